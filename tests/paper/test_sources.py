import pandas as pd
import pytest

from cecdpop import paper, sweep
from cecdpop.notebook import summarise
from cecdpop.paper.settings import FIGURES, SWEEPS


def short_run(**changes):
    options = paper.stated_options("smoke", ["brc-dpop"], order="degree") | {
        "algorithms": ["brc-dpop", "cec-dpop"]
    }
    return sweep(**paper.problems("fig12", [0.9]) | options | changes, name="fig12/as stated", progress=False)


def test_the_committed_real_runs_stand_in_whole_and_the_projections_stay():
    runs = short_run()
    runs["projected_seconds"] *= 2
    shown = paper.real_runs_to_show(runs)
    saved = paper.committed(["fig12"]).query("panel == 'as stated' and x == 0.9 and instance < 2")
    saved = saved[saved.algorithm.isin(runs.algorithm)].reset_index(drop=True)
    real = ["instance", "algorithm", "status", "seconds", "nclo", "objective"]
    pd.testing.assert_frame_equal(shown[real], saved[real])
    assert shown.projected_seconds.tolist() == runs.projected_seconds.tolist()
    assert set(shown.measured_source) == {"committed results"} and "not_run" in set(runs.status)
    assert summarise(shown).finished.tolist() == [2, 2]


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"order": None},
        {"latency": 1},
        {"measured": 2},
        {"values": [0.95]},
        {"algorithms": ["dpop"]},
    ],
    ids=str,
)
def test_other_settings_show_their_own_real_runs(change):
    runs = short_run(**change)
    shown = paper.real_runs_to_show(runs)
    assert set(shown.measured_source) == {"this run"}
    pd.testing.assert_series_equal(shown.seconds, runs.seconds)


def test_a_committed_run_has_seconds_only_if_it_proved_its_answer():
    runs = paper.committed(["fig12"]).query("algorithm != 'cec-bnb'")
    assert runs.simulated_seconds[runs.status == "over_budget"].count() > 0
    pd.testing.assert_series_equal(
        runs.seconds, runs.simulated_seconds.where(runs.status == "optimal"), check_names=False
    )


@pytest.mark.parametrize("item", [*FIGURES, "table1"])
def test_the_committed_results_have_the_settings_of_the_papers_file(item):
    assert paper.compared_in(item) == list(SWEEPS[item].algorithms)
    for panel in SWEEPS[item].panels:
        committed = [panel.generator, panel.varies, list(panel.values), panel.fixed]
        assert list(paper.problems(f"{item}/{panel.name}").values()) == committed
