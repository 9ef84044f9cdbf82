import numpy as np
import pytest

from cecdpop.compat.parameters import configure
from cecdpop.experiments.agreement import check_agreement, check_planted
from cecdpop.experiments.averages import summarise
from cecdpop.experiments.runner import run_sweep


@pytest.fixture(scope="module")
def runs():
    return run_sweep(configure("fig13", "smoke", stated_values=[6], scaled_values=[5], measured_instances=2))


@pytest.mark.parametrize("objective", [-1, None])
@pytest.mark.parametrize("algorithm", ["dpop", "cec-bnb"])
def test_a_disagreement_is_caught(runs, algorithm, objective):
    assert check_agreement(runs) == 4
    altered = runs.copy()
    altered.loc[(runs.algorithm == algorithm).idxmax(), "objective"] = objective
    with pytest.raises(AssertionError, match="disagree"):
        check_planted(altered)


def test_an_instance_without_a_reference_optimum_is_caught(runs):
    with pytest.raises(AssertionError, match="no optimum to check against"):
        check_planted(runs.assign(status="infeasible", objective=None))


@pytest.mark.parametrize("status", ["over_budget", "not_run"])
def test_no_mean_over_the_survivors(runs, status):
    altered = runs.assign(simulated_seconds=runs.algorithm.map({"cec-dpop": 1.0}).fillna(4.0))
    altered.loc[0, "status"] = status
    means = summarise(altered)[["seconds", "bytes", "messages", "largest_table_rows"]]
    assert means.isna().sum(axis=1).tolist() == [4] + [0] * 9


def test_projections_are_averaged_both_ways(runs):
    first = summarise(runs.assign(projected_seconds=np.where(runs.instance, 100.0, 1.0))).iloc[0]
    assert [
        first.projected_seconds,
        first.projected_seconds_mean,
        first.projected_seconds_se,
    ] == pytest.approx([10, 50.5, 49.5])
