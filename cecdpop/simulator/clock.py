"""The clock that times an agent's work."""

import time
from collections.abc import Callable
from functools import cache

COARSEST_TICK = 1e-5  # seconds; an agent's turn often takes no longer


@cache
def work_clock() -> Callable[[], float]:
    """The thread's CPU time, or wall time where that ticks too slowly, as on Windows (15.6 ms)."""
    finest = min(_tick(time.thread_time) for _ in range(3))
    return time.thread_time if finest <= COARSEST_TICK else time.perf_counter


def clock_name() -> str:
    return "wall time" if work_clock() is time.perf_counter else "CPU time"


def _tick(clock: Callable[[], float]) -> float:
    """Measured, since a system may declare a finer resolution than it has."""
    start = clock()
    for _ in range(1000):
        if (now := clock()) != start:
            return now - start
    return float("inf")
