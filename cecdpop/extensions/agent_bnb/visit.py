"""One agent's work on one node in one pass: it collects costs, prunes, picks a value, and shares costs."""

from cecdpop.compiler.lanes import load, repeated, store
from cecdpop.compiler.search_kernels import inner_kernel
from cecdpop.extensions.agent_bnb.choices import bid, drop_dominated, pick_again, pick_first
from cecdpop.extensions.agent_bnb.layout import (
    CALM,
    CONTESTED,
    COST,
    EARLIER,
    GAIN,
    MARKS,
    SPENT,
    SUMMARY_LENGTH,
    TABLES,
    TOP,
    Own,
    Turn,
)
from cecdpop.extensions.agent_bnb.shifting import collect, list_values, prune, share

DEAD_END = 0, 0, -1  # no values, no pick and no room


@inner_kernel
def visit(
    own: Own, turn: Turn, node: int, slot: int, room: int, forward: int, tests_dominance: int
) -> tuple[int, int, int]:
    """Work on one node. Returns how many values are left, the place of its pick, and the room left."""
    summary = node * SUMMARY_LENGTH
    size, blocks = list_values(own, turn.slots, slot)
    if not size:
        return DEAD_END
    for k in range(blocks):
        store(own.belief, own.blocks[k], load(turn.slots, slot + own.blocks[k]))
    if tests_dominance and not forward:  # only now has it heard from all its neighbours
        for way in range(-1, 2, 2):
            drop_dominated(own, turn, size, way)
    _collect_all(own, turn, slot, size, blocks, forward)
    size, cheapest, gain = prune(own, turn, slot, size, room)
    if not size:
        return DEAD_END

    turn.summary[summary + GAIN] += gain
    _mark_contested(own, turn, slot, cheapest, forward)
    if forward:
        pick = pick_first(own, size)
    else:
        pick, cost = pick_again(own, turn, size, blocks)
        turn.summary[summary + COST] = min(turn.summary[summary + COST] + cost, own.counts[TOP])
    turn.picks[node] = own.values[pick]
    if size > 1:
        if not forward:
            bid(own, turn, slot, size, room - gain, summary)
        _share_all(own, turn, slot, size, blocks, forward)
    return size, pick, room - gain


@inner_kernel
def _collect_all(own: Own, turn: Turn, slot: int, size: int, blocks: int, forward: int) -> None:
    """Collect the costs of the tables whose other agents have just spoken.

    A table is spent once it is collected from while this variable, or each of the others, has one value left.
    """
    for k in range(blocks):
        store(own.merit, own.blocks[k], repeated(0))
        store(own.spare, own.blocks[k], repeated(0))
    marks = slot + own.counts[MARKS]
    for table in range(own.counts[TABLES]):
        if (
            _is_due(own, turn, marks, table, forward)
            and min(size, collect(own, turn, slot, size, blocks, table)) == 1
        ):
            turn.slots[marks + table] = SPENT


@inner_kernel
def _mark_contested(own: Own, turn: Turn, slot: int, cheapest: int, forward: int) -> None:
    """Mark the tables just collected from in which its cheapest value clashes with the others' picks."""
    marks = slot + own.counts[MARKS]
    for table in range(own.counts[TABLES]):
        if _is_due(own, turn, marks, table, forward):
            turn.slots[marks + table] = CONTESTED if own.costs[own.picked_row[table] + cheapest] else CALM


@inner_kernel
def _share_all(own: Own, turn: Turn, slot: int, size: int, blocks: int, forward: int) -> None:
    """Share its values' costs among the unspent tables with a variable ahead of it in this pass.

    The contested tables get half first. Where an agent has many tables and few of them matter, even shares
    would take hundreds of rounds to raise the bound.
    """
    marks, takers, contested = slot + own.counts[MARKS], 0, 0
    for table in range(own.counts[TABLES]):
        has_earlier = own.neighbour[own.link_start[table]] < own.counts[EARLIER]
        if (_has_later(own, table) if forward else has_earlier) and turn.slots[marks + table] != SPENT:
            own.takers[takers] = table
            if turn.slots[marks + table] == CONTESTED:
                own.takers[takers], own.takers[contested] = own.takers[contested], table
                contested += 1
            takers += 1
    if 0 < contested < takers:
        share(own, turn, slot, size, blocks, contested, 2 * contested)
    if takers:
        share(own, turn, slot, size, blocks, takers, takers)


@inner_kernel
def _is_due(own: Own, turn: Turn, marks: int, table: int, forward: int) -> bool:
    """Whether it collects from a table in this pass: going forward only if it is the table's last agent."""
    return turn.slots[marks + table] != SPENT and _has_later(own, table) != forward


@inner_kernel
def _has_later(own: Own, table: int) -> bool:
    return own.neighbour[own.link_start[table + 1] - 1] >= own.counts[EARLIER]
