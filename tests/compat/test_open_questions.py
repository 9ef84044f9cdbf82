"""The gains of the extensions, on made-up runs whose answers are known."""

import pandas as pd
import pytest

from cecdpop.compat import extension_gains as gains
from cecdpop.compat.extension_findings import of_max_sum, of_memory
from cecdpop.compat.settings import MAX_SUM_VARIANTS, MB_VARIANTS


def runs_of(column, amounts):
    shared = {"item": "made up", "panel": "p", "x": 1.0, "status": "optimal", "budget_table_bytes": 1000}
    return pd.DataFrame(
        shared | {"instance": i, "algorithm": name, "messages": 1, column: amount}
        for name, values in amounts.items()
        for i, amount in enumerate(values)
    )


def test_each_step_is_credited_with_its_own_saving():
    runs = runs_of("nclo", {name: [n] * 5 for name, n in zip(MB_VARIANTS, (600, 300, 10, 20), strict=True)})
    savings = gains.savings(runs)
    assert savings[savings.measure == "nclo"].factor.tolist() == pytest.approx([2, 30, 0.5, 30])
    assert "saves work in none, and clearly adds work in 1." in of_memory(savings)

    runs.loc[0, "status"] = "over_budget"  # the survivors alone give no factor
    assert gains.savings(runs).query("measure == 'nclo'").factor.isna().tolist() == [True, False, False, True]


def test_a_missing_answer_counts_against_the_share_and_not_in_the_gap():
    plain, with_ac = [None, 180, 182, 178, 180, 180], [100, 190, 190, 190, 190, 190]
    objectives = dict(zip(MAX_SUM_VARIANTS, (plain, with_ac, with_ac), strict=True))
    runs = runs_of("objective", objectives | {"cec-bnb": [200] * 6})
    pooled = gains.quality(runs).query("panel == 'All settings'")
    assert (pooled.feasible.tolist(), pooled.gap.tolist()) == ([5, 6, 6], [10, 5, 5])
    words = of_max_sum(gains.quality(runs), gains.gap_closed(runs))
    assert "AC helps: +5.00" in words
    assert "Cross-edge consistency changes no objective" in words
