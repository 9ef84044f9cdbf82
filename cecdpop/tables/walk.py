"""Sets up one sparse join, and drives its kernel to the end."""

from array import array
from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import prod
from operator import mul
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from cecdpop.compiler.jit import WORD, address
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.tables import sparse_kernel as kernel
from cecdpop.tables.meter import Meter, OverBudgetError
from cecdpop.tables.nodes import BASE, doubled, radices_of
from cecdpop.tables.plan import plan_block, plan_parts, plan_walk

MAX_WORDS = 2**30  # an edge has 32 bits for a position, and 31 for a count of paths
WORK_PER_CALL = 2**21  # the kernel returns after this many cells, for the budget and for Ctrl-C
BLOCK_CELLS = 512
FIRST_SLOTS = 64
NOTHING = np.array([1, 0], np.int64)  # a table without variables: its one node, then its one cost
NOTHING_AT = address(NOTHING)
ZERO, ZERO_BYTES = array("q", [0]), memoryview(bytes(2**18))


class Input(Protocol):
    """What the walk reads of a table."""

    @property
    def scope(self) -> tuple[int, ...]: ...
    @property
    def nodes(self) -> Costs: ...
    @property
    def root(self) -> int: ...
    @property
    def costs(self) -> Costs: ...
    @property
    def ceiling(self) -> int: ...


def block_levels(radices: Sequence[int]) -> int:
    """How many of these levels, counted from the end, are joined as one block."""
    cells = 1
    for count, radix in enumerate(reversed(radices)):
        if cells * radix > BLOCK_CELLS and cells > BASE:
            return count
        cells *= radix
    return len(radices)


class Walk:
    """One join in progress: the kernel's state, and the buffers that it fills.

    The first `kept` levels are written out, with equal nodes stored once if `share` is set.
    """

    def __init__(
        self,
        tables: Sequence[Input],
        fixed: Mapping[int, int],
        free: Sequence[int],
        sizes: Mapping[int, int],
        kept: int,
        share: bool,
    ) -> None:
        radices, masks, span = [1], [1], {}
        for x in (*fixed, *free):
            own = radices_of(sizes[x])
            span[x] = range(len(radices), len(radices) + len(own))
            for place, radix in enumerate(own, 1):
                radices.append(radix)
                masks.append(
                    1 << fixed[x] // BASE ** (len(own) - place) % BASE if x in fixed else 2**radix - 1
                )
        first_free = span[free[0]].start if free else len(radices)
        outer = len(radices) - block_levels(radices[first_free:])
        size = prod(radices[outer:])

        self.kept, self.outer = kept, outer
        self.headroom = 3 * max(size, BASE)  # one step of the walk writes fewer words than this
        self.levels = np.zeros((len(radices) + 1, 10), np.int64)
        self.state = np.zeros(9, np.int64)
        self.state[kernel.LEAST] = FORBIDDEN
        self.arrays = self._plan(tables, span, np.array(radices, np.int64), masks, size)
        slots = 0
        if share:  # half of the slots must hold a block's nodes
            block_nodes = sum(accumulate(radices[outer : kept - 1], mul, initial=1))
            slots = max(FIRST_SLOTS, 2 << block_nodes.bit_length())
        self.index = np.zeros(slots, np.int64)

    def _plan(
        self, tables: Sequence[Input], span: Mapping[int, range], radices: Costs, masks: list[int], size: int
    ) -> tuple[NDArray[Any], ...]:
        """The kernel's first arguments."""
        cursor_levels, fields = [0], [NOTHING_AT, 0, NOTHING_AT + WORD, 0, 1]
        for table in tables:
            cursor_levels.append(0)
            for x in table.scope:
                cursor_levels += span[x]
            fields += (
                address(table.nodes),
                table.root,
                address(table.costs),
                table.ceiling > 0,
                len(cursor_levels),
            )
        inputs, level_of = np.array(fields, np.int64).reshape(-1, 5), np.array(cursor_levels, np.int64)
        cursors = np.zeros((len(level_of) + len(radices), 8), np.int64)
        steps, parts = np.zeros(len(level_of), np.int64), np.zeros((len(inputs), 4), np.int64)
        plan_walk(inputs, level_of, np.array(masks, np.uint64).view(np.int64), cursors, steps, self.levels)

        count = plan_parts(inputs, level_of, self.outer, self.levels, parts)
        offsets, cells = np.zeros((count, size), np.uint16), np.empty((count + 1, size), np.uint16)
        parts, sums = parts[:count], np.empty((count, size), np.int64)
        plan_block(parts, level_of, radices, self.outer, offsets, cells, sums)
        edges, scratch = np.zeros((self.kept, BASE + 1), np.int64), np.empty(2 * size, np.int64)
        block = parts, radices, radices[level_of], offsets, cells, sums, scratch
        return cursors, steps, self.levels, self.state, edges, *block

    def finish(self, meter: Meter) -> None:
        state, counts = self.state, (self.outer, self.kept, self.headroom, WORK_PER_CALL)
        # Python's arrays grow and shrink in place, so a large table is never held twice.
        nodes, costs = ZERO * (2 * self.headroom), ZERO * (2 * self.headroom)
        while True:
            kernel.walk(*self.arrays, _view(nodes), _view(costs), self.index, *counts)
            words, rows, visited = (int(state[i]) for i in (kernel.WORDS, kernel.ROWS, kernel.VISITED))
            finished = bool(state[kernel.LEVEL] < 0)
            meter.check(WORD * (words + rows) + self.index.nbytes, visited, exact=finished)
            if max(words, rows) >= MAX_WORDS:
                raise OverBudgetError("table_bytes", WORD * (words + rows), False)
            if finished:
                break
            for buffer, used in (nodes, words), (costs, rows):
                if used + self.headroom > len(buffer):
                    _lengthen(buffer, used + self.headroom + min(3 * used, 2**16 + used // 4))
            if 2 * state[kernel.DISTINCT] > len(self.index):
                self.index = doubled(self.index)
        del nodes[words:], costs[rows:]
        self.nodes, self.costs = _view(nodes), _view(costs)
        meter.spend(WORD * (words + rows), visited)


def _view(buffer: "array[int]") -> Costs:
    return np.frombuffer(buffer, np.int64)


def _lengthen(buffer: "array[int]", length: int) -> None:
    while (missing := length - len(buffer)) > 0:
        buffer.frombytes(ZERO_BYTES[: WORD * missing])
