import numpy as np
import pandas as pd
import pytest

from cecdpop.estimation.unit_costs import COSTS, COUNTS, seconds_for, unit_costs
from cecdpop.paper import calibration
from cecdpop.paper.brc_problems import brc_random
from cecdpop.paper.settings import FIGURES, PAPERS_MEMORY
from cecdpop.paper.sources import committed


def test_the_fit_finds_costs_that_are_known():
    rng, runs = np.random.RandomState(0), committed(["calibration"])
    truth = dict(zip(COSTS, np.geomspace(1e-6, 1e-9, len(COSTS)), strict=True))
    for count in COUNTS:
        runs[f"work_{count}"] = rng.lognormal(0, 3, len(runs)) / truth[count]
    runs["projected_table_bytes"] = rng.choice([1e6, 4e8], len(runs))
    runs["work_fresh"] = runs.work_writes * 0.75 * (runs.projected_table_bytes == 4e8)
    runs["simulated_seconds"] = sum(runs[f"work_{count}"] * cost for count, cost in truth.items())
    runs = runs.drop(columns="work_fresh")
    assert calibration.fit_unit_costs(runs) == dict.fromkeys(unit_costs(), pytest.approx(truth, rel=0.01))


def test_the_committed_costs_are_the_fit_to_runs_within_1_gb_that_no_test_shares():
    fitted, held_out = committed(["calibration"]), committed([*FIGURES, "large_runs"])
    for kind, costs in calibration.fit_unit_costs(fitted).items():
        assert costs == pytest.approx(unit_costs()[kind], rel=0.02, abs=1e-13)
    assert fitted.table_bytes.max() <= 10**9
    assert not set(fitted.instance_hash.dropna()) & set(held_out.instance_hash.dropna())


def test_the_projections_hold_on_runs_not_used_for_fitting():
    held_out = calibration.projected_and_run(committed([*FIGURES, "large_runs"]))
    large = held_out[held_out.table_bytes.between(10**9, PAPERS_MEMORY)]
    assert len(large) >= 20
    for runs in held_out, held_out[held_out.panel != "scaled"], large, large[large["item"] == "large_runs"]:
        accuracy = calibration.accuracy(runs)
        assert accuracy.rows_close >= 90
        assert accuracy.seconds_close >= 80
    exact = held_out[held_out.projection == "exact"]
    pd.testing.assert_series_equal(
        exact.nclo.astype(float), exact.projected_nclo, check_names=False, rtol=1e-5
    )


def test_only_the_writes_beyond_100_mb_pay_for_fresh_memory():
    costs, work = unit_costs()["dense"], {"writes": 1e6}
    assert seconds_for(work, "dense", 1e8) == 1e6 * costs["writes"]
    assert seconds_for(work, "dense", 2e8) == pytest.approx(1e6 * (costs["writes"] + costs["fresh"] / 2))


def test_the_other_papers_problems_have_the_stated_shape():
    constraints = brc_random(10, 8, 0.6, seed=1).constraints
    assert [len(c.scope) for c in constraints] == [2] * 27 + [1] * 10
    assert [c.relation in ("<", "!=") for c in constraints] == [True] * 16 + [False] * 21
