"""What each experiment's notebook shows. `cecdpop.paper.run` picks the class."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.figure
import pandas as pd
from IPython.display import Image, Markdown

from cecdpop.errors import unknown
from cecdpop.experiments.agreement import check_planted
from cecdpop.experiments.averages import summarise
from cecdpop.paper import ablation, calibration, findings, tables
from cecdpop.paper.curves import claimed_in_the_text, published_points
from cecdpop.paper.figures.ablation import draw_latency, draw_steps
from cecdpop.paper.figures.claims import draw_pairs, draw_verdicts
from cecdpop.paper.figures.estimates import draw_accuracy
from cecdpop.paper.figures.sweeps import draw_counts, draw_sweep
from cecdpop.paper.pairs import PAIR_RULE, mean_pairs, pair_verdicts
from cecdpop.paper.parameters import OPTIONS, sweeps_for
from cecdpop.paper.robustness import robustness
from cecdpop.paper.settings import FIGURES, ITEM_SWEEPS, STATED
from cecdpop.paper.sources import committed, obtain
from cecdpop.paper.verdicts import RULE, runtime_verdicts
from cecdpop.viz.style import save_figure

WIDTH = 860  # pixels: with its text, a figure then fits a small laptop's notebook


class Study:
    """An item's tables of runs, recomputed or read when it is made."""

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        if item not in ITEM_SWEEPS:
            raise unknown("item", item, ITEM_SWEEPS)
        options = {"out": "out"} | {name: parameters[name] for name in OPTIONS if name in parameters}
        self.item, self.out, self.sweeps = item, options["out"], sweeps_for(item, parameters)
        self.tables = {name: obtain(sweep, **options) for name, sweep in self.sweeps.items()}
        self.sweep, self.runs = self.sweeps[ITEM_SWEEPS[item][0]], self.tables[ITEM_SWEEPS[item][0]]

    def check(self) -> Markdown:
        """Stops the notebook if an optimum differs from cec-bnb's."""
        solved = [runs for name, runs in self.tables.items() if not self.sweeps[name].decides]
        return Markdown(check_planted(pd.concat(solved, ignore_index=True)))

    def settings(self) -> Markdown:
        return tables.show(tables.settings_table(self.runs, self.sweep))

    def save(self, figure: matplotlib.figure.Figure, name: str, plotted: pd.DataFrame) -> Image:
        """Write a figure and its numbers under the output folder, and show it."""
        return Image(save_figure(figure, Path(self.out, "figures"), name, plotted), width=WIDTH)


class Figure(Study):
    """One of Figs. 10-16."""

    def finding(self) -> Markdown:
        return Markdown(f"**Finding.** {findings.of_figure(runtime_verdicts(self.runs))}")

    def figure(self) -> Image:
        summary = summarise(self.runs)
        published = published_points(self.item).assign(panel=STATED)
        plotted = summary[summary.panel == STATED].merge(published, how="left")
        return self.save(draw_sweep(summary, self.sweep, self.runs), self.item, plotted)

    def verdicts(self) -> Markdown:
        return tables.show(
            tables.verdict_table(runtime_verdicts(self.runs)).drop(columns="Item", errors="ignore")
        )

    def reach(self) -> Markdown:
        table = tables.reach_table(self.runs, committed([*FIGURES, "large_runs"]))
        return tables.show(table.drop(columns="Item", errors="ignore"))

    def evidence(self) -> Image:
        summary = summarise(self.runs)
        return self.save(draw_counts(summary, self.sweep), f"{self.item}_counts", summary)

    def measured_speed_ups(self) -> Markdown:
        return tables.show(tables.point_table(self.runs).drop(columns="Item"))

    def frequencies(self) -> Markdown:
        return tables.show(tables.frequency_table(summarise(self.runs), self.sweep))

    def planting(self) -> Markdown:
        table = tables.markdown(tables.planting_table(self.tables["planting"]))
        return Markdown(f"{table}\n\n{findings.of_planting(self.runs)}")

    def text_against_curves(self) -> Markdown:
        return Markdown(findings.of_text_and_curves())


class Table1(Study):
    def finding(self) -> Markdown:
        return Markdown(f"**Finding.** {findings.of_pairs(pair_verdicts(self.runs))}")

    def figure(self) -> Image:
        means = mean_pairs(self.runs)
        return self.save(draw_pairs(means, claimed_in_the_text("table1"), self.sweep), "table1", means)

    def verdicts(self) -> Markdown:
        table = tables.show(tables.verdict_table(pair_verdicts(self.runs)))
        return Markdown(f"{table.data}\n\n{PAIR_RULE}")

    def pairs(self) -> Markdown:
        return tables.show(tables.pair_table(mean_pairs(self.runs)))

    def check(self) -> Markdown:
        runs = self.runs
        if (runs.status != "propagated").any():
            raise AssertionError("propagation lost the planted solution, or ran out of budget")
        if ((runs.pairs_consistent > runs.pairs_allowed) | (runs.pairs_allowed > runs.pairs_after_ac)).any():
            raise AssertionError("a stage of pruning added pairs")
        return Markdown(f"On all {len(runs)} instances no domain was emptied, and no stage added a pair.")


