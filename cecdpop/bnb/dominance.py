"""Drop a value if the one next to it is better, whatever remaining values the other variables take.

The better value need not remain itself. Ties go to the lower value, so the optimum that comes first
in lexicographic order is never dropped.
"""

from cecdpop.bnb.layout import NONE, Graph, Node, list_blocks, list_entries, rows_of
from cecdpop.bnb.shifting import BLOCK_WORK, SLOT_WORK
from cecdpop.compiler.lanes import greater, lesser, load, minus, plus, repeated, store
from cecdpop.compiler.search_kernels import inner_kernel
from cecdpop.model.costs import FORBIDDEN


@inner_kernel
def drop_dominated(graph: Graph, node: Node, x: int, step: int) -> int:
    """Compare each value a of x with a + step, for a step of 1 or -1. Returns the work."""
    first, width, blocks, work = graph.value_start[x], graph.width[x], list_blocks(graph, node, x), 0
    saving = node.share  # by value: the least that the step saves
    # With each table's saving capped at this, a sum that has been cut off at -FORBIDDEN stays negative.
    most = (FORBIDDEN - 1) // (graph.incident_start[x + 1] - graph.incident_start[x] + 1)
    for i in range(blocks):
        store(saving, node.blocks[i], repeated(0))
    for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
        slot = graph.incident[k]
        mate = graph.mate[slot]
        if mate != NONE:
            y, rows, start = graph.variable[mate], rows_of(graph, slot), graph.cost_start[graph.table[slot]]
            for i in range(blocks):
                a, savings = node.blocks[i], repeated(most)
                for j in range(node.size[y]):
                    at = start + a + width * node.values[graph.value_start[y] + j]
                    savings = lesser(savings, minus(load(rows, at), load(rows, at + step)))
                store(saving, a, greater(plus(load(saving, a), savings), repeated(-FORBIDDEN)))
            work += SLOT_WORK + BLOCK_WORK * blocks * node.size[y]
            continue
        count, stride = list_entries(graph, node, slot), graph.stride[slot]
        for i in range(node.size[x]):
            a, least = node.values[first + i], most
            if 0 <= a + step < width:
                for j in range(count):
                    at = a * stride + node.offsets[j]
                    least = min(least, graph.costs[at] - graph.costs[at + step * stride])
                saving[a] = max(saving[a] + least, -FORBIDDEN)
        work += SLOT_WORK + count * node.size[x]
    kept, enough = 0, 1 if step > 0 else 0
    for i in range(node.size[x]):
        node.values[first + kept] = a = node.values[first + i]
        kept += saving[a] < enough or not 0 <= a + step < width
    node.size[x] = kept
    return work
