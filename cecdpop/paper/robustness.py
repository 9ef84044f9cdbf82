"""Whether each verdict's direction survives other ways of counting, and other readings of the paper."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cecdpop.estimation.unit_costs import COSTS, IN_JOINS, unit_costs
from cecdpop.experiments.averages import blank_unfinished
from cecdpop.experiments.statistics import SpeedUp, pivot_by_instance, speed_up
from cecdpop.paper.calibration import with_fresh_writes
from cecdpop.paper.settings import OTHER_ORDER, OTHER_READING, OTHER_ROOT, SCALED, STATED
from cecdpop.paper.verdicts import Claim, claimed_speed_up, runtime_claims
from cecdpop.solving.algorithms import takes_order, variant

COST_ERROR = 3
COUNTS_ALONE, WRONG_COSTS, MEASURED = "counts alone", "wrong unit costs", "measured, scaled down"
CHECKS = (COUNTS_ALONE, WRONG_COSTS, OTHER_READING, OTHER_ROOT, OTHER_ORDER)


def direction(found: SpeedUp) -> str:
    if found.low > 1:
        return "faster"
    return "slower" if found.high < 1 else "unclear"


def check_directions(runs: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Say whether each verdict's direction `holds` under each check, in a row for each.

    `runs` has the figures' rows, as stated and scaled. `others` has the panels such as "fig10 other root",
    "fig10 other order" and "fig10 other reading".
    """
    rows = []
    for claim, figure in runtime_claims(runs):
        stated = figure[figure.panel == STATED]
        if not (verdict := claimed_speed_up(claim, stated)):
            continue
        least_favourable = min if verdict.overall > 1 else max
        checks = {
            COUNTS_ALONE: claimed_speed_up(claim, stated, "projected_nclo"),
            WRONG_COSTS: _with_wrong_costs(claim, stated, least_favourable),
            OTHER_READING: claimed_speed_up(claim, others[others.panel == f"{claim.item} {OTHER_READING}"]),
            OTHER_ROOT: claimed_speed_up(claim, others[others.panel == f"{claim.item} {OTHER_ROOT}"]),
            OTHER_ORDER: claimed_speed_up(claim, others[others.panel == f"{claim.item} {OTHER_ORDER}"]),
            MEASURED: claimed_speed_up(claim, blank_unfinished(figure[figure.panel == SCALED]), "seconds"),
        }
        if not takes_order(claim.baseline):
            del checks[OTHER_ORDER]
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


def _with_wrong_costs(
    claim: Claim, stated: pd.DataFrame, least_favourable: Callable[..., Any]
) -> SpeedUp | None:
    """With one unit cost, or all those of one kind of table's joins, too high or too low."""
    names, stated = ("cec-dpop", claim.baseline), with_fresh_writes(stated)
    kinds = [str(variant(name).tables) for name in names]
    template = pivot_by_instance(stated, "cec-dpop", "projected_seconds")
    work = [np.array([pivot_by_instance(stated, name, f"work_{count}") for count in COSTS]) for name in names]
    cases = []
    groups = [*([count] for count in COSTS), [*IN_JOINS, "fresh"]]
    for wrong_kind, wrong, factor in product(dict.fromkeys(kinds), groups, (COST_ERROR, 1 / COST_ERROR)):
        seconds = []
        for kind, amounts in zip(kinds, work, strict=True):
            costs = [
                unit_costs()[kind][c] * (factor if kind == wrong_kind and c in wrong else 1) for c in COSTS
            ]
            seconds.append(np.tensordot(costs, amounts, 1))
        cases.append(seconds)
    worst = least_favourable(cases, key=lambda seconds: np.log(seconds[1] / seconds[0]).mean())
    return speed_up(*(pd.DataFrame(seconds, template.index, template.columns) for seconds in worst))
