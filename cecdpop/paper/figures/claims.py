"""Tables 1 and 2 as figures: the paper's reductions beside ours."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator, PercentFormatter

from cecdpop.experiments.statistics import speed_up
from cecdpop.paper.figures.sweeps import caption
from cecdpop.paper.pairs import PRINTED
from cecdpop.paper.settings import FIGURES, LABELS, SCALED, Sweep, title
from cecdpop.viz.style import STYLES, paper_style

PAPER = "0.8"
_REDUCTIONS = [-9900, -900, -200, 0, 50, 75, 90, 97, 99, 99.9]


def draw_verdicts(verdicts: pd.DataFrame, sweep: Sweep) -> Figure:
    """On a log scale of the runtimes' ratio, where twice as slow is as far from zero as twice as fast."""
    with paper_style():
        figure = Figure(figsize=(9.6, 1.9 + 0.2 * len(verdicts)), layout="constrained")
        ax = figure.subplots()
        y, ticks, labels, notes, last = 0.0, [], [], [], None
        for v in verdicts.itertuples():
            y += 1 if v.item == last else 1.5
            colour, marker, _ = STYLES[v.baseline]
            ax.plot(_speed_up(v.paper_low, v.paper_high), [y, y], color=PAPER, lw=9, solid_capstyle="butt")
            ax.plot(
                _speed_up(v.lowest_point, v.highest_point), [y, y], color=colour, lw=0.8, marker="|", ms=4
            )
            ax.plot(
                _speed_up(v.interval_low, v.interval_high), [y, y], color=colour, lw=3, solid_capstyle="butt"
            )
            ax.plot(_speed_up(v.overall), [y], color=colour, marker=marker, mec="black", mew=0.5, ms=5.5)
            if v.item != last:
                experiment = FIGURES[v.item]
                heading = f"{title(v.item)}, {experiment.problems}\n{experiment.axis_label}"
                ax.annotate(
                    heading, (0, y), (-190, 5), ax.get_yaxis_transform(), "offset points", va="top", size=8.5
                )
            ticks.append(y)
            labels.append(LABELS[v.baseline] + "*" * (v.baseline == "h-dpop"))
            notes.append(v.verdict + " (scaled)" * (v.rests_on == SCALED))
            last = v.item
        ax.axvline(1, color="0.2", lw=0.8)
        ax.set(
            xscale="log",
            ylim=(y + 1, 0.5),
            xlabel="CeC-DPOP's reduction in runtime (log scale of the ratio; left of 0%: slower)",
        )
        ax.xaxis.set(
            major_locator=FixedLocator(_speed_up(*_REDUCTIONS)),
            minor_locator=NullLocator(),
            major_formatter=FuncFormatter(lambda ratio, _: f"{100 - 100 / ratio:.4g}%"),
        )
        ax.set_yticks(ticks, labels)
        ax.grid(False, axis="y")
        ax.secondary_yaxis("right").set_ticks(ticks, notes)
        handles = [
            Patch(color=PAPER, label="The paper's range"),
            Line2D([], [], color="0.3", lw=0.8, marker="|", label="Our lowest to highest point"),
            Line2D([], [], color="0.3", lw=3, marker="o", label="Ours overall, with 95% interval"),
        ]
        footnotes = {
            "Scaled: on fewer variables, as the stated size is over budget.": SCALED
            in set(verdicts.rests_on),
            "* Its agents see constraints between other agents.": "h-dpop" in set(verdicts.baseline),
        }
        footnote = "   ".join(words for words, applies in footnotes.items() if applies)
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, title=footnote)
        caption(
            figure,
            sweep,
            "Table 2. The paper's reductions in runtime beside ours",
            "From the paired means of {}",
        )
    return figure


def _speed_up(*reductions: float) -> list[float]:
    return [speed_up(reduction) for reduction in reductions]


def draw_pairs(means: pd.DataFrame, claimed: tuple[float, float], sweep: Sweep) -> Figure:
    """The reduction by each count, from the table that `mean_pairs` gives."""
    with paper_style():
        figure = Figure(figsize=(7.2, 3.8), layout="constrained")
        ax = figure.subplots()
        ax.axhspan(*claimed, color="0.88", label="The paper's text")
        marks = dict(
            zip(means["count"].unique(), [("x", ":"), ("s", "--"), ("o", "-"), ("^", "-.")], strict=True)
        )
        for (algorithm, count), rows in means.groupby(["algorithm", "count"], sort=False):
            is_ours, (marker, line) = count != PRINTED, marks[count]
            label = f"{LABELS[algorithm]}, count {count}" if is_ours else "The paper's table"
            colour = STYLES[algorithm].colour if is_ours else "0.2"
            ax.plot(rows.x, rows.reduction, color=colour, marker=marker, ls=line, label=label)
        ax.set(
            xlabel=sweep.axis_label,
            ylabel="Fewer pairs than before",
            xticks=sweep.panels[0].values,
            ylim=(0, None),
        )
        ax.yaxis.set_major_formatter(PercentFormatter(decimals=0))
        figure.legend(loc="outside right center", frameon=False)
        caption(figure, sweep, "Table 1. Assignable pairs removed after AC", "From the means of {}")
    return figure
