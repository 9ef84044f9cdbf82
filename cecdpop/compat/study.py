"""What `paper.run` gives every released notebook, and the notebook on the estimates."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.figure
import pandas as pd
from IPython.display import Image, Markdown

from cecdpop.compat import findings, tables
from cecdpop.compat.calibration import baseline_ratios
from cecdpop.compat.drawing import WIDTH
from cecdpop.compat.drawings.estimates import draw_accuracy
from cecdpop.compat.parameters import OPTIONS, sweeps_for
from cecdpop.compat.sources import obtain
from cecdpop.errors import unknown
from cecdpop.experiments.agreement import check_planted
from cecdpop.paper import calibration
from cecdpop.paper.report.tables import unit_cost_table
from cecdpop.paper.settings import FIGURES, ITEM_SWEEPS
from cecdpop.paper.sources import committed
from cecdpop.viz.style import save_figure


class Study:
    """One item's tables of runs, which are computed or read when it is made. `runs` is the main one."""

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        if item not in ITEM_SWEEPS:
            raise unknown("item", item, ITEM_SWEEPS)
        options = {"out": "out"} | {name: parameters[name] for name in OPTIONS if name in parameters}
        self.item, self.out, self.sweeps = item, options["out"], sweeps_for(item, parameters)
        self.tables = {name: obtain(sweep, **options) for name, sweep in self.sweeps.items()}
        self.sweep, self.runs = self.sweeps[ITEM_SWEEPS[item][0]], self.tables[ITEM_SWEEPS[item][0]]

    def check(self) -> Markdown:
        """Stop the notebook if an optimum differs from cec-bnb's."""
        solved = [runs for name, runs in self.tables.items() if not self.sweeps[name].decides]
        return Markdown(check_planted(pd.concat(solved, ignore_index=True)))

    def settings(self) -> Markdown:
        """Show the settings of the runs, and the machine that made them."""
        return tables.show(tables.settings_table(self.runs, self.sweep))

    def save(self, figure: matplotlib.figure.Figure, name: str, plotted: pd.DataFrame) -> Image:
        """Write a `figure` under this `name`, with the `plotted` numbers, and show it."""
        return Image(save_figure(figure, Path(self.out, "figures"), name, plotted), width=WIDTH)


class Estimates(Study):
    """The study of the projections' accuracy, which uses the runs committed with the unit costs."""

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        self.figures, large = committed(FIGURES), committed(["large_runs"])
        self.real = pd.concat([self.figures, large], ignore_index=True)
        self.held_out = calibration.projected_and_run(self.real)

    def finding(self) -> Markdown:
        """State how close the projections are."""
        return Markdown(f"**Finding.** {findings.of_estimates(self.held_out)}")

    def figure(self) -> Image:
        """Draw each projection against what was then measured."""
        columns = ["item", "panel", "x", "instance", "algorithm", "largest_table_rows", "simulated_seconds"]
        plotted = self.held_out[[*columns, "rows_ratio", "seconds_ratio"]].round(
            {"rows_ratio": 3, "seconds_ratio": 3}
        )
        return self.save(draw_accuracy(self.held_out), "estimates", plotted)

    def accuracy(self) -> Markdown:
        """Show how close the projections are to the committed real runs."""
        return tables.show(tables.accuracy_table(self.held_out))

    def unit_costs(self) -> Markdown:
        """Show the unit costs."""
        return tables.show(unit_cost_table())

    def on_this_machine(self) -> Markdown:
        """Show how close the projections are to this study's own runs."""
        return tables.show(tables.accuracy_table(calibration.projected_and_run(self.runs)))

    def reach(self) -> Markdown:
        """Show how far the projections reach beyond the real runs."""
        return tables.show(tables.reach_table(self.figures, self.real))

    def baselines(self) -> Markdown:
        """Show our baselines' message sizes beside those of the BrC-DPOP paper."""
        runs = self.tables["baselines"] if self.sweep.profile == "paper" else committed(["baselines"])
        return tables.show(tables.baseline_table(baseline_ratios(runs)))
