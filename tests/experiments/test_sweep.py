import json
import warnings
from functools import partial
from hashlib import sha256

import numpy as np
import pandas as pd
import pytest

import cecdpop
from cecdpop import Budget, InputError, Problem, soft, sweep
from cecdpop.estimation.unit_costs import unit_costs
from cecdpop.experiments import plots
from cecdpop.experiments.store import load_runs
from cecdpop.generators import graph_colouring, random_dcop
from cecdpop.paths import NOTEBOOKS, out_folder
from cecdpop.phases import arc_consistency, dfs_tree
from cecdpop.solving.algorithms import BUILT_IN
from cecdpop.viz.style import styles_of
from tests.oracles import brute_force

pytestmark = pytest.mark.slow


def chain(length, seed, weight=3):
    np.random.RandomState(seed)  # it takes only 32 bits
    return Problem(
        {f"v{i}": (0, 1) for i in range(length)}, [soft(f"v{i}", [0, weight]) for i in range(length)]
    )


def test_a_sweep_without_a_name_draws_the_problems_that_it_always_has():
    runs = sweep(random_dcop, "n", [4], {"d": 3}, "dpop", instances=2, seed=7)
    keys = (json.dumps(["4", 7, index]).encode() for index in range(2))
    assert runs.seed.tolist() == [int.from_bytes(sha256(key).digest()[:4]) for key in keys]


@pytest.mark.parametrize("name", [None, "mine"])
def test_a_row_leads_back_to_its_problem_and_only_the_measured_are_run(name):
    runs = sweep(random_dcop, "n", [4, 5], {"d": 3}, ["dpop", "cec-dpop"], instances=3, measured=2, name=name)
    assert (
        (runs.status == "optimal").tolist() == (runs.instance < 2).tolist() == runs.seconds.notna().tolist()
    )
    assert len(runs.drop_duplicates()) == 12
    for row in runs.itertuples():
        problem = random_dcop(**row.arguments)
        assert row.projected_seconds == pytest.approx(
            cecdpop.estimate(problem, row.algorithm).seconds, rel=1e-4
        )
        assert row.instance == 2 or row.objective == brute_force(problem)


def test_a_name_takes_away_no_column():
    plain, named = (
        sweep(graph_colouring, "n", [6], {}, ["mgm", "dpop"], instances=2, name=name) for name in (None, "t")
    )
    assert set(plain.columns) < set(named.columns)
    for row in named[named.algorithm == "mgm"].itertuples():
        expected = cecdpop.solve(graph_colouring(**row.arguments), "mgm", seed=row.run_seed)
        assert [objective for *_, objective in row.history] == [each.objective for each in expected.history]
        assert (row.explanation, row.rounds) == (expected.explanation, expected.metrics.rounds)


def test_only_the_rows_that_are_not_saved_are_computed(tmp_path):
    same = {"generator": chain, "varies": "length", "values": [2, 3], "name": "t"}
    sweep(**same, algorithms="dpop", instances=1, out=tmp_path)
    runs = sweep(**same, algorithms=["dpop", "h-dpop"], instances=2, saved=tmp_path / "results")
    assert runs.is_saved.tolist() == [True, False, False, False] * 2
    assert (runs.optimum == 3 * runs.x).all()
    assert runs.attrs["computed"] == 6 + 6 + 2  # projections, runs, and the checks of two new problems


def test_a_run_over_budget_has_no_seconds_to_look_fast_with():
    runs = sweep(random_dcop, "n", [4, 20], {"d": 10}, "dpop", instances=1)
    assert runs.status.tolist() == ["optimal", "over_budget"]
    assert runs.seconds.isna().tolist() == [False, True]


def test_the_root_and_the_order_reach_the_algorithms_that_have_them():
    tree = {"root": "x3", "order": "degree"}
    runs = sweep(random_dcop, "n", [14], {"d": 4}, ["dpop", "bfs-dpop"], instances=2, measured=0, **tree)
    for row in runs.itertuples():
        own = tree if row.algorithm == "dpop" else {"root": "x3"}
        expected = cecdpop.estimate(random_dcop(**row.arguments), row.algorithm, **own)
        assert row.projected_rows_visited == pytest.approx(expected.rows_visited, rel=1e-5)
    usual = sweep(random_dcop, "n", [14], {"d": 4}, ["dpop", "bfs-dpop"], instances=2, measured=0)
    assert (usual.projected_rows_visited != runs.projected_rows_visited).any()


