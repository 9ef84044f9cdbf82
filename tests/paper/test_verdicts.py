from itertools import cycle, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from cecdpop import propagate
from cecdpop.experiments import statistics
from cecdpop.experiments.runner import run_sweep
from cecdpop.experiments.statistics import Reduction, paired_reduction
from cecdpop.experiments.store import as_table
from cecdpop.paper.ablation import winning_latency
from cecdpop.paper.pairs import pair_counts
from cecdpop.paper.parameters import configure
from cecdpop.paper.tables import latency_table
from cecdpop.paper.verdicts import Claim, example_verdict, judge, runtime_verdicts
from cecdpop.paths import DATA

CLAIM = pd.read_csv(DATA / "paper" / "table2.csv").query("item == 'fig10' and baseline == 'brc-dpop'")


def made_up(points=range(26, 41, 2), **panels):
    """Fig. 10 runs in which CeC-DPOP takes these shares of BrC-DPOP's time; None is one run over budget."""
    rng, rows = np.random.RandomState(0), []
    fixed = {"item": "fig10", "seed": 0, "budget_table_bytes": 1, "budget_rows": 1, "budget_nodes": 1}
    for panel, shares in panels.items():
        for (x, share), i in product(zip(points, cycle(shares), strict=False), range(30)):
            base, place = rng.uniform(1, 2), fixed | {"panel": panel.replace("_", " "), "x": x, "instance": i}
            status = "over_budget" if share is None and i == 7 else "optimal"
            seconds = base * (share or 1) * (1.1 if i % 2 else 0.9)
            rows.append(place | {"algorithm": "brc-dpop", "status": "optimal", "simulated_seconds": base})
            rows.append(place | {"algorithm": "cec-dpop", "status": status, "simulated_seconds": seconds})
    return as_table(rows)


@pytest.mark.parametrize(
    ("shares", "verdict"),
    [
        ([0.7, 0.8], "matches"),
        ([0.2, 0.3], "same direction"),
        ([0.9, 0.9], "same direction"),
        ([0.375, 1.5], "same direction"),  # 25% overall, but clearly slower at one point
        ([0.5, 2.0], "inconclusive"),
        ([1.2, 1.3], "differs"),
    ],
)
def test_each_verdict_and_the_setting_it_rests_on(shares, verdict):
    assert CLAIM[["low", "high"]].to_numpy().tolist() == [[19, 33]]
    columns = ["as_stated", "rests_on", "verdict"]
    (stated,) = runtime_verdicts(made_up(as_stated=shares, scaled=[5.0]))[columns].to_numpy().tolist()
    (scaled,) = runtime_verdicts(made_up(as_stated=[0.1, None], scaled=shares))[columns].to_numpy().tolist()
    assert stated == [verdict, "as stated", verdict]
    assert scaled == ["cannot be run as stated", "scaled", verdict]


def test_no_verdict_from_the_survivors_or_from_one_instance():
    assert (
        runtime_verdicts(made_up(as_stated=[None], scaled=[0.7, None])).verdict.item()
        == "cannot be run as stated"
    )
    assert runtime_verdicts(made_up(as_stated=[0.7]).query("instance == 0")).verdict.item() == "inconclusive"


def test_a_short_run_does_not_match_more_easily():
    short = made_up(as_stated=[0.375, 1.5]).query("instance < 3")
    assert runtime_verdicts(short)[["points_worse", "verdict"]].to_numpy().tolist() == [[4, "same direction"]]


def test_some_of_the_stated_points_give_no_verdict_on_the_claim():
    assert runtime_verdicts(made_up(as_stated=[0.7])).verdict.item() == "matches"
    assert runtime_verdicts(made_up([26, 28], as_stated=[0.7])).verdict.item() == "inconclusive"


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
    assert (
        judge(Claim("table1", "", 30, 40), Reduction(overall, low, high, pd.Series([overall]), 0), [])
        == verdict
    )


def test_the_interval_covers_a_skewed_truth(monkeypatch):
    monkeypatch.setattr(statistics, "RESAMPLES", 300)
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
    assert example_verdict()[["overall", "verdict"]].to_numpy().tolist() == [[pytest.approx(76), "matches"]]


def test_the_three_counts_equal_their_definitions():
    sweep = configure("table1", "smoke", stated_values=[10], instances=1)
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


@pytest.mark.parametrize(("lows", "least"), [([2, 2, 2], 0), ([2, 0.9, 2], 2), ([2, 2, 0.9], None)])
def test_the_winning_latency_holds_for_all_greater_ones(lows, least):
    ratios = pd.DataFrame({"panel": "n = 8", "step": "tree", "x": [0, 1, 2], "seconds_low": lows})
    found = winning_latency(ratios).latency.item()
    assert pd.isna(found) if least is None else found == least


def test_without_intervals_no_latency_is_said_to_lose():
    ratios = pd.DataFrame({"panel": "n = 8", "step": "tree", "x": [0, 1], "seconds_low": np.nan})
    assert latency_table(winning_latency(ratios)).iloc[0, -1] == "too few instances to tell"
