"""What a run has spent, and whether it may go on."""

from math import inf
from time import monotonic

from cecdpop.model.budget import Budget

STEP_WORK = 10_000_000  # a few hundredths of a second: the most that a kernel is asked for at once


class StoppedError(Exception):
    """A limit was reached. The message says which."""


class Effort:
    """Only the time limit reads a clock. Every choice rests on counts, so that runs repeat exactly."""

    def __init__(self, budget: Budget) -> None:
        self.nodes, self.most_nodes = 0, budget.nodes
        self.deadline = inf if budget.seconds is None else monotonic() + budget.seconds

    def check_time(self) -> None:
        if monotonic() >= self.deadline:
            raise StoppedError("The time limit was reached")

    def nodes_left(self) -> int:
        if self.nodes >= self.most_nodes:
            raise StoppedError("The budget ran out")
        return self.most_nodes - self.nodes
