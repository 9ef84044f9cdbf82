"""Figs. 10-16, drawn by one call."""

import pandas as pd
from matplotlib.figure import Figure

from cecdpop.compat.drawings import parts
from cecdpop.compat.drawings import runtime as sweeps
from cecdpop.compat.settings import is_papers
from cecdpop.experiments.averages import blank_unfinished
from cecdpop.experiments.sweep import Sweep
from cecdpop.paper.curves import published_points
from cecdpop.viz.style import paper_style, style_of


def draw_sweep(summary: pd.DataFrame, sweep: Sweep, runs: pd.DataFrame | None = None) -> Figure:
    """Draw the `summary` of a `sweep`. With the `runs` too, each one that finished is a dot."""
    rows = summary[summary.panel == sweep.panels[0].name]
    dots = rows.assign(seconds=float("nan"))
    if runs is not None:
        dots = blank_unfinished(
            runs[(runs.panel == sweep.panels[0].name) & runs.algorithm.isin(sweep.algorithms)]
        )
    published = published_points(sweep.item)
    with paper_style():
        figure, ours = sweeps.canvas(sweep, published if is_papers(sweep) else published[:0])
        for name, points in rows.dropna(subset="projected_seconds_low").groupby("algorithm", sort=False):
            ends = points.projected_seconds_low, points.projected_seconds_high
            ours.fill_between(points.x, *ends, color=style_of(str(name)).colour, alpha=0.16, lw=0)
        parts.projected_lines(ours, rows, "projected_seconds")
        for name, own in dots.groupby("algorithm"):
            colour, marker, _ = style_of(str(name))
            ours.scatter(own.x, own.seconds, s=8, color=colour, marker=marker, lw=0, alpha=0.7)
        sweeps.finish(figure, sweep, dots, "")
    return figure
