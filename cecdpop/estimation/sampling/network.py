"""The hard constraints of one join's subtree, laid out for the kernels, and arc consistency on them.

A variable has at most 64 values, so that its domain is one word. A constraint on two variables is a pair of
arcs, each with a mask of supports for every value. Any other is checked once all but one of its variables
are fixed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cecdpop.compiler.jit import kernel, popcount
from cecdpop.model.costs import Costs

# A member is one variable of one constraint. MASKS is where its values' supports start, if it has any.
VARIABLE, STRIDE, MASKS = range(3)
# A constraint: its first member, its first cell.
MEMBERS, CELLS = range(2)
# A link from a node: the other node of an arc and both ends' MASKS; or -1 and a constraint to check.
TARGET, FORWARD, BACKWARD = range(3)
# The counters that the kernels share.
EFFORT, TRAIL, RANDOM, UNDECIDED = range(4)


class Constraints(NamedTuple):
    """All of a run's hard constraints, each agent's together and those of a subtree next to each other."""

    sizes: Costs
    starts: Costs  # a row for each constraint, and a last one that ends them
    members: Costs
    cells: NDArray[np.bool_]
    masks: Costs


class Network(NamedTuple):
    """Some of those constraints. A node is a variable, or one group of constraints' own copy of it."""

    first: Costs  # where each node's links start
    links: Costs
    node_of: Costs  # for each member, counted from `base`
    base: int
    queue: Costs
    queued: Costs
    failures: Costs
    trail: Costs  # nodes with their earlier domains, to undo a search
    counters: Costs


@kernel("i8[::1](i8[::1], i8[:, ::1], i8[:, ::1], b1[::1])")
def support_masks(sizes: Costs, starts: Costs, members: Costs, cells: NDArray[np.bool_]) -> Costs:
    """For each value of each member of a binary constraint, the other member's values that go with it."""
    total = 0
    for m in range(len(members)):
        members[m, MASKS] = total
        total += sizes[members[m, VARIABLE]]
    masks = np.zeros(total, np.int64)
    for c in range(len(starts) - 1):
        m = starts[c, MEMBERS]
        if starts[c + 1, MEMBERS] == m + 2:
            for a in range(sizes[members[m, VARIABLE]]):
                for b in range(sizes[members[m + 1, VARIABLE]]):
                    if cells[starts[c, CELLS] + a * members[m, STRIDE] + b]:
                        masks[members[m, MASKS] + a] |= 1 << b
                        masks[members[m + 1, MASKS] + b] |= 1 << a
    return masks


@kernel()
def build(
    constraints: Constraints, groups: Costs, levels: Costs, counters: Costs
) -> tuple[Network, Costs, Costs]:
    """The network of the constraints groups[0] to groups[-1], its domains, and each level's nodes.

    Each group gets its own copies of the variables. A last column of nodes belongs to no constraint.
    """
    starts, members = constraints.starts, constraints.members
    base, end = starts[groups[0], MEMBERS], starts[groups[-1], MEMBERS]
    node_of, variable_of = np.zeros(end - base, np.int64), np.zeros(end - base + len(levels), np.int64)
    latest = np.zeros(len(constraints.sizes), np.int64)  # one more than a variable's latest node
    copies, nodes = np.zeros((len(levels), len(groups)), np.int64), 0
    for g in range(len(groups) - 1):
        earlier = nodes
        for m in range(starts[groups[g], MEMBERS], starts[groups[g + 1], MEMBERS]):
            x = members[m, VARIABLE]
            if latest[x] <= earlier:
                variable_of[nodes] = x
                nodes += 1
                latest[x] = nodes
            node_of[m - base] = latest[x] - 1
        for k in range(len(levels)):
            copies[k, g] = latest[levels[k]] - 1 if latest[levels[k]] > earlier else -1
    for k in range(len(levels)):
        copies[k, -1] = -1
        if not latest[levels[k]]:
            variable_of[nodes], copies[k, -1] = levels[k], nodes
            nodes += 1

    first, links = np.zeros(nodes + 2, np.int64), np.zeros((end - base, 3), np.int64)
    for node in node_of:
        first[node + 2] += 1
    for node in range(nodes):
        first[node + 2] += first[node + 1]
    for c in range(groups[0], groups[-1]):
        low, high = starts[c, MEMBERS], starts[c + 1, MEMBERS]
        for m in range(low, high):
            link = first[node_of[m - base] + 1]
            first[node_of[m - base] + 1] += 1
            links[link, TARGET], links[link, FORWARD] = -1, c
            if high - low == 2:
                other = 2 * low + 1 - m
                links[link, TARGET] = node_of[other - base]
                links[link, FORWARD], links[link, BACKWARD] = members[m, MASKS], members[other, MASKS]

    domains, values = np.zeros(nodes, np.int64), 1
    for node in range(nodes):
        size = constraints.sizes[variable_of[node]]
        domains[node] = ~(-2 << size - 1)
        values += size
    counters[EFFORT] += 4 * (end - base) + len(latest) // 8
    queue, queued, failures = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    trail = np.zeros((values, 2), np.int64)
    return Network(first, links, node_of, base, queue, queued, failures, trail, counters), domains, copies


