"""Each row of a comparison is of the problem that it names, and is a run of its own."""

import json
from functools import wraps
from itertools import combinations
from warnings import catch_warnings

import networkx as nx
import numpy as np
import pytest

from cecdpop import Budget, InputError, InputWarning, Problem, compare, hard, save, soft, solve, sweep
from cecdpop.experiments.agreement import check_agreement
from cecdpop.experiments.problems import problem_digest
from cecdpop.experiments.records import sweep_from_record
from cecdpop.experiments.store import load_runs
from cecdpop.generators import graph_colouring, random_dcop
from cecdpop.solving.algorithms import ALGORITHMS, Algorithm
from tests.oracles import brute_force

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::cecdpop.InputWarning")

GRID = {"values": [25], "fixed": {"graph": "grid"}, "instances": 8, "budget": Budget(rounds=2)}


@pytest.mark.parametrize("name", [None, "grid"])
@pytest.mark.parametrize("algorithm", ["mgm", "dsa"])
def test_copies_of_one_problem_get_runs_of_their_own_which_a_row_can_repeat(name, algorithm):
    runs = sweep(graph_colouring, "n", algorithms=algorithm, name=name, **GRID)
    assert runs.run_seed.nunique() == 8 and runs.objective.std() > 0
    for row in runs.itertuples():
        again = solve(graph_colouring(**row.arguments), algorithm, seed=row.run_seed, budget=GRID["budget"])
        assert again.objective == row.objective


def test_the_sweeps_seed_changes_the_runs_even_on_chosen_problems():
    first, second = (sweep(random_dcop, "n", [4], {"d": 2}, "dsa", seeds=[7], seed=seed) for seed in (0, 1))
    assert first.run_seed[0] != second.run_seed[0]


def test_saved_runs_that_shared_a_seed_stand_only_for_such_runs(tmp_path):
    given = GRID | {"algorithms": ["mgm", "cec-bnb"], "name": "grid"}
    shared = sweep(graph_colouring, "n", out=tmp_path, same_run_seed=True, seed=3, **given)
    assert set(shared.run_seed) == {3}
    assert "own_run_seeds" not in json.loads((tmp_path / "results/grid.json").read_text())["settings"]["all"]
    given |= {"saved": tmp_path / "results", "seed": 3}
    assert sweep(graph_colouring, "n", same_run_seed=True, **given).is_saved.all()
    own = sweep(graph_colouring, "n", **given)
    assert (own.is_saved == (own.algorithm == "cec-bnb")).all()


@pytest.mark.parametrize("name", [None, "careless"])
def test_a_generator_that_ignores_its_seed_still_gives_all_stages_one_problem(name):
    drawn, stream = {}, np.random.default_rng(0)

    @wraps(random_dcop)  # so that it even claims to be one of ours
    def careless(n, d, seed):
        names = [f"x{i}" for i in range(n)]
        rules = [soft(pair, stream.integers(0, 99, (d, d))) for pair in combinations(names, 2)]
        assert seed not in drawn
        drawn[seed] = Problem(dict.fromkeys(names, range(d)), rules)
        return drawn[seed]

    runs = sweep(careless, "n", [4], {"d": 3}, ["dpop", "cec-dpop"], instances=3, name=name)
    assert runs.objective.tolist() == [brute_force(drawn[seed]) for seed in runs.seed]
    assert not name or (runs.optimum == runs.objective).all()


PARTS = {
    "domains": {"x": range(2), "y": range(2)},
    "constraints": [soft(("x", "y"), [[1, 2], [3, 2**53]])],
    "sense": "min",
}
EDITS = [
    {"constant": 1000},
    {"constant": 0.0},
    {"bound": 1},
    {"bound": 0},
    {"sense": "max"},
    {"agents": {"x": "a", "y": "a"}},
    {"domains": {"x": ["a", "b"], "y": range(2)}},
    {"constraints": [soft(("y", "x"), [[1, 2], [3, 2**53]])]},
    {"constraints": [soft(("x", "y"), [[1, 2], [3, 2**53 + 1]])]},
    {"constraints": [*PARTS["constraints"], hard(("x", "y"), "<")]},
]


def test_every_part_of_a_problem_is_in_its_digest_but_its_name():
    digests = [problem_digest(Problem(**PARTS | edit)) for edit in [{}, *EDITS]]
    assert len(set(digests)) == len(digests)
    assert problem_digest(Problem(**PARTS, name="another")) == digests[0]


@pytest.mark.parametrize("edit", EDITS)
def test_no_saved_row_outlives_an_edit_of_its_generator(edit, tmp_path):
    def run(parts, **where):
        return sweep(lambda n, seed: Problem(**parts), "n", [1], {}, "dpop", instances=1, name="own", **where)

    run(PARTS, out=tmp_path)
    assert run(PARTS, saved=tmp_path / "results").is_saved.all()
    with catch_warnings(action="ignore"):  # that the maximum is too large for a float
        row = run(PARTS | edit, saved=tmp_path / "results").iloc[0]
    optimum = brute_force(Problem(**PARTS | edit))
    assert not row.is_saved
    assert row.status == "infeasible" if optimum is None else row.objective == float(optimum)