def test_latency_varies_on_the_same_problems():
    runs = sweep(random_dcop, "latency", [0, 1], {"n": 5, "d": 3}, "dpop", instances=1)
    assert runs.seed.nunique() == 1 and runs.seconds[0] < 1 < runs.seconds[1]


def test_named_sweeps_share_a_table_and_are_read_back(tmp_path):
    first = sweep(chain, "length", [2, 3], {}, "dpop", instances=2, name="chains/short", out=tmp_path)
    sweep(chain, "length", [9], {}, "dpop", instances=1, name="chains/long", out=tmp_path)
    assert (first.optimum == 3 * first.x).all() and not first.is_saved.any()
    held = load_runs(tmp_path / "results" / "chains.csv")
    assert held.panel.value_counts().to_dict() == {"short": 8, "long": 2}
    assert held.attrs["settings"]["long"]["values"] == [9]

    saved = {"name": "chains/short", "saved": tmp_path / "results", "instances": 2}
    again = sweep(chain, "length", [2, 3], {}, "dpop", **saved)
    pd.testing.assert_frame_equal(again.drop(columns="is_saved"), first.drop(columns="is_saved"))
    assert sweep(chain, "length", [3, 4], {}, "dpop", **saved).is_saved.tolist() == [True, True, False, False]
    for other in {"root": "v1"}, {"seed": 1}, {"budget": Budget(seconds=9)}, {"latency": 1}:
        assert not sweep(chain, "length", [3], {}, "dpop", **saved, **other).is_saved.any()


def test_an_edited_generator_is_run_afresh(tmp_path):
    def objective(weight):
        def mine(length, seed):
            return chain(length, seed, weight)

        return sweep(mine, "length", [2], {}, "dpop", instances=1, name="mine", out=tmp_path).objective.item()

    assert [objective(1), objective(5)] == [2, 10]


def test_a_name_changes_no_argument_of_a_users_generator(tmp_path):
    def mine(n, seed, table, pair, row):
        return Problem({"x": [0]}, [soft("x", [table.get(0, 1) + {(1, 2): 7}[pair] + int((row * 2).sum())])])

    fixed = {"table": {0: 50}, "pair": (1, 2), "row": np.array([10, 10])}
    assert sweep(mine, "n", [1], fixed, "dpop", instances=1, name="t", out=tmp_path).objective.item() == 97


def test_saved_rows_of_other_problems_or_without_the_runs_asked_for_are_not_taken(tmp_path):
    def run(weight, measured, **where):
        mine = partial(chain, weight=weight)
        return sweep(mine, "length", [2], {}, "dpop", instances=2, measured=measured, name="t/None", **where)

    run(1, 1, out=tmp_path)
    assert run(1, 1, saved=tmp_path / "results").is_saved.all()
    assert run(100, 1, saved=tmp_path / "results").objective[0] == 200
    more = run(1, 2, saved=tmp_path / "results")
    assert (more.status.tolist(), more.is_saved.tolist()) == (["optimal"] * 2, [True, False])


def test_a_table_that_cannot_be_added_to_is_set_aside(tmp_path):
    results = tmp_path / "results"
    sweep(chain, "length", [2], {}, "dpop", instances=1, name="t/a", out=tmp_path)
    (results / "t.json").write_text((results / "t.json").read_text().replace('"numpy": "', '"numpy": "0.'))
    (results / "mine.csv").write_text("my own work")
    before = {name: (results / name).read_text() for name in ("t.csv", "t.json", "mine.csv")}
    for name in "t/b", "mine":
        with pytest.warns(cecdpop.InputWarning, match="was moved to"):
            sweep(chain, "length", [2], {}, "dpop", instances=1, name=name, out=tmp_path)
    assert {path.name: path.read_text() for path in (tmp_path / "results-earlier-1").iterdir()} == before


