"""One agent's turn in a pass: it unpacks its neighbours' messages, visits each node, and packs its own."""

from typing import NamedTuple

from cecdpop.compiler.lanes import load, store
from cecdpop.compiler.search_kernels import entry_kernel, inner_kernel, pointers
from cecdpop.extensions.agent_bnb.layout import (
    CHECKS,
    CHILD,
    COST,
    CUT_AT,
    CUT_LENGTH,
    CUT_NODE,
    CUT_VARIABLE,
    EARLIER,
    FIRST_MOVED,
    FIRST_VALUE,
    GAIN,
    GAP,
    KEEPS_UPPER,
    MOVED,
    NEIGHBOURS,
    NODE_LENGTH,
    PARENT,
    PICK,
    ROOM,
    SCORE,
    SIZE,
    SLOT_LENGTH,
    SOURCE,
    SUMMARY_LENGTH,
    TABLES,
    TARGET,
    TOP,
    VALUES,
    VARIABLE,
    Own,
    Turn,
)
from cecdpop.extensions.agent_bnb.packing import pack, unpack
from cecdpop.extensions.agent_bnb.shifting import list_values, moved_row
from cecdpop.extensions.agent_bnb.visit import DEAD_END, visit
from cecdpop.model.costs import FORBIDDEN, Costs


class Restoring(NamedTuple):
    nodes: Costs
    cuts: Costs
    slots: Costs


@entry_kernel(Own, Restoring, int, int)
def restore(own: Own, batch: Restoring, nodes: int, cuts: int) -> None:
    """Before a round, copy each node's state into its slot, and make the cuts in the agent's own domain."""
    own, batch = pointers(own), pointers(batch)
    length, slots = own.counts[SLOT_LENGTH], batch.slots
    for at in range(0, nodes * NODE_LENGTH, NODE_LENGTH):
        source, target = batch.nodes[at + SOURCE] * length, batch.nodes[at + TARGET] * length
        if source != target:
            for i in range(own.counts[MOVED]):
                slots[target + i] = slots[source + i]
            for k in range(list_values(own, slots, source)[1]):
                for table in range(own.counts[TABLES]):
                    block = moved_row(own, 0, table) + own.blocks[k]
                    store(slots, target + block, load(slots, source + block))
    for at in range(0, cuts * CUT_LENGTH, CUT_LENGTH):
        if batch.cuts[at + CUT_VARIABLE] == own.counts[VARIABLE]:
            slot = batch.nodes[batch.cuts[at + CUT_NODE] * NODE_LENGTH + TARGET] * length
            for a in range(own.counts[VALUES]):
                if (a >= batch.cuts[at + CUT_AT]) != batch.cuts[at + KEEPS_UPPER]:
                    slots[slot + a] = FORBIDDEN


