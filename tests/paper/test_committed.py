"""The committed results are the whole paper profile, on the seeds and versions that the project names."""

import numpy as np
import pandas as pd
import pytest

from cecdpop.compat.ablation import TREES, speed_ups, winning_latency
from cecdpop.compat.calibration import baseline_ratios
from cecdpop.compat.parameters import configure
from cecdpop.compat.sources import committed_runs
from cecdpop.experiments.agreement import check_planted
from cecdpop.model.quantities import YEAR
from cecdpop.paper.curves import published_points
from cecdpop.paper.settings import FIGURES, ITEM_SWEEPS, SAMPLED, SCALED, STATED, SWEEPS
from cecdpop.paper.sources import committed, plotted
from cecdpop.paths import DATA


@pytest.mark.parametrize(
    "item", [name for name in SWEEPS if not any(name in ITEM_SWEEPS[item] for item in SAMPLED)]
)
def test_every_run_of_the_paper_profile_is_there_once(item):
    runs = committed_runs(configure(item, "paper"))
    assert (len(runs), runs.attrs["new"]) == (len(committed([item])), 0)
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
    effects = plotted("ablation_steps").query("basis == 'projected'")
    logs = np.log(effects.pivot(index="panel", columns="step", values="seconds"))
    assert (logs["AC"] + logs["sparse"] > 0.9 * logs.sum(axis=1)).all()
    assert (
        effects.query("step == 'BFS'").least.min() < 0.2 and effects.query("step == 'BFS'").most.max() > 100
    )
    assert plotted("busiest_agent").set_index("algorithm").loc["cec-dpop", ["variables", "rows"]].min() > 0.5
    assert plotted("fig14").query("algorithm == 'cec-dpop'").projected_seconds.min() > 2 * YEAR
    slowest = (
        plotted("ablation_latency").query("x == x.max() and algorithm != 'cec-bnb'").sort_values("seconds")
    )
    assert set(slowest.groupby("panel").head(2).algorithm) == {"bfs-dpop", "cec-dpop"}
    of_cec = plotted("open_questions").query("measure == 'nclo' and step == 'then CeC'")
    pooled = plotted("open_questions_gains").query("panel == 'All settings' and step == 'then CeC'")
    assert (of_cec.low < 1).all() and pooled.low.item() < 0 < pooled.high.item()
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


def test_agent_bnb_really_solves_every_figure_in_less_than_the_papers_seconds():
    runs = committed(["agent_bnb"])
    assert "found the optimum" in check_planted(runs)
    points = plotted("agent_bnb")
    assert len(points) == sum(len(sweep.panels[0].values) for sweep in FIGURES.values())
    assert set(points.proved) == {30} and (points.seconds < points.paper_seconds).all()
    assert runs.agent_bytes.max() < 50e6
    same = runs.merge(committed(FIGURES).query("panel == @STATED"), on=["seed", "instance_hash"])
    assert same.seed.nunique() == runs.seed.nunique()
