"""One agent's turn in a pass. For each node it collects costs, prunes, picks, shares costs and tells."""

from cecdpop.compiler.search_kernels import entry_kernel, inner_kernel, pointers
from cecdpop.extensions.agent_bnb.choices import bid, drop_dominated, pick_again, pick_first
from cecdpop.extensions.agent_bnb.layout import (
    CHECKS,
    COST,
    CUT_LENGTH,
    CUT_NODE,
    CUT_VARIABLE,
    EARLIER,
    GAIN,
    GAP,
    HEAD,
    HIGH,
    LOW,
    NEIGHBOURS,
    NODE_LENGTH,
    PICK,
    ROOM,
    SCORE,
    SIZE,
    SOURCE,
    STATE_LENGTH,
    SUMMARY_LENGTH,
    TABLES,
    TARGET,
    VALUES,
    VARIABLE,
    Own,
    Turn,
)
from cecdpop.extensions.agent_bnb.shifting import collect, prune, share
from cecdpop.model.costs import FORBIDDEN

DEAD_END = 0, 0, -1  # no values, no pick and no room


@entry_kernel(Own, Turn, int, int, int, int)
def take_turn(own: Own, turn: Turn, nodes: int, cuts: int, children: int, forward: int) -> int:
    """Visit every node of the round, and return the number of checks made.

    `own.read_at` and `own.write_at` move from each message's start to its end, a record at a time.
    """
    own, turn = pointers(own), pointers(turn)
    earlier, neighbours = own.counts[EARLIER], own.counts[NEIGHBOURS]
    speakers, first, last = (earlier, earlier, neighbours) if forward else (neighbours, 0, earlier)
    own.counts[CHECKS] = 0
    if forward:
        _restore(own, turn, nodes, cuts)
    _merge_summaries(turn, nodes, children)
    for node in range(nodes):
        state = turn.nodes[node * NODE_LENGTH + TARGET] * own.counts[STATE_LENGTH]
        summary = node * SUMMARY_LENGTH
        # Gains along any one path of messages are distinct, and so are those in its subtree.
        room = turn.nodes[node * NODE_LENGTH + GAP] - turn.summaries[summary + GAIN]
        for x in range(speakers):
            room = min(room, turn.heard[own.read_at[x] + ROOM])
        size, pick, room = _visit(own, turn, node, state, room, forward) if room >= 0 else DEAD_END
        if not size:
            turn.summaries[summary + GAIN] = turn.summaries[summary + COST] = FORBIDDEN
        _tell(own, turn, state, size, pick, room, first, last)
        for x in range(speakers):
            own.read_at[x] += HEAD + own.vector_counts[x] * turn.heard[own.read_at[x] + SIZE]
    return own.counts[CHECKS]


@inner_kernel
def _restore(own: Own, turn: Turn, nodes: int, cuts: int) -> None:
    """Copy each node's state into its slot, and make the cuts in the agent's own domain."""
    length = own.counts[STATE_LENGTH]
    for at in range(0, nodes * NODE_LENGTH, NODE_LENGTH):
        source, target = turn.nodes[at + SOURCE] * length, turn.nodes[at + TARGET] * length
        if source != target:
            for i in range(length):
                turn.states[target + i] = turn.states[source + i]
    for at in range(0, cuts * CUT_LENGTH, CUT_LENGTH):
        if turn.cuts[at + CUT_VARIABLE] == own.counts[VARIABLE]:
            state = turn.nodes[turn.cuts[at + CUT_NODE] * NODE_LENGTH + TARGET] * length
            for a in range(own.counts[VALUES]):
                if not turn.cuts[at + LOW] <= a < turn.cuts[at + HIGH]:
                    turn.states[state + a] = FORBIDDEN


@inner_kernel
def _merge_summaries(turn: Turn, nodes: int, children: int) -> None:
    """Add its children's gains and costs to its own, and keep the best bid."""
    summaries, length = turn.summaries, nodes * SUMMARY_LENGTH
    for child in range(1, children + 1):
        for at in range(0, length, SUMMARY_LENGTH):
            theirs = child * length + at
            for k in range(SCORE):
                summaries[at + k] = min(summaries[at + k] + summaries[theirs + k], FORBIDDEN)
            if summaries[theirs + SCORE] > summaries[at + SCORE]:
                for k in range(SCORE, SUMMARY_LENGTH):
                    summaries[at + k] = summaries[theirs + k]


