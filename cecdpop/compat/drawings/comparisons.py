"""Axes with a row for each of the paper's 20 comparisons, grouped by baseline."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cecdpop.compat.drawings import parts
from cecdpop.experiments.sweep import Sweep
from cecdpop.notebook.words import times
from cecdpop.paper.settings import FIGURES, problem_kind, title
from cecdpop.paper.verdicts import Verdict
from cecdpop.solving.algorithms import label

_SUBJECTS = {"n": "variables", "d": "domain size", "density": "graph density", "hard": "hard density"}
_SHORT = {
    Verdict.MORE: "above the paper's range",
    Verdict.AS_REPORTED: "in the paper's range",
    Verdict.LESS: "below the paper's range",
    Verdict.SLOWER: "the paper has it faster",
    Verdict.NONE: "too small a run for a verdict",
}


def comparison_axes(found: pd.DataFrame) -> tuple[Figure, Axes, pd.DataFrame]:
    """From rows with an `item`, a `baseline` and a `speedup`. They come back with their place, `y`.

    The scale is logarithmic, so twice as slow is as far from the middle as twice as fast.
    """
    count = len(found.drop_duplicates(["item", "baseline"]))
    figure = Figure(figsize=(9.8, 1.9 + 0.175 * count), layout="constrained")
    ax, y, places, names = figure.subplots(), 0.0, {}, []
    for baseline, own in found.groupby("baseline", sort=False):
        y += 1.25
        place = (0, y), (-5, 0), ax.get_yaxis_transform(), "offset points"
        ax.annotate(
            f"Against {label(str(baseline))}", *place, ha="right", va="center", weight="bold", size=8.8
        )
        for item in own["item"].unique():
            places[item, baseline] = y = y + 1
            kind, varies = problem_kind(FIGURES[item]).split()[0], FIGURES[item].panels[0].varies
            names.append(f"{title(item)}: {kind}, {_SUBJECTS[varies]}")
    ends = found[["speedup", "speedup_low", "speedup_high"]].astype(float)
    least, most = min(0.03, ends.min(axis=None) / 2), max(100, ends.max(axis=None) * 3)
    ax.set(xscale="log", xlim=(least, most), ylim=(y + 0.8, 0.6), xlabel="Times faster (log scale)")
    ax.axvspan(least, 1, color="0.95", zorder=0)
    ax.axvline(1, color="0.2", lw=0.8)
    for words, shift, side in ("slower", -4, "right"), ("CeC-DPOP is faster", 4, "left"):
        ax.annotate(words, (1, 1), (shift, 3), ax.get_xaxis_transform(), "offset points", ha=side, size=8.8)
    parts.plain_ticks(ax.xaxis, every=3 if most > 1e5 else 1)
    ax.set_yticks(list(places.values()), names, size=8.3)
    ax.grid(False, axis="y")
    rows = found.assign(y=[places[key] for key in zip(found["item"], found.baseline, strict=True)])
    return figure, ax, rows.assign(algorithm=found.baseline)


def label_verdicts(figure: Figure, rows: pd.DataFrame, sweep: Sweep, source: str = "") -> None:
    """Each row's verdict in words, the legend and the title."""
    (ax,) = figure.axes
    ax.set(ylabel="", xlabel="Times faster (log scale)")
    notes = [
        v.verdict if v.verdict == Verdict.UNCLEAR else f"{times(v.speedup)}: {_SHORT[v.verdict]}"
        for v in rows.itertuples()
    ]
    ax.secondary_yaxis("right").set_ticks(rows.y, notes, size=8.3)
    words = "Ours, PROJECTED, with its 95% interval"
    ours = Line2D([], [], color="black", lw=1.2, marker="o", mfc="white", label=words)
    parts.legend(figure, [], [Patch(color="0.6", label="The paper's range"), ours])
    count = parts.instances(sweep, sweep.panels[0])
    parts.caption(
        figure, sweep, f"How much faster is CeC-DPOP at the paper's sizes? {count} a point", source=source
    )
