"""The dull keywords of the notebooks' seaborn and networkx calls."""

from io import BytesIO
from typing import Any

import networkx as nx
import pandas as pd
from IPython.display import Image
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cecdpop.experiments.statistics import interval
from cecdpop.notebook.drawing import DASHES, WIDTH, tree_layout
from cecdpop.viz.style import plain_text, styles_of

__all__ = ["close_up", "dots", "graph_look", "interval", "lines", "show", "side_by_side", "tree_layout"]

MOST_NAMED = 24  # nodes; more have no room for their names


def lines(runs: pd.DataFrame, marked: bool = False) -> dict[str, Any]:
    """Give seaborn's keywords for a line for each algorithm in the `runs`, `marked` at the points or not."""
    styles = styles_of(runs.algorithm.unique())
    dashes = {name: DASHES[style.line] for name, style in styles.items()}
    markers = {name: style.marker for name, style in styles.items()} if marked else False
    return _by_algorithm(runs) | {
        "markers": markers,
        "dashes": dashes,
        "linewidth": 1.7,
        "err_kws": {"alpha": 0.16, "lw": 0},
    }


def dots(runs: pd.DataFrame, **changes: Any) -> dict[str, Any]:
    """Give seaborn's keywords for a dot for each of the `runs`, with any changes."""
    markers = {name: style.marker for name, style in styles_of(runs.algorithm.unique()).items()}
    return (
        _by_algorithm(runs)
        | {"markers": markers, "s": 10, "alpha": 0.55, "linewidth": 0, "zorder": 1.5}
        | changes
    )


def _by_algorithm(runs: pd.DataFrame) -> dict[str, Any]:
    palette = {name: style.colour for name, style in styles_of(runs.algorithm.unique()).items()}
    return {"hue": "algorithm", "style": "algorithm", "palette": palette, "legend": False}


def side_by_side(count: int) -> tuple[Figure, list[Axes]]:
    """Make `count` axes that share a log scale, on which seaborn's means are geometric."""
    figure = Figure(figsize=(9.6, 3.5), layout="constrained")
    axes = list(figure.subplots(1, count, sharey=True, squeeze=False)[0])
    axes[0].set_yscale("log")
    return figure, axes


def close_up(name: str) -> tuple[Figure, list[Axes]]:
    """Make axes for the graph and the two trees of the problem of this `name`."""
    figure = Figure(figsize=(9.8, 3.7), layout="constrained")
    axes = figure.subplot_mosaic("GD\nGB", width_ratios=[3, 5.2], height_ratios=[2, 3])
    titles = {
        "G": f"The graph of {name}\nDark edges are hard, and pale ones soft",
        "D": "Its depth-first tree, with the root on the left",
        "B": "Its breadth-first tree, with the root on top",
    }
    for key, words in titles.items():
        axes[key].set_title(plain_text(words))
    return figure, list(axes.values())


def graph_look(graph: nx.Graph) -> dict[str, Any]:
    """Give networkx's keywords for drawing a constraint `graph`."""
    is_named = len(graph) <= MOST_NAMED
    is_soft = [
        bool(constraints) and not any(c.is_hard for c in constraints)
        for *_, constraints in graph.edges(data="constraints")
    ]
    return {
        "with_labels": is_named,
        "node_size": 270 if is_named else 40,
        "font_size": 7,
        "node_color": "#DCE9F5",
        "edgecolors": "0.4",
        "edge_color": ["#F0C987" if soft else "0.3" for soft in is_soft],
        "width": 0.8,
    }


def show(figure: Figure) -> Image:
    """Show a `figure` that is not kept as a file."""
    for ax in figure.axes:
        ax.margins(0.05, 0.2 if ax is not figure.axes[0] else 0.05)
    figure.savefig(png := BytesIO(), dpi=130, metadata={"Software": None})
    return Image(png.getvalue(), width=WIDTH)
