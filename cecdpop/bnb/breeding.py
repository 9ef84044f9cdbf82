"""Good assignments, found without proof: annealed ones, crossed with each other.

The child of two assignments is the best one that takes each value from either (Kolen, 2007), as
far as a short probe can tell. A population is crossed until one member is left, and then one twice
as large begins.
"""

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from cecdpop.bnb.annealing import COOLING, COST, GUIDANCE, PENALTY, WORK, Walk, anneal
from cecdpop.bnb.effort import STEP_WORK
from cecdpop.bnb.layout import Node, root_node, vectors
from cecdpop.bnb.probe import Probe, Solution
from cecdpop.model.costs import FORBIDDEN, Costs

# Annealing cools from HOT times the largest cost to COLD times the smallest, in at most MOST_SWEEPS.
HOT, COLD, MOST_SWEEPS = 0.5, 0.2, 350
DESCENT_SWEEPS = 3
GUIDANCES = 4, 16, 0  # how much the root's shifted costs count in an annealing, by turns
MARGINS = 1000, 30, 8  # hopeful probes look within 1/1000 of the root's bound, and so on
DEAD_ENDS = 16  # of a probe

# Each moment of work yields what it found. The last also returns it.
Steps = Generator[Solution | None, None, Solution]


class Breeder:
    def __init__(self, probe: Probe, root: Node, top: int) -> None:
        """`root` is shared with the search, which goes on refining it."""
        self.probe, self.graph, self.root, self.top = probe, probe.graph, root, top
        probe.forgo_dominance()
        self.blank = root_node(self.graph)
        self.starts = self.graph.value_start[:-1]
        self.walk = Walk(*vectors(COST + 1, len(root.size), len(root.values), len(root.values)))
        self.random = np.random.RandomState(0)  # its streams are frozen across NumPy versions
        self.best: Solution | None = None
        self.steps = self._populations()

        costs = self.graph.costs
        is_soft = (costs > 0) & (costs < FORBIDDEN)
        largest = int(costs.max(where=is_soft, initial=probe.scale))
        smallest = int(costs.min(where=is_soft, initial=largest))
        self.hottest = temperature = HOT * largest
        self.sweeps = 1
        while temperature > COLD * smallest and self.sweeps < MOST_SWEEPS:
            temperature, self.sweeps = temperature * COOLING, self.sweeps + 1
        # No variable's local costs may overflow.
        self.most_penalty = FORBIDDEN // (int(np.diff(self.graph.incident_start).max()) + max(GUIDANCES))
        self.walk.counters[PENALTY] = min(2 * largest, self.most_penalty)

    @property
    def work(self) -> int:
        return self.probe.work + self.walk.counters.item(WORK)

    def step(self, best: Solution | None) -> Solution | None:
        """Work for a moment. What it returns need not be better than the `best` so far."""
        self.best = best
        return next(self.steps)

    def _populations(self) -> Iterator[Solution | None]:
        for doublings in count(1):
            members = []
            for i in range(2**doublings):
                member = yield from self._annealed(GUIDANCES[i % len(GUIDANCES)])
                if member.cost >= self.top and self.best:
                    member = yield from self._child(self.best, member)
                if member.cost < self.top:
                    members.append(member)
            while len(members) > 1:
                mates = self.random.permutation(len(members)).tolist()
                children = {}  # one for each cost, so that the population shrinks as it converges
                for i, j in zip(mates, mates[1:] + mates[:1], strict=True):
                    child = yield from self._child(members[i], members[j])
                    children[child.cost] = child
                members = list(children.values())
            if members and self.best:
                yield from self._child(members[0], self.best)
            yield from self._hope(DEAD_ENDS * doublings)

    def _hope(self, dead_ends: int) -> Iterator[Solution | None]:
        """Search as if a cost near the root's bound were known. If it is tight, few values survive that."""
        for margin in MARGINS:
            bound = -(-self.root.bound.item() // self.probe.scale)
            hoped = Solution(bound + bound // margin + 1, self.walk.current)
            if hoped.cost >= (self.best.cost if self.best else self.top):
                return
            self.probe.tree.allowed[:] = True
            yield from self._probe(self.root, hoped, dead_ends)

    def _annealed(self, guidance: int) -> Steps:
        root, counters = self.root, self.walk.counters
        places = self.random.randint(2**30, size=len(self.starts)) % root.size
        counters[GUIDANCE] = guidance
        member = yield from self._walk(root.values[self.starts + places], self.hottest, self.sweeps)
        counters[GUIDANCE] = 0
        member = yield from self._walk(member.values, 0.0, DESCENT_SWEEPS)
        if member.cost >= self.top:
            counters[PENALTY] = min(2 * counters.item(PENALTY), self.most_penalty)
        return member

    def _child(self, first: Solution, second: Solution) -> Steps:
        allowed = self.probe.tree.allowed
        allowed[:] = False
        allowed[self.starts + first.values] = allowed[self.starts + second.values] = True
        child = yield from self._probe(self.blank, first if first.cost <= second.cost else second, DEAD_ENDS)
        descended = yield from self._walk(child.values, 0.0, DESCENT_SWEEPS)
        return descended if descended.cost <= child.cost else child

    def _probe(self, node: Node, to_beat: Solution, dead_ends: int) -> Steps:
        probe = self.probe
        probe.start(node)
        while not probe.is_complete and probe.dead_ends < dead_ends:
            found = probe.run(to_beat.cost, STEP_WORK, dead_ends)
            to_beat = found or to_beat
            yield found
        return to_beat

    def _walk(self, start: Costs, temperature: float, sweeps: int) -> Steps:
        walk = self.walk
        walk.current[:] = start
        while True:
            done = anneal(self.graph, self.root, walk, temperature, sweeps, STEP_WORK)
            for _ in range(done):  # as the kernel does, since the last bit of a power varies by platform
                temperature *= COOLING
            sweeps -= done
            cost = walk.counters.item(COST)
            cost = self.top if cost == FORBIDDEN else cost // self.probe.scale
            member = Solution(cost, walk.current.copy())
            yield member
            if not sweeps:
                return member
