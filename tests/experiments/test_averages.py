import numpy as np
import pytest

from cecdpop.compat.parameters import configure
from cecdpop.experiments.agreement import check_agreement, check_planted
from cecdpop.experiments.averages import measured_speed_ups, summarise
from cecdpop.experiments.runner import run_sweep
from cecdpop.experiments.store import BUDGET, as_table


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


def timed(**seconds):
    """Made-up runs at one point. None is a problem that was not run, and each projection is its index + 1."""
    rows = [
        {"panel": "p", "x": 1, "instance": i, "algorithm": name, "projected_seconds": scale * (i + 1)}
        | {"status": "optimal" if time else "not_run", "simulated_seconds": time}
        for scale, (name, times) in enumerate(seconds.items(), 1)
        for i, time in enumerate(times)
    ]
    return as_table([row | {"seed": 0} | dict.fromkeys(BUDGET, 1) for row in rows])


@pytest.mark.parametrize(
    ("seconds", "median"),
    [([1, 2, 3, 4], 2.5), ([4, None, 1, 2], 3), ([1, None, 2, None], np.nan), ([1, None, 9], 9)],
)
def test_a_measured_median_counts_the_unsolved_as_slowest_and_needs_over_half(seconds, median):
    (row,) = summarise(timed(a=seconds)).itertuples()
    assert row.seconds_median == pytest.approx(median, nan_ok=True)
    assert row.projected_seconds_median == (len(seconds) + 1) / 2


def test_a_measured_speed_up_and_its_projection_cover_the_same_problems():
    runs = timed(ours=[1, 1, None, 1, 1], theirs=[2, 8, 5, None, 0.001], idle=[None] * 5)
    runs.loc[9, "status"] = "over_budget"  # it has a time, but no answer
    runs.loc[[7, 8, 9], "projected_seconds"] = 1e9
    found = measured_speed_ups(runs, "ours")
    assert found.loc["theirs", ["problems", "measured", "projected"]].tolist() == pytest.approx([2, 4, 2])
    assert found.problems["idle"] == 0 and np.isnan(found.measured["idle"])
