"""The dense join, fused with its projection.

The last few axes form a block that fits the first-level cache, and an odometer runs over the rest.
The block is summed in layers: a table is added to the layer of the last odometer axis that it
depends on, so most tables are read once for many blocks.
"""

import numpy as np

from cecdpop.compiler.jit import kernel, peek
from cecdpop.model.costs import FORBIDDEN, Costs

BLOCK_CELLS = 1024
BLOCK_OVERHEAD = 16  # starting on a block takes as long as this many cells
# A join in progress: the rows visited, and with no axis kept the cell of the least sum.
VISITED, BEST_CELL = range(2)


@kernel()
def _block_offsets(strides: Costs, shape: Costs, outer: int, cells: int) -> Costs:
    """Where each table holds each cell of a block."""
    offsets = np.zeros((len(strides), cells), np.int64)
    for t in range(len(strides)):
        done = 1
        for axis in range(len(shape) - 1, outer - 1, -1):
            for cell in range(done, done * shape[axis]):
                offsets[t, cell] = offsets[t, cell - done] + strides[t, axis]
            done *= shape[axis]
    return offsets


@kernel(inline="always")
def _add(total: Costs, partial: Costs, start: int, offsets: Costs) -> None:
    for cell in range(len(total)):
        total[cell] = min(partial[cell] + peek(start + offsets[cell]), FORBIDDEN)


@kernel(_nrt=False)
def _add_and_project(target: Costs, fresh: bool, partial: Costs, start: int, offsets: Costs) -> None:
    run, cell = len(partial) // len(target), np.uint64(0)
    for k in range(len(target)):
        least = FORBIDDEN if fresh else target[k]
        for _ in range(run):
            least = min(least, partial[cell] + peek(start + offsets[cell]))
            cell += np.uint64(1)
        target[k] = least


@kernel("void(i8[::1], i8[:, ::1], i8[::1], i8, i8[::1], i8[::1], i8)")
def join_and_project(
    starts: Costs, strides: Costs, shape: Costs, kept: int, out: Costs, state: Costs, work: int
) -> None:
    """Go on filling `out` with the least sum over all but the first `kept` axes, for about `work` additions.

    The next call resumes from `state` and `starts`, which both move.
    """
    count, outer, cells = len(starts), len(shape), 1
    while outer and (cells == 1 or cells * shape[outer - 1] <= BLOCK_CELLS):
        outer -= 1
        cells *= shape[outer]
    width = repeats = blocks = 1  # the block's kept cells; blocks that share them; all blocks
    for axis in range(outer, kept):
        width *= shape[axis]
    for axis in range(outer):
        blocks *= shape[axis]
        repeats *= shape[axis] if axis >= kept else 1
    offsets = _block_offsets(strides, shape, outer, cells)
    layer_of = np.zeros(count, np.int64)
    for t in range(count):
        for axis in range(outer):
            if strides[t, axis]:
                layer_of[t] = axis + 1
    last = layer_of.argmax()  # this table is added while projecting, which saves a pass over the block
    layer_of[last] = -1

    sums = np.zeros((outer + 2, cells), np.int64)  # a row for each layer, then one of zeros
    row_of = np.zeros(outer + 1, np.int64)  # a layer without tables shares the row below it
    digits = np.zeros(outer, np.int64)
    rest = begin = state[VISITED] // cells
    for axis in range(outer - 1, -1, -1):
        rest, digits[axis] = divmod(rest, shape[axis])
    end = min(blocks, begin + 1 + work // (count * (cells + BLOCK_OVERHEAD)))
    stale, best = 0, out[0] if begin else FORBIDDEN
    for block in range(begin, end):
        row = row_of[stale - 1] if stale else outer + 1
        for layer in range(stale, outer + 1):
            for t in range(count):
                if layer_of[t] == layer:
                    _add(sums[layer], sums[row], starts[t], offsets[t])
                    row = layer
            row_of[layer] = row

        first = block // repeats * width
        _add_and_project(
            out[first : first + width], block % repeats == 0, sums[row], starts[last], offsets[last]
        )
        if kept == 0 and out[0] < best:
            best, cell = out[0], 0
            while sums[row, cell] + peek(starts[last] + offsets[last, cell]) != best:
                cell += 1
            state[BEST_CELL] = block * cells + cell

        for axis in range(outer - 1, -1, -1):
            step = 1 if digits[axis] + 1 < shape[axis] else -digits[axis]
            digits[axis] += step
            for t in range(count):
                starts[t] += step * strides[t, axis]
            if step == 1:
                stale = axis + 1
                break
    state[VISITED] = end * cells
