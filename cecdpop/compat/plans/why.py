"""The frames of the headline figure and of that on trees, and the sentences and tables around them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cecdpop.compat import findings
from cecdpop.compat.drawings import parts
from cecdpop.compat.drawings.comparisons import comparison_axes
from cecdpop.compat.plans.plan import Plan, check_figures
from cecdpop.compat.tables import share_table
from cecdpop.errors import InputError, require_integer
from cecdpop.experiments.statistics import mean_speed_up
from cecdpop.model.quantities import duration
from cecdpop.notebook.words import times
from cecdpop.paper.curves import claimed_ranges
from cecdpop.paper.robustness import direction
from cecdpop.paper.settings import FIGURES, title
from cecdpop.paper.sources import plotted
from cecdpop.solving.algorithms import label

_NAMES = {
    "dpop": "DPOP, the classic algorithm",
    "bfs-dpop": "BFS-DPOP, an earlier variant",
    "brc-dpop": "BrC-DPOP, an earlier variant",
    "cec-dpop": "CeC-DPOP, the paper's algorithm",
    "cec-dpop without cross-edge-consistency": "CeC-DPOP without its new step",
    "one-agent": "One agent, trying every valid choice",
    "published": "CeC-DPOP, as the paper reports it",
    "agent-bnb": "agent-bnb, our search by the agents",
}
_COLOURS = {"projected": "#E8B48F", "published": "#9CC3DF", "measured": "#1B7F5C"}
_KINDS = {"random_dcop": "Random problems", "rlfa": "Radio links"}


class WhyPlan(Plan):
    """The `Plan` of the notebook on why CeC-DPOP wins, from its `item` and its `parameters`.

    `bar_look` and `tree_look` are seaborn's keywords for its two figures.
    """

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        for name in "typical", "points":
            if not isinstance(given := parameters.get(name, {"fig10": 0}), Mapping):
                raise InputError(f"{name} must give points by figure, as the notebook does, not {given!r}")
            check_figures(name, list(given))
        require_integer("trees", trees := parameters.get("trees", 2), 2)
        if trees % 2:
            raise InputError(f"trees must be even, since each root is tried with two orders, not {trees}")
        self.bar_look = {
            "hue": "basis",
            "palette": _COLOURS,
            "saturation": 1,
            "legend": False,
            "errorbar": None,
        }
        self.tree_look = {
            "palette": ["black", "#0072B2", "#D55E00"],
            "markers": ["o", "s", "D"],
            "size": "trees",
            "sizes": [70, 26, 16],
            "zorder": 3,
        }

    def algorithms(self, figure: str) -> list[str]:
        """Give the algorithms that the paper's `figure` compares."""
        return list(FIGURES[figure].algorithms)

    def with_real_times(self, means: pd.Series) -> pd.DataFrame:
        """Give a row for each bar: the projected `means`, and any published or measured time."""
        bars = means.rename("seconds").reset_index().assign(basis="projected")
        searched = plotted("agent_bnb").merge(bars[["figure", "x"]].drop_duplicates())
        place = searched[["figure", "x"]]
        published = place.assign(algorithm="published", seconds=searched.paper_seconds, basis="published")
        measured = place.assign(algorithm="agent-bnb", seconds=searched.seconds, basis="measured")
        bars = pd.concat([bars, published, measured]).dropna(subset="seconds")
        bars = bars.sort_values("algorithm", key=lambda names: names.map(list(_NAMES).index), kind="stable")
        return bars.assign(name=bars.algorithm.map(_NAMES)).reset_index(drop=True)

    def canvas(self, bars: pd.DataFrame) -> tuple[Figure, list[Axes]]:
        """Make a figure with empty axes for each of the paper's figures among the `bars`."""
        figure = Figure(figsize=(9.8, 3.3), layout="constrained")
        axes = list(figure.subplots(1, bars.figure.nunique(), sharex=True, sharey=True, squeeze=False)[0])
        axes[0].set_xscale("log")
        return figure, axes

    def finish(self, figure: Figure, bars: pd.DataFrame, middle: pd.DataFrame) -> Image:
        """Label the `figure` of the `bars`, from the runs in `middle`, then save it and show it."""
        least, most = bars.seconds.min() / 20, bars.seconds.max()
        for ax, (name, own) in zip(figure.axes, bars.groupby("figure", sort=False), strict=True):
            for bar in own.itertuples():
                words, weight = (
                    f"{duration(bar.seconds)}, {bar.basis}",
                    "bold" if bar.basis == "measured" else "normal",
                )
                ax.annotate(
                    words,
                    (bar.seconds, bar.name),
                    (4, 0),
                    textcoords="offset points",
                    va="center",
                    weight=weight,
                    size=9,
                )
            panel = FIGURES[str(name)].panels[0]
            sizes = panel.settings(own.x.iloc[0])
            ax.set_title(
                f"{_KINDS[panel.generator.__name__]}: {sizes['n']} agents, {sizes['d']} "
                f"values each ({title(str(name))})"
            )
            ax.set(xlim=(least, most * (most / least) ** 0.85), xlabel="", ylabel="")
            ax.set_xticks([])
            ax.set_xticks([], minor=True)
            ax.tick_params(axis="y", labelsize=9.5)
            ax.spines[["top", "right", "bottom"]].set_visible(False)
        figure.supxlabel(
            f"Bars are on a log scale. Ours are geometric means of {middle.instance.nunique()} problems "
            f"({self.source(middle)}), with a processor for each agent.",
            size=8.5,
        )
        figure.suptitle("How long does it take to find the best solution?", size=12)
        return self.save(figure, "headline", bars.drop(columns="name"))

    def shares(self, shares: pd.DataFrame, usual: pd.DataFrame) -> Markdown:
        """Save and show the busiest agent's `shares` in the `usual` runs."""
        found = shares.rename(columns=lambda name: name.removeprefix("projected_busiest_")).reset_index()
        self.write(found, "busiest_agent")
        return self.sourced(share_table(found), usual)

    def leads(self, leads: pd.DataFrame, alone: pd.DataFrame) -> Markdown:
        """Save and show the `leads` of one agent that works `alone`."""
        found = leads.stack().dropna().rename("one_agent_speedup").reset_index()
        self.write(found, "one_agent")
        table = leads.map(times, na_action="ignore").rename(index=title, columns=label)
        return self.sourced(table.rename_axis("One agent, against").reset_index(), alone)

    def speed_ups(self, choices: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """Give each claim's speed-up under each of the `choices` of trees, and whether it holds."""
        verdicts = plotted("table2").set_index(["item", "baseline"])
        rows = []
        for claim in claimed_ranges().itertuples():
            for trees, ratios in choices.items():
                if claim.item not in ratios.index:
                    continue
                if found := mean_speed_up(ratios.loc[claim.item][claim.baseline].unstack("x")):
                    ours, verdict = direction(found), verdicts.speedup[claim.item, claim.baseline]
                    holds = ours == ("faster" if verdict > 1 else "slower")
                    rows.append(
                        (claim.item, claim.baseline, trees, found.overall, found.low, found.high, ours, holds)
                    )
        numbers = ["speedup", "speedup_low", "speedup_high"]
        return pd.DataFrame(rows, columns=["item", "baseline", "trees", *numbers, "direction", "holds"])

    def finding(self, ranges: pd.DataFrame, tried: pd.DataFrame) -> Markdown:
        """State the finding from the `ranges` of speed-ups over the trees `tried`."""
        return Markdown(f"**Finding ({self.source(tried)}).** {findings.of_trees(ranges)}")

    def tree_canvas(self, ranges: pd.DataFrame) -> tuple[Figure, Axes, pd.DataFrame]:
        """Make a figure with a row for each of the `ranges`. Return it, its axes and the rows."""
        return comparison_axes(ranges)

    def finish_trees(self, figure: Figure, ranges: pd.DataFrame, tried: pd.DataFrame) -> Image:
        """Label the `figure` of the `ranges` over the trees `tried`, then save it and show it."""
        (ax,) = figure.axes
        ax.set(ylabel="", xlabel="Times faster, PROJECTED (log scale)")
        ax.legend(loc="lower right", title="Each algorithm with")
        note = f"Geometric means of {tried.instance.nunique()} instances at a sample of each figure's points."
        parts.caption(
            figure, self.sweep, "How far each speed-up rests on the trees", note, self.source(tried)
        )
        return self.save(figure, "trees", ranges)
