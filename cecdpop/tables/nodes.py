"""The nodes of tries and diagrams.

Both are a graph of nodes with one level per variable, and a list with one cost for each path
through it. A node is a 64-bit mask of the values that continue, then an edge for each of them
(none on the last level). An edge packs the child's position with the number of paths to its
left, so walking a row adds up to the index of its cost. A diagram stores equal sub-graphs once.
A variable with more than 64 values takes one level for each of its base-64 digits, and one
with a single value takes none. So that no table is without a level, all start with one of one value.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import islice

import numpy as np

from cecdpop.compiler.jit import kernel
from cecdpop.model.costs import FORBIDDEN, Costs

BASE = 64
CHILD = 2**32 - 1  # the low half of an edge; the high half counts the paths to its left
MIX = 0x2545F4914F6CDD1D


@cache
def radices_of(size: int) -> tuple[int, ...]:
    """How many values each level of a variable has."""
    return () if size == 1 else (*radices_of(-(-size // BASE)), min(size, BASE))


def levels_of(shape: Sequence[int]) -> list[int]:
    """How many values each level of a table has."""
    return [1, *(radix for size in shape for radix in radices_of(size))]


def values_of(digits: Sequence[int], shape: Sequence[int]) -> list[int]:
    """The row that a path stands for."""
    rest, values = iter(digits[1:]), []
    for size in shape:
        value = 0
        for digit in islice(rest, len(radices_of(size))):
            value = value * BASE + digit
        values.append(value)
    return values


@lru_cache(256)
def full_nodes(shape: tuple[int, ...]) -> tuple[Costs, int]:
    """The nodes and root of a table that has every row. All values of a variable lead to the same node."""
    words: list[int] = []

    def node(children: list[tuple[int | None, int]]) -> tuple[int, int]:
        start, paths = len(words), 0
        words.append(2 ** len(children) - 1)
        for position, below in children:
            if position is not None:
                words.append(paths << 32 | position)
            paths += below
        return start, paths

    tops: list[tuple[int | None, int]] = [(None, 1)]  # each with its position and its number of paths
    for size in reversed(shape):
        tops *= size
        for _ in radices_of(size):
            tops = [node(tops[i : i + BASE]) for i in range(0, len(tops), BASE)]
    root, _ = node(tops)
    return np.array(words, np.uint64).view(np.int64), root


@lru_cache(256)
def widths_of(shape: tuple[int, ...]) -> Costs:
    """For each level from the last up, into how many pieces it cuts its variable's values."""
    widths = []
    for size in reversed(shape):
        while size > 1:
            widths.append(size)
            size = -(-size // BASE)
    return np.array([*widths, 1], np.int64)


@kernel("Tuple((i8[::1], i8, i8[::1], i8))(i8[::1], i8[::1])")
def pack(dense: Costs, widths: Costs) -> tuple[Costs, int, Costs, int]:
    """An array's allowed cells as a trie: nodes, root, costs, and the largest cost. Overwrites the array."""
    count, room = len(dense), 0
    for width in widths:
        count = count // width * ((width + BASE - 1) // BASE)
        room += 2 * count
    nodes, words, rows, largest = np.empty(room, np.int64), 0, 0, 0
    built = np.empty(room // 2, np.int64)  # each node of the level below: its paths above its position
    count = len(dense)
    for level, width in enumerate(widths):
        child, parents, left = 0, 0, width
        while child < count:
            mask, paths, end, digits = 0, 0, words + 1, min(left, BASE)
            for digit in range(digits):
                if level == 0:  # without a branch, which forbidden cells would make hard to predict
                    cost = dense[np.uint64(child + digit)]
                    allowed = cost < FORBIDDEN
                    dense[np.uint64(rows)], largest = cost, max(largest, cost * allowed)
                    mask, paths, rows = mask | allowed << digit, paths + allowed, rows + allowed
                elif built[child + digit] > CHILD:
                    below = built[child + digit] >> 32
                    nodes[end] = paths << 32 | built[child + digit] & CHILD
                    mask, paths, end = mask | 1 << digit, paths + below, end + 1
            built[parents], nodes[words] = paths << 32 | words, mask
            if mask:
                words = end
            child, parents, left = child + digits, parents + 1, left - digits if left > digits else width
        count = parents
    return nodes[: max(words, 1)], built[0] & CHILD, dense[:rows], largest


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
def shared(nodes: Costs, start: int, end: int, level: int, index: Costs) -> int:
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
