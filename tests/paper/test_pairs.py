from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from cecdpop import propagate
from cecdpop.experiments.runner import run_sweep
from cecdpop.generators import worked_example
from cecdpop.paper import reductions
from cecdpop.paper.curves import claimed_in_the_text
from cecdpop.paper.pairs import judge_pairs, pair_counts
from cecdpop.paper.reductions import Reduction, paired_reduction
from cecdpop.paper.settings import SWEEPS


@pytest.mark.parametrize(
    ("interval", "verdict"),
    [
        ((29, 31, 33), "matches"),
        ((27, 29, 31), "inconclusive"),
        ((1, 2, 3), "differs"),
        ((41, 42, 43), "differs"),
    ],
)
def test_a_count_of_pairs_gets_no_credit_for_its_direction(interval, verdict):
    low, overall, high = interval
    assert judge_pairs(30, 40, Reduction(overall, low, high)) == verdict
    assert judge_pairs(30, 40, Reduction(overall, low, high), is_whole=False) == "inconclusive"


def test_the_interval_covers_a_skewed_truth(monkeypatch):
    monkeypatch.setattr(reductions, "RESAMPLES", 300)
    rng, covered = np.random.RandomState(0), 0
    for _ in range(200):
        theirs = pd.DataFrame(rng.lognormal(0, 1, (30, 2)))
        found = paired_reduction(theirs * rng.exponential(0.5, (30, 2)), theirs)
        covered += found.low <= 50 <= found.high
    assert 180 <= covered < 200


@pytest.mark.parametrize("ours", [[1.0], [1.0, 3.0], [1.0, 3.0, 2.5]])
def test_too_few_instances_give_no_interval(ours):
    found = paired_reduction(pd.DataFrame(ours), pd.DataFrame([4.0] * len(ours)))
    assert found.overall == pytest.approx(100 - 25 * np.mean(ours))
    assert np.isnan([found.low, found.high]).all()


def test_the_interval_is_paired_and_agrees_with_the_delta_method():
    rng = np.random.RandomState(1)
    theirs = pd.DataFrame(rng.uniform(1, 10, (200, 2)))
    ours = theirs * rng.uniform(0.9, 1.1, (200, 2)) * [0.25, 1]
    found = paired_reduction(ours, theirs)
    ratio = np.sqrt((ours.mean() / theirs.mean()).prod())
    error = np.sqrt(((ours / ours.mean() - theirs / theirs.mean()).sem() ** 2).sum()) / 2
    assert found.overall == pytest.approx(100 - 100 * ratio)
    assert [found.low, found.high] == pytest.approx(
        100 - 100 * ratio * np.exp([1.96 * error, -1.96 * error]), abs=0.02
    )


def test_the_worked_example_matches():
    share = 100 - 100 * propagate(worked_example(), root="x1").matrices["x5", "x6"].mean()
    assert share == pytest.approx(76)
    assert judge_pairs(*claimed_in_the_text("fig05_09"), Reduction(share, share, share)) == "matches"


def test_the_three_counts_equal_their_definitions():
    sweep = replace(
        SWEEPS["table1"], panels=(replace(SWEEPS["table1"].panels[0], values=(10,)),), instances=1
    )
    _, problem = sweep.instance(sweep.panels[0], 10, 0)
    pruned, allowed = propagate(problem), {}
    for c in problem.constraints:
        pairs = {(a, b) for a, b in product(*map(pruned.domains.get, c.scope)) if c.allowed[a, b]}
        allowed |= {c.scope: pairs, c.scope[::-1]: {(b, a) for a, b in pairs}}
    tree, after_ac, on_edge, linked = nx.Graph((x, p) for x, p in pruned.tree.parents.items() if p), 0, 0, 0
    for x, y in pruned.tree.other_edges:
        reached = {(a, a) for a in pruned.domains[x]}
        for step in nx.utils.pairwise(nx.shortest_path(tree, x, y)):
            reached = {(a, c) for a, b in reached for other, c in allowed[step] if other == b}
        after_ac += len(pruned.domains[x]) * len(pruned.domains[y])
        on_edge, linked = on_edge + len(allowed[x, y]), linked + len(reached & allowed[x, y])
    square = sum(map(len, pruned.domains.values())) ** 2
    expected = [[square, square - (after_ac - linked)], [after_ac, linked], [on_edge, linked]]
    assert after_ac > on_edge > linked
    assert pair_counts(run_sweep(sweep))[["before", "after"]].to_numpy().tolist() == expected
