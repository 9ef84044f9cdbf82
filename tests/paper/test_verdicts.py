from itertools import product

import numpy as np
import pandas as pd
import pytest

from cecdpop.estimation.unit_costs import COUNTS, unit_costs
from cecdpop.experiments.store import as_table
from cecdpop.paper.curves import claimed_ranges, published_points
from cecdpop.paper.robustness import check_directions
from cecdpop.paper.settings import FIGURES
from cecdpop.paper.verdicts import runtime_verdicts
from cecdpop.solving.algorithms import variant
from tests.oracles import CORPUS


def made_up(speed_up, points=range(26, 41), panel="as stated", baseline="brc-dpop", nclo=None):
    """Fig. 10 projections, all of whose time is in lookups. The paper has 1.23 to 1.49 against BrC-DPOP."""
    rng, rows = np.random.RandomState(0), []
    fixed = {"item": "fig10", "panel": panel, "seed": 0, "status": "not_run"}
    fixed |= dict.fromkeys(
        ["budget_table_bytes", "budget_rows", "budget_nodes", *(f"work_{c}" for c in COUNTS)], 0
    )
    fixed["projected_table_bytes"] = 1
    for x, i in product(points, range(30)):
        base, noise = rng.lognormal(0, 3), 1.5 if i % 2 else 1 / 1.5
        for name, seconds, count in (
            ("cec-dpop", base, base),
            (baseline, base * speed_up * noise, base * (nclo or speed_up) * noise),
        ):
            work = seconds / unit_costs()[variant(name).tables]["lookups"]
            rows.append(
                fixed
                | {
                    "x": x,
                    "instance": i,
                    "algorithm": name,
                    "projected_seconds": seconds,
                    "projected_nclo": count,
                    "work_lookups": work,
                }
            )
    return as_table(rows)


@pytest.mark.parametrize(
    ("speed_up", "verdict"),
    [
        (0.9, "slower"),
        (1.02, "no clear difference"),
        (1.1, "faster, by less than the paper reports"),
        (1.22, "faster, by about what the paper reports"),
        (1.5, "faster, by about what the paper reports"),
        (1.6, "faster, by more than the paper reports"),
    ],
)
def test_each_verdict(speed_up, verdict):
    (found,) = runtime_verdicts(made_up(speed_up)).itertuples()
    assert (found.speedup, found.verdict) == (pytest.approx(speed_up), verdict)


def test_no_verdict_from_some_of_the_points_or_from_one_instance():
    gap = made_up(3)
    gap.loc[7, "projected_seconds"] = None
    for runs in made_up(3, [26, 27]), made_up(3).query("instance == 0"), gap:
        assert runtime_verdicts(runs).verdict.item().startswith("no verdict")


@pytest.mark.parametrize(("baseline", "worst"), [("brc-dpop", 2), ("dpop", 2 / 3)])
def test_each_check_can_reverse_a_direction(baseline, worst):
    others = pd.concat(
        [
            made_up(speed_up, panel=f"fig10 other {name}", baseline=baseline)
            for name, speed_up in (("root", 5), ("reading", 1))
        ]
    )
    checks = check_directions(made_up(2, baseline=baseline, nclo=0.5), others)
    assert checks.check.tolist() == ["counts alone", "wrong unit costs", "other reading", "other root"]
    assert checks.speedup.tolist() == pytest.approx([0.5, worst, 1, 5])
    assert checks.holds.tolist() == [False, worst > 1, False, True]


def test_the_axes_are_the_published_ones_and_only_fig12_disagrees_with_the_text():
    points = published_points()
    ours = {(s.item, name, x) for s in FIGURES.values() for name in s.algorithms for x in s.panels[0].values}
    assert (len(points), set(zip(points["item"], points.algorithm, points.x, strict=True))) == (312, ours)
    ranges = claimed_ranges()
    is_apart = ((ranges.low - ranges.curves_low).abs() > 2.5) | (
        (ranges.high - ranges.curves_high).abs() > 2.5
    )
    assert ranges["item"][is_apart].tolist() == ["fig12", "fig12"]


def test_the_curves_are_those_of_the_source():
    if not (source := CORPUS.parent / "paper-curves.csv").exists():
        pytest.skip("the reference material is absent")
    assert (
        published_points().iloc[:, 1:].to_numpy().tolist()
        == pd.read_csv(source).iloc[:, 1:].to_numpy().tolist()
    )
