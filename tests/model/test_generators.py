from hashlib import sha256
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from cecdpop import InputError, to_networkx
from cecdpop.generators import graph_colouring, meeting_scheduling, random_dcop, rlfa, worked_example
from cecdpop.model import drawing
from tests.oracles import brute_force, score, toulbar2


@pytest.mark.parametrize("generator", [random_dcop, rlfa])
def test_planted_problems_have_solutions_and_literal_ones_do_not(generator):
    for seed in range(3):
        assert toulbar2(generator(20, 10, seed=seed)) is not None
        assert toulbar2(generator(20, 10, seed=seed, planted=False)) is None


def test_both_readings_of_the_hard_density():
    assert sum(c.is_hard for c in random_dcop(20, 10, 0.2, 0.5, hard_share_of="edges").constraints) == 19
    with pytest.raises(InputError, match=r"95 edges.*only 38"):
        random_dcop(20, 10, 0.2, 0.5)


def test_rlfa_separation_is_symmetric_unless_signed():
    for signed, pairs in (False, [[0, 4], [4, 0]]), (True, [[4, 0]]):
        allowed = rlfa(2, 5, 1, separations=[3], planted=False, signed=signed).constraints[0].allowed
        assert [[i, j] for i in range(5) for j in range(5) if allowed[i, j]] == pairs


