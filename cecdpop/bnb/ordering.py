"""An order in which to eliminate all of a part's variables, and what that would cost."""

from heapq import heapify, heappop, heappush
from itertools import islice
from math import prod
from typing import NamedTuple

from cecdpop.bnb.effort import Effort
from cecdpop.bnb.reduction import Reduction
from cecdpop.compiler.jit import WORD

LARGEST_JOIN = 2**28  # cells


class Plan(NamedTuple):
    order: list[int]
    nbytes: int
    rows: int


def elimination_plan(part: Reduction, effort: Effort) -> Plan | None:
    """Take next the variable that links the fewest unlinked pairs (min-fill). None if joins get too large."""
    effort.check_time()
    neighbours = {x: part.neighbours(x) for x in part.sizes}

    def rank(x: int) -> tuple[bool, int, int, int]:
        effort.check_time()
        around = neighbours[x]
        # Every domain has two values or more, so a hub is too large long before its last neighbour.
        cells = part.sizes[x] * prod(part.sizes[y] for y in islice(around, LARGEST_JOIN.bit_length()))
        if cells > LARGEST_JOIN:
            return True, 0, 0, x
        return False, sum(len(around - neighbours[y]) - 1 for y in around), cells, x

    ranks = {x: rank(x) for x in neighbours}
    heap, order, nbytes, rows = list(ranks.values()), [], 0, 0
    heapify(heap)
    while ranks:
        too_large, _, cells, x = entry = heappop(heap)
        if ranks.get(x) != entry:
            continue
        if too_large:
            return None
        order.append(x)
        nbytes += WORD * cells // part.sizes[x]
        rows += cells
        del ranks[x]
        around = neighbours.pop(x)
        for y in around:
            neighbours[y] |= around
            neighbours[y] -= {x, y}
        for y in around:
            ranks[y] = rank(y)
            heappush(heap, ranks[y])
    return Plan(order, nbytes, rows)
