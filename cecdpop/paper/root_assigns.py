"""BFS-DPOP and CeC-DPOP as Section 2 puts it: the root assigns each variable that gave cross edges away.

The built-in algorithms settle such a variable at the highest LCA of those edges, which is as exact and never
needs a larger table. These two only show what that choice is worth, and the notebook that uses them registers
them.
"""

from cecdpop.phases import Agent, levels
from cecdpop.phases.levels import lca_depths, share_level
from cecdpop.solving.algorithms import ALGORITHMS
from cecdpop.solving.registration import register_algorithm

#: The name of each variant, by that of the built-in algorithm.
NAMES = {name: f"{name}-root-assigns" for name in ("bfs-dpop", "cec-dpop")}


async def levels_at_root(agent: Agent) -> None:
    await share_level(agent, 0 if lca_depths(agent) else agent.depth)


def register() -> None:
    """Make the two variants known to `solve` and `sweep`."""
    for built_in, name in NAMES.items():
        phases = [levels_at_root if phase is levels else phase for phase in ALGORITHMS[built_in].phases]
        register_algorithm(name, phases, ALGORITHMS[built_in].tables)
