"""The dense join, fused with its projection.

The last few axes form a block that fits the first-level cache, and an odometer runs over the rest.
The block is summed in layers: a table is added to the layer of the last odometer axis that it
depends on, so most tables are read once for many blocks.
"""

import numpy as np

from cecdpop.costs import FORBIDDEN, Costs
from cecdpop.tables.jit import kernel, peek

BLOCK_CELLS = 1024


@kernel()
def _block_offsets(strides: Costs, shape: Costs, outer: int, kept: int, cells: int) -> Costs:
    """Where each table holds each cell. Kept axes vary fastest, so that projecting is a vector minimum."""
    offsets = np.zeros((len(strides), cells), np.int64)
    inner, split = len(shape) - outer, max(kept - outer, 0)
    for t in range(len(strides)):
        done = 1
        for k in range(inner):
            axis = outer + (split - 1 - k) % inner
            for cell in range(done, done * shape[axis]):
                offsets[t, cell] = offsets[t, cell - done] + strides[t, axis]
            done *= shape[axis]
    return offsets


@kernel(inline="always")
def _add(total: Costs, partial: Costs, start: int, offsets: Costs) -> None:
    for cell in range(len(total)):
        total[cell] = min(partial[cell] + peek(start + offsets[cell]), FORBIDDEN)


@kernel("i8(i8[::1], i8[:, ::1], i8[::1], i8, i8[::1])")
def join_and_project(starts: Costs, strides: Costs, shape: Costs, kept: int, out: Costs) -> int:
    """Fill `out` with the least sum over all but the first `kept` axes. With none kept, say which cell."""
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
    offsets = _block_offsets(strides, shape, outer, kept, cells)
    layer_of = np.zeros(count, np.int64)
    for t in range(count):
        for axis in range(outer):
            if strides[t, axis]:
                layer_of[t] = axis + 1

    sums = np.zeros((outer + 2, cells), np.int64)  # a row for each layer, then one of zeros
    row_of = np.zeros(outer + 1, np.int64)  # a layer without tables shares the row below it
    digits = np.zeros(outer, np.int64)
    stale, best, best_cell = 0, FORBIDDEN, 0
    for block in range(blocks):
        row = row_of[stale - 1] if stale else outer + 1
        for layer in range(stale, outer + 1):
            for t in range(count):
                if layer_of[t] == layer:
                    _add(sums[layer], sums[row], starts[t], offsets[t])
                    row = layer
            row_of[layer] = row

        total, first = sums[row], block // repeats * width
        target = out[first : first + width]
        if block % repeats == 0:
            for k in range(width):
                target[k] = FORBIDDEN
        if width == 1:
            least = target[0]
            for cell in range(cells):
                least = min(least, total[cell])
            target[0] = least
        else:
            for run in range(0, cells, width):
                source = total[run : run + width]
                for k in range(width):
                    target[k] = min(target[k], source[k])
        if kept == 0 and out[0] < best:
            best, best_cell = out[0], block * cells
            while total[best_cell - block * cells] != best:
                best_cell += 1

        for axis in range(outer - 1, -1, -1):
            step = 1 if digits[axis] + 1 < shape[axis] else -digits[axis]
            digits[axis] += step
            for t in range(count):
                starts[t] += step * strides[t, axis]
            if step == 1:
                stale = axis + 1
                break
    return best_cell
