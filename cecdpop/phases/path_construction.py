"""Algorithm 1, Path-Construction: each agent learns which paths run through it, and to which child.

An entry (x_l, x_c) of NEXT_i says that a path from the ancestor x_l continues to the child x_c.
BrC-DPOP builds its paths in the same way, with the far end of each back edge as x_l.
"""

from typing import NamedTuple

from cecdpop.phases.agent import Agent


class NextUpdate(NamedTuple):
    """NEXT_UPDATE(x_l, x_i), where x_i is the sender."""

    x_l: int | None


class Complete(NamedTuple):
    """complete(x_i): the sender has no more updates."""


class NextList(NamedTuple):
    """For the trace: NEXT_i has grown to this."""

    entries: tuple[tuple[int, int | None], ...]


async def path_construction(agent: Agent) -> None:
    """Tell the `agent` which paths from an ancestor run through it, and to which child (Algorithm 1).

    It must follow `lca` or `dfs_tree`.
    """
    x_i, parent = agent.number, agent.parent

    own = sorted({x_l for x_l, _ in agent.lca.values()}.union(agent.pseudo_parents))  # lines 1-2
    if parent is not None:
        for x_l in own:
            agent.send(parent, NextUpdate(x_l), line=3)
        if not own:  # line 4
            agent.send(parent, NextUpdate(None), line=5)
    # Not in the paper: without an entry of its own, an end point never computes its M_il.
    agent.next = [(x_l, None) for x_l in own]
    if own:
        agent.note(NextList(tuple(agent.next)), line=3)

    cnt_next = 0
    while cnt_next < len(agent.children):  # line 6
        for x_c, message in await agent.drain(NextUpdate, Complete):
            if isinstance(message, Complete):  # line 9
                cnt_next += 1  # line 10
            elif message.x_l is not None:  # line 7
                agent.next.append((message.x_l, x_c))
                if agent.traced:
                    agent.note(NextList(tuple(agent.next)), line=8)

    if parent is not None:
        # Lines 11-12, corrected: a path stops at its LCA, and each x_l is reported once.
        for x_l in sorted({x_l for x_l, _ in agent.next} - {x_i, *own}):
            agent.send(parent, NextUpdate(x_l), line=13)
        agent.send(parent, Complete(), line=14)


def paths_through(agent: Agent) -> dict[int, list[int]]:
    """NEXT_i by ancestor: for each x_l, the children that its paths continue to."""
    paths: dict[int, list[int]] = {}
    for x_l, x_c in agent.next:
        paths.setdefault(x_l, []).extend(() if x_c is None else (x_c,))
    return dict(sorted(paths.items()))
