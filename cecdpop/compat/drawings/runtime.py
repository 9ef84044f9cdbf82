"""Figs. 10-16: the published curves beside ours, and a second figure with the evidence behind ours."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cecdpop.compat.drawings import parts
from cecdpop.compat.settings import is_papers
from cecdpop.experiments.statistics import LEAST_FREEDOM
from cecdpop.experiments.sweep import Sweep
from cecdpop.notebook.drawing import mark_durations, mark_levels
from cecdpop.paper.settings import FIGURES, PAPERS_MEMORY, problem_kind, title
from cecdpop.viz.style import paper_style, style_of


def canvas(sweep: Sweep, published: pd.DataFrame) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9.4, 3.6), layout="constrained")
    if published.empty:
        ours = figure.subplots()
    else:
        theirs, ours = figure.subplots(1, 2, sharex=True, width_ratios=[2, 3])
        draw_published(theirs, published)
    ours.set_yscale("log")  # first, so that seaborn takes its means on that scale
    return figure, ours


def finish(figure: Figure, sweep: Sweep, runs: pd.DataFrame, source: str) -> None:
    stated, ours = sweep.panels[0], figure.axes[-1]
    has_dots, is_single = runs.seconds.notna().any(), len(stated.values) == 1
    for line in ours.lines if is_single else ():
        line.set(marker="_", markersize=18, markeredgewidth=2, markeredgecolor=line.get_color())
    parts.log_scale(ours, runs.projected_seconds.fillna(runs.seconds))
    mark_durations(ours)
    heading = (
        "Ours: lines are PROJECTED, dots are MEASURED" if has_dots else "Ours: all PROJECTED, none really run"
    )
    ours.set(title=heading, ylabel=parts.RUNTIME)
    for ax in figure.axes:
        ax.set_xlabel(sweep.axis_label)
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=stated.varies in ("n", "d"), steps=[1, 2, 5, 10]))
    if len(stated.values) <= 8 and (
        len(figure.axes) == 1 or stated.values == FIGURES[sweep.item].panels[0].values
    ):
        ours.set_xticks(stated.values)
    more: list[Artist] = []
    if sweep.instances_of(stated) > LEAST_FREEDOM and not is_single:
        more.append(Patch(color="0.85", label="95% interval"))
    if has_dots:
        more.append(Line2D([], [], color="0.4", marker="o", ms=2.8, ls="", label="One real run"))
    parts.legend(figure, sweep.algorithms, more)
    parts.caption(
        figure,
        sweep,
        f"{_name(sweep)}. {sweep.axis_label} against runtime, on {problem_kind(sweep)}",
        f"{parts.fixed_settings(stated)}. Lines are geometric means of "
        f"{parts.instances(sweep, stated)} a point.",
        source,
    )


def draw_counts(summary: pd.DataFrame, sweep: Sweep, source: str = "") -> Figure:
    """Draw the counts behind a projection, and real runs on smaller problems.

    It takes the `summary` of a `sweep`, and names their `source` in the caption.
    """
    stated, scaled = sweep.panels
    rows = summary[summary.panel == stated.name]
    with paper_style():
        figure = Figure(figsize=(9.8, 3.9), layout="constrained")
        memory, operations, real = figure.subplots(1, 3)
        parts.projected_lines(memory, rows, "projected_table_bytes")
        mark_levels(memory, {"16 GB": PAPERS_MEMORY})
        memory.set(title="PROJECTED memory, full size", ylabel="Bytes of all tables (log scale)")
        parts.projected_lines(operations, rows, "projected_nclo")
        operations.set(title="PROJECTED work, full size", ylabel="Non-concurrent operations (log scale)")
        parts.measured_means(real, summary[summary.panel == scaled.name])
        size = f"n = {scaled.fixed['n']}" if "n" in scaled.fixed else "fewer variables"
        real.set(title=f"MEASURED, with {size}", ylabel=parts.RUNTIME)
        for ax in memory, operations, real:
            ax.set_xlabel(sweep.axis_label)
            ax.xaxis.set_major_locator(
                MaxNLocator(7, integer=stated.varies in ("n", "d"), steps=[1, 2, 5, 10])
            )
        parts.legend(figure, summary.algorithm.unique())
        parts.caption(
            figure,
            sweep,
            f"{_name(sweep)}. The counts behind the projection, and real runs",
            f"Projected: geometric means of {parts.instances(sweep, stated)}. "
            f"Measured: means and standard errors of {parts.instances(sweep, scaled)}.",
            source,
        )
    return figure


def draw_published(ax: Axes, points: pd.DataFrame) -> None:
    for name, own in points.groupby("algorithm"):
        colour, marker, line = style_of(str(name))
        ax.errorbar(
            own.x, own.paper_seconds, own.paper_error, color=colour, marker=marker, ls=line, ms=3.5, lw=1.1
        )
    ax.set(title="As published", ylabel="Runtime (s, linear scale)", ylim=(0, None))


def _name(sweep: Sweep) -> str:
    return title(sweep.item) if is_papers(sweep) else "NOT THE PAPER'S SETTINGS"
