"""The root's part: it keeps the best cost and the bound, and decides what its team does next.

Its decisions rest on an estimate of the work done, never on a clock, so that a run repeats exactly.
"""

from typing import NamedTuple

import numpy as np

from cecdpop.extensions.agent_bnb.breeding import Cross, Scatter, Sweep, breed
from cecdpop.extensions.agent_bnb.dpop import RunDpop, Separator, SizeUp
from cecdpop.extensions.agent_bnb.frontier import Batch, Frontier
from cecdpop.extensions.agent_bnb.layout import COST, NODE_LENGTH, SUMMARY_LENGTH
from cecdpop.extensions.agent_bnb.local_problem import share_of
from cecdpop.extensions.agent_bnb.needs import Needs
from cecdpop.extensions.agent_bnb.population import CROSSING_ROUNDS
from cecdpop.model.costs import Costs
from cecdpop.phases import Agent

# Work is in units of about a nanosecond, as a row of a join is. Each message of a round costs this much, and
# this much more for each node of the search, or each trial of a sweep.
MESSAGE_WORK, NODE_WORK, TRIAL_WORK = 6000, 200, 30
PAUSE_WORK = 50_000  # for each agent, removed or not
LONG_SEARCH = 200_000_000  # a shorter search gets no help, and a team pauses about this often
ASSIGNMENTS = 64  # in a population
MOST_BREEDING, LEAST_BREEDING = 4.0, 0.05  # for each unit of work in the search

Task = Batch | Sweep | SizeUp | RunDpop


class Order(NamedTuple):
    """From the root, down the team's tree."""

    best: int | None  # which of the last task's assignments is the best so far, if one is
    task: Task | None  # None is a pause


class Coordinator:
    """No assignment of the team costs less than `lower`, and the best so far costs `upper`, both scaled."""

    def __init__(self, agent: Agent, needs: Needs, scale: int, agents: int) -> None:
        """`agents` is how many take part in a pause."""
        self.agent, self.needs, self.scale = agent, needs, scale
        self.lower, self.upper = 0, agent.told.top * scale
        self.best: int | None = None
        self.has_news = False  # whether there is a better assignment than at the last pause
        self.had_news = False  # and whether there was at that pause
        self.frontier = Frontier(agent, needs, scale)
        self.assignments = min(ASSIGNMENTS, self.frontier.widest)
        self.sweeps = breed(self.assignments, needs, agent)
        self.next_sweep = next(self.sweeps)
        self.populations = 0  # those begun since the best assignment was found
        self.dpop: dict[bool, Separator] = {}  # what DPOP would take, on each tree that was tried
        self.searched = self.work = self.paused_at = self.breeding_credit = 0
        self.longest_stretch = max(LONG_SEARCH, 10 * PAUSE_WORK * agents)

    @property
    def is_done(self) -> bool:
        return self.lower > self.upper - self.scale

    def next_order(self) -> Order:
        """Choose the next task, or a pause."""
        agent, best, self.best = self.agent, self.best, None
        agent.bound = -(-min(self.lower, self.upper) // self.scale)
        nodes_left = agent.budget.nodes - agent.counters["search_nodes"]
        self.has_news |= best is not None
        if self.is_done or self._is_pause_due(nodes_left):
            self.paused_at, self.has_news, self.had_news = self.work, False, self.has_news
            return Order(best, None)
        if self.searched >= LONG_SEARCH:
            for by_levels in False, True:
                if by_levels not in self.dpop:
                    return Order(best, SizeUp(by_levels))
                if self._is_time_for(self.dpop[by_levels]):
                    return Order(best, RunDpop(by_levels))
            if self.breeding_credit > 0:
                return Order(best, self.next_sweep)
        return Order(best, self.frontier.next_batch(self.upper, max(nodes_left, 1)))

    def hear_search(self, batch: Batch, summary: Costs) -> None:
        self._consider(summary[COST::SUMMARY_LENGTH])
        self.frontier.settle_nodes(summary, self.upper)
        self.lower = self.frontier.least_bound(self.upper)
        work = self._count_work(MESSAGE_WORK + NODE_WORK * len(batch.nodes) // NODE_LENGTH)
        self.searched += work
        # Local search gets the more work the wider the gap is, and the less the longer it has found nothing.
        gap = 1 - self.lower / max(1, self.upper)
        share = MOST_BREEDING * gap * gap / max(1, self.populations - 1) ** 2
        self.breeding_credit += int(work * max(share, LEAST_BREEDING))

    def hear_sweep(self, sweep: Sweep, costs: Costs) -> None:
        self.populations += isinstance(sweep.start, Scatter)
        self._consider(costs)
        self.next_sweep = self.sweeps.send(costs)
        work = MESSAGE_WORK + TRIAL_WORK * self.assignments
        if isinstance(sweep.start, Cross):
            work += CROSSING_ROUNDS * (MESSAGE_WORK + NODE_WORK * self.assignments)
        self.breeding_credit -= self._count_work(work)

    def hear_optimum(self, optimum: int) -> None:
        self._consider(np.array([min(optimum, self.agent.told.top) * self.scale]))
        self.lower = self.upper

    def _consider(self, costs: Costs) -> None:
        if (least := int(costs.min())) < self.upper:
            self.upper, self.best, self.populations = least, int(costs.argmin()), 0

    def _count_work(self, for_each_message: int) -> int:
        self.work += (work := for_each_message * self.needs.messages)
        return work

    def _is_pause_due(self, nodes_left: int) -> bool:
        """A better assignment is passed on promptly at first, and then after longer stretches of work."""
        if not nodes_left:  # the run is about to end, and a second pause shows that all have their values
            return self.has_news or self.had_news
        stretch = min(self.paused_at // 2, self.longest_stretch) if self.has_news else self.longest_stretch
        return self.work > self.paused_at + stretch

    def _is_time_for(self, dpop: Separator) -> bool:
        """Whether DPOP fits the budget, and the search has by now cost as much. So neither wastes much."""
        agent, needs, frontier = self.agent, self.needs, self.frontier
        held = needs.table_bytes + frontier.nbytes + len(frontier.references) * needs.slot_bytes
        held += (max(frontier.width, self.assignments) + 1) * needs.visit_bytes
        fits = held + dpop.nbytes <= share_of(agent.budget.table_bytes, agent, needs.degrees)
        return fits and dpop.rows <= min(self.work, share_of(agent.budget.rows, agent, needs.degrees))
