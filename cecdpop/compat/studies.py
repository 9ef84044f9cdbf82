"""What `paper.run` gives copies of the released notebooks of Figs. 10-16, the tables and the ablation."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown

from cecdpop.compat import ablation, findings, tables
from cecdpop.compat.drawings.ablation import draw_latency, draw_steps
from cecdpop.compat.drawings.claims import draw_pairs, draw_verdicts
from cecdpop.compat.drawings.runtime import draw_counts
from cecdpop.compat.drawings.sweeps import draw_sweep
from cecdpop.compat.study import Study
from cecdpop.compat.tables import (
    frequency_table,
    mean_pairs,
    pair_table,
    planting_table,
    point_table,
    step_table,
)
from cecdpop.experiments.averages import summarise
from cecdpop.notebook.words import span
from cecdpop.paper.curves import claimed_in_the_text, published_points
from cecdpop.paper.pairs import PAIR_RULE, pair_verdicts
from cecdpop.paper.robustness import check_directions
from cecdpop.paper.settings import FIGURES, STATED
from cecdpop.paper.sources import committed
from cecdpop.paper.verdicts import RULE, runtime_verdicts
from cecdpop.paths import out_folder
from cecdpop.replacing import write_file


class Figure(Study):
    """The study of one of Figs. 10-16."""

    def finding(self) -> Markdown:
        """State the figure's finding."""
        return Markdown(f"**Finding.** {findings.of_figure(runtime_verdicts(self.runs))}")

    def figure(self) -> Image:
        """Draw our curves beside the published ones."""
        summary = summarise(self.runs)
        published = published_points(self.item).assign(panel=STATED)
        plotted = summary[summary.panel == STATED].merge(published, how="left")
        return self.save(draw_sweep(summary, self.sweep, self.runs), self.item, plotted)

    def verdicts(self) -> Markdown:
        """Show the verdicts on the figure's claims."""
        return tables.show(
            tables.verdict_table(runtime_verdicts(self.runs)).drop(columns="Item", errors="ignore")
        )

    def reach(self) -> Markdown:
        """Show how far the projections reach beyond the real runs."""
        table = tables.reach_table(self.runs, committed([*FIGURES, "large_runs"]))
        return tables.show(table.drop(columns="Item", errors="ignore"))

    def evidence(self) -> Image:
        """Draw the counts behind the projection, and the real runs on smaller problems."""
        summary = summarise(self.runs)
        return self.save(draw_counts(summary, self.sweep), f"{self.item}_counts", summary)

    def measured_speed_ups(self) -> Markdown:
        """Show the speed-ups of the real runs on smaller problems."""
        return tables.show(point_table(self.runs).drop(columns="Item"))

    def frequencies(self) -> Markdown:
        """Show how many frequencies the optimal plans use."""
        return tables.show(frequency_table(summarise(self.runs), self.sweep))

    def planting(self) -> Markdown:
        """Show what planting a solution does to the problems."""
        table = tables.markdown(planting_table(self.tables["planting"]))
        return Markdown(f"{table}\n\n{findings.of_planting(self.runs)}")

    def text_against_curves(self) -> Markdown:
        """State where the paper's text differs from its curves."""
        return Markdown(findings.of_text_and_curves())


class Table1(Study):
    """The study of Table 1."""

    def finding(self) -> Markdown:
        """State that share."""
        return Markdown(f"**Finding.** {findings.of_pairs(pair_verdicts(self.runs))}")

    def figure(self) -> Image:
        """Draw the share of the pairs that CeC removes."""
        means = mean_pairs(self.runs)
        return self.save(draw_pairs(means, claimed_in_the_text("table1"), self.sweep), "table1", means)

    def verdicts(self) -> Markdown:
        """Show the verdicts on the table's claims, with their rule."""
        table = tables.show(tables.verdict_table(pair_verdicts(self.runs)))
        return Markdown(f"{table.data}\n\n{PAIR_RULE}")

    def pairs(self) -> Markdown:
        """Show the mean numbers of pairs."""
        return tables.show(pair_table(mean_pairs(self.runs)))

    def check(self) -> Markdown:
        """Stop the notebook if an optimum differs from cec-bnb's."""
        runs = self.runs
        if (runs.status != "propagated").any():
            raise AssertionError("propagation lost the planted solution, or ran out of budget")
        if ((runs.pairs_consistent > runs.pairs_allowed) | (runs.pairs_allowed > runs.pairs_after_ac)).any():
            raise AssertionError("a stage of pruning added pairs")
        return Markdown(f"On all {len(runs)} instances no domain was emptied, and no stage added a pair.")