def test_a_named_sweep_keeps_every_digit_of_a_large_objective(tmp_path):
    arguments, names = {"weight": 2**53 + 1}, ["dpop", "cec-bnb"]
    runs = sweep(chain, "length", [1], arguments, names, instances=1, name="t", out=tmp_path)
    optimum = brute_force(chain(1, seed=runs.seed[0].item(), **arguments))
    assert optimum > 2**53 and optimum != int(float(optimum))
    saved = load_runs(tmp_path / "results" / "t.csv")
    assert list(runs.objective) == list(runs.optimum) == list(saved.objective) == [optimum] * 2


def test_a_plug_in_has_a_record_and_a_look_of_its_own(tmp_path):
    names = [f"mine{i}" for i in range(8)]
    for name in names:
        cecdpop.register_algorithm(name, [dfs_tree, arc_consistency])
    sweep(chain, "length", [2], {}, ["dpop", "mine0"], instances=1, name="t/a", out=tmp_path)
    (record,) = load_runs(tmp_path / "results" / "t.csv").attrs["settings"]["a"]["plug_ins"].values()
    assert record["phases"] == ["dfs_tree", "arc_consistency"] and record["digest"]
    cecdpop.register_algorithm("mine0", [dfs_tree])
    again = sweep(
        chain, "length", [2], {}, ["dpop", "mine0"], instances=1, name="t/a", saved=tmp_path / "results"
    )
    assert again.set_index("algorithm").is_saved[["dpop", "mine0"]].tolist() == [True, False]

    ours, theirs = styles_of(BUILT_IN).values(), styles_of(names).values()
    assert len({(style.colour, style.line) for style in theirs}) == len(names)
    for part in "colour", "line":
        assert {getattr(style, part) for style in ours}.isdisjoint(getattr(style, part) for style in theirs)


def test_a_named_sweep_keeps_to_its_time_limit():
    large = {"d": 30, "density": 0.3, "hard": 0.3}
    (late,) = sweep(
        random_dcop, "n", [200], large, "cec-dpop", instances=1, name="t", time_limit=0
    ).itertuples()
    assert late.stopped_by == "seconds" and pd.isna(late.projection)


def test_spelling_out_a_default_changes_no_problem():
    def seeds(values, **fixed):
        return sweep(random_dcop, "n", values, fixed, "dpop", instances=2, measured=0, name="t").seed.tolist()

    spelt = {"density": 0.5, "hard": np.float64(0.4), "planted": True, "hard_share_of": "pairs"}
    assert seeds([5], d=3) == seeds([5.0], d=np.int64(3), **spelt) != seeds([5], d=3, planted=False)


def test_numpy_scalars_work_in_every_argument(tmp_path):
    budget = Budget(seconds=np.int64(10), rows=np.float64(1e6))
    numbers = {"budget": budget, "latency": np.float32(0), "seed": np.int8(1), "workers": np.int64(1)}
    assert cecdpop.compare(random_dcop(4, 3), "dpop", **numbers).status.item() == "optimal"
    counts = {"instances": np.int64(1), "measured": np.int64(1), "name": "t", "out": tmp_path}
    assert sweep(
        random_dcop, "n", np.array([4]), {"d": np.int64(3)}, "dpop", **numbers, **counts
    ).agrees.all()


def test_quality_is_plotted_against_time_for_an_inexact_algorithm(tmp_path):
    runs = sweep(graph_colouring, "n", [8], {}, ["mgm", "dpop"], instances=3, out=tmp_path)
    steps, history = plots.shortfalls(runs), pd.read_csv(tmp_path / "history.csv")
    for row in runs[runs.algorithm == "mgm"].itertuples():
        own = steps[(steps.problem == row.problem) & (steps.algorithm == "mgm")]
        assert own.short.is_monotonic_decreasing and own.seconds.is_monotonic_increasing
        assert own.short.iloc[-1] == abs(row.objective - brute_force(graph_colouring(**row.arguments)))
        assert (
            history.objective[(history.problem == row.problem) & (history.algorithm == "mgm")].iloc[-1]
            == row.objective
        )
    assert (tmp_path / "quality.png").exists()
    sweep(graph_colouring, "n", [8], {}, ["dpop"], instances=1, out=tmp_path)
    assert not (tmp_path / "quality.png").exists()