@entry_kernel(Own, Turn, int, int, int)
def take_turn(own: Own, turn: Turn, nodes: int, forward: int, tests_dominance: int) -> int:
    """Take a turn for so many nodes, and return the number of checks made.

    Going forward it has heard its earlier neighbours, and tells the later ones. Going backward it has heard
    all of them, and tells the earlier ones.
    """
    own, turn = pointers(own), pointers(turn)
    earlier, neighbours = own.counts[EARLIER], own.counts[NEIGHBOURS]
    speakers, first, last = (earlier, earlier, neighbours) if forward else (neighbours, 0, earlier)
    own.counts[CHECKS] = 0
    domains_start = domains_end = _unpack_all(own, turn, nodes, speakers)
    costs_start = at = domains_start + nodes * (FIRST_VALUE + own.counts[VALUES])
    for x in range(first, last):
        own.write_at[x] = at
        at += _longest_costs(own, nodes, x)

    for node in range(nodes):
        slot = turn.nodes[node * NODE_LENGTH + TARGET] * own.counts[SLOT_LENGTH]
        summary = node * SUMMARY_LENGTH
        # It knows two kinds of gains that count no agent twice: those in its subtree, and those along a
        # chain of messages, which the room in the chain's last message has lost. It takes the least room.
        room = turn.nodes[node * NODE_LENGTH + GAP] - turn.summary[summary + GAIN]
        for x in range(speakers):
            room = min(room, turn.numbers[own.cost_at[x] + ROOM])
        size, pick, room = (
            visit(own, turn, node, slot, room, forward, tests_dominance) if room >= 0 else DEAD_END
        )
        if not size:
            turn.summary[summary + GAIN] = turn.summary[summary + COST] = own.counts[TOP]
        domains_end = _write_domain(own, turn, domains_end, size, pick)
        _write_costs(own, turn, slot, size, room, first, last)
        for x in range(speakers):
            theirs = turn.numbers[own.domain_at[x] + SIZE]
            own.domain_at[x] += FIRST_VALUE + theirs
            own.cost_at[x] += FIRST_MOVED + own.shared[x] * theirs

    end = domain_words = pack(turn.numbers, domains_start, domains_end, turn.said, 0)
    for x in range(first, last):
        if x > first:  # every message starts with the same domains
            for i in range(domain_words):
                turn.said[end + i] = turn.said[i]
            end += domain_words
        end = pack(turn.numbers, costs_start, own.write_at[x], turn.said, end)
        if own.kin[x] == PARENT:
            end = pack(turn.summary, 0, nodes * SUMMARY_LENGTH, turn.said, end)
        own.write_at[x] = end
        costs_start += _longest_costs(own, nodes, x)
    return own.counts[CHECKS]


@inner_kernel
def _longest_costs(own: Own, nodes: int, x: int) -> int:
    return nodes * (FIRST_MOVED + own.shared[x] * own.counts[VALUES])


@inner_kernel
def _unpack_all(own: Own, turn: Turn, nodes: int, speakers: int) -> int:
    """Unpack the messages, and merge its children's summaries into its own. Returns where the numbers end."""
    at = end = 0
    for x in range(speakers):
        own.domain_at[x] = end
        at, own.cost_at[x] = unpack(turn.heard, at, turn.numbers, end)
        at, end = unpack(turn.heard, at, turn.numbers, own.cost_at[x])
        if own.kin[x] == CHILD:
            at, _ = unpack(turn.heard, at, turn.numbers, end)
            _merge_summary(own, turn, nodes, end)
    return end


@inner_kernel
def _merge_summary(own: Own, turn: Turn, nodes: int, start: int) -> None:
    """Add a child's gains and costs to its own, and keep the better bid."""
    for at in range(0, nodes * SUMMARY_LENGTH, SUMMARY_LENGTH):
        for k in range(at, at + SCORE):
            turn.summary[k] = min(turn.summary[k] + turn.numbers[start + k], own.counts[TOP])
        if turn.numbers[start + at + SCORE] > turn.summary[at + SCORE]:
            for k in range(at + SCORE, at + SUMMARY_LENGTH):
                turn.summary[k] = turn.numbers[start + k]


@inner_kernel
def _write_domain(own: Own, turn: Turn, at: int, size: int, pick: int) -> int:
    """Add the node to the domains that it will send. Returns where they now end."""
    turn.numbers[at + PICK], turn.numbers[at + SIZE] = pick, size
    for i in range(size):
        turn.numbers[at + FIRST_VALUE + i] = own.values[i]
    return at + FIRST_VALUE + size


@inner_kernel
def _write_costs(own: Own, turn: Turn, slot: int, size: int, room: int, first: int, last: int) -> None:
    """Add the node to the costs for each neighbour from `first` up to `last`."""
    for table in range(own.counts[TABLES]):
        moved = moved_row(own, slot, table)
        for link in range(own.link_start[table], own.link_start[table + 1]):
            if first <= own.neighbour[link] < last:
                at = own.write_at[own.neighbour[link]] + FIRST_MOVED + own.rank[link] * size
                for i in range(size):
                    turn.numbers[at + i] = turn.slots[moved + own.values[i]]
    for x in range(first, last):
        turn.numbers[own.write_at[x] + ROOM] = room
        own.write_at[x] += FIRST_MOVED + own.shared[x] * size
