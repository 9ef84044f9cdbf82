"""The frame of Table 1's figure, and the sentences around it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cecdpop.compat import findings, tables
from cecdpop.compat.drawings import parts
from cecdpop.compat.plans.plan import StatedPlan
from cecdpop.experiments.measure import PROPAGATED
from cecdpop.model.outcome import Status
from cecdpop.paper.curves import claimed_in_the_text
from cecdpop.paper.pairs import PAIR_RULE, pair_verdicts, printed_pairs
from cecdpop.solving.algorithms import label
from cecdpop.viz.style import styles_of


class PairsPlan(StatedPlan):
    """The `Plan` of Table 1, from its `item` and its notebook's `parameters`.

    `colours` are seaborn's keywords for its lines.
    """

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        self.colours = {"palette": {name: style.colour for name, style in styles_of(self.algorithms).items()}}

    def finding(self, runs: pd.DataFrame) -> Markdown:
        """State the share of the pairs that CeC removes in the `runs`."""
        words = findings.of_pairs(pair_verdicts(runs))
        if not self.is_papers(runs):
            words = f"These are not the paper's settings. {words}"
        if lost := runs.problem[runs.status != PROPAGATED].nunique():
            words += (
                f" Pruning shows that {lost} of the {runs.problem.nunique()} problems have no "
                "solution, and they have no counts."
            )
        return Markdown(f"**Finding ({self.source(runs)}).** {words}")

    def canvas(self, runs: pd.DataFrame) -> tuple[Figure, Axes]:
        """Make a figure, with the paper's numbers on it if the `runs` have the paper's settings."""
        figure = Figure(figsize=(9.4, 3.4), layout="constrained")
        ax = figure.subplots()
        if self.is_papers(runs):
            printed = printed_pairs()
            ax.axhspan(*claimed_in_the_text("table1"), color="0.88", label="The paper's text")
            ax.plot(printed.x, printed.reduction, "x:", color="0.2", label="The paper's table")
        return figure, ax

    def finish(self, figure: Figure, means: pd.DataFrame, runs: pd.DataFrame) -> Image:
        """Label the `figure` of the `means` of these `runs`, then save it and show it."""
        (ax,), sweep = figure.axes, self.as_run(runs)
        parts.pair_axes(ax, sweep)
        hidden = {"algorithm", "count", *(self.algorithms if len(self.algorithms) == 1 else ())}
        keys = {name: handle for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)}
        keys = {name: handle for name, handle in keys.items() if name not in hidden}
        for name in means["count"].unique() if len(self.algorithms) == 1 else ():
            keys[name].set(color=self.colours["palette"][self.algorithms[0]])
        names = [f"Our count {name}" if name[0].isdigit() else label(name) for name in keys]
        ax.legend(keys.values(), names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        name = "Table 1" if self.is_papers(runs) else "NOT THE PAPER'S SETTINGS"
        note = (
            f"{parts.fixed_settings(sweep.panels[0])}. Counted, on "
            f"{parts.instances(sweep, sweep.panels[0])} a point."
        )
        parts.caption(figure, sweep, f"{name}. Assignable pairs removed after AC", note, self.source(runs))
        plotted = pd.concat([printed_pairs(), means])[means.columns] if self.is_papers(runs) else means
        return self.save(figure, self.item, plotted)

    def verdicts(self, runs: pd.DataFrame) -> Markdown:
        """Show the verdicts on the `runs`, with their rule."""
        if not self.is_papers(runs):
            return Markdown("The paper makes no claim on these settings, so there is no verdict.")
        return Markdown(f"{tables.show(tables.verdict_table(pair_verdicts(runs))).data}\n\n{PAIR_RULE}")

    def check(self, *tables_of_runs: pd.DataFrame) -> Markdown:
        """Stop the notebook unless every real run that finished has the optimum that cec-bnb proves."""
        runs = pd.concat(tables_of_runs)
        is_planted = runs.arguments.map(lambda arguments: arguments.get("planted", True)).astype(bool)
        if ((runs.status == Status.OVER_BUDGET) | (is_planted & (runs.status != PROPAGATED))).any():
            raise AssertionError("propagation lost the planted solution, or ran out of budget")
        if ((runs.pairs_consistent > runs.pairs_allowed) | (runs.pairs_allowed > runs.pairs_after_ac)).any():
            raise AssertionError("a stage of pruning added pairs")
        return Markdown(
            f"In all {len(runs)} runs no planted problem lost a whole domain, and no stage added a pair."
        )