@kernel(inline="always")
def position(bit: int) -> int:
    return popcount(bit - 1)


@kernel(inline="always")
def narrow(network: Network, domains: Costs, node: int, values: int, waiting: int) -> int:
    """Shrink a domain, and queue its node. Returns the length of the queue."""
    top = network.counters[TRAIL]
    network.trail[top, 0], network.trail[top, 1] = node, domains[node]
    network.counters[TRAIL], domains[node] = top + 1, values
    if network.queued[node]:
        return waiting
    network.queue[waiting], network.queued[node] = node, 1
    return waiting + 1


@kernel(forceinline=True, _nrt=False)
def _check(constraints: Constraints, network: Network, domains: Costs, c: int) -> tuple[int, int]:
    """A constraint's one unfixed node, with the values left for it. With more unfixed, the node is -1."""
    members, cell = constraints.members, constraints.starts[c, CELLS]
    low, high = constraints.starts[c, MEMBERS], constraints.starts[c + 1, MEMBERS]
    free, unfixed = low, 0
    for m in range(low, high):
        if popcount(domains[network.node_of[m - network.base]]) > 1:
            free, unfixed = m, unfixed + 1
    if unfixed > 1:
        return -1, 0
    for m in range(low, high):
        if m != free:
            cell += members[m, STRIDE] * position(domains[network.node_of[m - network.base]])
    node, left = network.node_of[free - network.base], 0
    for value in range(constraints.sizes[members[free, VARIABLE]]):
        if constraints.cells[cell + value * members[free, STRIDE]]:
            left |= 1 << value
    network.counters[EFFORT] += 16
    return node, left & domains[node]


@kernel(forceinline=True, _nrt=False)
def propagate(constraints: Constraints, network: Network, domains: Costs, waiting: int) -> bool:
    """Arc consistency from the queued nodes. False if a domain is emptied."""
    masks, links, first = constraints.masks, network.links, network.first
    while waiting:
        waiting -= 1
        node = network.queue[waiting]
        network.queued[node] = 0
        values = domains[node]
        lowest, highest = position(values & -values), _highest(values)
        network.counters[EFFORT] += first[node + 1] - first[node] + 1
        for link in range(np.uint64(first[node]), np.uint64(first[node + 1])):
            target, forward = links[link, TARGET], links[link, FORWARD]
            if target < 0:
                target, left = _check(constraints, network, domains, forward)
                if target < 0:
                    continue
                before = domains[target]
            else:
                # Under an order or a distance, the two extreme values support all that any value does.
                before = domains[np.uint64(target)]
                left = before & (masks[np.uint64(forward + lowest)] | masks[np.uint64(forward + highest)])
                doubtful = before ^ left if lowest < highest else 0
                while doubtful:
                    bit = doubtful & -doubtful
                    doubtful ^= bit
                    if masks[np.uint64(links[link, BACKWARD] + position(bit))] & values:
                        left |= bit
            if not left:
                network.failures[node] += 1
                network.failures[target] += 1
                for place in range(waiting):
                    network.queued[network.queue[place]] = 0
                return False
            if left != before:
                waiting = narrow(network, domains, target, left, waiting)
    return True


@kernel(inline="always")
def _highest(values: int) -> int:
    for shift in (1, 2, 4, 8, 16, 32):
        values |= values >> shift
    return popcount(values) - 1
