"""What an agent decides by itself at a node: which values are dominated, which it picks, and how to split."""

from cecdpop.compiler.lanes import lesser, load, plus, repeated, store
from cecdpop.compiler.search_kernels import inner_kernel
from cecdpop.extensions.agent_bnb.layout import (
    BIDDER,
    CALM,
    CHECKS,
    CONTESTED,
    EARLIER,
    EXTRA_COST,
    FIRST_VALUE,
    MARKS,
    MOVED,
    PICK,
    PIVOT,
    SCORE,
    TABLES,
    VALUES,
    VARIABLE,
    Own,
    Turn,
)
from cecdpop.extensions.agent_bnb.shifting import list_rows
from cecdpop.model.costs import FORBIDDEN

CONTESTED_WEIGHT = 9  # in a bid, where a calm table weighs 1 and a spent one nothing


@inner_kernel
def drop_dominated(own: Own, turn: Turn, size: int, way: int) -> None:
    """Drop a value a if a + way, where `way` is 1 or -1, is better whatever the neighbours take.

    Ties go to the lower value, so the first optimum in lexicographic order stays. A value is given up on
    as soon as the other loses, which makes the test cheap where it drops nothing.
    """
    suspects, saving, left = own.spare, own.merit, 0  # these two are free as working space here
    for i in range(size):
        a = own.values[i]
        if 0 <= a + way < own.counts[VALUES]:
            suspects[left], saving[a] = a, own.unary[a] - own.unary[a + way]
            left += saving[a] >= 0
    for table in range(own.counts[TABLES]):
        if not left:
            return
        count, kept = list_rows(own, turn, table)[0], 0
        for i in range(left):
            a, least = suspects[i], FORBIDDEN
            for j in range(count):
                least = min(least, own.costs[own.rows[j] + a] - own.costs[own.rows[j] + a + way])
            suspects[kept], saving[a] = a, min(saving[a] + least, FORBIDDEN)
            kept += saving[a] >= 0
        own.counts[CHECKS] += count * left
        left = kept
    for i in range(left):
        if saving[suspects[i]] > 0 or way < 0:
            own.belief[suspects[i]] = FORBIDDEN


@inner_kernel
def pick_first(own: Own, size: int) -> int:
    """Pick the place of the best value, given the earlier agents' picks and the shifted costs."""
    for i in range(size):
        own.merit[own.values[i]] += own.belief[own.values[i]]
    return _best_place(own, size)


@inner_kernel
def pick_again(own: Own, turn: Turn, size: int, blocks: int) -> tuple[int, int]:
    """Pick again, given all its neighbours' picks. Also returns the cost of the tables now settled."""
    for table in range(own.counts[TABLES]):
        row = own.cost_start[table]
        for link in range(own.link_start[table], own.link_start[table + 1]):
            at = own.domain_at[own.neighbour[link]]
            row += own.stride[link] * turn.numbers[at + FIRST_VALUE + turn.numbers[at + PICK]]
        own.picked_row[table] = row
    for k in range(blocks):
        add_picked_rows(own, own.blocks[k], FORBIDDEN)
    own.counts[CHECKS] += own.counts[TABLES] * size
    pick = _best_place(own, size)
    return pick, settled_cost(own, own.values[pick])


@inner_kernel
def add_picked_rows(own: Own, a: int, most: int) -> None:
    """Set `own.merit`, for the block of values from a, to their costs in the picked row of every table.

    No entry counts for more than `most`.
    """
    total = lesser(load(own.unary, a), repeated(most))
    for table in range(own.counts[TABLES]):
        entries = lesser(load(own.costs, own.picked_row[table] + a), repeated(most))
        total = lesser(plus(total, entries), repeated(FORBIDDEN))
    store(own.merit, a, total)


@inner_kernel
def settled_cost(own: Own, a: int) -> int:
    """What the value a costs by itself, and in the picked rows of the tables whose last speaker it is.

    In a backward pass that is a table's earliest agent. So each table is counted once, with its final values.
    """
    cost = own.unary[a]
    for table in range(own.counts[TABLES]):
        if own.neighbour[own.link_start[table]] >= own.counts[EARLIER]:
            cost = min(cost + own.costs[own.picked_row[table] + a], FORBIDDEN)
    return cost


@inner_kernel
def _best_place(own: Own, size: int) -> int:
    best = 0
    for i in range(1, size):
        if own.merit[own.values[i]] < own.merit[own.values[best]]:
            best = i
    return best


@inner_kernel
def bid(own: Own, turn: Turn, slot: int, size: int, room: int, summary: int) -> None:
    """Offer to split into halves of equal promise. Many contested tables and little promise score best."""
    weight, breadth = 0, 0.0
    for at in range(slot + own.counts[MARKS], slot + own.counts[MOVED]):
        weight += CONTESTED_WEIGHT if turn.slots[at] == CONTESTED else turn.slots[at] == CALM
    for i in range(size):
        breadth += _promise(own.belief[own.values[i]], room)
    score = 1 + int(256 * weight / breadth)
    if score <= turn.summary[summary + SCORE]:
        return
    rest, lower, below, above = breadth / 2, 0, FORBIDDEN, FORBIDDEN
    while lower < size - 1:
        cost = own.belief[own.values[lower]]
        if lower and _promise(cost, room) / 2 > rest:
            break
        rest, lower, below = rest - _promise(cost, room), lower + 1, min(below, cost)
    for i in range(lower, size):
        above = min(above, own.belief[own.values[i]])
    turn.summary[summary + SCORE], turn.summary[summary + BIDDER] = score, own.counts[VARIABLE]
    turn.summary[summary + PIVOT], turn.summary[summary + EXTRA_COST] = own.values[lower], above - below


@inner_kernel
def _promise(cost: int, room: int) -> float:
    """How promising a value is: 1 for the cheapest, falling steeply to 0 as its cost uses up the room."""
    promise = 1 - cost / (room + 1)
    for _ in range(4):
        promise *= promise
    return promise
