import re

import networkx as nx
import numpy as np
import pytest

from cecdpop import Problem, hard, propagate, soft, solve, to_networkx
from cecdpop.generators import random_dcop, worked_example
from cecdpop.paths import NOTEBOOKS
from tests.notebooks.running import read, run_cells

CELLS = read("from_scratch").cells
PROSE = "\n".join(cell.source for cell in CELLS if cell.cell_type == "markdown")
CHECKS = {
    "cross_edge": "check_cross_edge",
    "boolean_product": "check_product",
    "useless": "check_useless",
    "back_edge_matrix": "check_back_edge",
}


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    return run_cells(CELLS, problems=2, out=tmp_path_factory.mktemp("out"))[0]


def test_the_numbers_in_the_prose_are_the_codes(names):
    assert f"from {names['rows'].loc['DPOP', 'The worked example']} rows" in PROSE
    assert [nx.dag_longest_path_length(names[tree]) for tree in ("deep", "shallow")] == [5, 2]
    assert names["edge_matrix"](names["pruned"], "x5", "x6").sum() == 9
    fig9 = [[2, 0], [3, 0], [3, 1], [4, 0], [4, 1], [4, 2]]
    assert np.argwhere(names["matrices"]["x5", "x6"]).tolist() == fig9


def test_it_agrees_with_the_package_on_the_worked_example(names):
    assert names["check"](worked_example(d=4)) == 1  # x5 = 2 with x6 = 1


def test_it_removes_the_values_that_the_package_does(names):
    assert names["triangle"].domains == {"p": [0, 1, 2], "q": [2], "r": [2]}
    rules = [
        hard(("x1", "x2"), "="),
        hard(("x1", "x3"), "="),
        hard(("x2", "x3"), lambda b, c: b != c or b == 2),
    ]
    rules.append(soft(("x3", "x4"), lambda c, d: c * d))
    theirs = Problem({f"x{i}": range(3) for i in range(1, 5)}, rules)
    assert propagate(theirs, root="x1").domains["x3"] == (2,)
    names["check"](theirs)


def test_its_example_is_the_walkthroughs(names):
    ours, theirs = names["example"], names["from_package"](worked_example())
    assert ours.f.keys() == theirs.f.keys() and all(np.array_equal(ours.f[k], theirs.f[k]) for k in ours.f)
    assert names["cec_dpop"](ours, "x1").assignment == solve(worked_example(), root="x1").assignment


def test_its_own_check_notices_a_matrix_that_rules_out_too_little(names, monkeypatch):
    right = names["cross_edge_consistency"]
    monkeypatch.setitem(
        names,
        "cross_edge_consistency",
        lambda problem, tree: right(problem, tree) | {("x5", "x6"): np.ones((4, 4), bool)},
    )
    with pytest.raises(AssertionError):
        names["check"](worked_example(d=4))


def test_it_also_finds_that_a_problem_has_no_solution(names):
    optima = []
    for seed in range(30):
        theirs = random_dcop(5, 3, 0.7, 0.5, seed=seed, planted=False)
        assert nx.is_connected(to_networkx(theirs))
        solution = names["cec_dpop"](names["from_package"](theirs), "x1")
        optima.append(solution.optimum if solution.assignment else None)
        assert optima[-1] == solve(theirs, "dpop").objective
    assert 0 < optima.count(None) < len(optima)


def test_each_function_points_to_a_file_that_exists(names):
    rows = re.findall(r"^\| (`.*`) \| (.*) \|$", PROSE, re.MULTILINE)
    assert len(rows) > 10
    for functions, files in rows:
        assert set(re.findall(r"\w+", functions)) <= names.keys()
        named = re.findall(r"`(cecdpop/.*?)`", files)
        assert named and all((NOTEBOOKS.parent / path).is_file() for path in named)
    for link in re.findall(r"\]\((.*?)\)", PROSE):
        assert (NOTEBOOKS / link).is_file(), link


@pytest.mark.parametrize("exercise", CHECKS)
def test_an_exercise_starts_unanswered_and_its_printed_answer_is_accepted(names, exercise):
    check, answered = names[CHECKS[exercise]], dict(names)
    assert check(names[exercise]) == "Not answered yet."
    for answer in re.findall(r"```python\n(.*?)```", PROSE, re.DOTALL):
        exec(answer, answered)
    assert check(answered[exercise]) == "Right."


PATH = "np.linalg.multi_dot([edge_matrix(p, *edge) for edge in pairwise(path)])"
EDGE = "edge_matrix(p, path[0], path[-1])"


@pytest.mark.parametrize(
    ("exercise", "answer", "verdict"),
    [
        ("cross_edge", "['x3', 'x1']", "Right."),
        ("cross_edge", "('x5', 'x6')", "Not yet."),
        ("cross_edge", "13", "Not yet."),
        ("boolean_product", "lambda x, y: (x * 1) @ (y * 1) > 0", "Right."),
        ("boolean_product", "lambda x, y: (x * 1) @ (y * 1)", "Not yet."),
        ("boolean_product", "lambda x, y: (x @ y).T", "Not yet."),
        ("boolean_product", "lambda x, y: np.ones((3, 5), bool)", "Not yet."),
        ("useless", "(a + b != 4).tolist()", "Right."),
        ("useless", "a < b", "Not yet."),
        ("useless", "a >= 0", "Not yet."),
        ("useless", "[True, False]", "Not yet."),
        ("useless", "'a != b'", "Not yet."),
        ("back_edge_matrix", f"lambda p, path: {PATH} & {EDGE}", "Right."),
        ("back_edge_matrix", f"lambda p, path: {PATH}", "Not yet."),
        ("back_edge_matrix", f"lambda p, path: {EDGE}", "Not yet."),
        ("back_edge_matrix", f"lambda p, path: ({PATH} & {EDGE}).T", "Not yet."),
    ],
)
def test_a_check_tells_right_answers_from_wrong_ones(names, exercise, answer, verdict):
    assert names[CHECKS[exercise]](eval(answer, names)).startswith(verdict)
