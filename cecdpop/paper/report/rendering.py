"""What the report and the manual share: the templates, and a notebook as a reader should meet it."""

import re
from base64 import b64encode
from pathlib import Path

import nbformat
from jinja2 import Environment, PackageLoader, StrictUndefined

from cecdpop.paper.settings import COMMITTED_FIGURES

WIDGET = "application/vnd.jupyter.widget-view+json"
# In these notebooks the code is the subject, so none of it is folded away.
ABOUT_CODE = ("from_scratch", "write_your_own_algorithm", "your_own_experiment")
MOST_LINES = 15  # of a cell that is shown unfolded in the others
FIGURE_LINK = re.compile(r"(?<=\]\()\.\./figures/(\w+\.png)")  # some notebooks open with their figure
TEMPLATES = Environment(
    loader=PackageLoader("cecdpop.paper.report", "."),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def with_lasting_outputs(path: Path) -> nbformat.NotebookNode:
    """Without timings, progress bars and widgets. A widget that brings a still is replaced by it."""
    notebook = nbformat.read(path, 4)
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            kept = []
            for output in cell.outputs:
                data = output.get("data", {})
                is_widget = data.pop(WIDGET, None) is not None
                has_still = "image/png" in data or "text/html" in data
                is_progress = "\r" in output.get("text", "") or data.get("text/html") == ""
                if not is_progress and (has_still or not is_widget):
                    kept.append(output)
            cell.outputs = [] if "progress" in cell.metadata.get("tags", ()) else kept
    return nbformat.from_dict(notebook)


def committed_picture(name: str) -> str:
    """The committed figure with this file `name`, in base 64."""
    return b64encode((COMMITTED_FIGURES / name).read_bytes()).decode()


def is_folded(cell: nbformat.NotebookNode, path: Path) -> bool:
    """Whether a page folds this cell of the notebook at `path` away, so that its results come sooner."""
    is_long = cell.cell_type == "code" and cell.source.count("\n") >= MOST_LINES
    return is_long and path.stem not in ABOUT_CODE and "parameters" not in cell.metadata.get("tags", ())
