"""The frame of Table 2's figure, and the sentences and checks around it."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cecdpop.compat import findings, tables
from cecdpop.compat.drawing import dots
from cecdpop.compat.drawings.comparisons import comparison_axes, label_verdicts
from cecdpop.compat.plans.plan import Plan
from cecdpop.compat.settings import is_papers
from cecdpop.compat.sources import obtain
from cecdpop.paper.robustness import check_directions
from cecdpop.paper.settings import FIGURES, figures_named
from cecdpop.paper.sources import plotted
from cecdpop.paper.verdicts import RULE, verdicts_on
from cecdpop.solving.algorithms import PAPERS_FIVE

Tables = Mapping[str, pd.DataFrame]  # by figure


class ClaimsPlan(Plan):
    """The `Plan` of Table 2, from its `item` and its notebook's `parameters`.

    `figures` names the seven figures, and `marks` are seaborn's keywords for the dots.
    """

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        self.figures = list(FIGURES)
        self.marks = dots(pd.DataFrame({"algorithm": PAPERS_FIVE}), s=32, alpha=1, zorder=3)

    def with_claims(self, stated: Tables) -> dict[str, pd.DataFrame]:
        """Keep those of the `stated` tables of runs on which the paper makes a claim.

        It claims nothing without CeC-DPOP, nor at points that are not its own.
        """
        return {
            figure: runs
            for figure, runs in stated.items()
            if is_papers(self.sweeps[figure]) and "cec-dpop" in set(runs.algorithm)
        }

    def joined(self, judged: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """Join the tables of verdicts in `judged` into one."""
        found = [verdicts for verdicts in judged if len(verdicts)]
        return pd.concat(found or [verdicts_on("", pd.DataFrame())], ignore_index=True)

    def finding(self, verdicts: pd.DataFrame, stated: Tables) -> Markdown:
        """State the finding from the `verdicts` on the `stated` runs."""
        words = findings.of_claims(verdicts)
        if others := [figure for figure in stated if not is_papers(self.sweeps[figure])]:
            words += (
                f" {figures_named(others)} ran at points that are not the paper's, so no claim applies there."
            )
        return Markdown(f"**Finding ({self.source(*stated.values())}).** {words}")

    def canvas(self, verdicts: pd.DataFrame) -> tuple[Figure, Axes, pd.DataFrame]:
        """Make a figure with a row for each of the `verdicts`. Return it, its axes and the rows."""
        self.marks = self.marks if len(verdicts) else {}  # seaborn would warn of colours with no use
        return comparison_axes(verdicts)

    def finish(self, figure: Figure, rows: pd.DataFrame, stated: Tables) -> Image:
        """Label the `figure` with the `rows` of the `stated` runs, then save it and show it."""
        label_verdicts(figure, rows, self.sweep, self.source(*stated.values()))
        return self.save(figure, self.item, rows.drop(columns=["y", "algorithm"]))

    def verdicts(self, verdicts: pd.DataFrame) -> Markdown:
        """Show the `verdicts` as a table, with their rule."""
        return Markdown(f"{tables.show(tables.verdict_table(verdicts)).data}\n\n{RULE}")

    def robustness(self, stated: Tables, small: Tables) -> Markdown:
        """Show whether each verdict on the `stated` and `small` runs survives the checks.

        A short run has too few instances for these checks, so it shows the committed ones.
        """
        others = obtain(self.sweeps["robustness"], self.out, self.redraw, **self.running)
        checks = check_directions(pd.concat([*stated.values(), *small.values()], ignore_index=True), others)
        self.write(checks, "table2_checks")
        if self.profile == "paper":
            return self.sourced(tables.robustness_table(checks), *stated.values())
        table = tables.robustness_table(plotted("table2_checks"))
        note = "**Source:** committed results. This run's smaller table is in `figures/table2_checks.csv`."
        return Markdown(f"{note}\n\n{tables.markdown(table)}")

    def measures(self, small: Tables) -> Markdown:
        """Show the speed-ups of the `small` runs by each measure."""
        runs = pd.concat(small.values(), ignore_index=True)
        return self.sourced(tables.measure_table(runs), runs)
