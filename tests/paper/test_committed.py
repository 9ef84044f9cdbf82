"""The committed results are the whole paper profile, on the seeds and versions that the project names."""

from itertools import product

import pandas as pd
import pytest

from cecdpop.experiments.agreement import check_planted
from cecdpop.experiments.store import RUN, load_runs
from cecdpop.paper.curves import published_points
from cecdpop.paper.settings import COMMITTED, FIGURES, SCALED, STATED, SWEEPS
from cecdpop.paper.sources import committed, plotted
from cecdpop.paths import DATA


@pytest.mark.parametrize("item", SWEEPS)
def test_every_run_of_the_paper_profile_is_there_once(item):
    runs, sweep = load_runs(COMMITTED / f"{item}.csv"), SWEEPS[item]
    wanted = {
        (item, panel.name, x, instance, name)
        for panel in sweep.panels
        for x, instance, name in product(
            panel.values, range(sweep.instances_of(panel)), sweep.algorithms_of(panel)
        )
    }
    held = list(runs[RUN].itertuples(index=False, name=None))
    assert len(set(held)) == len(held) and wanted <= set(held)
    assert {name for *_, name in set(held) - wanted} <= {"cec-bnb"}  # which checks the others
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


def test_every_stated_run_that_is_projected_to_fit_4_gb_and_30_s_was_made():
    runs = committed(FIGURES).query("panel == @STATED and algorithm != 'cec-bnb'")
    fits = (runs.projected_table_bytes <= 4e9) & (runs.projected_seconds <= 30)
    assert fits.sum() > 3000 and "not_run" not in set(runs.status[fits])
    assert set(runs.stopped_by.dropna()) == {"table_bytes"}
    assert {panel.order for sweep in FIGURES.values() for panel in sweep.panels} == {"degree"}


def test_agent_bnb_really_solves_every_figure_in_less_than_the_papers_seconds():
    runs = committed(["agent_bnb"])
    assert "found the optimum" in check_planted(runs)
    points = plotted("agent_bnb")
    assert len(points) == sum(len(sweep.panels[0].values) for sweep in FIGURES.values())
    assert set(points.proved) == {30} and (points.seconds < points.paper_seconds).all()
    assert runs.agent_bytes.max() < 50e6
    same = runs.merge(committed(FIGURES).query("panel == @STATED"), on=["seed", "instance_hash"])
    assert same.seed.nunique() == runs.seed.nunique()
