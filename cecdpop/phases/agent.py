"""What an agent knows: at first its variable and the constraints on it, then what messages have told it.

As in the paper, an agent stands for one variable. The simulator merges the clocks of the variables
that share an owner.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import NDArray

from cecdpop.errors import InputError
from cecdpop.model.budget import Budget
from cecdpop.model.costs import FORBIDDEN, Factor
from cecdpop.phases.bucket import Bucket, Sent
from cecdpop.simulator import Process
from cecdpop.tables import TableKind
from cecdpop.tables.meter import Meter

M = TypeVar("M")
Mask = NDArray[np.bool_]


class InfeasibleError(Exception):
    """An agent has proved that there is no solution, which ends the run.

    `finding` is a sentence with {0}, {1}, ... for the names of the `variables`, and {constraint}.
    """

    def __init__(self, finding: str, *variables: int, constraint: str = "") -> None:
        super().__init__(finding)
        self.finding, self.variables, self.constraint = finding, variables, constraint


class Briefing(NamedTuple):
    """What all agents are told before the start."""

    seed: int = 0
    top: int = FORBIDDEN  # only a total cost below this is feasible
    degrees: int = 0  # of all variables together
    phases: tuple[Any, ...] = ()
    tables: TableKind | None = None


class Pause(NamedTuple):
    """From an agent without neighbours to itself, so that the others get their turns."""


class Agent(Process):
    bucket: Bucket  # what it joined in UTIL
    # Released fields that nothing sets any more. A plug-in that reads one gets the value that it always got.
    cluster, cut_assignments, best_round, is_optimal = None, 0, None, False
    choices: Mapping[int, int] = MappingProxyType({})

    def __init__(
        self, number: int, size: int, factors: Sequence[Factor], meter: Meter, told: Briefing | None = None
    ) -> None:
        super().__init__(number)
        self.factors, self.meter, self.told = factors, meter, told or Briefing()
        self.is_root = False
        self.priority: int | None = None  # if set, a depth-first search visits the highest first
        sizes = {x: f.costs.shape[axis] for f in factors for axis, x in enumerate(f.scope)} | {number: size}
        self.neighbours = sorted(sizes.keys() - {number})
        whole = np.ones(max(sizes.values()), bool)
        # Its own and its neighbours' values that are still possible.
        self.domains: dict[int, Mask] = {x: whole[:d].copy() for x, d in sizes.items()}

        self.parent: int | None = None
        self.children: list[int] = []
        self.depths: dict[int, int] = {}  # its own and its neighbours' (DFS: its ancestors' only)
        self.pseudo_parents: list[int] = []  # DFS: the other ends of its back edges
        self.cross_edges: list[int] = []  # BFS: the other ends of its cross edges
        self.given: set[int] = set()  # the cross edges whose constraint the other end joins
        self.lca: dict[int, tuple[int, int]] = {}  # for each cross edge: the LCA and its depth
        self.levels: dict[int, int] = {}  # for a variable: the depth at which it is projected out

        self.next: list[tuple[int, int | None]] = []  # NEXT_i of Algorithm 1
        self.matrices: dict[int, Mask] = {}  # for x_j: M_ij, with a row for each of its own values
        self.learned: dict[tuple[int, ...], Mask] = {}  # H-DPOP: hard constraints among its separator
        self.sent = Sent()

        # For any algorithm. The paper's own need none of these.
        self.state: dict[Any, Any] = {}  # what one of its phases leaves for the next
        self.rounds = 0  # those that it has finished
        self.bound = 0  # no assignment costs less than all agents' bounds together
        self.counters: Counter[str] = Counter()  # added up into the metrics of these names
        self.bytes_held = self.peak_bytes = 0
        self._value: int | None = None
        self._early: dict[type, dict[int, deque[Any]]] = {}

    @property
    def value(self) -> int:
        """Its answer: a position in its variable's domain. It has none until a phase sets one."""
        if self._value is None:
            raise AttributeError("agent.value was read before a phase had set it")
        return self._value

    @value.setter
    def value(self, position: int) -> None:
        self._value = position

    @property
    def depth(self) -> int:
        return self.depths[self.number]

    @contextmanager
    def counting_rows(self) -> Iterator[None]:
        """Put the rows that a join visits on the agent's counted clock."""
        before = self.meter.rows_visited
        yield
        self.count(self.meter.rows_visited - before)

    @cached_property
    def hard(self) -> dict[int, list[tuple[Factor, Mask]]]:
        """For itself and each neighbour, the hard constraints that they share, with the entries allowed."""
        shared: dict[int, list[tuple[Factor, Mask]]] = {self.number: []}
        for factor in self.factors:
            if factor.is_hard:
                allowed = factor.costs < FORBIDDEN
                for x in factor.scope:
                    shared.setdefault(x, []).append((factor, allowed))
        return shared

    @property
    def budget(self) -> Budget:
        return self.meter.budget

    @cached_property
    def random(self) -> Generator:
        """Its own stream of random numbers, which depends only on the run's seed and its number."""
        return default_rng([self.told.seed, self.number])

    def each_round(self) -> Iterator[int]:
        """The numbers of the budget's rounds that are left. Its value is reported before and after each."""
        while True:
            if self._value is not None:
                self.report(self.rounds)
            if self.rounds >= self.budget.rounds:
                return
            self.meter.check_time()
            yield self.rounds + 1
            self.rounds += 1

    async def exchange(self, message: M) -> dict[int, M]:
        """One synchronous step: send this to every neighbour, and return what each sent in that step."""
        self.send_all(self.neighbours, message)
        return await self.from_each(type(message))

    async def from_each(self, kind: type[M]) -> dict[int, M]:
        """The next message of this kind from each neighbour. One from a later step is kept until then."""
        if not self.neighbours:
            self.send(self.number, Pause())
            await self.receive(Pause)
        early = self._early.setdefault(kind, defaultdict(deque))
        while missing := sum(not early[x] for x in self.neighbours):
            for x, message in await self.gather(kind, missing):
                early[x].append(message)
        return {x: early[x].popleft() for x in self.neighbours}

    def report(self, round: int, value: int | None = None) -> None:
        """Show the observer its value, or this one, as its share of that round's assignment."""
        if value is None and self._value is None:
            raise InputError("a phase called agent.report before it had set agent.value")
        self.meter.reports.append((self.number, round, self.value if value is None else value))

    def count_nodes(self, nodes: int = 1) -> None:
        """Count nodes of a search that it is about to make. The run ends if the budget has too few left."""
        self.meter.spend_nodes(nodes)
        self.counters["search_nodes"] += nodes

    def hold(self, nbytes: int) -> None:
        """Say how much memory it now holds. The run ends if all agents together pass the budget."""
        if nbytes > self.bytes_held:
            self.meter.spend(nbytes - self.bytes_held)
        else:
            self.meter.release(self.bytes_held - nbytes)
        self.bytes_held, self.peak_bytes = nbytes, max(self.peak_bytes, nbytes)


def chosen_values(agents: Sequence[Agent]) -> dict[int, int]:
    """The values of those agents that have one, by their numbers."""
    return {agent.number: agent._value for agent in agents if agent._value is not None}
