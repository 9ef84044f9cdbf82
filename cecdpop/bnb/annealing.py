"""Simulated annealing, with its own random numbers so that it repeats on every machine.

Each variable in turn draws a tolerance, and moves to any value that costs at most that much more
than its own (slice sampling). At temperature 0 this is a descent that may cross plateaus.
"""

from typing import NamedTuple

import numpy as np

from cecdpop.bnb.layout import NONE, TABLES, VARIABLES, Graph, Node, cost_of, entry_of, rows_of
from cecdpop.compiler.lanes import LANES, lesser, load, minus, plus, repeated, store
from cecdpop.compiler.search_kernels import entry_kernel, inner_kernel, pointers
from cecdpop.model.costs import FORBIDDEN, Costs

# The exponential distribution's quantiles, rounded because the last bit of a logarithm varies by platform.
TOLERANCES = np.round(-np.log((np.arange(1024) + 0.5) / 1024), 3)
COOLING = 0.95  # after each sweep
# The entries of `Walk.counters`. A forbidden entry costs PENALTY here, and each value costs GUIDANCE times
# its belief at the root on top. COST is the current assignment's true, scaled cost.
RANDOM, PENALTY, WORK, GUIDANCE, COST = range(5)


class Walk(NamedTuple):
    counters: Costs
    current: Costs  # by variable
    local: Costs  # by variable and value: what its tables would cost, with the other variables as they are
    choices: Costs  # scratch space


@inner_kernel
def _add_row(graph: Graph, walk: Walk, slot: int, sign: int) -> int:
    """Add the slot's table to its variable's local costs (1), or take it away (-1). Returns the work."""
    x, stride = graph.variable[slot], graph.stride[slot]
    entry = entry_of(graph, graph.table[slot], walk.current) - stride * walk.current[x]
    first, penalty = graph.value_start[x], walk.counters[PENALTY]
    for a in range(graph.width[x]):
        walk.local[first + a] += sign * min(graph.costs[entry + a * stride], penalty)
    return 10 + graph.width[x]


@inner_kernel
def _move(graph: Graph, walk: Walk, x: int, new: int) -> int:
    old, work, penalty = walk.current[x], 0, repeated(walk.counters[PENALTY])
    for k in range(graph.incident_start[x], graph.incident_start[x + 1]):
        slot = graph.incident[k]
        table, mate = graph.table[slot], graph.mate[slot]
        if mate != NONE:
            y, rows, start = graph.variable[mate], rows_of(graph, mate), graph.cost_start[table]
            first, width = graph.value_start[y], graph.width[y]
            for b in range(0, width, LANES):
                gained = lesser(load(rows, start + new * width + b), penalty)
                lost = lesser(load(rows, start + old * width + b), penalty)
                store(walk.local, first + b, plus(load(walk.local, first + b), minus(gained, lost)))
            work += 10 + width
            continue
        for sign in range(-1, 2, 2):
            walk.current[x] = old if sign < 0 else new
            for other in range(graph.slot_start[table], graph.slot_start[table + 1]):
                if other != slot:
                    work += _add_row(graph, walk, other, sign)
    walk.current[x] = new
    return work


@entry_kernel(Graph, Node, Walk, float, int, int)
def anneal(graph: Graph, root: Node, walk: Walk, temperature: float, sweeps: int, most_work: int) -> int:
    """Move among the root's values. Returns the sweeps made within the work."""
    graph, root, walk = pointers(graph), pointers(root), pointers(walk)
    n, random, work, done = graph.counts[VARIABLES], walk.counters[RANDOM], 0, 0
    for i in range(graph.value_start[n]):
        walk.local[i] = min(root.belief[i], walk.counters[PENALTY]) * walk.counters[GUIDANCE]
    for slot in range(graph.slot_start[graph.counts[TABLES]]):
        work += _add_row(graph, walk, slot, 1)
    most_work += 2 * work  # so that setting up never takes most of the time
    while done < sweeps and work < most_work:
        for x in range(n):
            random = random * 6364136223846793005 + 1442695040888963407  # Knuth's, modulo 2**64
            first, count = graph.value_start[x], 0
            tolerance = min(temperature * TOLERANCES[(random >> 54) & 1023], FORBIDDEN / 2)
            most = walk.local[first + walk.current[x]] + int(tolerance)
            for i in range(root.size[x]):
                walk.choices[count] = a = root.values[first + i]
                count += walk.local[first + a] <= most
            work += 10 + root.size[x]
            if count:
                new = walk.choices[((random >> 30) & 0xFFFFFF) * count >> 24]
                if new != walk.current[x]:
                    work += _move(graph, walk, x, new)
        temperature *= COOLING
        done += 1
    walk.counters[RANDOM], walk.counters[COST] = random, cost_of(graph, walk.current)
    walk.counters[WORK] += work
    return done
