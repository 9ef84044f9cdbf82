"""Whether each verdict's direction survives other ways of counting, and other readings of the paper."""

from collections.abc import Iterator

import pandas as pd

from cecdpop.experiments.averages import finished
from cecdpop.experiments.statistics import SpeedUp
from cecdpop.paper.settings import OTHER_READING, OTHER_ROOT, SCALED, STATED
from cecdpop.paper.verdicts import Claim, claimed_speed_up, runtime_claims
from cecdpop.solving.algorithms import variant
from cecdpop.solving.unit_costs import COUNTS, IN_JOINS, unit_costs

COST_ERROR = 3
COUNTS_ALONE, WRONG_COSTS, MEASURED = "counts alone", "wrong unit costs", "measured, scaled down"
CHECKS = (COUNTS_ALONE, WRONG_COSTS, OTHER_READING, OTHER_ROOT)


def direction(found: SpeedUp) -> str:
    if found.low > 1:
        return "faster"
    return "slower" if found.high < 1 else "unclear"


def robustness(runs: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim and check, from the figures' `runs` and the `others` of the robustness sweep."""
    rows = []
    for claim, figure in runtime_claims(runs):
        stated = figure[figure.panel == STATED]
        if not (verdict := claimed_speed_up(claim, stated)):
            continue
        least_favourable = min if verdict.overall > 1 else max
        checks = {
            COUNTS_ALONE: claimed_speed_up(claim, stated, "projected_nclo"),
            WRONG_COSTS: least_favourable(_with_wrong_costs(claim, stated), key=lambda found: found.overall),
            OTHER_READING: claimed_speed_up(claim, others[others.panel == f"{claim.item} {OTHER_READING}"]),
            OTHER_ROOT: claimed_speed_up(claim, others[others.panel == f"{claim.item} {OTHER_ROOT}"]),
            MEASURED: claimed_speed_up(claim, finished(figure[figure.panel == SCALED]), "seconds"),
        }
        for check, found in checks.items():
            if found:
                holds = direction(found) == direction(verdict)
                rows.append(
                    (
                        claim.item,
                        claim.baseline,
                        check,
                        found.overall,
                        found.low,
                        found.high,
                        direction(found),
                        holds,
                    )
                )
    numbers = ["speedup", "speedup_low", "speedup_high"]
    return pd.DataFrame(rows, columns=["item", "baseline", "check", *numbers, "direction", "holds"])


def _with_wrong_costs(claim: Claim, stated: pd.DataFrame) -> Iterator[SpeedUp]:
    """With one unit cost, or all those of one kind of table's joins, too high or too low."""
    pair = stated[stated.algorithm.isin(["cec-dpop", claim.baseline])]
    kinds = pair.algorithm.map({name: variant(name).tables for name in ("cec-dpop", claim.baseline)})
    costs = pd.DataFrame(unit_costs()).T.loc[kinds, list(COUNTS)].set_axis(pair.index)
    seconds = costs * pair[[f"work_{count}" for count in COUNTS]].to_numpy()
    places = pair[["algorithm", "instance", "x"]]
    for kind in kinds.unique():
        for counts in (*([count] for count in COUNTS), list(IN_JOINS)):
            for factor in COST_ERROR, 1 / COST_ERROR:
                wrong = seconds.copy()
                wrong.loc[kinds == kind, counts] *= factor
                if found := claimed_speed_up(claim, places.assign(projected_seconds=wrong.sum(axis=1))):
                    yield found