@pytest.mark.parametrize(
    ("generator", "n", "d", "density", "words"),
    [
        (rlfa, 20, 1030, 0.5, "d=1030 with n=20 and density=0.5"),
        (random_dcop, 20, 1030, 0.5, "d=1030 with"),
        (random_dcop, 10_000, 2, 0.6, "density=0.6"),
        (random_dcop, 2, 4500, 1, "d=4500"),
        (rlfa, 20_000, 2, 0, "n=20000"),
        (rlfa, 10**400, 2, 0.5, "n=1.0e400"),
        (graph_colouring, 1, 10**9, 0, "d=1.0e9"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_too_large_a_problem_is_refused_from_its_counts(generator, n, d, density, words):
    with pytest.raises(InputError, match=rf"{words}.* is too large: .*limit"):
        generator(n, d, density)


def test_the_sizes_of_earlier_releases_are_still_generated():
    assert sum(c.table.size for c in random_dcop(100, 120).constraints) == 2475 * 120**2
    assert len(rlfa(20, 570).constraints) == 95 + 20
    assert len(rlfa(2, 10**5, 0).domains["x1"]) == 10**5
    for n, d, edges in (20, 1020, 95), (10_000, 1, 25_000_000), (2, 4472, 1), (14_142, 10_000, 0):
        assert drawing.checked_sizes(n, d) == (n, d)
        drawing.check_tables("", d, edges)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("whole", "share"), [(np.int8, np.float32), (np.uint8, np.float16), (np.uint64, np.longdouble)]
)
@pytest.mark.parametrize(
    ("generator", "settings"),
    [
        (random_dcop, {"n": 30, "d": 20, "density": 0.7, "hard": 0.1, "seed": 7, "planted": False}),
        (random_dcop, {"n": 10, "d": 3, "density": 0.35, "hard_share_of": "edges", "graph": "scale-free"}),
        (rlfa, {"n": 30, "d": 20, "density": 0.1, "seed": 7, "separations": [2, 5], "signed": True}),
        (graph_colouring, {"n": 30, "d": 20, "density": 0.1, "max_cost": 127, "hard": False}),
        (meeting_scheduling, {"n": 20, "d": 127, "people": 100, "attendees": 2, "seed": 127}),
        (worked_example, {"d": 16}),
    ],
)
def test_numpy_scalars_give_the_problem_that_pythons_give(generator, settings, whole, share):
    kinds = {
        int: whole,
        float: share,
        bool: np.bool_,
        str: np.str_,
        list: lambda items: np.array(items, whole),
    }
    problem = generator(**{name: kinds[type(value)](value) for name, value in settings.items()})
    assert (problem, problem.name) == (generator(**settings), generator(**settings).name)


@pytest.mark.parametrize(
    ("generator", "name", "value"),
    [
        *((random_dcop, *bad) for bad in [("n", 0), ("d", 2.5), ("density", 2), ("hard", "a"), ("seed", -1)]),
        *((random_dcop, "graph", bad) for bad in ("ring", 3, nx.path_graph(4))),
        (random_dcop, "planted", "false"),
        (random_dcop, "hard_share_of", "all"),
        *((rlfa, "separations", bad) for bad in (3, [], [-1], np.zeros((2, 2), int))),
        (graph_colouring, "max_cost", 0),
        (graph_colouring, "max_cost", 2**70),
        (meeting_scheduling, "people", 1),
        (meeting_scheduling, "attendees", 0),
    ],
)
def test_an_error_names_the_parameter_at_fault(generator, name, value):
    with pytest.raises(InputError, match=rf"\b{name}\b"):
        generator(**{"n": 5, "d": 3, name: value})


@pytest.mark.parametrize("generator", [random_dcop, rlfa, graph_colouring])
def test_the_graph_is_the_one_asked_for(generator):
    def drawn(n, graph, density=0.5, seed=0):
        return to_networkx(generator(n, 9, density, graph=graph, seed=seed))

    assert nx.is_isomorphic(drawn(12, "grid"), nx.grid_2d_graph(3, 4))
    assert nx.is_isomorphic(drawn(10, nx.petersen_graph()), nx.petersen_graph())
    assert len(drawn(1, "grid")) == len(drawn(1, "scale-free")) == 1
    hubs = drawn(200, "scale-free", 0.02)
    assert (hubs.number_of_edges(), nx.is_connected(hubs)) == (2 * 198, True)
    assert max(degree for _, degree in hubs.degree) > 20  # the mean is 4
    assert set(drawn(200, "scale-free", 0.02).edges) == set(hubs.edges)
    assert set(drawn(200, "scale-free", 0.02, seed=1).edges) != set(hubs.edges)


def test_off_a_random_graph_hard_is_a_share_of_the_edges_and_a_solution_is_planted():
    problem = random_dcop(9, 3, hard=0.5, graph="grid")
    assert sum(c.is_hard for c in problem.constraints) == 6
    assert toulbar2(problem) is not None


def test_colouring_counts_the_edges_whose_ends_have_one_colour():
    ring = nx.cycle_graph(5)
    assert [brute_force(graph_colouring(5, d, graph=ring)) for d in (1, 2, 3)] == [5, 1, 0]
    assert [brute_force(graph_colouring(5, d, graph=ring, hard=True)) for d in (2, 3)] == [None, 0]
    weighted = graph_colouring(5, 2, graph=ring, max_cost=50)
    weights = [c.table[0, 0] for c in weighted.constraints]
    assert len(set(weights)) > 1
    assert brute_force(weighted) == min(weights) >= 1


def test_a_schedule_is_feasible_just_when_nobody_is_in_two_meetings_at_once():
    problem = meeting_scheduling(5, 2, people=6, attendees=2, seed=1)
    unary = {c.scope[0]: c for c in problem.constraints if len(c.scope) == 1}
    invited = {x: set(c.name.removesuffix(" meet").split(", ")) for x, c in unary.items()}
    assert all(len(who) == 2 and problem.agents[x] in who for x, who in invited.items())
    for slots in product(range(3), repeat=5):
        at = dict(zip(problem.domains, slots, strict=True))
        clash = any(at[x] == at[y] != 0 and invited[x] & invited[y] for x, y in combinations(at, 2))
        total, held = score(problem, at), np.count_nonzero(slots)
        assert total is None if clash else 2 * held <= total <= 20 * held


@pytest.mark.parametrize(("generator", "digest"), [(random_dcop, "609361b066de"), (rlfa, "bbd6ef7c5c96")])
def test_a_seed_gives_the_problem_that_it_gave_in_earlier_releases(generator, digest):
    problems = [
        generator(12, 7, seed=seed, planted=planted) for seed in (0, 2**40) for planted in (True, False)
    ]
    tables = [(c.scope, c.table.tolist(), c.allowed.tolist()) for p in problems for c in p.constraints]
    assert sha256(repr(tables).encode()).hexdigest()[:12] == digest
