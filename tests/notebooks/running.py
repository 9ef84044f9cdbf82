"""Runs a notebook's cells in this process, which is quicker than a kernel and leaves their names in reach."""

import ast
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import pandas as pd
from matplotlib.figure import Figure

from cecdpop.paths import NOTEBOOKS


def read(item):
    (path,) = NOTEBOOKS.glob(f"{item}*.ipynb")
    return nbformat.read(path, 4)


def run(item, until=None, edits=(), **parameters):
    """Run a notebook with some of its text replaced, as a reader would edit it."""
    cells = read(item).cells
    for old, new in dict(edits).items():
        assert any(old in cell.source for cell in cells if cell.cell_type == "code"), old
        for cell in cells:
            cell.source = cell.source.replace(old, new)
    return run_cells(cells, until, **{"workers": 1} | parameters)


def save_roughly(figure, target, savefig=Figure.savefig, **options):
    """Draw a figure once, small and without its layout. The runs in a real kernel save theirs in full."""
    if isinstance(target, Path) and target.suffix == ".pdf":
        return target.touch()
    with mpl.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
        return savefig(figure, target, **options | {"dpi": 40})


def run_cells(cells, until=None, **parameters):
    """The notebook's names, and the text that its cells show. It stops once the name `until` is defined."""
    names, shown = {"__name__": "__main__"}, []
    with mpl.rc_context(), patch.object(Figure, "savefig", save_roughly):
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            shown.append(run_cell(cell, names))
            if "parameters" in cell.metadata.get("tags", ()):
                names |= parameters
            if until in names:
                break
    return names, "\n".join(shown)


def run_cell(cell, names):
    """What a cell prints, and its last value if that is text or a table."""
    tree = ast.parse(cell.source.replace("%matplotlib inline", ""))
    last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else ast.parse("None").body[0].value
    with redirect_stdout(StringIO()) as printed:
        exec(compile(tree, "cell", "exec"), names)
        value = eval(compile(ast.Expression(last), "cell", "eval"), names)
    plt.close("all")
    text = value.to_string() if isinstance(value, pd.DataFrame) else getattr(value, "data", "")
    return printed.getvalue() + (text if isinstance(text, str) else "")
