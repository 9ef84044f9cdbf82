"""Two ways to talk along a tree: add something up towards the root, and spread something from it."""

from collections.abc import Sequence
from typing import Protocol, Self, TypeVar

from cecdpop.phases import Agent
from cecdpop.simulator.process import one_from_each


class InTree(Protocol):
    @property
    def parent(self) -> int | None: ...

    @property
    def children(self) -> Sequence[int]: ...


class Total(Protocol):
    def plus(self, other: Self) -> Self: ...


M = TypeVar("M")
T = TypeVar("T", bound=Total)


async def add_up(agent: Agent, tree: InTree, own: T) -> T:
    """Add its children's messages to its own, and pass that to its parent. Returns its subtree's total."""
    for theirs in await one_from_each(type(own), tree.children):
        own = own.plus(theirs)
    if tree.parent is not None:
        agent.send(tree.parent, own)
    return own


async def spread(agent: Agent, tree: InTree, kind: type[M], message: M | None) -> M:
    """Pass the root's `message` down the tree, and return it. Only the root's argument counts."""
    if tree.parent is not None:
        (message,) = await one_from_each(kind, [tree.parent])
    assert message is not None
    agent.send_all(tree.children, message)
    return message


async def agree(agent: Agent, own: T) -> T:
    """Return the total over all agents of its BFS tree, to each. None goes on before all have come here."""
    return await spread(agent, agent, type(own), await add_up(agent, agent, own))
