"""A tiny problem is solved before numba could even be imported, by running the kernels uncompiled."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod

from cecdpop.compiler.jit import UNCOMPILED
from cecdpop.model.problem import Problem

MOST_VARIABLES = 12
MOST_VALUES = 32  # of one variable; a mask of many more would not fit a signed word
MOST_ASSIGNMENTS = 100_000
MOST_ENTRIES = 2_000  # of all constraints together


@dataclass
class _Allowance:
    """What this process may still spend in uncompiled kernels. After that, compiling is likely to pay."""

    seconds: float = 2.0


_allowance = _Allowance()


def is_tiny(problem: Problem) -> bool:
    sizes = [len(domain) for domain in problem.domains.values()]
    return (
        len(sizes) <= MOST_VARIABLES
        and max(sizes, default=0) <= MOST_VALUES
        and prod(sizes) <= MOST_ASSIGNMENTS
        and sum(constraint.table.size for constraint in problem.constraints) <= MOST_ENTRIES
    )


@contextmanager
def uncompiled_if_tiny(problem: Problem) -> Iterator[bool]:
    """Whether the kernels run uncompiled in this block. Answers and counts are the same, but times are not.

    Anything that is no problem is let through, for the caller to refuse.
    """
    if _allowance.seconds <= 0 or not isinstance(problem, Problem) or not is_tiny(problem):
        yield UNCOMPILED.get() is not None
        return
    seconds: list[float] = []
    token = UNCOMPILED.set(seconds)
    try:
        yield True
    finally:
        UNCOMPILED.reset(token)
        _allowance.seconds -= sum(seconds)


@contextmanager
def always_compiled() -> Iterator[None]:
    """For timing: in this block, a tiny problem gets compiled kernels too."""
    left, _allowance.seconds = _allowance.seconds, 0
    try:
        yield
    finally:
        _allowance.seconds = left
