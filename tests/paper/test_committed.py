"""The committed results are the whole paper profile, on the seeds and versions that the project names."""

import numpy as np
import pandas as pd
import pytest

from cecdpop.experiments.agreement import check_planted
from cecdpop.paper.ablation import STEPS, TREES, speed_ups, winning_latency
from cecdpop.paper.calibration import baseline_ratios
from cecdpop.paper.curves import published_points
from cecdpop.paper.parameters import configure
from cecdpop.paper.settings import FIGURES, SCALED, STATED, SWEEPS
from cecdpop.paper.sources import committed, committed_runs
from cecdpop.paths import DATA


@pytest.mark.parametrize("item", SWEEPS)
def test_every_run_of_the_paper_profile_is_there_once(item):
    runs = committed_runs(configure(item, "paper"))
    assert len(runs) == len(committed([item]))
    pinned = (DATA.parent / "requirements.lock").read_text().split()
    assert all(f"{name}=={runs.attrs['environment'][name]}" in pinned for name in ("numpy", "numba"))


def test_all_optima_agree_and_every_scaled_run_finishes():
    runs = committed(FIGURES)
    assert "found the optimum" in check_planted(runs)
    assert set(runs[runs.panel == SCALED].status) == {"optimal"}
    assert set(runs[runs.panel == STATED].projection.dropna()) == {"exact", "sampled"}


def test_every_published_point_has_our_value_from_30_instances_and_every_claim_a_verdict():
    figures = DATA.parent / "figures"
    plotted = pd.concat(pd.read_csv(figures / f"{item}.csv").assign(item=item) for item in FIGURES)
    beside = published_points().merge(plotted)
    assert (len(beside), set(beside.instances), (beside.projected_seconds > 0).all()) == (312, {30}, True)
    verdicts = pd.read_csv(figures / "table2.csv")
    assert (len(verdicts), verdicts.verdict.str.startswith("no verdict").any()) == (20, False)


def test_the_reports_fixed_sentences_hold_for_the_committed_results():
    gains = speed_ups(committed(["ablation_steps"]), STEPS).query("basis == 'projected'")
    logs = np.log(gains.pivot(index="panel", columns="step", values="seconds"))
    assert (logs["then AC"] + logs["then sparse tables"] > 0.9 * logs["all four"]).all()
    ratios = baseline_ratios(committed(["baselines"]))
    assert (ratios.ours / ratios.theirs).between(1 / 2, 2).all()
    assert winning_latency(speed_ups(committed(["ablation_latency"]), TREES)).latency.notna().all()
    left = (
        committed(["planting"])
        .assign(left=lambda runs: runs.values_after_ac / runs.x)
        .groupby("x")
        .left.mean()
    )
    assert left.is_monotonic_decreasing
