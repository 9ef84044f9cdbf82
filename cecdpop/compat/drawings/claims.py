"""Tables 1 and 2 as figures: the paper's claims beside ours."""

import pandas as pd
from matplotlib.figure import Figure

from cecdpop.compat.drawings import parts
from cecdpop.compat.drawings.comparisons import comparison_axes, label_verdicts
from cecdpop.experiments.sweep import Sweep
from cecdpop.paper.pairs import PRINTED
from cecdpop.solving.algorithms import label
from cecdpop.viz.style import STYLES, paper_style

PAPER = "0.6"


def draw_verdicts(verdicts: pd.DataFrame, sweep: Sweep) -> Figure:
    """Draw the speed-up of each of the `verdicts` on a `sweep`, beside the paper's."""
    with paper_style():
        figure, ax, rows = comparison_axes(verdicts)
        for v in rows.itertuples():
            colour, marker, _ = STYLES[v.baseline]
            width = v.paper_speedup_high - v.paper_speedup_low
            ax.barh(v.y, width, 0.6, v.paper_speedup_low, color=PAPER, edgecolor=PAPER, lw=0.8)
            ax.plot([v.speedup_low, v.speedup_high], [v.y, v.y], color="black", lw=1.2)
            ax.plot([v.speedup], [v.y], color=colour, marker=marker, mec="black", mew=0.5, ms=5.5)
        label_verdicts(figure, rows, sweep)
    return figure


def draw_pairs(means: pd.DataFrame, claimed: tuple[float, float], sweep: Sweep) -> Figure:
    """Draw the `means` that `mean_pairs` gives for a `sweep`, beside the range `claimed`."""
    with paper_style():
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        ax = figure.subplots()
        ax.axhspan(*claimed, color="0.88", label="The paper's text")
        marks = dict(
            zip(means["count"].unique(), [("x", ":"), ("s", "--"), ("o", "-"), ("^", "-.")], strict=True)
        )
        for (algorithm, count), rows in means.groupby(["algorithm", "count"], sort=False):
            is_ours, (marker, line) = count != PRINTED, marks[count]
            name = f"{label(algorithm)}, count {count}" if is_ours else "The paper's table"
            colour = STYLES[algorithm].colour if is_ours else "0.2"
            ax.plot(rows.x, rows.reduction, color=colour, marker=marker, ls=line, label=name)
        parts.pair_axes(ax, sweep)
        figure.legend(loc="outside right center", frameon=False)
        note = f"Counted, on {parts.instances(sweep, sweep.panels[0])} a point."
        parts.caption(figure, sweep, "Table 1. Assignable pairs removed after AC", note)
    return figure
