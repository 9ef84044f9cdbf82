"""The lower bound: costs shifted between tables and variables, which changes no assignment's total.

No table is written to. What is left of an entry is its cost less what each of its variables has moved
out, and that is never negative. A dropped value costs FORBIDDEN.

`slot` is where the node's slot starts, `size` counts `own.values`, and `blocks` counts `own.blocks`.
A block also covers dropped values and padding. What is computed for those is never read.
"""

from cecdpop.compiler.lanes import LANES, greater, lesser, load, minus, plus, repeated, store
from cecdpop.compiler.search_kernels import inner_kernel
from cecdpop.extensions.agent_bnb.layout import (
    CHECKS,
    FIRST_MOVED,
    FIRST_VALUE,
    MOVED,
    PICK,
    ROW_LENGTH,
    SIZE,
    VALUES,
    Own,
    Turn,
)
from cecdpop.model.costs import FORBIDDEN, Costs

# Either way, for one value and table. A table has up to 32 variables, so what is left fits in 64 bits.
MOST_MOVED = 2**56


@inner_kernel
def moved_row(own: Own, slot: int, table: int) -> int:
    """Where the slot keeps the costs that have been moved out of a table."""
    return slot + own.counts[MOVED] + table * own.counts[ROW_LENGTH]


@inner_kernel
def list_values(own: Own, slots: Costs, slot: int) -> tuple[int, int]:
    """Fill `own.values` and `own.blocks` for a node. Returns how many there are of each."""
    size = blocks = covered = 0
    for a in range(own.counts[VALUES]):
        own.values[size] = a
        size += slots[slot + a] < FORBIDDEN
    for i in range(size):
        own.blocks[blocks] = a = own.values[i]
        blocks += a >= covered
        covered = a + LANES if a >= covered else covered
    return size, blocks


@inner_kernel
def list_rows(own: Own, turn: Turn, table: int) -> tuple[int, int]:
    """Fill `own.rows` and `own.sums`. Returns how many rows there are, and which one the others picked."""
    count, picked = 1, 0
    own.rows[0], own.sums[0] = own.cost_start[table], 0
    for link in range(own.link_start[table], own.link_start[table + 1]):
        x, stride = own.neighbour[link], own.stride[link]
        domain = own.domain_at[x]
        size = turn.numbers[domain + SIZE]
        values, moved = domain + FIRST_VALUE, own.cost_at[x] + FIRST_MOVED + own.rank[link] * size
        for i in range(count - 1, -1, -1):
            row, total = own.rows[i], own.sums[i]
            for j in range(size):
                own.rows[i * size + j] = row + stride * turn.numbers[values + j]
                own.sums[i * size + j] = total + turn.numbers[moved + j]
        count, picked = count * size, picked * size + turn.numbers[domain + PICK]
    return count, picked


@inner_kernel
def collect(own: Own, turn: Turn, slot: int, size: int, blocks: int, table: int) -> int:
    """Move each value's least cost out of a table, into `own.belief`. Returns how many of its rows remain.

    `own.spare` keeps the most that any one table has charged each value. What the value would still pay
    in this table, given the others' picks, is added to `own.merit`.
    """
    count, picked = list_rows(own, turn, table)
    moved, forbidden = moved_row(own, slot, table), repeated(FORBIDDEN)
    own.picked_row[table] = own.rows[picked]
    for k in range(blocks):
        a, least = own.blocks[k], forbidden
        for j in range(count):
            least = lesser(least, minus(load(own.costs, own.rows[j] + a), repeated(own.sums[j])))
        before, after = load(turn.slots, moved + a), lesser(least, repeated(MOST_MOVED))
        store(turn.slots, moved + a, after)
        store(own.belief, a, lesser(plus(load(own.belief, a), minus(after, before)), forbidden))
        store(own.spare, a, greater(load(own.spare, a), minus(least, before)))
        rest = minus(load(own.costs, own.rows[picked] + a), plus(after, repeated(own.sums[picked])))
        store(own.merit, a, lesser(plus(load(own.merit, a), lesser(rest, forbidden)), forbidden))
    own.counts[CHECKS] += count * size
    return count


@inner_kernel
def prune(own: Own, turn: Turn, slot: int, size: int, room: int) -> tuple[int, int, int]:
    """Drop the values that cost more than the room, and give the cheapest one's cost to the bound.

    Returns how many values are left, the cheapest, and its cost.
    """
    kept, cheapest, gain = 0, 0, FORBIDDEN
    for i in range(size):
        own.values[kept] = a = own.values[i]
        cost = own.belief[a] if own.spare[a] <= room else FORBIDDEN
        turn.slots[slot + a] = FORBIDDEN
        kept += cost <= room
        cheapest = a if cost <= gain else cheapest
        gain = min(gain, cost)
    for i in range(kept):
        a = own.values[i]
        turn.slots[slot + a] = own.belief[a] = own.belief[a] - gain
    return kept, cheapest, gain


@inner_kernel
def share(own: Own, turn: Turn, slot: int, size: int, blocks: int, takers: int, parts: int) -> None:
    """Cut each value's cost into equal `parts`, and move one into each of the first so many `takers`."""
    for i in range(size):
        own.spare[own.values[i]] = own.belief[own.values[i]] // parts
    for k in range(blocks):
        a = own.blocks[k]
        part, left = load(own.spare, a), load(own.belief, a)
        for taker in range(takers):
            at = moved_row(own, slot, own.takers[taker]) + a
            moved = load(turn.slots, at)
            given = lesser(part, plus(moved, repeated(MOST_MOVED)))
            store(turn.slots, at, minus(moved, given))
            left = minus(left, given)
        store(own.belief, a, left)
    for i in range(size):
        turn.slots[slot + own.values[i]] = own.belief[own.values[i]]
