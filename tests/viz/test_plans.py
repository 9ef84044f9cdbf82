"""The drawing of a frequency plan."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from cecdpop import InputError, Problem, hard, soft
from cecdpop.generators import rlfa
from cecdpop.viz import draw_plan


def drawn(problem, plan):
    ax = draw_plan(problem, plan, Figure(figsize=(9, 4)).subplots())
    ax.figure.draw_without_rendering()
    return ax, {collection.get_label(): collection for collection in ax.collections}


def ends(lines):
    return [(tuple(arc[0]), tuple(arc[-1])) for arc in lines.get_segments()]


def apart(x, y, gap, cost):
    return soft((x, y), lambda a, b: 0 if abs(a - b) > gap else cost)


def test_each_kind_of_violation_is_marked_at_its_links():
    rules = [
        apart("a", "b", 10, 100),
        apart("a", "d", 10, 5),
        hard(("b", "c"), "!="),
        soft("d", lambda f: 0 if f == 10 else 7),
        soft("a", lambda f: 3),  # its set frequency is outside its domain, so it always pays
    ]
    problem = Problem({x: [10, 20, 30] for x in ("a", "b", "c", "d", r"$\oops$")}, rules, "min")
    ax, parts = drawn(problem, {"a": 10, "b": 20, "c": 20, "d": 30, r"$\oops$": 10})
    assert ends(parts["soft constraint violated"]) == [((0, 10), (1, 20))]
    assert ends(parts["hard constraint violated"]) == [((1, 20), (2, 20))]
    assert ends(parts["constraint met"]) == [((0, 10), (3, 30))]
    assert parts["violated link"].get_offsets().tolist() == [[0, 10], [1, 20], [2, 20]]
    assert parts["link off its set frequency"].get_offsets().tolist() == [[3, 30], [0, 10]]
    assert "3 frequencies, the largest 30. Violated: 4 of 5" in ax.get_title("left")
    assert "infeasible" in ax.get_title("left")


def test_hundreds_of_links_are_joined_exactly_where_they_clash_by_short_lines():
    problem = rlfa(300, 40, 0.02, separations=[3])
    plan = dict(zip(problem.variables, np.random.default_rng(0).integers(40, size=300).tolist(), strict=True))
    pairs = [[plan[x] for x in c.scope] for c in problem.constraints if len(c.scope) == 2]
    _, parts = drawn(problem, plan)
    lines = [line for label in parts if label.endswith("constraint violated") for line in ends(parts[label])]
    assert sorted([a[1], b[1]] for a, b in lines) == sorted([a, b] for a, b in pairs if abs(a - b) <= 3)
    assert np.mean([abs(a[0] - b[0]) for a, b in lines]) < 10  # 100 in a random order
    assert len(parts["link"].get_offsets()) + len(parts["violated link"].get_offsets()) == 300
    assert "link off its set frequency" not in parts  # a liking for low frequencies is no violation


def test_many_links_with_no_clash_are_drawn():
    problem = Problem({f"x{i}": [i] for i in range(60)})
    _, parts = drawn(problem, {f"x{i}": i for i in range(60)})
    assert list(parts) == ["link"]


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({}, "link 'a' no frequency"),
        ({"a": "red"}, "is a number"),
        ({"a": 2}, "no value"),
        (None, "expected a"),
    ],
)
def test_a_bad_plan_is_refused(plan, cause):
    with pytest.raises(InputError, match=cause):
        draw_plan(Problem({"a": [1, "red"]}), plan)
