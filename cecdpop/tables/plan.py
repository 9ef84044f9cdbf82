"""The arrays that a sparse join works from. sparse_kernel.py says how it uses them."""

import numpy as np

from cecdpop.compiler.jit import WORD, kernel, peek
from cecdpop.model.costs import Costs
from cecdpop.tables.block_kernel import Cells

# An input: the address of its nodes, its root, the address of its costs, whether any of them is
# above zero, and where its cursors end.
NODES_AT, ROOT_AT, COSTS_AT, WEIGHTED, CURSORS_END = range(5)
# A cursor, one for each level of each input: where its nodes start, its node, that node's mask, its
# first cost, the cursor that narrowed the same level before it, and the values that both leave.
NODES, NODE, MASK, COST, EARLIER, LEFT = range(6)
# A level: its cursors that descend (steps[DESCEND:PAY]) and those that add a cost (steps[PAY:END]),
# the last cursor to narrow it, its untried values, its current value as a bit, the cost above it,
# the rows written before its node opened, its value in the best row, and the parts that it leaves alone.
DESCEND, PAY, END, LAST, UNTRIED, BIT, PARTIAL, OPENED, CHOICE, SETTLED = range(10)
# A part: its cursors (FIRST:STOP), the address of its costs, and the length of the list before it.
FIRST, STOP, SOURCE, LIVE = range(4)


@kernel("void(i8[:, ::1], i8[::1], i8[::1], i8[:, ::1], i8[::1], i8[:, ::1])", _nrt=False)
def plan_walk(
    inputs: Costs, level_of: Costs, masks: Costs, cursors: Costs, steps: Costs, levels: Costs
) -> None:
    """Fill in the cursors, steps and levels. The cursors past the inputs' hold each level's first values."""
    count = len(level_of)
    for level in range(len(masks)):
        cursors[count + level, LEFT], levels[level, LAST] = masks[level], count + level
    first = 0
    for t in range(len(inputs)):
        for c in range(first, inputs[t, CURSORS_END]):
            cursors[c, NODES] = inputs[t, NODES_AT]
        root = inputs[t, NODES_AT] + WORD * inputs[t, ROOT_AT]
        cursors[first, NODE], cursors[first, MASK], cursors[first, COST] = (
            root,
            peek(root),
            inputs[t, COSTS_AT],
        )
        cursors[count, LEFT] &= peek(root)
        first = inputs[t, CURSORS_END]
    used = 0
    for level in range(len(masks)):
        levels[level, DESCEND] = used
        for c in range(count - 1):
            ahead = level_of[c + 1]  # 0 where the next input starts
            if level_of[c] == level and ahead:
                cursors[c + 1, EARLIER], levels[ahead, LAST] = levels[ahead, LAST], c + 1
                steps[used] = c
                used += 1
        levels[level, PAY] = used
        for t in range(len(inputs)):
            c = inputs[t, CURSORS_END] - 1
            if inputs[t, WEIGHTED] and level_of[c] == level:
                steps[used] = c
                used += 1
        levels[level, END] = used
    levels[0, UNTRIED] = cursors[count, LEFT]


@kernel("i8(i8[:, ::1], i8[::1], i8, i8[:, ::1], i8[:, ::1])", _nrt=False)
def plan_parts(inputs: Costs, level_of: Costs, outer: int, levels: Costs, parts: Costs) -> int:
    """Fill in the parts, in the order of their last outer levels, and count them.

    The block needs at least one, so the first input, which has no variable, counts as a part.
    """
    parts[0, STOP], count = 1, 1
    for level in range(outer):
        levels[level, SETTLED] = count
        for t in range(1, len(inputs)):
            for c in range(inputs[t - 1, CURSORS_END] + 1, inputs[t, CURSORS_END]):
                if level_of[c - 1] == level and level_of[c] >= outer:
                    parts[count, FIRST], parts[count, STOP] = c, inputs[t, CURSORS_END]
                    count += 1
    return count


@kernel("void(i8[:, ::1], i8[::1], i8[::1], i8, u2[:, ::1], u2[:, ::1], i8[:, ::1])", _nrt=False)
def plan_block(
    parts: Costs, level_of: Costs, radices: Costs, outer: int, offsets: Cells, cells: Cells, sums: Costs
) -> None:
    """Fill in where each part holds each cell of the block, and the first list, which has every cell."""
    parts[0, LIVE] = cells.shape[1]
    for cell in range(cells.shape[1]):
        cells[0, cell], sums[0, cell] = cell, 0
    for p in range(len(parts)):
        c, done, stride, row = parts[p, STOP] - 1, 1, 1, offsets[p]
        for level in range(len(radices) - 1, outer - 1, -1):
            step = 0
            if level_of[c] == level:
                c, step, stride = c - 1, stride, stride * radices[level]
            for digit in range(1, radices[level]):
                for cell in range(done):
                    row[np.uint64(digit * done + cell)] = row[cell] + digit * step
            done *= radices[level]
