import pandas as pd
import pytest

from cecdpop import Budget, InputError
from cecdpop.experiments.runner import run_sweep
from cecdpop.experiments.runs import load_runs, save_runs
from cecdpop.experiments.summary import check_agreement, reductions, summarise
from cecdpop.experiments.sweeps import configure
from cecdpop.paths import DATA

SWEEP = configure("fig13", "smoke", stated_values=[10], scaled_values=[5])


@pytest.fixture(scope="module")
def runs():
    return run_sweep(SWEEP)


def test_a_small_run_repeats_the_committed_rows(runs):
    committed = load_runs(DATA / "results" / "fig13.csv")
    exact = [column for column in runs if not column.endswith("_seconds")]
    assert len(runs[exact].merge(committed[exact])) == len(runs) == 16


def test_runs_survive_their_file_and_a_later_format_is_refused(runs, tmp_path):
    save_runs(runs, tmp_path / "runs.csv")
    pd.testing.assert_frame_equal(load_runs(tmp_path / "runs.csv"), runs)
    save_runs(runs.assign(format_version=2), tmp_path / "runs.csv")
    with pytest.raises(InputError, match="format version 2"):
        load_runs(tmp_path / "runs.csv")


@pytest.mark.parametrize("objective", [-1, None])
def test_a_disagreement_is_caught(runs, objective):
    assert check_agreement(runs) == 4
    altered = runs.copy()
    altered.loc[0, "objective"] = objective
    with pytest.raises(AssertionError, match="disagree"):
        check_agreement(altered)


def test_no_mean_over_the_survivors(runs):
    altered = runs.assign(simulated_seconds=runs.algorithm.map({"cec-dpop": 1.0}).fillna(4.0))
    altered.loc[0, "status"] = "over_budget"
    assert summarise(altered).seconds.isna().tolist() == [True] + [False] * 7
    assert reductions(altered).measured.tolist() == ["none"] + ["75% to 75%"] * 5


def test_a_dense_run_over_budget_still_has_a_size():
    dense = summarise(run_sweep(SWEEP, Budget(table_bytes=50))).query("algorithm == 'dpop'")
    assert dense.seconds.isna().all()
    assert (dense["bytes"] > 50).all()


@pytest.mark.parametrize(
    "parameters",
    [
        {"profile": "fast"},
        {"stated_values": "[3,4]"},
        {"scaled_values": [2.5]},
        {"instances": "3"},
        {"seed": -1},
    ],
)
def test_a_mistyped_parameter_is_named(parameters):
    with pytest.raises(InputError, match=next(iter(parameters))):
        configure("fig13", **parameters)
