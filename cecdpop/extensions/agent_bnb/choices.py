"""What an agent decides by itself at a node: which values are dominated, which it picks, and how to split."""

from cecdpop.compiler.search_kernels import inner_kernel
from cecdpop.extensions.agent_bnb.layout import (
    BIDDER,
    CHECKS,
    EARLIER,
    EXTRA_COST,
    HEAD,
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


@inner_kernel
def drop_dominated(own: Own, turn: Turn, state: int, size: int, way: int) -> None:
    """Drop a value a if a + way, where `way` is 1 or -1, is better whatever the neighbours take.

    Ties go to the lower value, so the first optimum in lexicographic order stays. A value is given up on
    as soon as the other loses, which makes the test cheap where it drops nothing.
    """
    suspects, saving, left = own.least, own.merit, 0  # these two are free as working space here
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
            turn.states[state + suspects[i]] = FORBIDDEN


@inner_kernel
def pick_first(own: Own, turn: Turn, state: int, size: int) -> int:
    """Pick the place of the best value, given the earlier agents' picks and the shifted costs."""
    for i in range(size):
        own.merit[own.values[i]] += turn.states[state + own.values[i]]
    return _best_place(own, size)


@inner_kernel
def pick_again(own: Own, turn: Turn, size: int) -> tuple[int, int]:
    """Pick again, given all its neighbours' picks. Also returns the cost of the tables now settled."""
    for i in range(size):
        own.merit[own.values[i]] = own.unary[own.values[i]]
    for table in range(own.counts[TABLES]):
        row = own.cost_start[table]
        for link in range(own.link_start[table], own.link_start[table + 1]):
            record = own.read_at[own.neighbour[link]]
            row += own.stride[link] * turn.heard[record + HEAD + turn.heard[record + PICK]]
        own.listed[table] = row
        for i in range(size):
            a = own.values[i]
            own.merit[a] = min(own.merit[a] + own.costs[row + a], FORBIDDEN)
    own.counts[CHECKS] += own.counts[TABLES] * size
    pick = _best_place(own, size)
    cost = own.unary[own.values[pick]]
    for table in range(own.counts[TABLES]):
        if own.neighbour[own.link_start[table]] >= own.counts[EARLIER]:
            cost = min(cost + own.costs[own.listed[table] + own.values[pick]], FORBIDDEN)
    return pick, cost


@inner_kernel
def _best_place(own: Own, size: int) -> int:
    best = 0
    for i in range(1, size):
        if own.merit[own.values[i]] < own.merit[own.values[best]]:
            best = i
    return best


@inner_kernel
def bid(own: Own, turn: Turn, state: int, size: int, room: int, tables: int, summary: int) -> None:
    """Offer to split into halves of equal promise. Many unspent tables and little promise score best."""
    breadth = 0.0
    for i in range(size):
        breadth += _promise(turn.states[state + own.values[i]], room)
    score = 1 + int(1024 * tables / breadth)
    if score <= turn.summaries[summary + SCORE]:
        return
    rest, lower, below, above = breadth / 2, 0, FORBIDDEN, FORBIDDEN
    while lower < size - 1:
        cost = turn.states[state + own.values[lower]]
        if lower and _promise(cost, room) / 2 > rest:
            break
        rest, lower, below = rest - _promise(cost, room), lower + 1, min(below, cost)
    for i in range(lower, size):
        above = min(above, turn.states[state + own.values[i]])
    turn.summaries[summary + SCORE], turn.summaries[summary + BIDDER] = score, own.counts[VARIABLE]
    turn.summaries[summary + PIVOT], turn.summaries[summary + EXTRA_COST] = own.values[lower], above - below


@inner_kernel
def _promise(cost: int, room: int) -> float:
    """How promising a value is: 1 for the cheapest, falling steeply to 0 as its cost uses up the room."""
    promise = 1 - cost / (room + 1)
    for _ in range(4):
        promise *= promise
    return promise
