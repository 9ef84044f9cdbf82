"""The ablation's figures."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from cecdpop.paper.figures.sweeps import RUNTIME, caption, curves, legend
from cecdpop.paper.settings import Sweep
from cecdpop.viz.style import STYLES, paper_style

_MEASURES = {
    "seconds": ("Simulated runtime", STYLES["cec-dpop"].colour, "o", -0.15),
    "rows_visited": ("Rows visited (the same on any machine)", "0.35", "d", 0.15),
}


def draw_steps(ratios: pd.DataFrame, sweep: Sweep) -> Figure:
    """From the table that `speed_ups` gives: a column for each setting, and a row for each step."""
    settings = ratios.groupby(["panel", "x"], sort=False)
    with paper_style():
        figure = Figure(figsize=(9, 4.4), layout="constrained")
        (axes,) = figure.subplots(1, len(settings), sharex=True, sharey=True, squeeze=False)
        for ax, ((panel, n), rows) in zip(axes, settings, strict=True):
            rows = rows.reset_index()
            for column, (label, colour, marker, shift) in _MEASURES.items():
                ax.hlines(rows.index + shift, rows[f"{column}_low"], rows[f"{column}_high"], color=colour)
                ax.plot(rows[column], rows.index + shift, marker, color=colour, ms=4, label=label)
            for y in rows.index[rows.seconds.isna()]:
                ax.text(1, y, "  over budget", va="center", color="0.35", fontsize=8)
            ax.axvline(1, color="0.2", lw=0.8)
            ax.set(xscale="log", title=f"{panel}, n = {n:g}", yticks=rows.index, yticklabels=rows.step)
            ax.xaxis.set(
                major_locator=LogLocator(numticks=9), major_formatter="{x:g}", minor_locator=NullLocator()
            )
        axes[0].invert_yaxis()
        axes[len(axes) // 2].set_xlabel("Before / after (log scale; above 1, the step helps)")
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
        )
        interval = ", with 95% interval" if ratios.seconds_low.notna().any() else ": too few for an interval"
        caption(figure, sweep, "What each step gains", "Ratio of the paired means of {}" + interval)
    return figure


def draw_latency(summary: pd.DataFrame, sweep: Sweep) -> Figure:
    """The latencies are evenly spaced, since a log scale has no place for 0."""
    with paper_style():
        figure = Figure(figsize=(8.4, 3.8), layout="constrained")
        for ax, panel in zip(figure.subplots(1, len(sweep.panels), sharey=True), sweep.panels, strict=True):
            rows = summary[summary.panel == panel.name]
            curves(ax, rows.assign(x=rows.x.map(panel.values.index)), sweep.algorithms, "seconds")
            ax.set_xticks(range(len(panel.values)), [f"{1000 * x:g}" for x in panel.values])
            ax.set(title=f"Random DCOPs, {panel.name}", xlabel=sweep.axis_label, ylabel=RUNTIME)
            ax.label_outer()
        legend(figure, sweep.algorithms)
        caption(figure, sweep, "Latency against runtime")
    return figure
