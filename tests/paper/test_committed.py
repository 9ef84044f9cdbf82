"""The committed results are the whole paper profile, on the seeds and versions that the project names."""

import pytest

from cecdpop.experiments.averages import check_planted
from cecdpop.paper.parameters import configure
from cecdpop.paper.settings import FIGURES, PROFILES, SCALED, SWEEPS
from cecdpop.paper.sources import committed, committed_runs
from cecdpop.paths import DATA


@pytest.mark.parametrize("item", SWEEPS)
def test_every_run_of_the_paper_profile_is_there_once(item):
    runs = committed_runs(configure(item, "paper"))
    assert len(runs) == len(committed([item]))
    assert runs.instance.nunique() == 30
    for _, point in runs.groupby(["panel", "x", "algorithm"]):
        assert "not_run" not in set(point.status) or set(point.status[: PROFILES["paper"].patience]) == {
            "over_budget"
        }
    pinned = (DATA.parent / "requirements.lock").read_text().split()
    assert all(f"{name}=={runs.attrs['environment'][name]}" in pinned for name in ("numpy", "numba"))


def test_all_optima_agree_and_every_scaled_run_finishes():
    runs = committed(FIGURES)
    check_planted(runs)
    assert set(runs[runs.panel == SCALED].status) == {"optimal"}
