"""Finishes a team's problem by plain DPOP, where its tables are small enough and the search is slow."""

from math import prod
from typing import NamedTuple

from cecdpop.compiler.jit import WORD
from cecdpop.extensions.agent_bnb.local_problem import LocalProblem
from cecdpop.model.costs import FORBIDDEN
from cecdpop.phases import Agent, dfs_tree
from cecdpop.phases.util import util
from cecdpop.phases.value import best_choice, value
from cecdpop.simulator.process import one_from_each
from cecdpop.tables.dense import DenseTable


class SizeUp(NamedTuple):
    """The root's task: find out what DPOP would take."""


class RunDpop(NamedTuple):
    """The root's task: run it."""


class Separator(NamedTuple):
    """Up the DFS tree: the sender's separator, and what its subtree's joins would take."""

    sizes: dict[int, int]
    rows: int
    nbytes: int


class Dpop:
    """One agent's part. It uses the paper's phases as they are, on the tables that the reduction has left."""

    agent: Agent  # the stand-in that has a place in the DFS tree

    def __init__(self, local: LocalProblem, is_root: bool) -> None:
        self.local, self.is_root = local, is_root
        self.nbytes = 0  # of its UTIL table

    async def size_up(self) -> Separator:
        """Build a DFS tree of the team, and no table. Returns what its subtree would take."""
        local = self.local
        self.agent = agent = local.as_agent()
        agent.is_root = self.is_root
        await dfs_tree(agent)
        sizes = {x: size for x, size in local.sizes.items() if x in agent.depths}  # its ancestors
        below = await one_from_each(Separator, agent.children)
        for separator in below:
            sizes |= separator.sizes
        sizes.pop(agent.number, None)
        entries = prod(sizes.values())
        rows = (entries + 2) * local.size + sum(separator.rows for separator in below)  # with those of VALUE
        nbytes = WORD * entries + sum(separator.nbytes for separator in below)
        own = Separator(sizes, min(rows, FORBIDDEN), min(nbytes, FORBIDDEN))
        if agent.parent is not None:
            agent.send(agent.parent, own)
        return own

    async def run(self) -> tuple[int, int]:
        """Run UTIL and VALUE. Returns its value, and to the root the optimum."""
        agent = self.agent
        await util(agent, DenseTable)
        optimum = best_choice(agent, DenseTable, {})[0] if agent.is_root else 0
        await value(agent, DenseTable)
        if table := agent.bucket.sent:
            self.nbytes = table.nbytes
            agent.meter.release(table.nbytes)  # from now on it counts among what the agent holds
        return agent.value, optimum
