"""Each notebook is its experiment: its defaults give the committed results, and other numbers give others."""

from inspect import signature

import pandas as pd
import pytest

from cecdpop.experiments.problems import problem_digest
from cecdpop.paper.report.notebooks import defaults_of, items
from cecdpop.paper.settings import COMMITTED, FIGURES, ITEM_SWEEPS, SWEEPS
from cecdpop.paper.sources import plotted
from cecdpop.paper.verify import verify
from tests.notebooks.running import read, run, run_cell

pytestmark = pytest.mark.slow

SMALL = {"profile": "smoke", "instances": 1, "measured_instances": 0}
OTHER = {"n": 9, "d": 7, "density": 0.7, "hard": 0.3, "planted": False, "signed": True, "separations": [1]}
POINT = {"n": [8], "d": [6], "density": [0.6], "hard": [0.2]}


@pytest.mark.parametrize(
    "item",
    [
        *FIGURES,
        "table1",
        "table2",
        "readings",
        "ablation",
        "agent_bnb",
        "why_it_wins",
        "estimates",
        "open_questions",
        "new_step",
        "problem_size",
        "section4",
    ],
)
def test_the_defaults_are_the_committed_settings_and_give_the_committed_numbers(item, tmp_path):
    """If a default differed, its rows would not be committed ones, and the notebook would say so."""
    _, shown = run(item, redraw=True, out=tmp_path)
    assert "(committed results)" in shown
    assert "this run" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["figures"]
    written = list(tmp_path.glob("figures/*.csv"))
    assert written
    for path in written:
        pd.testing.assert_frame_equal(pd.read_csv(path), plotted(path.stem))


@pytest.mark.parametrize("item", [*FIGURES, "table1"])
def test_each_setting_changes_the_problems(item, tmp_path):
    given, varies = defaults_of(items()[item]), SWEEPS[item].panels[0].varies
    arguments = set(signature(SWEEPS[item].panels[0].generator).parameters) - {"seed", "graph", varies}
    assert arguments <= given.keys()

    def problem(**changes):
        base = SMALL | {"stated_values": POINT[varies], "algorithms": ["cec-dpop"], "out": tmp_path}
        names, _ = run(item, "runs", **base | ({} if varies == "n" else {"n": 8}) | changes)
        assert not names["is_papers"]
        (row,) = names["runs"].itertuples()
        assert problem_digest(SWEEPS[item].panels[0].generator(**row.arguments)) == row.instance_hash
        assert all(row.arguments.get(name, "pairs") == changes[name] for name in changes.keys() & arguments)
        return row.instance_hash

    others = OTHER | {"hard_share_of": "edges" if given.get("hard_share_of") == "pairs" else "pairs"}
    changed = [problem(**{name: others[name]}) for name in arguments]
    assert len({problem(), problem(seed=1), *changed}) == len(changed) + 2


@pytest.mark.parametrize(
    ("item", "changes"),
    [
        ("fig10", {"n": 8, "density": 0.3, "hard": 0.2, "stated_values": [4, 5]}),
        ("fig11", {"n": 6, "hard_share_of": "pairs", "planted": False, "stated_values": [0.9]}),
        ("table1", {"n": 8, "planted": False, "stated_values": [4, 5]}),
    ],
)
def test_other_settings_have_no_claim_beside_them_and_can_be_verified(item, changes, tmp_path):
    names, shown = run(item, profile="smoke", out=tmp_path, **changes)
    assert "not the paper's settings" in shown
    assert (
        "ommitted results" not in shown and "paper low" not in shown and "what the paper reports" not in shown
    )
    assert item == "table1" or names["verdicts"].empty
    assert "NOT THE PAPER'S SETTINGS" in names["figure"].get_suptitle()
    drawn = pd.read_csv(tmp_path / "figures" / f"{item}.csv")
    assert list(drawn) == list(plotted(item)) and set(drawn.x) == set(changes["stated_values"])
    assert drawn.paper_seconds.isna().all() if item != "table1" else len(drawn) == 6
    check = verify([item], tmp_path / "results", 6, 0)
    assert check.compared >= 4 and check.differing.empty


def test_the_order_changes_only_the_depth_first_baselines(tmp_path):
    given = SMALL | {"stated_values": [20], "out": tmp_path}
    textbook, usual = (run("fig13", "runs", order=order, **given)[0]["runs"] for order in ("degree", None))
    differs = textbook.projected_nclo != usual.projected_nclo
    assert textbook.algorithm[differs].tolist() == ["dpop", "brc-dpop"]


def test_a_short_run_shows_the_committed_real_runs_and_its_csv_says_so(tmp_path):
    names, _ = run("fig12", "figure", profile="smoke", instances=30, stated_values=[0.9], out=tmp_path)
    assert "Measured (committed results)" in names["figure"].legends[0].get_title().get_text()
    assert "(this run, smoke profile)" in names["figure"].get_suptitle()
    committed = plotted("fig12").query("x == 0.9").reset_index(drop=True)
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "figures" / "fig12.csv"), committed, check_dtype=False
    )


def test_a_short_run_says_that_its_numbers_are_its_own(tmp_path):
    names, shown = run("fig14", profile="smoke", out=tmp_path)
    assert "Finding (this run, smoke profile)" in shown
    assert "Source: this run, smoke profile, with 2 problems at each of [28, 31]" in shown
    assert sorted(set(names["small"].x)) == [28, 31]
    assert {row["n"] for row in names["runs"].arguments} == {20}
    assert {row["n"] for row in names["small"].arguments} == {7}


