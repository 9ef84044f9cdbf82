"""Every agent's part in the local search: it holds its own value in each of many assignments.

The root's plan for them is in `breeding.py`.
"""

from typing import NamedTuple

import numpy as np

from cecdpop.extensions.agent_bnb.annealing import DRAWS, Moves, move
from cecdpop.extensions.agent_bnb.breeding import Cross, Scatter, Sweep
from cecdpop.extensions.agent_bnb.layout import Integers, narrowed
from cecdpop.extensions.agent_bnb.searcher import Searcher
from cecdpop.extensions.agent_bnb.tree import add_up
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.simulator.process import one_from_each

CROSSING_ROUNDS = 3


class Trials(NamedTuple):
    """To a neighbour: the sender's value in each trial."""

    values: Integers


class Totals(NamedTuple):
    """Up the tree: what each trial costs in the sender's subtree."""

    costs: Costs

    def plus(self, other: "Totals") -> "Totals":
        return Totals(np.minimum(self.costs + other.costs, FORBIDDEN))


class Population:
    """The `members` are the assignments that are kept for crossing. The `trials` are being worked on."""

    def __init__(self, searcher: Searcher) -> None:
        self.searcher, self.agent, self.team = searcher, searcher.agent, searcher.team
        self.members = self.trials = np.empty(0, np.int64)
        self.from_later: list[Trials] = []
        self.nbytes = 0

    async def sweep(self, task: Sweep) -> tuple[Costs, Costs]:
        """Move in a forward pass and in a backward pass. Returns its trials, and its subtree's costs."""
        earlier, later = self.team.earlier, self.team.later
        if task.start is not None:
            if isinstance(task.start, Scatter):
                self.members = self.trials = self.agent.random.integers(
                    self.searcher.size, size=task.start.assignments
                )
            else:
                await self._cross(task.start)
            self._tell(earlier)
            self.from_later = await one_from_each(Trials, later)
        from_earlier = await one_from_each(Trials, earlier)
        self._move(task, from_earlier + self.from_later)
        self._tell(later)
        self.from_later = await one_from_each(Trials, later)
        costs = self._move(task, from_earlier + self.from_later)
        self._tell(earlier)
        return self.trials, (await add_up(self.agent, self.team, Totals(costs))).costs

    async def _cross(self, task: Cross) -> None:
        """Make each trial a good mix of two members, by the search's passes over only those two values."""
        searcher, count = self.searcher, len(self.members)
        self.members = np.where(task.is_kept, self.trials, self.members)
        slots, each = np.zeros((count, searcher.slot_length), np.int64), np.arange(count)
        slots[:, : searcher.size] = FORBIDDEN
        for values in self.members, self.members[task.mates]:
            slots[each, values] = searcher.own.unary[values]
        gaps = np.full(count, (self.agent.told.top - 1) * searcher.scale)
        nodes, self.nbytes = np.stack([each, each, gaps], axis=1), slots.nbytes
        for _ in range(CROSSING_ROUNDS):
            self.trials, _ = await searcher.take_turns(nodes.ravel(), slots.ravel(), tests_dominance=False)

    def _move(self, task: Sweep, heard: list[Trials]) -> Costs:
        random, count = self.agent.random, len(self.trials)
        tolerances = np.minimum(task.temperature * random.standard_exponential(count), FORBIDDEN // 2)
        moves = Moves(
            self.trials,
            np.concatenate([message.values for message in heard], dtype=np.int64),
            tolerances.astype(np.int64),
            random.integers(DRAWS, size=count),
            np.empty(count, np.int64),
        )
        self.agent.count(move(self.searcher.own, moves, count, task.penalty))
        return moves.costs

    def _tell(self, listeners: list[int]) -> None:
        self.agent.send_all(listeners, Trials(narrowed(self.trials, self.searcher.size)))
