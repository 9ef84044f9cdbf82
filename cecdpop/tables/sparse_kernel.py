"""The sparse join, fused with its projection. sparse.py describes the nodes.

The join walks depth first through its levels, with a cursor in each input. Choosing a value moves
the cursors of that level down one edge, and each child's mask at once narrows the level that it
belongs to, however far ahead. The walk backs up as soon as any level has no value left.
"""

import numpy as np

from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.tables.jit import WORD, kernel, peek, popcount

BASE = 64
CHILD = 2**32 - 1  # the low half of an edge; the high half counts the paths to its left
HEADROOM = 2 * BASE + 2  # one step of the walk writes no more words than this
MIX = 0x2545F4914F6CDD1D

# A cursor, one for each level of each input: where its nodes start, its node, that node's mask, its
# first cost, the cursor that narrowed the same level before it, and the values that both leave.
NODES, NODE, MASK, COST, EARLIER, LEFT = range(6)
# A level: its cursors that descend (steps[DESCEND:PAY]) and those that add a cost (steps[PAY:END]),
# the last cursor to narrow it, its untried values, its current value as a bit, the cost above it,
# the rows written before its node opened, and its value in the best row.
DESCEND, PAY, END, LAST, UNTRIED, BIT, PARTIAL, OPENED, CHOICE = range(9)
# The walk: its level, rows visited, words and rows written, distinct nodes, the root, the least cost.
LEVEL, VISITED, WORDS, ROWS, DISTINCT, ROOT, LEAST = range(7)