@inner_kernel
def _visit(own: Own, turn: Turn, node: int, state: int, room: int, forward: int) -> tuple[int, int, int]:
    """Work on one node. Returns how many values are left, the place of its pick, and the room left."""
    summary, size = node * SUMMARY_LENGTH, 0
    for a in range(own.counts[VALUES]):
        own.values[size], own.merit[a] = a, 0
        size += turn.states[state + a] < FORBIDDEN
    if not size:
        return DEAD_END
    if not forward:  # only now has it heard from all its neighbours
        for way in range(-1, 2, 2):
            drop_dominated(own, turn, state, size, way)
    unspent = _collect_all(own, turn, state, size, room, forward)
    size, gain = prune(own, turn, state, size, room)
    if not size:
        return DEAD_END

    turn.summaries[summary + GAIN] += gain
    if forward:
        pick = pick_first(own, turn, state, size)
    else:
        pick, cost = pick_again(own, turn, size)
        turn.summaries[summary + COST] = min(turn.summaries[summary + COST] + cost, FORBIDDEN)
    turn.picks[node] = own.values[pick]
    if size > 1:
        if not forward:
            bid(own, turn, state, size, room - gain, unspent, summary)
        takers = _list_takers(own, turn, state, forward)
        if takers:
            share(own, turn, state, size, takers)
    return size, pick, room - gain


@inner_kernel
def _collect_all(own: Own, turn: Turn, state: int, size: int, room: int, forward: int) -> int:
    """Collect the costs of the tables whose other agents have just spoken. Returns how many are unspent.

    That is in the forward pass if it is a table's last agent, and otherwise in the backward pass.
    A table is spent, and needs no more visits, once it is collected from while this variable, or each of the
    others, has one value left.
    """
    spent, unspent = state + (1 + own.counts[TABLES]) * own.counts[VALUES], 0
    for table in range(own.counts[TABLES]):
        if not turn.states[spent + table] and _has_later(own, table) != forward:
            rows = collect(own, turn, state, size, table, room)
            turn.states[spent + table] = rows == 1 or size == 1
        unspent += 1 - turn.states[spent + table]
    return unspent


@inner_kernel
def _list_takers(own: Own, turn: Turn, state: int, forward: int) -> int:
    """List the unspent tables with a variable ahead of it in this pass. Returns how many there are."""
    spent, takers = state + (1 + own.counts[TABLES]) * own.counts[VALUES], 0
    for table in range(own.counts[TABLES]):
        has_earlier = own.neighbour[own.link_start[table]] < own.counts[EARLIER]
        own.listed[takers] = table
        takers += (_has_later(own, table) if forward else has_earlier) and not turn.states[spent + table]
    return takers


@inner_kernel
def _has_later(own: Own, table: int) -> bool:
    return own.neighbour[own.link_start[table + 1] - 1] >= own.counts[EARLIER]


@inner_kernel
def _tell(own: Own, turn: Turn, state: int, size: int, pick: int, room: int, first: int, last: int) -> None:
    """Add the node's record to the message for each of these neighbours."""
    for table in range(own.counts[TABLES]):
        moved = state + (1 + table) * own.counts[VALUES]
        for link in range(own.link_start[table], own.link_start[table + 1]):
            if first <= own.neighbour[link] < last:
                at = own.write_at[own.neighbour[link]] + HEAD + own.vector_index[link] * size
                for i in range(size):
                    turn.said[at + i] = turn.states[moved + own.values[i]]
    for x in range(first, last):
        at = own.write_at[x]
        turn.said[at + ROOM], turn.said[at + PICK], turn.said[at + SIZE] = room, pick, size
        for i in range(size):
            turn.said[at + HEAD + i] = own.values[i]
        own.write_at[x] += HEAD + own.vector_counts[x] * size
