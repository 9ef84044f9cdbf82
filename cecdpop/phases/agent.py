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
    """Raise this in a phase that has proved that there is no solution. It ends the run.

    The status is then ``infeasible`` only if the algorithm was registered as ``exact``, or with ``proves``.

    Parameters
    ----------
    finding
        A sentence that says why. ``{0}``, ``{1}`` and so on stand for the names of the `variables`, and
        ``{constraint}`` for the constraint's.
    variables
        The numbers of the variables that the sentence names.
    constraint
        The name of the constraint that it names.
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
    """What a phase is given: one variable's agent, with all that it knows and all that it can do.

    A run makes each agent, from its variable's `number`, the `size` of its domain and its constraints.
    Variables are numbered in the problem's order, and a value is a position in its variable's domain.

    Attributes
    ----------
    number
        Its own variable.
    neighbours
        The variables that share a constraint with it.
    factors
        Its constraints, each as a `Factor`.
    domains
        For itself and each neighbour, a Boolean mask of the values that are left. It may prune its own.
    state
        A dictionary in which one of its phases can leave anything for the next.
    bound
        Its share of a lower bound. No assignment costs less than all agents' shares together.
    counters
        Its counts of ``search_nodes`` and ``cut_assignments``, which are added up into the `Metrics`.
    rounds
        The number of rounds that it has finished.
    meter
        The keeper of the run's budget. A long computation should call ``agent.meter.check_time()`` now and
        then, which ends the run if the time is up.
    told
        What every agent is told before the start, such as the run's ``seed``.
    bytes_held
        The memory that it last declared with `hold`.
    peak_bytes
        The most that it has declared.
    is_root
        Whether it is the root of its part of the problem. A phase may change that before a tree is built, as
        long as each connected part keeps exactly one root.
    parent
        Its parent in the pseudo-tree, or None.
    children
        Its children.
    depths
        Its own depth and its neighbours'. On a DFS tree it knows only those of its ancestors.
    priority
        If set, a depth-first search visits the agent with the highest priority first.
    pseudo_parents
        On a DFS tree, the other ends of its back edges.
    cross_edges
        On a BFS tree, the other ends of its cross edges.
    given
        The cross edges whose constraint the other end joins.
    lca
        For each cross edge, the lowest common ancestor of its ends, with that ancestor's depth.
    levels
        For a variable, the depth at which it is projected out.
    next
        The list NEXT_i of the paper's Algorithm 1.
    matrices
        For another variable x_j, the Boolean matrix M_ij of consistent pairs, with a row for each of its own
        values.
    learned
        In H-DPOP, the hard constraints among the variables of its separator.
    bucket
        The tables that it joined in UTIL.
    sent
        The sizes of the UTIL tables that it has sent.
    outbox
        The messages that it has sent since the simulator last looked.
    counted
        The operations that it has counted since then.
    traced
        Whether the run keeps a trace.

    Notes
    -----
    Nothing sets the fields `cluster`, `cut_assignments`, `best_round`, `is_optimal` and `choices`. They keep
    their empty values, for older plug-ins that read them.
    """

    bucket: Bucket
    cluster, cut_assignments, best_round, is_optimal = None, 0, None, False
    choices: Mapping[int, int] = MappingProxyType({})

    def __init__(
        self, number: int, size: int, factors: Sequence[Factor], meter: Meter, told: Briefing | None = None
    ) -> None:
        super().__init__(number)
        self.factors, self.meter, self.told = factors, meter, told or Briefing()
        self.is_root = False
        self.priority: int | None = None
        sizes = {x: f.costs.shape[axis] for f in factors for axis, x in enumerate(f.scope)} | {number: size}
        self.neighbours = sorted(sizes.keys() - {number})
        whole = np.ones(max(sizes.values()), bool)
        self.domains: dict[int, Mask] = {x: whole[:d].copy() for x, d in sizes.items()}

        self._leave_tree()
        self.sent = Sent()

        self.state: dict[Any, Any] = {}
        self.rounds = 0
        self.bound = 0
        self.counters: Counter[str] = Counter()
        self.bytes_held = self.peak_bytes = 0
        self._value: int | None = None
        self._early: dict[type, dict[int, deque[Any]]] = {}

    def _leave_tree(self) -> None:
        """Forget its place in any tree, and all that it has worked out on that tree."""
        self.parent: int | None = None
        self.children: list[int] = []
        self.depths: dict[int, int] = {}
        self.pseudo_parents: list[int] = []
        self.cross_edges: list[int] = []
        self.given: set[int] = set()
        self.lca: dict[int, tuple[int, int]] = {}
        self.levels: dict[int, int] = {}
        self.next: list[tuple[int, int | None]] = []
        self.matrices: dict[int, Mask] = {}
        self.learned: dict[tuple[int, ...], Mask] = {}

    @property
    def value(self) -> int:
        """Its answer, as a position in its variable's domain. It has none until a phase sets one."""
        if self._value is None:
            raise AttributeError("agent.value was read before a phase had set it")
        return self._value

    @value.setter
    def value(self, position: int) -> None:
        self._value = position

    @property
    def depth(self) -> int:
        """Its depth in the pseudo-tree. The root has 0."""
        return self.depths[self.number]

    @contextmanager
    def counting_rows(self) -> Iterator[None]:
        """Use this in a ``with`` statement around a join, to count the join's rows as operations."""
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
        """The run's `Budget`."""
        return self.meter.budget

    @cached_property
    def random(self) -> Generator:
        """Its own stream of random numbers, which depends only on the run's seed and its number."""
        return default_rng([self.told.seed, self.number])

    def each_round(self) -> Iterator[int]:
        """Yield the numbers of the rounds that the budget has left, from 1.

        The agent's `value` is reported before and after each round.
        """
        while True:
            if self._value is not None:
                self.report(self.rounds)
            if self.rounds >= self.budget.rounds:
                return
            self.meter.check_time()
            yield self.rounds + 1
            self.rounds += 1

    async def exchange(self, message: M) -> dict[int, M]:
        """Send a `message` to every neighbour, and return what each of them sent in the same step.

        The answer is a dictionary from a neighbour's number to its message.
        """
        self.send_all(self.neighbours, message)
        return await self.from_each(type(message))

    async def from_each(self, kind: type[M]) -> dict[int, M]:
        """Wait for the next message of this `kind` from each neighbour, and return them by neighbour.

        A message from a later step is kept until then.
        """
        if not self.neighbours:
            self.send(self.number, Pause())
            await self.receive(Pause)
        early = self._early.setdefault(kind, defaultdict(deque))
        while missing := sum(not early[x] for x in self.neighbours):
            for x, message in await self.gather(kind, missing):
                early[x].append(message)
        return {x: early[x].popleft() for x in self.neighbours}

    def report(self, round: int, value: int | None = None) -> None:
        """Report the agent's value, or this `value`, as its part of the assignment of that `round`.

        Rounds must rise. A round is scored once all connected agents have reported it.
        """
        if value is None and self._value is None:
            raise InputError("a phase called agent.report before it had set agent.value")
        self.meter.reports.append((self.number, round, self.value if value is None else value))

    def count_nodes(self, nodes: int = 1) -> None:
        """Count the `nodes` that a search is about to make. The run ends if the budget has too few left."""
        self.meter.spend_nodes(nodes)
        self.counters["search_nodes"] += nodes

    def hold(self, nbytes: int) -> None:
        """Declare that it holds `nbytes` of memory. The run ends if all agents' sum exceeds the budget."""
        if nbytes > self.bytes_held:
            self.meter.spend(nbytes - self.bytes_held)
        else:
            self.meter.release(self.bytes_held - nbytes)
        self.bytes_held, self.peak_bytes = nbytes, max(self.peak_bytes, nbytes)


def start_tree(agent: Agent) -> None:
    """Let a new tree replace any earlier one, such as one that served to elect the root."""
    if agent.depths:
        agent._leave_tree()


def chosen_values(agents: Sequence[Agent]) -> dict[int, int]:
    """The values of those agents that have one, by their numbers."""
    return {agent.number: agent._value for agent in agents if agent._value is not None}