@pytest.mark.parametrize(
    ("algorithms", "words"),
    [
        (["dpop", "h-dpop"], "H-DPOP is projected to be"),
        (["dpop", "dsa", "bfs-dpop"], "BFS-DPOP is projected to be"),
        (["cec-bnb"], "Real runs that found the optimum that cec-bnb proves: 2"),
        (["dpop"], "Real runs that found the optimum that cec-bnb proves: 2"),
    ],
)
def test_any_algorithms_can_be_compared(algorithms, words, tmp_path):
    given = {"n": 6, "stated_values": [0.5], "scaled_values": [0.5], "instances": 1, "profile": "smoke"}
    assert words in run("fig15", out=tmp_path, algorithms=algorithms, **given)[1]


@pytest.mark.parametrize("algorithm", ["cec-bnb", "dpop"])
def test_table_2_without_a_pair_to_compare_still_draws(algorithm, tmp_path):
    values = {
        name: [10 if name in ("fig10", "fig14") else sweep.panels[0].values[0]]
        for name, sweep in FIGURES.items()
    }
    given = {"algorithms": [algorithm], "instances": 1, "stated_values": values, "profile": "smoke"}
    assert "cover 0 of the paper's 20 comparisons" in run("table2", out=tmp_path, **given)[1]


def test_a_redraw_projects_the_points_that_are_not_committed_and_says_so(tmp_path):
    names, shown = run("fig14", "speed_ups", redraw=True, stated_values=[10, 28], instances=3, out=tmp_path)
    runs = names["runs"]
    assert "12 rows are of this run, projected now" in shown
    assert runs.is_saved.tolist() == (runs.x == 28).tolist()
    assert runs.projected_seconds.notna().all() and set(runs.status) == {"not_run"}


def test_a_wrong_optimum_stops_the_notebook(tmp_path):
    names, _ = run("fig12", "both", redraw=True, stated_values=[0.9], scaled_values=[0.9], out=tmp_path)
    check = read("fig12").cells[-1]
    assert "found the optimum that cec-bnb proves: 1" in run_cell(check, names)
    with pytest.raises(AssertionError, match="does not confirm"):
        run_cell(check, names | {"both": names["both"].assign(objective=names["both"].objective + 1)})


def test_a_redraw_with_another_seed_gives_a_result(tmp_path):
    _, shown = run("estimates", redraw=True, seed=5, instances=1, out=tmp_path)
    assert "The calibration runs (this run, projected now, as it is not committed): 0 runs." in shown


def test_the_open_questions_lead_with_this_runs_finding_on_its_own_settings(tmp_path):
    small = {
        "memory_points": {"fig13": [6]},
        "max_sum_points": {"fig16": [6]},
        "budgets": [50_000],
        "rounds": 3,
    }
    names, shown = run("open_questions", seed=5, instances=2, out=tmp_path, **small)
    assert shown.strip().startswith("Finding (this run, quick profile)") and "ommitted" not in shown
    assert {row["n"] for row in pd.concat([names["bounded"], names["inexact"]]).arguments} == {6}
    assert set(names["bounded"].budget_table_bytes) == {50_000} and names["inexact"].rounds.max() <= 3


def test_a_search_that_never_finishes_is_drawn_as_unfinished(tmp_path):
    given = {
        "time_limit": 0,
        "figures": ["fig16"],
        "instances": 2,
        "price_values": [4],
        "price_latencies": [0.0],
    }
    names, shown = run("agent_bnb", "late", out=tmp_path, **given)
    assert "proves 0 of 12 optima." in shown
    (crosses,) = [line for line in names["figure"].axes[0].lines if line.get_marker() == "x"]
    assert len(crosses.get_xdata()) == 12


def test_the_steps_averages_multiply_to_the_whole_gain():
    effects, runs = plotted("ablation_steps"), pd.read_csv(COMMITTED / "ablation_steps.csv")
    seconds = runs.query("panel == 'fig10'").pivot(
        index="instance", columns="algorithm", values="projected_seconds"
    )
    whole = (seconds["dpop"] / seconds["cec-dpop"]).pow(1 / len(seconds)).prod()
    assert effects.query("panel == 'fig10'").seconds.prod() == pytest.approx(whole)
    assert (effects.least <= effects.seconds * 1.000001).all() and (
        effects.seconds <= effects.most * 1.000001
    ).all()


def test_every_table_of_runs_belongs_to_a_notebook():
    assert {name for names in ITEM_SWEEPS.values() for name in names} | {"planting"} == set(SWEEPS)
    assert {
        path.stem for path in COMMITTED.glob("*.json") if not path.stem.startswith("when_it_pays")
    } == set(SWEEPS)


def test_the_readings_are_computed_for_other_problems(tmp_path):
    given = {"figures": ["fig12"], "instances": 1, "seed": 1, "most_seconds": 0.01, "profile": "smoke"}
    edits = {'paper.stated_options("paper"': 'paper.stated_options("smoke"'}  # it solves only the tiny ones
    names, _ = run("readings", "medians", edits, out=tmp_path, **given)
    grid = names["grid"].set_index(["reading", "baseline"])
    assert "this run" in names["source"] and grid.basis["signed", "h-dpop"] == "as main"
    seconds = names["runs"]["variants", "fig12"].pivot(
        index="x", columns="algorithm", values="projected_seconds"
    )
    ratios = seconds["brc-dpop without sparse-tables"] / seconds["cec-dpop without sparse-tables"]
    assert grid.speedup["dense tables", "brc-dpop"] == pytest.approx(ratios.prod() ** (1 / len(ratios)))
