"""The tables of the report and the docs, as Markdown."""

import pandas as pd

from cecdpop.estimation.unit_costs import unit_costs
from cecdpop.model.quantities import two_digits
from cecdpop.notebook.words import factor, span
from cecdpop.paper.sources import plotted
from cecdpop.paper.verdicts import Verdict
from cecdpop.solving.algorithms import label

_SHORT = {
    Verdict.MORE: "more than claimed",
    Verdict.AS_REPORTED: "as claimed",
    Verdict.LESS: "less than claimed",
    Verdict.UNCLEAR: "unclear",
    Verdict.SLOWER: "**slower**",
}


def markdown(table: pd.DataFrame) -> str:
    cells = table.astype(object).fillna("")
    return cells.to_markdown(index=False, disable_numparse=True, tablefmt="github")


def verdict_table() -> pd.DataFrame:
    """Each committed verdict, beside what was measured on the problems that both algorithms solved."""
    claims = plotted("table2").merge(plotted("table2_measured"), on=["item", "baseline"])
    rows = [
        {
            "Figure": row.item.removeprefix("fig"),
            "Against": label(row.baseline),
            "The paper": span([row.paper_speedup_low, row.paper_speedup_high]),
            "Projected (95% interval)": _within(row.speedup, row.speedup_low, row.speedup_high),
            "Lowest point": factor(row.speedup_lowest_point),
            "Highest point": factor(row.speedup_highest_point),
            "Verdict": _SHORT[row.verdict],
            "Problems that both solved": str(row.problems),
            "Measured on those": _within(row.measured, row.low, row.high) if row.problems else "",
            "Projected on those": factor(row.projected),
        }
        for row in claims.itertuples()
    ]
    return pd.DataFrame(rows)


def _within(value: float, low: float, high: float) -> str:
    return f"{factor(value)} ({span([low, high])})"


def unit_cost_table() -> pd.DataFrame:
    """The unit costs of the projections, in nanoseconds."""
    costs = (1e9 * pd.DataFrame(unit_costs()).T).map(lambda cost: two_digits(cost) if cost >= 0.01 else "0")
    return costs.rename_axis("Tables").reset_index()
