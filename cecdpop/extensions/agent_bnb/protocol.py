"""agent-bnb from start to end, as one agent runs it. The BFS tree and arc consistency come before this.

1. The agents merge and eliminate the variables that need no search (`reduction.py`).
2. Those that stay form teams, one for each connected part of what is left (`team.py`).
3. A team's root gives out one task after another (`coordinator.py`). Most are rounds of the search
   (`searcher.py`). A long search is helped by local search (`population.py`), or ended by DPOP (`dpop.py`).
4. Now and then all teams pause, and the removed agents get their values in the best assignment so far.
"""

from typing import NamedTuple

import numpy as np

from cecdpop.compiler.jit import load_kernels
from cecdpop.extensions.agent_bnb import greedy
from cecdpop.extensions.agent_bnb.breeding import Sweep
from cecdpop.extensions.agent_bnb.coordinator import Coordinator, Order, Task
from cecdpop.extensions.agent_bnb.dpop import Dpop, SizeUp
from cecdpop.extensions.agent_bnb.frontier import Batch
from cecdpop.extensions.agent_bnb.population import Population
from cecdpop.extensions.agent_bnb.reduction import Reduction
from cecdpop.extensions.agent_bnb.searcher import Searcher
from cecdpop.extensions.agent_bnb.team import form_team
from cecdpop.extensions.agent_bnb.tree import add_up, agree, spread
from cecdpop.model.costs import FORBIDDEN
from cecdpop.phases import Agent, InfeasibleError


class Progress(NamedTuple):
    """What the agents tell each other in a pause. The defaults change no total, and are a removed agent's."""

    bound: int  # a team's root has its team's, and an agent that is left alone has its own
    rounds: int = 1  # the reduction counts as the first
    has_assignment: bool = True
    has_improved: bool = False
    is_done: bool = True

    def plus(self, other: "Progress") -> "Progress":
        return Progress(
            min(self.bound + other.bound, FORBIDDEN),
            max(self.rounds, other.rounds),
            self.has_assignment and other.has_assignment,
            self.has_improved or other.has_improved,
            self.is_done and other.is_done,
        )


def load() -> None:
    """Compile the kernels, or load them from the cache."""
    load_kernels(__package__, "cecdpop.tables.dense_kernel")


async def reduce_and_search(agent: Agent) -> None:
    """Take part until every team has proved its optimum."""
    if agent.told.degrees >= greedy.LARGE:
        await greedy.guess_greedily(agent)
    reduction = Reduction(agent)
    await reduction.reduce()
    agent.rounds = 1
    member = await _join_team(reduction) if reduction.stays else None
    while True:
        progress = await agree(agent, await member.work_until_pause() if member else Progress(agent.bound))
        if progress.bound >= agent.told.top:
            finding = "the search ruled out every assignment of {0} and the variables connected to it"
            raise InfeasibleError(finding, agent.number)
        agent.rounds = progress.rounds
        if progress.has_assignment and (progress.has_improved or progress.is_done):
            await reduction.pass_values(member.value if member else None)
            agent.report(agent.rounds)
        if progress.is_done:
            break
    agent.hold(0)


async def _join_team(reduction: Reduction) -> "Member":
    agent, team = reduction.agent, await form_team(reduction)
    searcher = Searcher(reduction.local, team)
    agent.hold(reduction.nbytes + searcher.nbytes)
    needs = await add_up(agent, team, searcher.needs(reduction.nbytes))
    if team.parent is not None:
        return Member(reduction, searcher, None)
    needs = needs._replace(table_bytes=needs.table_bytes + reduction.excess_bytes)
    return Member(reduction, searcher, Coordinator(agent, needs, searcher.scale, reduction.agents))


class Member:
    """An agent that has stayed for the search. It does what its team's root orders, and may be that root."""

    def __init__(self, reduction: Reduction, searcher: Searcher, coordinator: Coordinator | None) -> None:
        self.agent, self.searcher, self.coordinator = reduction.agent, searcher, coordinator
        self.population, self.dpop = Population(searcher), Dpop(reduction.local, searcher.team)
        self.table_bytes = reduction.nbytes
        self.candidates = np.empty(0, np.int64)  # its value in each assignment of the last task
        self.value: int | None = None  # and in the best so far

    async def work_until_pause(self) -> Progress:
        """Perform one task after another, until the root orders a pause."""
        agent, coordinator, has_improved = self.agent, self.coordinator, False
        while True:
            order = coordinator.next_order() if coordinator else None
            best, task = await spread(agent, self.searcher.team, Order, order)
            if best is not None:
                self.value, has_improved = self.candidates.item(best), True
            if task is None:
                is_done = coordinator is None or coordinator.is_done  # only the root can say no
                return Progress(agent.bound, agent.rounds, self.value is not None, has_improved, is_done)
            await self._perform(task)
            agent.rounds += 1
            held = self.table_bytes + self.searcher.nbytes + self.population.nbytes + self.dpop.nbytes
            agent.hold(held + (coordinator.frontier.nbytes if coordinator else 0))

    async def _perform(self, task: Task) -> None:
        """Do its part of a task. The root, which finishes last, then has the whole team's result."""
        coordinator = self.coordinator
        if isinstance(task, Batch):
            self.candidates, summary = await self.searcher.search(task)
            if coordinator:
                coordinator.hear_search(task, summary)
        elif isinstance(task, Sweep):
            self.candidates, costs = await self.population.sweep(task)
            if coordinator:
                coordinator.hear_sweep(task, costs)
        elif isinstance(task, SizeUp):
            separator = await self.dpop.size_up(task.by_levels)
            if coordinator:
                coordinator.dpop[task.by_levels] = separator
        else:
            value, optimum = await self.dpop.run(task.by_levels)
            self.candidates = np.array([value])
            if coordinator:
                coordinator.hear_optimum(optimum)
