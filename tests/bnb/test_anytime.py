"""Good answers long before a proof, under counted budgets."""

from dataclasses import replace

import numpy as np
import pytest

from cecdpop import Budget, Problem, load, soft, solve
from cecdpop.bnb.breeding import Breeder
from cecdpop.bnb.effort import Effort
from cecdpop.bnb.layout import lay_out, ready_for_search, root_node
from cecdpop.bnb.probe import Probe
from cecdpop.generators import random_dcop
from cecdpop.model.costs import cost_network
from tests import radio
from tests.oracles import CORPUS, score, toulbar2

RADIO = CORPUS.parent / "radio"
needs_radio = pytest.mark.skipif(not RADIO.is_dir(), reason="the radio link instances are absent")


@pytest.mark.parametrize("seed", range(3))
def test_breeding_alone_finds_the_optimum_and_costs_each_assignment_truly(seed):
    pairs = random_dcop(12, 9, 0.5, 0.1, seed=seed)
    triple = soft(("x1", "x5", "x9"), np.random.default_rng(seed).integers(200, size=(9, 9, 9)))
    problem = Problem(pairs.domains, [*pairs.constraints, triple])
    network, optimum = cost_network(problem), toulbar2(problem)
    graph = lay_out([f.scope for f in network.factors], [f.costs for f in network.factors], network.sizes)
    ready_for_search(graph, network.top, 16)
    probe = Probe(graph, root_node(graph), 16, Effort(Budget()), 10**6)
    breeder, best = Breeder(probe, root_node(graph), network.top), None
    for _ in range(1000):
        if found := breeder.step(best):
            earned = score(problem, dict(zip(problem.variables, found.values.tolist(), strict=True)))
            assert earned == (network.objective(found.cost) if found.cost < network.top else None)
            if earned is not None and (best is None or found.cost < best.cost):
                best = found
    assert network.objective(best.cost) == optimum


def test_a_long_run_repeats_exactly_and_its_bound_keeps_moving():
    problem = random_dcop(40, 10, 0.5, 0)
    short, first, second = (solve(problem, "cec-bnb", budget=Budget(nodes=n)) for n in (400, 3000, 3000))
    assert first.assignment == second.assignment
    assert replace(first.metrics, cpu_seconds=0) == replace(second.metrics, cpu_seconds=0)
    assert short.objective <= first.objective < first.metrics.bound < short.metrics.bound


@needs_radio
@pytest.mark.filterwarnings("ignore::cecdpop.InputWarning")
@pytest.mark.parametrize(
    ("name", "optimum"), [("CELAR6-SUB0", 159), ("graph05", 221), ("graph07", 4324), ("scen09", 15571)]
)
def test_proves_the_published_optimum(name, optimum):
    result = solve(load(RADIO / name), "cec-bnb", budget=Budget(nodes=5000))
    assert (result.status, result.objective) == ("optimal", optimum)
    assert radio.score(RADIO / name, result.assignment) == optimum


@needs_radio
@pytest.mark.filterwarnings("ignore::cecdpop.InputWarning")
def test_comes_near_the_published_optimum_of_scen06():
    result = solve(load(RADIO / "scen06"), "cec-bnb", budget=Budget(nodes=15_000))
    assert radio.score(RADIO / "scen06", result.assignment) == result.objective
    assert result.metrics.bound <= 3389 <= result.objective <= 1.02 * 3389
