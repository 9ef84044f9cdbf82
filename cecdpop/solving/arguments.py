"""Checks shared by solve, propagate and inspect."""

from cecdpop.errors import InputError, unknown
from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem


def checked(problem: Problem, root: str | None, budget: Budget | None) -> tuple[int | None, Budget]:
    """The root's number, and the budget to use."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, such as cecdpop.load(path) returns, not {problem!r:.80}")
    if budget is not None and not isinstance(budget, Budget):
        raise InputError(f"budget must be a cecdpop.Budget, not {budget!r}")
    if root is not None and root not in problem.variables:
        raise unknown("root variable", root, problem.variables)
    return None if root is None else problem.variables.index(root), budget or Budget()