class Table2(Study):
    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        self.runs = pd.concat([self.tables[name] for name in FIGURES], ignore_index=True)
        self.runs.attrs = self.tables["fig10"].attrs

    def finding(self) -> Markdown:
        return Markdown(f"**Finding.** {findings.of_claims(runtime_verdicts(self.runs))}")

    def figure(self) -> Image:
        verdicts = runtime_verdicts(self.runs)
        return self.save(draw_verdicts(verdicts, self.sweep), "table2", verdicts)

    def verdicts(self) -> Markdown:
        return Markdown(f"{tables.show(tables.verdict_table(runtime_verdicts(self.runs))).data}\n\n{RULE}")

    def robustness(self) -> Markdown:
        checks = robustness(self.runs, self.tables["robustness"])
        checks.to_csv(Path(self.out, "figures", "table2_checks.csv"), index=False, float_format="%.6g")
        if self.sweep.profile == "paper":
            return tables.show(tables.robustness_table(checks))
        table = tables.robustness_table(robustness(committed(FIGURES), committed(["robustness"])))
        note = (
            "This table is from the committed results. This run's smaller one is in "
            "`figures/table2_checks.csv`."
        )
        return Markdown(f"{note}\n\n{tables.markdown(table)}")

    def measures(self) -> Markdown:
        return tables.show(tables.measure_table(self.runs))


class Ablation(Study):
    def finding(self) -> Markdown:
        if self.sweep.profile == "paper":
            return Markdown(
                f"**Finding.** {findings.of_steps(ablation.speed_ups(self.runs, ablation.STEPS))}"
            )
        words = findings.of_steps(ablation.speed_ups(committed(["ablation_steps"]), ablation.STEPS))
        return Markdown(f"**Finding, from the committed results.** {words} What follows is this smaller run.")

    def figure(self) -> Image:
        gains = ablation.speed_ups(self.runs, ablation.STEPS)
        return self.save(draw_steps(gains, self.sweep), "ablation_steps", gains)

    def steps(self) -> Markdown:
        return tables.show(tables.step_table(ablation.speed_ups(self.runs, ablation.STEPS)))

    def latency_figure(self) -> Image:
        summary = summarise(self.tables["ablation_latency"])
        return self.save(draw_latency(summary, self.sweeps["ablation_latency"]), "ablation_latency", summary)

    def winning_latency(self) -> Markdown:
        ratios = ablation.speed_ups(self.tables["ablation_latency"], ablation.TREES)
        return tables.show(tables.latency_table(ablation.winning_latency(ratios)))

    def feasibility(self) -> Markdown:
        return tables.show(tables.feasibility_table(ablation.feasibility(self.tables["ablation_literal"])))


class Estimates(Study):
    """The unit costs belong to one machine, so the test of them is on the runs committed from it."""

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        self.figures, large = committed(FIGURES), committed(["large_runs"])
        self.real = pd.concat([self.figures, large], ignore_index=True)
        self.held_out = calibration.projected_and_run(self.real)

    def finding(self) -> Markdown:
        return Markdown(f"**Finding.** {findings.of_estimates(self.held_out)}")

    def figure(self) -> Image:
        columns = ["item", "panel", "x", "instance", "algorithm", "largest_table_rows", "simulated_seconds"]
        plotted = self.held_out[[*columns, "rows_ratio", "seconds_ratio"]].round(
            {"rows_ratio": 3, "seconds_ratio": 3}
        )
        return self.save(draw_accuracy(self.held_out), "estimates", plotted)

    def accuracy(self) -> Markdown:
        return tables.show(tables.accuracy_table(self.held_out))

    def unit_costs(self) -> Markdown:
        return tables.show(tables.unit_cost_table())

    def on_this_machine(self) -> Markdown:
        return tables.show(tables.accuracy_table(calibration.projected_and_run(self.runs)))

    def reach(self) -> Markdown:
        return tables.show(tables.reach_table(self.figures, self.real))

    def baselines(self) -> Markdown:
        runs = self.tables["baselines"] if self.sweep.profile == "paper" else committed(["baselines"])
        return tables.show(tables.baseline_table(calibration.baseline_ratios(runs)))
