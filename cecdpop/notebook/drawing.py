"""The dull parts of a notebook's figure. Nothing here writes a title, a label or a legend."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd
from IPython import get_ipython
from IPython.display import Image
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cecdpop.experiments.preview import in_notebook
from cecdpop.model.quantities import DAY, HOUR, YEAR
from cecdpop.paths import out_folder
from cecdpop.replacing import check_out, write_file
from cecdpop.viz.style import SPARE, save_figure, styles_of, use_paper_style

WIDTH = 860  # pixels: with its text, a figure then fits a small laptop's notebook
DASHES = {"-": "", "--": (3.7, 1.6), ":": (1, 1.65), "-.": (6.4, 1.6, 1, 1.6)}  # matplotlib's own
DASHES |= {style.line: style.line[1] for style in SPARE}
_SHOWN_IN_NOTEBOOK = ("inline", "ipympl", "widget", "nbagg")  # backends
# The first that are far enough apart are marked.
_DURATIONS = {
    "a year": YEAR,
    "a second": 1,
    "an hour": HOUR,
    "the age of\nthe universe": 1.38e10 * YEAR,
    "a minute": 60,
    "a day": DAY,
    "1,000 years": 1e3 * YEAR,
    "a million years": 1e6 * YEAR,
}


def use_style() -> None:
    """Give the notebook's figures the project's fonts, grid and layout, and have them shown in it.

    It also keeps pandas from cutting long words short in a table.
    """
    pd.set_option("display.max_colwidth", None)
    if in_notebook() and not any(name in mpl.get_backend().lower() for name in _SHOWN_IN_NOTEBOOK):
        get_ipython().run_line_magic("matplotlib", "inline")  # MPLBACKEND may name one that only writes files
    use_paper_style()
    mpl.rcParams.update(
        {"figure.constrained_layout.use": True, "figure.titlesize": 10.5, "legend.frameon": False}
    )


def algorithm_styles(algorithms: Iterable[str]) -> tuple[dict[str, str], dict[str, object], dict[str, str]]:
    """Give the colours, dashes and markers of the `algorithms`, as three dictionaries for seaborn.

    >>> palette, dashes, markers = algorithm_styles(["dpop", "cec-dpop"])
    >>> markers
    {'dpop': 's', 'cec-dpop': 'o'}
    """
    styles = styles_of(algorithms).items()
    return (
        {name: style.colour for name, style in styles},
        {name: DASHES[style.line] for name, style in styles},
        {name: style.marker for name, style in styles},
    )


def mark_levels(ax: Axes, levels: dict[str, float]) -> None:
    """Draw named lines across a log scale, as many as there is room for."""
    low, high = ax.get_ylim()
    if ax.get_yscale() != "log":
        return
    gap, marked = (high / low) ** 0.065, dict[str, float]()
    for name, level in levels.items():
        if low < level < high and all(max(level / other, other / level) > gap for other in marked.values()):
            marked[name] = level
            ax.axhline(level, color="0.55", lw=0.6, zorder=1)
            ax.annotate(
                name, (1, level), (3, 0), ax.get_yaxis_transform(), "offset points", va="center", size=8
            )
    ax.grid(False, axis="y")


def mark_durations(ax: Axes) -> None:
    """Draw lines for a minute, a day, a year and so on, across the log scale of seconds on `ax`."""
    mark_levels(ax, _DURATIONS)


def tree_layout(parents: Mapping[str, str | None], sideways: bool) -> dict[str, tuple[float, float]]:
    """Give the positions of a tree's nodes for networkx, from each variable's entry in `parents`.

    The root is on top, or on the left if the tree is drawn `sideways`.
    """
    forest = nx.DiGraph((parent or "", x) for x, parent in parents.items())
    depths, across, leaves = nx.shortest_path_length(forest, ""), dict[str, float](), 0
    for x in nx.dfs_postorder_nodes(forest, ""):
        children = [across[child] for child in forest[x]]
        leaves += not children
        across[x] = (min(children) + max(children)) / 2 if children else leaves
    return {x: (depths[x], -across[x]) if sideways else (across[x], -depths[x]) for x in parents}


def save_and_show(figure: Figure, out: str | Path, name: str, numbers: pd.DataFrame | None = None) -> Image:
    """Write a `figure` as PDF and PNG, with its `numbers` as CSV, and show it.

    The files have this `name`, and are in the folder ``figures`` under `out`.
    """
    check_out(out)
    path = save_figure(figure, Path(out, "figures"), name, numbers)
    plt.close(figure)  # or the notebook would draw it a second time
    return Image(path, width=WIDTH)


def save_table(table: pd.DataFrame, out: str | Path, name: str, digits: int = 6) -> None:
    """Write a `table` as CSV, to the file of this `name` under `out`.

    Decimals get so many significant `digits`, and the index is left out. An earlier file stays until this one
    is whole.
    """
    check_out(out)
    path = out_folder(out) / f"{name}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, table.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n"))
