"""What the notebook on the paper's Section 7 shows: cross-edge consistency in MB-DPOP and in Max-Sum."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown

from cecdpop.compat import extension_gains as gains
from cecdpop.compat import tables
from cecdpop.compat.drawings.open_questions import draw_max_sum, draw_memory
from cecdpop.compat.extension_findings import budget_name, of_extensions, signed_points
from cecdpop.compat.parameters import OPTIONS, sweeps_for
from cecdpop.compat.settings import MAX_SUM, MB_VARIANTS
from cecdpop.compat.sources import obtain
from cecdpop.compat.study import Study
from cecdpop.experiments.agreement import check_planted
from cecdpop.model.outcome import Status
from cecdpop.notebook.words import factor, span
from cecdpop.paper.settings import ITEM_SWEEPS
from cecdpop.paper.sources import committed
from cecdpop.solving.algorithms import BNB

# A run of Max-Sum takes about a second, so the short profiles keep one instance of the first few panels.
PANELS = {"smoke": 1, "quick": 3}


class OpenQuestions(Study):
    """The study of the paper's open questions, on MB-DPOP and Max-Sum."""

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        options = {"out": "out"} | {name: parameters[name] for name in OPTIONS if name in parameters}
        self.item, self.out, self.sweeps = item, options["out"], sweeps_for(item, parameters)
        for name, sweep in self.sweeps.items():
            if sweep.profile in PANELS and parameters.get("instances") is None:
                kept = sweep.panels[: PANELS[sweep.profile]]
                self.sweeps[name] = replace(
                    sweep, panels=tuple(replace(p, instances=1) for p in kept), instances=1
                )
        self.tables = {name: obtain(sweep, **options) for name, sweep in self.sweeps.items()}
        self.sweep, self.runs = self.sweeps[MAX_SUM], self.tables[MAX_SUM]
        self.memory_runs = pd.concat(
            [runs for name, runs in self.tables.items() if name != MAX_SUM], ignore_index=True
        )
        self.savings = gains.savings(self.memory_runs)

    def finding(self) -> Markdown:
        """State what consistency adds to MB-DPOP and to Max-Sum."""
        if self.sweep.profile == "paper":
            return Markdown(of_both(self.memory_runs, self.runs))
        return Markdown(
            f"{committed_finding()}\n\nThose are the committed results. What follows is this smaller run."
        )

    def figure(self) -> Image:
        """Draw what consistency saves MB-DPOP."""
        sweep = next(iter(self.sweeps.values()))
        return self.save(draw_memory(self.savings, sweep), "open_questions", self.savings)

    def memory_table(self, measure: str = "nclo") -> Markdown:
        """Show each step's saving in a `measure`, beside MB-DPOP's own amount."""
        plain = self.memory_runs[self.memory_runs.algorithm == MB_VARIANTS[0]]
        amounts = plain[measure].astype(float).groupby([plain.panel, plain.budget_table_bytes]).median()
        rows = []
        chosen = self.savings[self.savings.measure == measure].sort_values("panel", kind="stable")
        for (panel, budget), steps in chosen.groupby(["panel", "budget"], sort=False):
            row = {"Problems": panel, "Memory": budget_name(budget)}
            row["MB-DPOP's median"] = f"{amounts[panel, budget]:,.0f}"
            rows.append(row | {r.step: _factor(r.factor, r.low, r.high) for r in steps.itertuples()})
        return tables.show(pd.DataFrame(rows))

    def max_sum_figure(self) -> Image:
        """Draw the quality of Max-Sum's answers."""
        quality = gains.quality(self.runs)
        return self.save(draw_max_sum(quality, self.sweep), "open_questions_max_sum", quality)

    def max_sum_table(self) -> Markdown:
        """Show what each step adds to that quality."""
        rows = []
        for panel, steps in gains.gap_closed(self.runs).groupby("panel", sort=False):
            row = {"Problems": panel}
            for r in steps.itertuples():
                row[f"{r.step}: points gained"] = signed_points(r.points, r.low, r.high)
                row[f"{r.step}: objectives changed"] = f"{r.changed} of {r.instances}"
            rows.append(row)
        return tables.show(pd.DataFrame(rows))

    def check(self) -> Markdown:
        """Stop the notebook if an answer contradicts cec-bnb's, or a run passed its memory budget."""
        exact, bounded = check_planted(self.memory_runs), self.memory_runs.query("algorithm != @BNB")
        if (bounded.table_bytes > bounded.budget_table_bytes).any():
            raise AssertionError("MB-DPOP's tables passed the budget")
        if (self.runs[self.runs.algorithm == BNB].status != Status.OPTIMAL).any():
            raise AssertionError(f"{BNB} gives no optimum to measure Max-Sum against")
        check_planted(self.runs)
        if (gains.gaps(self.runs) < 0).any(axis=None):
            raise AssertionError("Max-Sum is better than the optimum")
        unfinished = int((bounded.status != Status.OPTIMAL).sum())
        return Markdown(
            f"MB-DPOP: {exact} No run passed its memory budget, and {unfinished or 'none'} gave up. "
            f"Max-Sum: no answer is better than the optimum that {BNB} proves."
        )


def committed_finding() -> str:
    return of_both(
        committed(name for name in ITEM_SWEEPS["open_questions"] if name != MAX_SUM), committed([MAX_SUM])
    )


def of_both(memory_runs: pd.DataFrame, max_sum_runs: pd.DataFrame) -> str:
    return of_extensions(
        gains.savings(memory_runs), gains.quality(max_sum_runs), gains.gap_closed(max_sum_runs)
    )


def _factor(value: float, low: float, high: float) -> str:
    if pd.isna(value):
        return "unfinished"
    return factor(value) if pd.isna(low) else f"{factor(value)} ({span([low, high])})"
