"""The frames of agent-bnb's two figures, and the sentences and tables around them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Image, Markdown
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cecdpop.compat import findings, tables
from cecdpop.compat.drawings import parts
from cecdpop.compat.plans.plan import Plan, check_figures, check_list
from cecdpop.model.quantities import percent
from cecdpop.notebook.drawing import mark_durations
from cecdpop.notebook.words import span
from cecdpop.paper.settings import FIGURES, figures_named, problem_kind, title
from cecdpop.paper.sources import plotted
from cecdpop.viz.style import STYLES

_ORANGE = STYLES["cec-dpop"].colour
_LOOKS: dict[str, tuple[str, dict[str, Any]]] = {
    "projected": ("CeC-DPOP, our PROJECTION", {"color": _ORANGE, "lw": 1.6}),
    "published": ("CeC-DPOP, as published", {"color": "#0072B2", "ls": "--", "lw": 1.6}),
    "measured": ("agent-bnb, MEASURED mean", {"color": "black", "marker": "o", "ms": 3, "mew": 0}),
    "each": ("agent-bnb, one problem", {"color": "0.6", "marker": "o"}),
    "unfinished": (
        "agent-bnb, out of time",
        {"color": "#AA0000", "marker": "x", "ms": 5, "ls": ""},
    ),
}


class SearchPlan(Plan):
    """The `Plan` of the notebook on agent-bnb, from its `item` and its `parameters`.

    `looks` are seaborn's keywords for each kind of mark.
    """

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        check_figures("figures", parameters.get("figures", ["fig10"]))
        for name in "price_values", "price_latencies":
            check_list(name, parameters.get(name, [1]))
        self.looks = {key: look for key, (_, look) in _LOOKS.items()}
        self.looks["each"] = self.looks["each"] | {"s": 4, "linewidth": 0, "alpha": 0.5}

    def beside_the_paper(self, points: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
        """Add the counts of the `runs` to the `points`, with CeC-DPOP's times there."""
        groups = runs.groupby(["figure", "x"])
        counts = groups.seconds.agg(instances="size", proved="count")
        logs = np.log(runs.cpu_seconds.where(runs.seconds.notna()).astype(float))
        counts["cpu_seconds"] = np.exp(logs.groupby([runs.figure, runs.x]).mean(skipna=False))
        counts["agent_bytes"] = groups.agent_bytes.max()
        for name in "messages", "message_bytes", "search_nodes":
            counts[name] = groups[name].agg(
                lambda own: np.exp(np.log(own.astype(float).clip(lower=1)).mean())
            )
        theirs = pd.concat(plotted(name).assign(figure=name) for name in FIGURES)
        theirs = theirs[theirs.algorithm == "cec-dpop"][["figure", "x", "paper_seconds", "projected_seconds"]]
        return points.merge(counts.reset_index()).merge(theirs.astype({"x": float}), how="left")

    def finding(self, points: pd.DataFrame, runs: pd.DataFrame) -> Markdown:
        """State the finding from the `points`, and where the `runs` come from."""
        return Markdown(f"**Finding ({self.source(runs)}).** {findings.of_search(points)}")

    def canvas(self, points: pd.DataFrame) -> tuple[Figure, dict[str, Axes]]:
        """Make a figure with empty axes for each of the paper's figures among the `points`."""
        figure, axes = Figure(figsize=(9.8, 4.9), layout="constrained"), {}
        for name in points.figure.unique():
            axes[name] = figure.add_subplot(2, 4, list(FIGURES).index(name) + 1, yscale="log")
        return figure, axes

    def finish(self, figure: Figure, points: pd.DataFrame, runs: pd.DataFrame) -> Image:
        """Label the `figure` of the `points` of these `runs`, then save it and show it."""
        for ax, name in zip(figure.axes, points.figure.unique(), strict=True):
            sweep, is_first = FIGURES[name], name in ("fig10", "fig14")
            ax.set(title=f"{title(name)}, {problem_kind(sweep)}", xlabel=sweep.axis_label)
            ax.set_ylabel("Seconds (log scale)" if is_first else "")
            ax.xaxis.set_major_locator(
                MaxNLocator(5, integer=sweep.panels[0].varies in ("n", "d"), steps=[1, 2, 5])
            )
            parts.log_scale(ax, points.paper_seconds, ticks=6)
        handles = [Line2D([], [], label=words, **look) for words, look in _LOOKS.values()]
        handles[3].set(linestyle="", markersize=2.5)
        key = figure.add_subplot(2, 4, 8)
        key.axis("off")
        key.legend(handles=handles, loc="center", frameon=False, fontsize=7.8).set_in_layout(False)
        heading = "Simulated runtime on the paper's problems, as geometric means"
        most, fewest = points.instances.max(), points[points.instances < points.instances.max()]
        note = f"{most} problems a point"
        if len(fewest):
            note += (
                f", but {span(fewest.instances)} at {len(fewest)} points of {figures_named(fewest.figure)}"
            )
        parts.caption(figure, self.sweep, heading, f"{note}.", self.source(runs))
        return self.save(figure, "agent_bnb", points)

    def costs(self, points: pd.DataFrame, runs: pd.DataFrame) -> Markdown:
        """Show what the search cost at the `points`. The `runs` are not used."""
        return tables.show(tables.search_table(points))

    def unfinished(self, runs: pd.DataFrame) -> Markdown:
        """Show the points at which some of the `runs` ended without a proof."""
        rows = []
        for (figure, x), own in runs.groupby(["figure", "x"]):
            if len(left := own[own.seconds.isna()]):
                gaps = (100 * (left.bound - left.objective).abs() / left.objective.abs()).dropna()
                words = percent(gaps.min(), gaps.max()) if len(gaps) else "no assignment"
                rows.append((f"{title(figure)} at {x:g}", f"{len(own) - len(left)} of {len(own)}", words))
        table = pd.DataFrame(rows, columns=["Point", "Proved in time", "The others' gaps"])
        return tables.show(table) if rows else Markdown("Every run finished.")

    def finish_price(self, figure: Figure, priced: pd.DataFrame) -> Image:
        """Label the `figure` of the `priced` runs, then save it and show it."""
        for ax, latency in zip(figure.axes, sorted(priced.latency.unique()), strict=True):
            ax.set(title=f"Latency {1000 * latency:g} ms", xlabel="Domain size", ylabel=parts.RUNTIME)
            ax.label_outer()
        parts.log_scale(ax, priced.time)
        mark_durations(ax)
        kinds = {"agent-bnb": "agent-bnb, MEASURED", "cec-dpop": "CeC-DPOP, PROJECTED"}
        parts.legend(
            figure, [], [Line2D([], [], color=STYLES[name].colour, label=kinds[name]) for name in kinds]
        )
        note = (
            f"Fig. 10's other settings. Geometric means of {priced.instance.nunique()} "
            "instances, with 95% intervals."
        )
        parts.caption(figure, self.sweep, "What latency costs the search", note, self.source(priced))
        return self.save(figure, "agent_bnb_price", _mean_times(priced))

    def price(self, priced: pd.DataFrame) -> Markdown:
        """Show the mean times of the `priced` runs, by latency."""
        return tables.show(tables.price_table(_mean_times(priced)))


def _mean_times(priced: pd.DataFrame) -> pd.DataFrame:
    means = np.exp(
        np.log(priced.time).groupby([priced.latency, priced.x, priced.algorithm]).mean(skipna=False)
    )
    columns = {"agent-bnb": "agent_bnb_measured_seconds", "cec-dpop": "cec_dpop_projected_seconds"}
    return means.unstack().rename(columns=columns).rename_axis(columns=None).reset_index()
