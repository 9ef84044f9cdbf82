import math
import pickle

import pytest

from cecdpop import InputError, Problem, hard, soft

XY = {"x": (0, 1), "y": (0, 1, 2)}


@pytest.mark.parametrize(
    ("domains", "rule", "words"),
    [
        ({"x": []}, soft("x", []), "domain of variable 'x' is empty"),
        ({"x": [1, 1]}, soft("x", [0, 0]), "holds 1 twice"),
        ({"x": [math.nan]}, soft("x", [0]), "'x' holds NaN"),
        (XY, hard(("x", "z"), "<"), "unknown variable 'z'"),
        (XY, hard(("x", "x"), "<"), "'x' is repeated"),
        (XY, hard(("x", "y"), "<>"), "unknown relation '<>'"),
        (XY, hard("x", [2, 0]), "True or False"),
        (XY, soft(("x", "y"), [[1, 2], [3, 4]], "mine"), r"'mine'.*shape \(2, 2\).*\(2, 3\)"),
        (XY, soft("x", [1, math.nan]), r"NaN at position \[1\]"),
        (XY, soft("x", [1, math.inf]), "unbounded"),
        (XY, soft("x", [1, "2"]), "not a number"),
        (XY, soft("x", lambda x: 1 / x), r"at \(0,\) it raised ZeroDivisionError"),
    ],
)
def test_bad_input_is_named(domains, rule, words):
    with pytest.raises(InputError, match=words):
        Problem(domains, [rule])


def test_a_problem_is_immutable_and_survives_pickle():
    problem = pickle.loads(pickle.dumps(Problem(XY, [soft("y", [4, 5, 6])], "min", {"x": "a"}, constant=1)))
    assert (problem.evaluate({"x": 0, "y": 2}), dict(problem.agents)) == (7, {"x": "a", "y": "y"})
    with pytest.raises(AttributeError):
        problem.sense = "max"
    with pytest.raises(ValueError, match="read-only"):
        problem.constraints[0].table[0] = 9
