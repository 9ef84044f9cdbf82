"""``python -m docs.site.build FOLDER`` builds the manual as a static site. Any warning is an error."""

import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

from cecdpop.generators import worked_example
from cecdpop.viz import example
from cecdpop.viz.export import save_page
from cecdpop.viz.replay import Replay
from docs.site.contents import CONTENTS
from docs.site.pages import adapt_guide, adapt_notebook
from docs.site.reference import reference_pages

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TO_THE_TOUR = '<p><b><a href="../walkthrough.html">Step through it now, in your browser.</a></b></p>'


def source_pages() -> dict[str, str]:
    """The text of every page, by its path among Sphinx's sources."""
    pages = {f"docs/{path.name}": adapt_guide(path.read_text("utf-8")) for path in ROOT.glob("docs/*.md")}
    pages |= {f"notebooks/{path.name}": adapt_notebook(path) for path in ROOT.glob("notebooks/*.ipynb")}
    pages["index.md"] = adapt_guide((ROOT / "README.md").read_text("utf-8"))
    for caption, names in CONTENTS.items():
        pages["index.md"] += _toctree(names, f":caption: {caption}", ":hidden:")

    reference = reference_pages()
    pages |= {f"reference/{name}.rst": text for name, text in reference.items()}
    # Here the reference is at hand, so its list replaces the advice on how to build it.
    title, _, rest = pages["docs/reference.md"].partition("\n\n")
    listed = _toctree((f"/reference/{name}" for name in reference), ":maxdepth: 1")
    pages["docs/reference.md"] = f"{title}\n{listed}\n{rest[rest.index('You can also ask') :]}"
    pages["docs/walkthrough.md"] = pages["docs/walkthrough.md"].replace("<img", f"{TO_THE_TOUR}\n\n<img")
    return pages


def _toctree(names: Iterable[str], *options: str) -> str:
    return "\n".join(["\n```{toctree}", *options, "", *names, "```\n"])


def build(folder: Path) -> int:
    """Build the site in this folder, and return Sphinx's exit code."""
    with TemporaryDirectory() as temporary:
        source = Path(temporary, "source")
        shutil.copytree(ROOT / "figures", source / "figures")
        for name, text in source_pages().items():
            (source / name).parent.mkdir(exist_ok=True)
            (source / name).write_text(text, "utf-8")
        site = Path(temporary, "site")  # MyST-NB writes beside the site, which must not litter `folder`
        options = [
            "--conf-dir",
            str(HERE),
            "--doctree-dir",
            f"{temporary}/doctrees",
            "--fail-on-warning",
            "-q",
        ]
        if failed := build_main([*options, str(source), str(site)]):
            return failed
        replay = Replay(worked_example(), root=example.ROOT)
        save_page(replay, site / "walkthrough.html", example.TITLE, example.INTRODUCTION)
        shutil.copytree(site, folder, dirs_exist_ok=True)
    print(f"Open {folder / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])))
