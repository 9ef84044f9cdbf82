"""Projections against real runs."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cecdpop.paper.calibration import CLOSE_ROWS, CLOSE_SECONDS, LARGE
from cecdpop.solving.algorithms import PAPERS_FIVE, label
from cecdpop.viz.style import paper_style, style_of


def draw_accuracy(done: pd.DataFrame) -> Figure:
    """From the table that `projected_and_run` gives."""
    panels = (
        ("largest_table_rows", "rows_ratio", (1 - CLOSE_ROWS, 1 + CLOSE_ROWS), [0.5, 0.7, 1, 1.4, 2]),
        (
            "simulated_seconds",
            "seconds_ratio",
            (1 / CLOSE_SECONDS, CLOSE_SECONDS),
            [0.1, 0.2, 0.5, 1, 2, 5, 10],
        ),
    )
    with paper_style():
        figure = Figure(figsize=(9.4, 4), layout="constrained")
        rows, seconds = axes = figure.subplots(1, 2)
        for ax, (real, ratio, band, ticks) in zip(axes, panels, strict=True):
            ax.axhspan(*band, color="0.9", zorder=0)
            for name, runs in done.groupby("algorithm"):
                (colour, marker, _), is_large = style_of(str(name)), runs["size"] == LARGE
                x, y = runs[real].astype(float), runs[ratio].clip(ticks[0], ticks[-1])
                ax.plot(
                    x[~is_large], y[~is_large], marker, color=colour, ms=2, mew=0, alpha=0.4, rasterized=True
                )
                ax.plot(x[is_large], y[is_large], marker, color=colour, ms=5, mec="black", mew=0.6, zorder=3)
            ax.set(xscale="log", yscale="log", ylabel="Projected / real (log scale)")
            ax.set_ylim(ticks[0] / 1.05, ticks[-1] * 1.05)
            ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
            ax.set_yticks([], minor=True)
        rows.set(title="The largest table (the band is ±15%)", xlabel="Rows in the real run (log scale)")
        seconds.set(title="Runtime (the band is a factor of 2)", xlabel="Seconds in the real run (log scale)")
        handles: list[Line2D | Patch] = [
            Line2D(
                [], [], color=style_of(name).colour, marker=style_of(name).marker, ls="", label=label(name)
            )
            for name in PAPERS_FIVE
        ]
        handles.append(
            Line2D([], [], color="0.8", marker="o", mec="black", mew=0.6, ls="", label="Over 1 GB")
        )
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
        figure.suptitle(
            f"Projections against {len(done):,} real runs that the unit costs were not fitted to", size=10.5
        )
    return figure