@pytest.mark.parametrize(("sign", "shift"), [(1, 0), (-1, 0), (1, -2.0)])
def test_two_optima_that_differ_in_the_last_digit_agree_fresh_or_saved(sign, shift, tmp_path):
    def tenths(n, seed):
        rng, names = np.random.default_rng(seed), [f"x{i}" for i in range(n)]
        costs = [0.1, 0.2, 0.3, 0.4, 0.7]
        rules = [soft(pair, sign * rng.choice(costs, (3, 3))) for pair in combinations(names, 2)]
        rules.append(soft("x0", [0, 0, sign * 100]))  # a coarser unit, in which more sums tie
        return Problem(dict.fromkeys(names, range(3)), rules, "min" if sign > 0 else "max", constant=shift)

    given = {"values": [5], "algorithms": ["dpop", "cec-dpop", "agent-bnb"], "seeds": range(60), "name": "t"}
    runs = sweep(tenths, "n", out=tmp_path, **given)
    assert (runs.groupby("instance").objective.nunique() > 1).any() or (runs.objective != runs.optimum).any()
    assert runs.agrees.all() and sweep(tenths, "n", saved=tmp_path / "results", **given).agrees.all()
    assert shift or check_agreement(load_runs(tmp_path / "results/t.csv")) == 60


def test_a_penalty_that_nobody_pays_hides_no_disagreement_among_saved_rows(tmp_path, monkeypatch):
    async def choose_the_first(agent):
        agent.value = 0

    def generator(n, seed):
        return Problem({"x": range(3)}, [soft("x", [9.5, 0.5, 1e20])], "min")

    monkeypatch.setitem(ALGORITHMS, "wrong", Algorithm((choose_the_first,), None))
    for where in {"out": tmp_path}, {"saved": tmp_path / "results"}:
        with pytest.warns(RuntimeWarning, match="refutes wrong"):
            sweep(generator, "n", [1], {}, ["dpop", "wrong"], instances=1, name="w", **where)


def test_values_that_hold_long_arrays_are_two_points():
    values = [[np.arange(2000)], [np.r_[0:1000, 0, 1001:2000]]]
    assert sweep(lambda w, seed: random_dcop(2, 2), "w", values, {}, "dpop", instances=1).x.nunique() == 2


def test_two_graphs_that_print_alike_are_two_points(tmp_path):
    graphs = [nx.path_graph(6), nx.star_graph(5)]
    runs = sweep(graph_colouring, "graph", graphs, {"n": 6, "d": 1}, "dpop", instances=2, out=tmp_path)
    assert (runs.x.nunique(), runs.problem.nunique()) == (2, 4)
    assert [row["graph"] for row in runs.arguments[::2]] == graphs
    for repeated in graphs[:1] * 2, [np.arange(3), np.arange(3)], ["grid", "grid"]:
        with pytest.raises(InputError, match="distinct values"):
            sweep(graph_colouring, "graph", repeated, {"n": 6})


@pytest.mark.parametrize(
    ("density", "words"),
    [(0.8, "152 edges.* has 100"), (0.02, "4 edges.* has 19"), (0.14, "27 edges.* has 19")],
)
def test_a_density_that_no_scale_free_graph_has_is_a_warning(density, words):
    with pytest.warns(InputWarning, match=words):
        graph_colouring(20, density=density, graph="scale-free")
    assert len(graph_colouring(20, density=0.5, graph="scale-free").constraints) == 96


def test_a_sweep_of_density_on_a_grid_is_a_warning():
    with pytest.warns(InputWarning, match="density has no effect"):
        sweep(graph_colouring, "density", [0.2, 0.4], {"n": 4, "graph": "grid"}, "dpop", instances=1)


def test_the_problems_behind_links_are_solved_once_each(tmp_path):
    top, other = tmp_path / "top", tmp_path / "other"
    for seed, path in enumerate([top / "z.xml", top / "real/b.xml", other / "c.xml"]):
        path.parent.mkdir(exist_ok=True)
        save(random_dcop(3, 2, seed=seed), path)
    links = {"alias": top / "real", "linked": other, "twice": other, "real/loop": top, "a.xml": top / "z.xml"}
    for name, target in links.items():
        (top / name).symlink_to(target)
    assert compare(top, "dpop").problem.tolist() == ["linked/c.xml", "real/b.xml", "z.xml"]


def test_a_record_gives_agent_bnb_the_seed_that_it_ran_with():
    """Its local search is seeded, so its counts repeat only under the same seed."""
    runs = sweep(random_dcop, "n", [4], {"d": 3}, "agent-bnb", instances=1, name="searched")
    again = sweep_from_record("searched", "all", runs.attrs["settings"]["all"], {"random_dcop": random_dcop})
    assert again.run_seed(int(runs.seed[0])) == runs.run_seed[0] != again.seed
