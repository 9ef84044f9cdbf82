"""The frames of the ablation's two figures, and the sentences and tables around them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Image, Markdown
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cecdpop.compat import ablation, findings, tables
from cecdpop.compat.drawings import parts
from cecdpop.compat.findings import setting_name
from cecdpop.compat.plans.plan import Plan, check_list
from cecdpop.errors import InputError, require_integer
from cecdpop.experiments.averages import summarise
from cecdpop.experiments.statistics import LEAST_FREEDOM, interval
from cecdpop.notebook.words import factor
from cecdpop.paper.settings import AXES, FIGURES, problems


class AblationPlan(Plan):
    """The `Plan` of the ablation, from its `item` and its notebook's `parameters`.

    `random_sizes`, `rlfa_sizes` and `latencies` are the points of its measured sweeps, and `marks` are
    seaborn's keywords for its dots.
    """

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        _check(parameters.get("points", {}), parameters.get("latency_sizes", [1]))
        self.random_sizes, self.rlfa_sizes = (
            self.points(f"ablation_steps/{kind}") for kind in ("random", "RLFA")
        )
        self.latencies = self.points("ablation_latency/")
        shades = {"projected": "white", "measured": "black"}
        self.marks = {
            "hue": "basis",
            "palette": shades,
            "edgecolor": "black",
            "linewidth": 1,
            "legend": False,
        }

    def effects(self, seconds: pd.Series, **counts: pd.Series) -> pd.DataFrame:
        """Average the logs of the gains in `seconds` and in other counts, by point and step.

        Where a run did not finish there is no average.
        """
        rows, logs = [], pd.DataFrame({"seconds": seconds, **counts})
        for (panel, x, step), own in logs.groupby(["panel", "x", "step"], sort=False):
            row = {
                "panel": panel,
                "x": x,
                "basis": "projected" if panel in FIGURES else "measured",
                "step": step,
            }
            whole = own.dropna(axis=1).reindex(columns=own.columns)
            for name, gains in whole.groupby("instance").mean().items():
                ends = np.exp([gains.mean(), *interval(gains)])
                row |= dict(zip((name, f"{name}_low", f"{name}_high"), ends, strict=True))
            by_order = np.exp(whole.seconds.groupby("order").mean())
            rows.append(
                row | {"least": by_order.min(), "most": by_order.max(), "setting": setting_name(panel, x)}
            )
        return pd.DataFrame(rows).sort_values("basis", ascending=False, kind="stable", ignore_index=True)

    def finding(self, effects: pd.DataFrame, runs: pd.DataFrame) -> Markdown:
        """State the finding from the `effects`, and where the `runs` come from."""
        return Markdown(f"**Finding ({self.source(runs)}).** {findings.of_effects(effects)}")

    def canvas(self, effects: pd.DataFrame) -> tuple[Figure, list[Axes]]:
        """Make a figure with empty axes for each step of the `effects`."""
        figure = Figure(figsize=(9.8, 3.7), layout="constrained")
        axes = list(figure.subplots(1, len(ablation.NAMES), sharex=True, sharey=True))
        axes[0].set_xscale("log")
        axes[0].yaxis.update_units(effects.setting)
        return figure, axes

    def finish(self, figure: Figure, effects: pd.DataFrame, runs: pd.DataFrame) -> Image:
        """Label the `figure` of the `effects` of these `runs`, then save it and show it."""
        for ax, (step, name) in zip(figure.axes, ablation.NAMES.items(), strict=True):
            for r in effects[effects.step == step].dropna(subset="seconds").itertuples():
                ax.annotate(
                    f"{factor(r.seconds)}×",
                    (r.most, r.setting),
                    (6, 0),
                    textcoords="offset points",
                    va="center",
                    size=8.5,
                )
            ax.axvline(1, color="0.2", lw=0.8, zorder=0.9)
            ax.set(title=name[0].upper() + name[1:], xlabel="", ylabel="")
            ax.grid(False, axis="y")
        low, high = min(0.5, effects.least.min() / 2), max(10, effects.most.max())
        ax.set(xlim=(low, high * (high / low) ** 0.62), ylim=(effects.setting.nunique() - 0.5, -0.5))
        parts.plain_ticks(ax.xaxis, every=max(1, round(np.log10(high / low) / 3)))
        ax.xaxis.set_major_formatter(
            lambda value, _: "1" if value == 1 else f"$10^{{{round(np.log10(value))}}}$"
        )
        counts = runs.groupby(runs.panel.isin(list(FIGURES))).instance.nunique()
        handles = [
            Line2D(
                [],
                [],
                ls="",
                marker="o",
                mec="black",
                mfc=fill,
                label=f"Average, {basis} ({counts[key]} instances)",
            )
            for key, fill, basis in ((True, "white", "PROJECTED"), (False, "black", "MEASURED"))
            if key in counts.index
        ]
        parts.legend(
            figure,
            [],
            [*handles, Line2D([], [], color="0.75", lw=5, label="Range, by which steps came before")],
        )
        heading = "How many times faster each step makes the solver, on a log scale"
        parts.caption(figure, self.sweep, heading, source=self.source(runs))
        return self.save(figure, "ablation_steps", effects)

    def table(self, effects: pd.DataFrame) -> Markdown:
        """Show the `effects` as a table."""
        return tables.show(tables.effect_table(effects))

    def finish_latency(self, figure: Figure, delayed: pd.DataFrame) -> Image:
        """Label the `figure` of the `delayed` runs, then save it and show it."""
        for ax, panel in zip(figure.axes, delayed.panel.unique(), strict=True):
            ax.set_xticks(range(len(self.latencies)), [f"{1000 * x:g}" for x in self.latencies])
            ax.set(title=f"Random DCOPs, {panel}", xlabel=AXES["latency"], ylabel=parts.RUNTIME)
            ax.label_outer()
        parts.legend(figure, delayed.algorithm.unique())
        count = delayed.instance.nunique()
        note = (
            f"MEASURED: geometric means of {count} "
            f"instances{', with 95% intervals' * (count > LEAST_FREEDOM)}."
        )
        parts.caption(figure, self.sweep, "Latency against runtime", note, self.source(delayed))
        return self.save(figure, "ablation_latency", summarise(delayed.reset_index(drop=True)))

    def winning_latency(self, delayed: pd.DataFrame) -> Markdown:
        """Show the latency from which the BFS tree is ahead in the `delayed` runs."""
        ratios = ablation.speed_ups(delayed.reset_index(drop=True), ablation.TREES)
        return tables.show(tables.latency_table(ablation.winning_latency(ratios)))

    def feasibility(self, literal: pd.DataFrame) -> Markdown:
        """Show how many of the `literal` problems have a solution."""
        return self.sourced(tables.feasibility_table(ablation.feasibility(literal)), literal)


def _check(points: object, latency_sizes: Any) -> None:
    if not isinstance(points, Mapping):
        raise InputError(f"points must give a point by figure, such as {{'fig10': 33}}, not {points!r}")
    for figure, x in points.items():
        try:
            drawn = problems(figure)
            drawn["generator"](**drawn["fixed"], **{drawn["varies"]: x})
        except InputError as error:
            raise InputError(f"points: {error}") from None
    check_list("latency_sizes", latency_sizes)
    for size in latency_sizes:
        require_integer("each of latency_sizes", size, 1)
