"""Adapts the README, the guides and the notebooks for Sphinx. They are written to read in the repository."""

import re
from pathlib import Path

import nbformat

from cecdpop.paper.report.rendering import is_folded
from docs.site.links import link_guide

SAVED = "*These are the saved outputs of `{}`. To run it, [open it in JupyterLab](../docs/install.md).*"
_FENCE = re.compile(r"(^```.*?^```)", re.DOTALL | re.MULTILINE)
# Code in backticks is matched too, so that nothing inside it is taken for a link.
_LINK = re.compile(r"`[^`\n]*`|(?<!!)\[([^\[\]]*)\]\(([^)#\s]*)(#[^)\s]*)?\)")
_FIGURE = re.compile(r'<figure>\n<img src="(.*?)" alt="(.*?)">\n<figcaption>(.*?)</figcaption>\n</figure>')


def adapt_guide(text: str) -> str:
    """A Markdown page, with its figures, its links and its names in Sphinx's terms."""
    parts = _FENCE.split(text)
    parts[::2] = [_adapt_links(_FIGURE.sub(_figure, link_guide(prose))) for prose in parts[::2]]
    return "".join(parts)


def adapt_notebook(path: Path) -> str:
    """A notebook with its long cells folded, so that a reader meets the results first."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _adapt_links(cell.source)
        elif is_folded(cell, path):
            cell.metadata.setdefault("tags", []).append("hide-input")
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{SAVED.format(path.name)}\n{rest}"
    return nbformat.writes(notebook)


def _adapt_links(text: str) -> str:
    """Keep the links to pages, and make plain text of those to source files, which the site lacks."""

    def adapt(link: re.Match[str]) -> str:
        words, target, anchor = link[1], link[2], link[3] or ""
        if words is None or ":" in target or target.endswith((".csv", ".pdf")):  # the last are downloads
            return link[0]
        if target and not target.endswith((".md", ".ipynb")):
            return words
        # JupyterLab keeps a heading's capitals and punctuation in its anchor, and MyST does not.
        return f"[{words}]({target}{re.sub(r'[^#_a-z0-9-]', '', anchor.lower())})"

    # A line that starts with the mark of a generated number would be taken for raw HTML.
    return _LINK.sub(adapt, re.sub(r"<!--[\w /]+-->", "", text))


def _figure(figure: re.Match[str]) -> str:
    """Sphinx copies the picture of its own directive, but not that of a raw <figure>."""
    caption = re.sub(r'<a href="(.*?)">(.*?)</a>', r"[\2](\1)", figure[3])
    return f"```{{figure}} {figure[1]}\n:alt: The figure that the caption describes\n\n{caption}\n```"
