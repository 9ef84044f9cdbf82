"""Answers that share no code with the solvers: a checker, brute force and toulbar2."""

import csv
from itertools import product
from pathlib import Path

import pytest

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"


def score(problem, assignment):
    """The assignment's objective, read straight off the tables, or None if it is infeasible."""
    assert set(assignment) == set(problem.domains)
    total = problem.constant
    for constraint in problem.constraints:
        entry = tuple(problem.domains[x].index(assignment[x]) for x in constraint.scope)
        if not constraint.allowed[entry]:
            return None
        total += constraint.table[entry].item()
    if problem.bound is None:
        return total
    within = total > problem.bound if problem.sense == "max" else total < problem.bound
    return total if within else None


def solutions(problem):
    """Every feasible assignment, with its objective."""
    for values in product(*problem.domains.values()):
        assignment = dict(zip(problem.domains, values, strict=True))
        if (total := score(problem, assignment)) is not None:
            yield assignment, total


def brute_force(problem):
    best = max if problem.sense == "max" else min
    return best((total for _, total in solutions(problem)), default=None)


def toulbar2(problem):
    """toulbar2's optimum for a problem with small integer utilities and no bound."""
    pytoulbar2 = pytest.importorskip("pytoulbar2")
    sign, top = (-1 if problem.sense == "max" else 1), 10**9
    network = pytoulbar2.CFN(top // 2, verbose=-1)
    for x, domain in problem.domains.items():
        network.AddVariable(x, range(len(domain)))
    for constraint in problem.constraints:
        costs = sign * constraint.table + top * ~constraint.allowed
        network.AddFunction(list(constraint.scope), costs.ravel().tolist())
    answer = network.Solve()
    return None if answer is None else sign * round(answer[1]) + problem.constant


def assert_answers(problem, result, optimum):
    """The result has this optimum (None: infeasible), and its assignment earns it."""
    if optimum is None:
        assert (result.status, result.objective, result.assignment) == ("infeasible", None, {})
        return
    expected = pytest.approx(optimum, rel=1e-10, abs=1e-9) if isinstance(optimum, float) else optimum
    assert result.status == "optimal", result.explanation
    assert result.objective == expected
    assert score(problem, result.assignment) == expected


def corpus_rows():
    """One pytest parameter for each row of the corpus's reference answers, with `path` and `optimum`."""
    if not CORPUS.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="the corpus of public instances is absent"))]
    with (CORPUS / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        text = row["optimum"]
        row["optimum"] = None if not text else float(text) if "." in text else int(text)
        row["path"] = CORPUS / row["file"]
    return [pytest.param(row, id=row["file"]) for row in rows]