def test_the_seed_reaches_the_algorithm():
    problem, budget = random_dcop(12, 5, hard=0), Budget(rounds=1)
    for seed in 1, 2:
        expected = cecdpop.solve(problem, "dsa", seed=seed, budget=budget).objective
        assert cecdpop.compare(problem, "dsa", seed=seed, budget=budget).objective.item() == expected


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"measured": -1}, "measured must be"),
        ({"order": "random"}, "order must be"),
        ({"order": "degree", "algorithms": "bfs-dpop"}, "depth-first tree"),
        ({"saved": "."}, "a sweep that has a name"),
        ({"name": "../up"}, "name must be"),
        ({"name": "t", "measure": "speed"}, "unknown measure"),
        ({"name": "t", "values": ["four"]}, "must be numbers"),
        ({"name": "t", "fixed": {"d": object()}}, "saves its settings"),
        ({"name": "t", "values": [float("nan")]}, "must be numbers"),
        ({"seeds": [1, 1]}, "seeds must list distinct"),
        ({"name": "t", "measure": "pairs", "values": [8]}, "keeps no consistency matrices"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"name": "t", "values": [4, 0]}, "at n = 0"),
        ({"instances": 10**10}, "too many"),
    ],
)
def test_a_mistake_is_named_before_any_work(arguments, words):
    usual = {"generator": random_dcop, "varies": "n", "values": [4], "fixed": {"d": 3}, "algorithms": "dpop"}
    with warnings.catch_warnings(action="error"), pytest.raises(InputError, match=words):
        sweep(**usual | arguments)


def test_jupyterlab_and_the_command_line_share_the_out_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(NOTEBOOKS)
    assert (out_folder("out"), out_folder("out/figures")) == (
        NOTEBOOKS.parent / "out",
        NOTEBOOKS.parent / "out/figures",
    )
    monkeypatch.chdir(tmp_path)
    assert out_folder("out").resolve() == tmp_path / "out"


def test_chosen_seeds_are_the_generators_at_every_point():
    runs = sweep(random_dcop, "n", [4, 5], {"d": 3}, "dpop", seeds=[7, 2], name="t")
    assert runs.seed.tolist() == [7, 2, 7, 2]
    assert runs.objective.tolist() == [brute_force(random_dcop(n, 3, seed=s)) for n in (4, 5) for s in (7, 2)]


def test_a_run_is_skipped_unless_it_needs_the_least_bytes():
    runs = sweep(random_dcop, "n", [4, 8], {"d": 5}, "dpop", instances=2, name="t", least_bytes=2000)
    assert (runs.status == "optimal").tolist() == (runs.projected_table_bytes >= 2000).tolist()
    assert set(runs.status) == {"optimal", "not_run"}


def test_only_the_runs_that_are_projected_to_be_short_enough_are_made(tmp_path):
    run = partial(sweep, random_dcop, "n", [3, 9], {"d": 6}, "dpop", instances=2, name="short")
    limit = run(measured=0).projected_seconds.median()
    first = run(most_seconds=limit, out=tmp_path)
    assert first.status.tolist() == ["optimal"] * 2 + ["not_run"] * 2
    assert run(most_seconds=limit, saved=tmp_path / "results").is_saved.all()
    longer = run(most_seconds=60, saved=tmp_path / "results")
    assert (set(longer.status), longer.is_saved.tolist()) == ({"optimal"}, [True, True, False, False])


def test_saved_rows_are_read_under_another_order_or_budget_only_where_that_cannot_matter(tmp_path):
    names = ["dpop", "cec-dpop", "cec-mb-dpop"]
    run = partial(sweep, random_dcop, "n", [5], {"d": 3}, names, instances=1, name="kept")
    run(out=tmp_path)
    read = partial(run, saved=tmp_path / "results")
    assert read(order="degree").is_saved.tolist() == [False, True, True]
    assert read(budget=Budget(rows=10**6), most_rows=0).is_saved.tolist() == [True, True, False]
    assert not read(budget=Budget(rows=10**6)).is_saved.any()


def test_a_projection_with_latency_is_not_reused_under_other_unit_costs(tmp_path, monkeypatch):
    run = partial(sweep, random_dcop, "n", [5], {"d": 3}, "dpop", instances=1, measured=0, latency=1)
    before = run(out=tmp_path).projected_seconds.item()
    monkeypatch.setitem(unit_costs()["dense"], "steps", 2 * unit_costs()["dense"]["steps"])
    assert run(out=tmp_path).projected_seconds.item() == pytest.approx(before, rel=0.01)
