"""Times a piece of work."""

from collections.abc import Callable
from typing import TypeVar

from cecdpop.simulator.clock import work_clock

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = work_clock()()
    return work(), work_clock()() - start
