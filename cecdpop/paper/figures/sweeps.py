"""Figs. 10-16: the published curves beside ours, and a second figure with the evidence behind ours."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cecdpop.experiments.averages import finished
from cecdpop.experiments.sweep import Sweep
from cecdpop.paper.curves import published_points
from cecdpop.paper.figures import parts
from cecdpop.paper.settings import PAPERS_MEMORY, problem_kind, title
from cecdpop.viz.style import paper_style, style_of


def draw_sweep(summary: pd.DataFrame, sweep: Sweep, runs: pd.DataFrame | None = None) -> Figure:
    """From the table that `summarise` gives. With the `runs` too, each one that finished is a dot."""
    stated = sweep.panels[0]
    rows = summary[summary.panel == stated.name]
    with paper_style():
        figure = Figure(figsize=(9.4, 4.5), layout="constrained")
        theirs, ours = figure.subplots(1, 2, sharex=True, width_ratios=[2, 3])
        _published(theirs, published_points(sweep.item))
        for name, points in rows.dropna(subset="projected_seconds_low").groupby("algorithm", sort=False):
            ends = points.projected_seconds_low, points.projected_seconds_high
            ours.fill_between(points.x, *ends, color=style_of(str(name)).colour, alpha=0.16, lw=0)
        parts.projected_lines(ours, rows, "projected_seconds")
        dots = 0 if runs is None else _real_runs(ours, runs[runs.panel == stated.name], sweep)
        parts.mark_durations(ours)
        heading = "Ours: lines are PROJECTED, dots are MEASURED" if dots else "Ours: all PROJECTED"
        if runs is not None and not dots:
            heading += ", as no run was small enough to make"
        ours.set(title=heading, ylabel=parts.RUNTIME)
        for ax in theirs, ours:
            ax.set_xlabel(sweep.axis_label)
            ax.xaxis.set_major_locator(
                MaxNLocator(8, integer=stated.varies in ("n", "d"), steps=[1, 2, 5, 10])
            )
        if len(stated.values) <= 8 and set(published_points(sweep.item).x) <= set(stated.values):
            ours.set_xticks(stated.values)
        more = [Patch(color="0.85", label="95% interval")]
        real = [Line2D([], [], color="0.4", marker="o", ms=2.8, ls="", label="One real run")] if dots else []
        parts.legend(figure, sweep.algorithms, [*more, *real])
        parts.caption(
            figure,
            sweep,
            f"{title(sweep.item)}. {sweep.axis_label} against runtime, on {problem_kind(sweep)}",
            f"{parts.fixed_settings(stated)}. Our lines are geometric means of "
            f"{parts.instances(sweep, stated)} a point.",
        )
    return figure


def draw_counts(summary: pd.DataFrame, sweep: Sweep) -> Figure:
    """The counts behind the projection, and real runs on smaller problems."""
    stated, scaled = sweep.panels
    rows = summary[summary.panel == stated.name]
    with paper_style():
        figure = Figure(figsize=(9.8, 3.9), layout="constrained")
        memory, operations, real = figure.subplots(1, 3)
        parts.projected_lines(memory, rows, "projected_table_bytes")
        parts.mark_levels(memory, {"16 GB": PAPERS_MEMORY})
        memory.set(title="PROJECTED memory, as stated", ylabel="Bytes of all tables (log scale)")
        parts.projected_lines(operations, rows, "projected_nclo")
        operations.set(title="PROJECTED work, as stated", ylabel="Non-concurrent operations (log scale)")
        parts.measured_means(real, summary[summary.panel == scaled.name])
        size = "" if scaled.varies == "n" else f" to n = {scaled.fixed['n']}"
        real.set(title=f"MEASURED, scaled down{size}", ylabel=parts.RUNTIME)
        for ax in memory, operations, real:
            ax.set_xlabel(sweep.axis_label)
            ax.xaxis.set_major_locator(
                MaxNLocator(7, integer=stated.varies in ("n", "d"), steps=[1, 2, 5, 10])
            )
        parts.legend(figure, sweep.solvers_of(scaled))
        parts.caption(
            figure,
            sweep,
            f"The evidence behind {title(sweep.item)}",
            f"Projected: geometric means of {parts.instances(sweep, stated)}. "
            f"Measured: means and standard errors of {parts.instances(sweep, scaled)}.",
        )
    return figure


def _published(ax: Axes, points: pd.DataFrame) -> None:
    for name, own in points.groupby("algorithm"):
        colour, marker, line = style_of(str(name))
        ax.errorbar(
            own.x, own.paper_seconds, own.paper_error, color=colour, marker=marker, ls=line, ms=3.5, lw=1.1
        )
    ax.set(title="As published", ylabel="Runtime (s, linear scale)", ylim=(0, None))


def _real_runs(ax: Axes, runs: pd.DataFrame, sweep: Sweep) -> int:
    """Each algorithm's dots are shifted sideways a little, so that none hides another's."""
    done = finished(runs[runs.algorithm.isin(sweep.algorithms) & runs.projection.notna()]).dropna(
        subset="seconds"
    )
    values = sweep.panels[0].values
    step = min((values[-1] - values[0]) / 90, (values[-1] - values[0]) / len(values) / 5)
    for place, name in enumerate(sweep.algorithms):
        own, (colour, marker, _) = done[done.algorithm == name], style_of(name)
        shift = step * (place - (len(sweep.algorithms) - 1) / 2)
        ax.plot(own.x + shift, own.seconds, marker, color=colour, ms=2.6, mew=0, alpha=0.7)
    return len(done)
