"""Arc consistency, enforced once before the search.

The agents' phase does the same by messages, but simulating those takes longer than most searches.
"""

from typing import NamedTuple

from cecdpop.bnb.effort import STEP_WORK, Effort
from cecdpop.bnb.layout import NONE, Graph, Node, list_entries, vectors
from cecdpop.compiler.search_kernels import entry_kernel, pointers
from cecdpop.model.costs import FORBIDDEN, CostNetwork, Costs


class InconsistentError(Exception):
    """There is no solution. The message says where that showed."""


class _Agenda(NamedTuple):
    """The slots of hard tables that are still to be revised."""

    is_hard: Costs  # by table
    ring: Costs  # a queue with room for every slot
    ends: Costs  # how many slots have left it, and how many have joined it
    is_waiting: Costs  # by slot


def drop_unsupported_values(
    network: CostNetwork, graph: Graph, node: Node, is_hard: Costs, effort: Effort
) -> None:
    """Leave in the node the values that every hard table supports (AC-3)."""
    ring, ends = vectors(len(graph.variable), 2)
    agenda = _Agenda(is_hard, ring, ends, is_hard[graph.table])
    (slots,) = agenda.is_waiting.nonzero()
    ring[: len(slots)], ends[1] = slots, len(slots)
    while ends[0] < ends[1]:
        effort.check_time()
        slot = _revise(graph, node, agenda, STEP_WORK)
        if slot != NONE:
            x, name = network.names[graph.variable[slot]], network.factors[graph.table[slot]].name
            raise InconsistentError(f"arc consistency emptied the domain of {x} at constraint {name!r}")


@entry_kernel(Graph, Node, _Agenda, int)
def _revise(graph: Graph, node: Node, agenda: _Agenda, work: int) -> int:
    """Revise slots until none waits or the work is done. Returns the one that emptied a domain, or NONE."""
    room = len(agenda.ring)
    graph, node, agenda = pointers(graph), pointers(node), pointers(agenda)
    while agenda.ends[0] < agenda.ends[1] and work > 0:
        slot = agenda.ring[agenda.ends[0] % room]
        agenda.ends[0] += 1
        agenda.is_waiting[slot] = False
        x, stride, count = graph.variable[slot], graph.stride[slot], list_entries(graph, node, slot)
        first, size, kept = graph.value_start[x], node.size[x], 0
        for i in range(size):
            node.values[first + kept] = a = node.values[first + i]
            for j in range(count):
                if graph.costs[a * stride + node.offsets[j]] < FORBIDDEN:
                    kept += 1
                    break
        node.size[x] = kept
        work -= 10 + size * count
        if kept == 0:
            return slot
        if kept == size:
            continue
        for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
            table = graph.table[graph.incident[k]]
            for other in range(graph.slot_start[table], graph.slot_start[table + 1]):
                if agenda.is_hard[table] and graph.variable[other] != x and not agenda.is_waiting[other]:
                    agenda.ring[agenda.ends[1] % room], agenda.is_waiting[other] = other, True
                    agenda.ends[1] += 1
            work -= 3
    return NONE