@kernel("Tuple((i8[::1], i8, i8[::1], b1))(i8[::1], i8[::1])")
def pack(dense: Costs, radices: Costs) -> tuple[Costs, int, Costs, bool]:
    """An array's allowed cells as a trie: nodes, root, costs, and whether any cost is not zero."""
    paths, rows, weighted = np.zeros(len(dense), np.int32), 0, False
    for cell in range(len(dense)):
        if dense[cell] < FORBIDDEN:
            weighted |= dense[cell] > 0
            paths[cell], dense[rows] = 1, dense[cell]
            rows += 1
    count, room = len(dense), 1
    for level in range(len(radices) - 1, -1, -1):
        count //= radices[level]
        room += 2 * min(count, rows)
    nodes, words = np.zeros(room, np.int64), 0
    count, position = len(dense), np.zeros(len(dense) // radices[-1], np.int64)
    for level in range(len(radices) - 1, -1, -1):
        count //= radices[level]
        for prefix in range(count):
            mask, below, end = 0, 0, words + 1
            for digit in range(radices[level]):
                child = prefix * radices[level] + digit
                if paths[child]:
                    mask |= 1 << digit
                    if level < len(radices) - 1:
                        nodes[end] = below << 32 | position[child]
                        end += 1
                    below += paths[child]
            paths[prefix], position[prefix] = below, words
            if mask:
                nodes[words], words = mask, end
    return nodes[: max(words, 1)], int(position[0]), dense[:rows], weighted


@kernel("Tuple((i8[:, ::1], i8[::1], i8[:, ::1], i8[::1]))(i8[:, ::1], i8[::1], i8[::1])")
def plan(inputs: Costs, level_of: Costs, masks: Costs) -> tuple[Costs, Costs, Costs, Costs]:
    """Cursors, steps, levels and state for a walk. An input is (nodes, root, costs, end of its cursors)."""
    count, depth = len(level_of), len(masks)
    cursors = np.zeros((count + depth, 8), np.int64)  # the extra ones hold each level's starting values
    steps, levels = np.zeros(count, np.int64), np.zeros((depth, 9), np.int64)
    role = np.full(count, DESCEND, np.int64)
    for level in range(depth):
        cursors[count + level, LEFT], levels[level, LAST] = masks[level], count + level
    first = 0
    for t in range(len(inputs)):
        end = inputs[t, 3]
        for c in range(first, end):
            cursors[c, NODES] = inputs[t, 0]
        cursors[first, NODE], cursors[first, COST] = inputs[t, 0] + WORD * inputs[t, 1], inputs[t, 2]
        cursors[first, MASK] = peek(cursors[first, NODE])
        cursors[count + level_of[first], LEFT] &= cursors[first, MASK]
        role[end - 1], first = PAY if inputs[t, 2] else END, end
    used = 0
    for level in range(depth):
        for wanted in (DESCEND, PAY):
            levels[level, wanted] = used
            for c in range(count):
                if level_of[c] == level and role[c] == wanted:
                    steps[used] = c
                    used += 1
                    if wanted == DESCEND:
                        ahead = level_of[c + 1]
                        cursors[c + 1, EARLIER], levels[ahead, LAST] = levels[ahead, LAST], c + 1
        levels[level, END] = used
    levels[0, UNTRIED] = cursors[count, LEFT]
    state = np.zeros(7, np.int64)
    state[LEAST] = FORBIDDEN
    return cursors, steps, levels, state


@kernel("i8[::1](i8[::1])")
def doubled(index: Costs) -> Costs:
    """The index of distinct nodes, twice as large. A slot holds a hash above a position plus one."""
    larger = np.zeros(2 * len(index), np.int64)
    for entry in index:
        if entry:
            slot = entry >> 32
            while larger[slot & len(larger) - 1]:
                slot += 1
            larger[slot & len(larger) - 1] = entry
    return larger


@kernel(forceinline=True, _nrt=False)
def _shared(nodes: Costs, start: int, end: int, level: int, index: Costs) -> int:
    """The position of an earlier node equal to nodes[start:end], or else `start`, now in the index."""
    digest = level + 1
    for word in range(start, end):
        digest = (digest ^ nodes[word] ^ digest >> 29) * MIX
    digest = slot = digest >> 32
    while index[slot & len(index) - 1]:
        entry = index[slot & len(index) - 1]
        if entry >> 32 == digest:
            other, word = (entry & CHILD) - 1, 0
            while word < end - start and nodes[other + word] == nodes[start + word]:
                word += 1
            if word == end - start:
                return other
        slot += 1
    index[slot & len(index) - 1] = digest << 32 | start + 1
    return start


@kernel(inline="always")
def _pay(cost: int, cursors: Costs, steps: Costs, first: int, end: int, bit: int) -> int:
    """Add the costs of the inputs that end at this level."""
    for step in range(first, end):
        c = np.uint64(steps[np.uint64(step)])
        cost = min(cost + peek(cursors[c, COST] + WORD * popcount(cursors[c, MASK] & bit - 1)), FORBIDDEN)
    return cost


@kernel(inline="always")
def _descend(cursors: Costs, steps: Costs, first: int, end: int, bit: int) -> bool:
    """Move this level's cursors along the value's edges. False if that empties a later level."""
    for step in range(first, end):
        c = np.uint64(steps[np.uint64(step)])
        edge = peek(cursors[c, NODE] + WORD * (1 + popcount(cursors[c, MASK] & bit - 1)))
        node, below = cursors[c, NODES] + WORD * (edge & CHILD), c + np.uint64(1)
        mask = peek(node)
        left = mask & cursors[np.uint64(cursors[below, EARLIER]), LEFT]
        if not left:
            return False
        cursors[below, NODE], cursors[below, MASK], cursors[below, LEFT] = node, mask, left
        cursors[below, COST] = cursors[c, COST] + WORD * (edge >> 32)
    return True


@kernel(
    "void(i8[:, ::1], i8[::1], i8[:, ::1], i8[::1], i8[:, ::1], i8[::1], i8[::1], i8[::1], i8, i8)",
    _nrt=False,
)
def walk(
    cursors: Costs,
    steps: Costs,
    levels: Costs,
    state: Costs,
    edges: Costs,
    nodes: Costs,
    costs: Costs,
    index: Costs,
    kept: int,
    pause: int,
) -> None:
    """Walk on until done (level -1), `pause` rows are visited, or a buffer needs to grow.

    The first `kept` levels are written out; edges[level] is the node being built there. With an
    `index`, equal nodes are shared. With no level kept, the best row is recorded instead.
    """
    level, visited, words, rows, least = state[LEVEL], state[VISITED], state[WORDS], state[ROWS], state[LEAST]
    bottom = len(levels) - 1
    while level >= 0 and visited < pause:
        here = np.uint64(level)
        untried = levels[here, UNTRIED]
        if untried and level < bottom:
            bit = untried & -untried
            levels[here, UNTRIED], levels[here, BIT] = untried ^ bit, bit
            visited += 1
            if _descend(cursors, steps, levels[here, DESCEND], levels[here, PAY], bit):
                cost = _pay(levels[here, PARTIAL], cursors, steps, levels[here, PAY], levels[here, END], bit)
                level += 1
                here = np.uint64(level)
                levels[here, PARTIAL], levels[here, OPENED] = cost, rows
                levels[here, UNTRIED] = cursors[np.uint64(levels[here, LAST]), LEFT]
            continue
        if level <= kept and (
            words + HEADROOM > len(nodes) or rows + HEADROOM > len(costs) or 2 * state[DISTINCT] > len(index)
        ):
            break

        visited += popcount(untried)
        while untried:  # the bottom level: each value completes a row
            bit = untried & -untried
            untried ^= bit
            cost = _pay(levels[here, PARTIAL], cursors, steps, levels[here, PAY], levels[here, END], bit)
            if level < kept:
                if cost < FORBIDDEN:
                    edges[here, 0] |= bit
                    costs[np.uint64(rows)] = cost
                    rows += 1
            elif kept:
                least = min(least, cost)
            elif cost < least:
                least, levels[here, BIT] = cost, bit
                for above in range(len(levels)):
                    levels[above, CHOICE] = popcount(levels[above, BIT] - 1)

        up = np.uint64(level - 1)
        if level == kept and kept and least < FORBIDDEN:  # the projection of one kept row is complete
            edges[up, 0] |= levels[up, BIT]
            costs[np.uint64(rows)], least = least, FORBIDDEN
            rows += 1
        elif level < kept and edges[here, 0]:  # so is a node
            end = words + 1 + (popcount(edges[here, 0]) if level < kept - 1 else 0)
            for word in range(words, end):
                nodes[np.uint64(word)] = edges[here, np.uint64(word - words)]
            edges[here, 0] = 0
            node = _shared(nodes, words, end, level, index) if len(index) else words
            if node == words:
                words = end
                state[DISTINCT] += len(index) > 0
            if level:
                edges[up, 0] |= levels[up, BIT]
                edges[up, popcount(edges[up, 0])] = levels[here, OPENED] - levels[up, OPENED] << 32 | node
            else:
                state[ROOT] = node
        level -= 1
    state[LEVEL], state[VISITED], state[WORDS], state[ROWS], state[LEAST] = level, visited, words, rows, least
