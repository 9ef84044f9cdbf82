"""Finishes a team's problem by plain DPOP, where its tables are small enough and the search is slow.

It tries two trees. A DFS tree is usually the narrower. But on a long and narrow graph, such as a strip of a
grid, that tree runs out to one end and comes back, so its separators grow with the length. The other tree
eliminates the agents level by level, from the far ends of the graph towards the root.
"""

from collections import Counter
from math import prod
from typing import NamedTuple

from cecdpop.compiler.jit import WORD
from cecdpop.extensions.agent_bnb.local_problem import LocalProblem
from cecdpop.extensions.agent_bnb.team import Team
from cecdpop.model.costs import FORBIDDEN
from cecdpop.phases import Agent, dfs_tree
from cecdpop.phases.util import util
from cecdpop.phases.value import best_choice, value
from cecdpop.simulator.process import one_from_each
from cecdpop.tables.dense import DenseTable


class SizeUp(NamedTuple):
    """The root's task: find out what DPOP would take, on one of the two trees."""

    by_levels: bool


class RunDpop(NamedTuple):
    """The root's task: run it."""

    by_levels: bool


class Separator(NamedTuple):
    """Up the tree: the sender's separator, and what its subtree's joins would take."""

    sizes: dict[int, int]
    rows: int
    nbytes: int


class LevelSeparator(NamedTuple):
    """To the member of the sender's separator that is eliminated first, which so becomes its parent."""

    separator: Separator
    ranks: dict[int, int]  # of its members; the highest is eliminated first
    edges: Counter[int]  # how many each has into the sender's subtree


class Dpop:
    """One agent's part. It uses the paper's phases as they are, on the tables that the reduction has left."""

    def __init__(self, local: LocalProblem, team: Team) -> None:
        self.local, self.team = local, team
        self.stand_ins: dict[bool, Agent] = {}  # each has a place in one tree; True is the one by levels
        self.nbytes = 0  # of its UTIL table

    async def size_up(self, by_levels: bool) -> Separator:
        """Build one of the trees, and no table. Returns what its subtree would take."""
        agent = self.stand_ins[by_levels] = self.local.as_agent()
        agent.is_root = self.team.parent is None
        return await (self._level_tree(agent) if by_levels else self._dfs_tree(agent))

    async def _dfs_tree(self, agent: Agent) -> Separator:
        await dfs_tree(agent)
        ancestors = [x for x in agent.neighbours if x in agent.depths]
        own = self._separator(ancestors, await one_from_each(Separator, agent.children))
        if agent.parent is not None:
            agent.send(agent.parent, own)
        return own

    async def _level_tree(self, agent: Agent) -> Separator:
        """Build the tree that goes level by level. A parent there need not be a neighbour."""
        ranks = {x: depth << 32 | x for x, depth in self.team.depths.items()}
        agent.depths = agent.levels = ranks.copy()
        ancestors = [x for x in agent.neighbours if ranks[x] < agent.depth]
        below, edges = [], Counter(ancestors)
        # It has heard from all its children once their subtrees hold all its other neighbours.
        while edges[agent.number] < len(agent.neighbours) - len(ancestors):
            child, message = await agent.receive(LevelSeparator)
            agent.children.append(child)
            below.append(message.separator)
            ranks |= message.ranks
            edges += message.edges
        own = self._separator(ancestors, below)
        if own.sizes:
            del edges[agent.number]
            agent.parent = max(own.sizes, key=ranks.__getitem__)
            agent.send(agent.parent, LevelSeparator(own, {x: ranks[x] for x in own.sizes}, edges))
        return own

    def _separator(self, ancestors: list[int], below: list[Separator]) -> Separator:
        """Its own separator, from its neighbours above it and its children's separators."""
        local = self.local
        sizes = {x: size for x, size in local.sizes.items() if x in ancestors}
        for separator in below:
            sizes |= separator.sizes
        sizes.pop(local.variable, None)
        entries = prod(sizes.values())
        rows = (entries + 2) * local.size + sum(separator.rows for separator in below)  # with those of VALUE
        nbytes = WORD * entries + sum(separator.nbytes for separator in below)
        return Separator(sizes, min(rows, FORBIDDEN), min(nbytes, FORBIDDEN))

    async def run(self, by_levels: bool) -> tuple[int, int]:
        """Run UTIL and VALUE. Returns its value, and to the root the optimum."""
        agent = self.stand_ins[by_levels]
        await util(agent, DenseTable)
        optimum = best_choice(agent, DenseTable, {})[0] if agent.is_root else 0
        await value(agent, DenseTable)
        if table := agent.bucket.sent:
            self.nbytes = table.nbytes
            agent.meter.release(table.nbytes)  # from now on it counts among what the agent holds
        return agent.value, optimum
