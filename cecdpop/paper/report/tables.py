"""The tables of the report and the docs, as Markdown."""

import pandas as pd

from cecdpop.estimation.unit_costs import unit_costs
from cecdpop.model.quantities import two_digits
from cecdpop.solving.algorithms import label


def markdown(table: pd.DataFrame) -> str:
    cells = table.astype(object).fillna("")
    return cells.to_markdown(index=False, disable_numparse=True, tablefmt="github")


def unit_cost_table() -> pd.DataFrame:
    """The unit costs of the projections, in nanoseconds."""
    costs = (1e9 * pd.DataFrame(unit_costs()).T).map(lambda cost: two_digits(cost) if cost >= 0.01 else "0")
    return costs.rename_axis("Tables").reset_index()


def share_table(shares: pd.DataFrame) -> pd.DataFrame:
    """The shares that each algorithm's busiest agent holds."""
    rows = [
        (label(r.algorithm), *(f"{share:.0%}" for share in (r.variables, r.constraints, r.rows)))
        for r in shares.itertuples()
    ]
    return pd.DataFrame(rows, columns=["The busiest agent of", "Variables", "Constraints", "Work"])
