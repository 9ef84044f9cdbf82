"""The lower bound: costs shifted between tables and variables, which changes no assignment's total.

No table is written to. What is left of an entry is its cost less what each of its variables has moved
out, and that is never negative.
A dropped value costs FORBIDDEN. `state` is where the node's slot starts, and `size` counts `own.values`.
"""

from cecdpop.compiler.lanes import LANES, lesser, load, minus, repeated, store
from cecdpop.compiler.search_kernels import inner_kernel
from cecdpop.extensions.agent_bnb.layout import CHECKS, HEAD, PICK, SIZE, VALUES, Own, Turn
from cecdpop.model.costs import FORBIDDEN

# Either way, for one value and table. A table has up to 32 variables, so what is left fits in 64 bits.
MOST_MOVED = 2**56


@inner_kernel
def list_rows(own: Own, turn: Turn, table: int) -> tuple[int, int]:
    """Fill `own.rows` and `own.sums`. Returns how many rows there are, and which one the others picked."""
    count, picked = 1, 0
    own.rows[0], own.sums[0] = own.cost_start[table], 0
    for link in range(own.link_start[table], own.link_start[table + 1]):
        record, stride = own.read_at[own.neighbour[link]], own.stride[link]
        size = turn.heard[record + SIZE]
        values, moved = record + HEAD, record + HEAD + own.vector_index[link] * size
        for i in range(count - 1, -1, -1):
            row, total = own.rows[i], own.sums[i]
            for j in range(size):
                own.rows[i * size + j] = row + stride * turn.heard[values + j]
                own.sums[i * size + j] = total + turn.heard[moved + j]
        count, picked = count * size, picked * size + turn.heard[record + PICK]
    return count, picked


@inner_kernel
def collect(own: Own, turn: Turn, state: int, size: int, table: int, room: int) -> int:
    """Move each value's least cost out of a table. Returns how many of its rows remain.

    What the value would still pay there, given the others' picks, is added to `own.merit`.
    """
    count, picked = list_rows(own, turn, table)
    for block in range(own.values[0], own.values[size - 1] + 1, LANES):
        least = repeated(FORBIDDEN)
        for j in range(count):
            least = lesser(least, minus(load(own.costs, own.rows[j] + block), repeated(own.sums[j])))
        store(own.least, block, least)
    moved, row, total = state + (1 + table) * own.counts[VALUES], own.rows[picked], own.sums[picked]
    for i in range(size):
        a = own.values[i]
        before, after = turn.states[moved + a], min(own.least[a], MOST_MOVED)
        cost = min(turn.states[state + a] + after - before, FORBIDDEN)
        turn.states[state + a] = cost if own.least[a] - before <= room else FORBIDDEN
        turn.states[moved + a] = after
        own.merit[a] = min(own.merit[a] + min(own.costs[row + a] - total - after, FORBIDDEN), FORBIDDEN)
    own.counts[CHECKS] += count * size
    return count


@inner_kernel
def prune(own: Own, turn: Turn, state: int, size: int, room: int) -> tuple[int, int]:
    """Drop the values that cost more than the room. Returns how many are left, and the bound's gain."""
    kept, gain = 0, FORBIDDEN
    for i in range(size):
        own.values[kept] = a = own.values[i]
        cost = turn.states[state + a]
        turn.states[state + a] = cost if cost <= room else FORBIDDEN
        kept += cost <= room
        gain = min(gain, cost)
    for i in range(kept):
        turn.states[state + own.values[i]] -= gain
    return kept, gain


@inner_kernel
def share(own: Own, turn: Turn, state: int, size: int, takers: int) -> None:
    """Move each value's cost, in equal parts, into the first `takers` listed tables."""
    for i in range(size):
        at = state + own.values[i]
        cost = turn.states[at]
        part = cost // takers
        for k in range(takers):
            moved = at + (1 + own.listed[k]) * own.counts[VALUES]
            given = min(part, turn.states[moved] + MOST_MOVED)
            turn.states[moved] -= given
            cost -= given
        turn.states[at] = cost
