import math
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cecdpop import Constraint, InputError, InputWarning, Problem, hard, soft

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
        ({"x": [1, pd.NA]}, soft("x", [0, 0]), "missing value"),
        ({"x": np.array(["NaT"], "M8[ns]")}, soft("x", [0]), "missing value"),
        (XY, soft("x", pd.Series([1, pd.NA], dtype="Int64")), "NaN|not a number"),
        (XY, hard("x", pd.Series([True, pd.NA], dtype="boolean")), "True or False"),
        (XY, soft("x", np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (XY, soft(("y", "x"), [np.ma.array([1, 2], mask=[0, 1])] * 3), "masked"),
        (XY, soft("x", np.array([1, 2], "m8[ns]")), "not numbers"),
        (XY, hard([["x"]], [1, 1]), "unknown variable"),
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


@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
def test_a_table_is_copied_when_it_is_given(kind):
    table, rules = kind([0, 0]), []
    for value in 1, 20:
        table[1] = value
        rules += [soft("x", table), Constraint(("x",), table, np.ones(2, bool))]
    table[1] = 300
    assert Problem(XY, rules).evaluate({"x": 1, "y": 0}) == 42


def test_a_read_only_view_of_a_changing_array_is_copied_too():
    row = np.array([1, 2, 3])
    rule = soft(("x", "y"), np.broadcast_to(row, (2, 3)))
    row[:] = 0
    assert Problem(XY, [rule]).evaluate({"x": 1, "y": 2}) == 3


def test_equal_tables_are_stored_once_but_a_function_is_called_anew():
    draws = iter(range(99))
    drawn = soft("x", lambda _: next(draws))
    a, b, c, d = Problem(XY, [soft("x", [4, 5]), soft("x", lambda x: x + 4.0), drawn, drawn]).constraints
    assert a.table is b.table
    assert (c.table.tolist(), d.table.tolist()) == ([0, 1], [2, 3])


def test_one_relation_on_different_domains_gives_different_tables():
    problem = Problem({"x": [0, 1], "y": [0, 1], "z": [1, 2]}, [hard(("x", "y"), "<"), hard(("x", "z"), "<")])
    assert [c.allowed.sum() for c in problem.constraints] == [1, 3]


def example(**changes):
    rules = [hard(("x", "y"), "<"), soft("x", [0.0, 2.5])]
    return Problem(**{"domains": XY, "constraints": rules} | changes)


def test_problems_with_the_same_content_are_equal_and_hash_alike():
    rules = [soft("x", [-0.0, 2.5], "named"), hard(("x", "y"), lambda x, y: x < y)]
    same = [
        example(),
        example(name="other"),
        example(constraints=rules),
        pickle.loads(pickle.dumps(example())),
    ]
    assert len(set(same)) == 1
    assert example() != "a problem"


@pytest.mark.parametrize(
    "changes",
    [
        {"sense": "min"},
        {"constant": 1},
        {"bound": 0},
        {"agents": {"x": "p"}},
        {"domains": {"x": (0, 1), "y": (0, 1, 3)}},
        {"domains": dict(reversed(XY.items()))},
        {"constraints": [hard(("x", "y"), "<="), soft("x", [0, 2.5])]},
        {"constraints": [hard(("x", "y"), "<"), soft("x", [0, 2])]},
        {"constraints": [hard(("x", "y"), "<"), soft("x", [0, 2.5]), soft("x", [0, 2.5])]},
    ],
)
def test_any_change_of_content_makes_a_problem_different(changes):
    assert example(**changes) != example()


@pytest.mark.parametrize("number", [np.int8(1), np.uint64(1), np.float32(1), np.longdouble(1), np.bool_(1)])
def test_numpy_scalars_serve_wherever_pythons_do(number):
    def made(one, text):
        rules = [
            hard((text("x"), text("y")), text("<="), text("order")),
            soft(text("x"), [0, one]),
            soft("y", lambda y: one if y else 0),
            soft("y", lambda y: np.where(y == 2, one, 0)),
            hard("y", lambda y: one),
        ]
        domains = {text("x"): [0, one], "y": range(3)}
        return Problem(domains, rules, text("max"), {"x": text("p")}, text("mine"), one, one)

    problem = made(number, np.str_)
    assert problem == made(1, str)
    assert problem.evaluate({"x": number, "y": np.int8(2)}) == 4
    assert {type(problem.constraints[0].relation), type(problem.name)} == {str}


def rules_of_a_day():
    return [
        hard(("talk", "lunch"), "<"),
        soft("talk", lambda talk: talk),
        soft(("lunch", "room", "talk"), lambda lunch, room, talk: (lunch * talk) % 7 * len(room)),
    ]


DAY = {"talk": [9, 10, 11], "lunch": [10, 11, 12], "room": ["a", "bb"]}


@pytest.mark.parametrize(
    "edit",
    [{"talk": [11, 10, 9]}, {"talk": [10, 11], "lunch": [12, 10]}, {"room": ["bb", "a"]}, {"more": [0, 1]}],
)
@pytest.mark.parametrize("copied", [lambda problem: problem, lambda p: pickle.loads(pickle.dumps(p))])
def test_reused_constraints_keep_their_meaning_when_a_domain_is_cut_or_reordered(edit, copied):
    reused = Problem(DAY | edit, copied(Problem(DAY, rules_of_a_day())).constraints)
    assert reused == Problem(DAY | edit, rules_of_a_day())


@pytest.mark.parametrize("talk", [[10, 11, 12], [9, 10, 11, 12], [12]])
def test_reused_constraints_refuse_a_value_for_which_they_have_no_entry(talk):
    renamed = [replace(c, name="mine") for c in Problem(DAY, rules_of_a_day()).constraints]
    with pytest.raises(InputError, match=r"'mine' on \(talk, lunch\).*'talk' had no value 12"):
        Problem(DAY | {"talk": talk}, renamed)


def test_an_edited_constraint_is_read_by_position_with_a_warning_if_its_values_have_changed():
    (first,) = Problem({"x": [1, 2]}, [soft("x", [5, 6])]).constraints
    for x, edited in ("y", replace(first, scope=("y",))), ("x", replace(first, table=np.array([5, 7]))):
        with pytest.warns(InputWarning, match="read by position"):
            assert Problem({x: [2, 1]}, [edited]).evaluate({x: 2}) == 5
        with warnings.catch_warnings(action="error"):
            assert Problem({x: [1, 2]}, [edited]).evaluate({x: 1}) == 5
            plain = Constraint(edited.scope, edited.table, edited.allowed)
            assert Problem({x: [2, 3]}, [plain]).evaluate({x: 2}) == 5