class Table2(Study):
    """The study of Table 2."""

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        self.runs = pd.concat([self.tables[name] for name in FIGURES], ignore_index=True)
        self.runs.attrs = self.tables["fig10"].attrs

    def finding(self) -> Markdown:
        """State the finding on the 20 claims."""
        return Markdown(f"**Finding.** {findings.of_claims(runtime_verdicts(self.runs))}")

    def figure(self) -> Image:
        """Draw the 20 speed-ups beside the paper's."""
        verdicts = runtime_verdicts(self.runs)
        return self.save(draw_verdicts(verdicts, self.sweep), "table2", verdicts)

    def verdicts(self) -> Markdown:
        """Show the 20 verdicts, with their rule."""
        return Markdown(f"{tables.show(tables.verdict_table(runtime_verdicts(self.runs))).data}\n\n{RULE}")

    def robustness(self) -> Markdown:
        """Show whether each verdict survives the checks."""
        checks = check_directions(self.runs, self.tables["robustness"])
        path = out_folder(self.out) / "figures" / "table2_checks.csv"
        write_file(path, checks.to_csv(index=False, float_format="%.6g"))
        if self.sweep.profile == "paper":
            return tables.show(tables.robustness_table(checks))
        table = tables.robustness_table(check_directions(committed(FIGURES), committed(["robustness"])))
        note = (
            "This table is from the committed results. This run's smaller one is in "
            "`figures/table2_checks.csv`."
        )
        return Markdown(f"{note}\n\n{tables.markdown(table)}")

    def measures(self) -> Markdown:
        """Show the speed-ups of the real runs by each measure."""
        return tables.show(tables.measure_table(self.runs))


class Ablation(Study):
    """The study of what each step contributes."""

    def finding(self) -> Markdown:
        """State what each step contributes."""
        if self.sweep.profile == "paper":
            return Markdown(f"**Finding.** {of_steps(ablation.speed_ups(self.runs, ablation.STEPS))}")
        words = of_steps(ablation.speed_ups(committed(["ablation_steps"]), ablation.STEPS))
        return Markdown(f"**Finding, from the committed results.** {words} What follows is this smaller run.")

    def figure(self) -> Image:
        """Draw each step's speed-up."""
        gains = ablation.speed_ups(self.runs, ablation.STEPS)
        return self.save(draw_steps(gains, self.sweep), "ablation_steps", gains)

    def steps(self) -> Markdown:
        """Show each step's speed-up."""
        return tables.show(step_table(ablation.speed_ups(self.runs, ablation.STEPS)))

    def latency_figure(self) -> Image:
        """Draw the runtime against the latency of a message."""
        summary = summarise(self.tables["ablation_latency"])
        return self.save(draw_latency(summary, self.sweeps["ablation_latency"]), "ablation_latency", summary)

    def winning_latency(self) -> Markdown:
        """Show the latency from which the BFS tree is ahead."""
        ratios = ablation.speed_ups(self.tables["ablation_latency"], ablation.TREES)
        return tables.show(tables.latency_table(ablation.winning_latency(ratios)))

    def feasibility(self) -> Markdown:
        """Show how many of the literal problems have a solution."""
        return tables.show(tables.feasibility_table(ablation.feasibility(self.tables["ablation_literal"])))


def of_steps(gains: pd.DataFrame) -> str:
    stated = gains[gains.basis == "projected"]
    of_cec = stated[stated.step == ablation.THEN_CEC]
    is_radio = of_cec.panel.map(lambda item: FIGURES[item].panels[0].generator.__name__ == "rlfa")
    return (
        "Added last, cross-edge consistency itself is "
        f"projected to make it {span(of_cec.seconds[~is_radio])} times as fast on random problems, and "
        f"{span(of_cec.seconds[is_radio])} times on radio frequency problems."
    )
