"""Every agent's part in a round of the search: a forward pass and a backward pass, for many nodes at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cecdpop.compiler.jit import WORD
from cecdpop.extensions.agent_bnb.frontier import Batch
from cecdpop.extensions.agent_bnb.layout import (
    CUT_LENGTH,
    FIRST_MOVED,
    FIRST_VALUE,
    NODE_LENGTH,
    SLOT_LENGTH,
    SUMMARY_LENGTH,
    Turn,
    lay_out,
)
from cecdpop.extensions.agent_bnb.local_problem import LocalProblem
from cecdpop.extensions.agent_bnb.needs import Needs
from cecdpop.extensions.agent_bnb.team import Team
from cecdpop.extensions.agent_bnb.turn import Restoring, restore, take_turn
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.simulator.process import one_from_each

FINEST_SCALE = 16  # costs are multiplied by this, so that shares of them round little
LARGEST_SCALED = 2**50  # or by less, to stay within this
# A message has up to so many nodes. An agent passes one slice of a batch on before it starts the next, so the
# agents after it need not wait for the whole batch.
SLICE = 64


class Forward(NamedTuple):
    """To a later neighbour: its domains and costs, as in `layout.py`, and packed as in `packing.py`."""

    words: Costs


class Backward(NamedTuple):
    """The same to an earlier neighbour. The one to its parent also has its subtree's summary."""

    words: Costs


class Searcher:
    """Holds an agent's tables and its share of each saved node, and calls the kernel for its turns."""

    def __init__(self, local: LocalProblem, team: Team) -> None:
        self.agent, self.team, self.size = local.agent, team, local.size
        self.scale = max(1, min(FINEST_SCALE, LARGEST_SCALED // max(1, self.agent.told.top)))
        self.own = own = lay_out(local, team, self.scale)
        self.table_bytes = sum([vector.nbytes for vector in own])
        self.slot_length = own.counts.item(SLOT_LENGTH)
        self.slots = self._room = np.zeros(self.slot_length, np.int64)
        self.slots[: len(own.unary)] = own.unary
        # The most words that one node takes in the messages of a turn, heard or said, packed or not.
        sizes, heads = local.sizes, FIRST_VALUE + FIRST_MOVED + 3  # each packed vector has a word of its own
        self.node_words = SUMMARY_LENGTH * (1 + len(team.children)) + sum(
            heads + (1 + tables) * max(sizes[x], self.size)
            for tables, x in zip(own.shared.tolist(), (*team.earlier, *team.later), strict=True)
        )
        self._numbers = self._said = np.empty(0, np.int64)
        self._message_bytes = 0  # those that it held between the passes of the last round

    @property
    def nbytes(self) -> int:
        working = self._numbers.nbytes + self._said.nbytes + self._message_bytes
        return self.table_bytes + self.slots.nbytes + working

    def needs(self, other_bytes: int) -> Needs:
        """What this agent alone needs, given that it holds so many bytes outside the search."""
        own, slot_bytes = self.own, WORD * self.slot_length
        costs = np.concatenate([own.unary, own.costs])
        costs = costs[(costs > 0) & (costs < FORBIDDEN)]
        return Needs(
            degrees=len(self.agent.neighbours),
            messages=len(own.shared),
            table_bytes=self.table_bytes + other_bytes,
            slot_bytes=slot_bytes,
            visit_bytes=2 * slot_bytes + 4 * WORD * self.node_words,
            most_slot_bytes=slot_bytes,
            most_entries=own.costs.size,
            largest_cost=int(costs.max(initial=self.scale)),
            smallest_cost=int(costs.min(initial=FORBIDDEN)),
        )

    async def search(self, batch: Batch) -> tuple[Costs, Costs]:
        """Take part in a round of the search. Returns its pick at each node, and its subtree's summary."""
        if (words := batch.slots * self.slot_length) > len(self._room):
            self._room = np.zeros(words + words // 4, np.int64)  # with some to spare, so it is seldom copied
            self._room[: len(self.slots)] = self.slots
        self.slots = self._room[:words]
        nodes, cuts = batch.nodes.astype(np.int64), batch.cuts.astype(np.int64)
        restore(
            self.own, Restoring(nodes, cuts, self.slots), nodes.size // NODE_LENGTH, cuts.size // CUT_LENGTH
        )
        return await self.take_turns(nodes, self.slots, tests_dominance=True)

    async def take_turns(self, nodes: Costs, slots: Costs, tests_dominance: bool) -> tuple[Costs, Costs]:
        """Take its turns in both passes, for nodes whose states are in these slots."""
        earlier, later, width = self.team.earlier, self.team.later, nodes.size // NODE_LENGTH
        picks, summary = np.zeros(width, np.int64), np.zeros(width * SUMMARY_LENGTH, np.int64)
        if (words := min(width, SLICE) * self.node_words) > len(self._said):
            self._numbers, self._said = np.empty(2 * words, np.int64), np.empty(words, np.int64)

        turns = []
        for start in range(0, width, SLICE):
            turn = Turn(
                nodes[start * NODE_LENGTH :],
                slots,
                _joined(await one_from_each(Forward, earlier)),
                self._numbers,
                self._said,
                picks[start : start + SLICE],
                summary[start * SUMMARY_LENGTH :],
            )
            self._take_turn(turn, Forward, tests_dominance)
            turns.append(turn)
        for turn in turns:
            heard = _joined([Forward(turn.heard), *await one_from_each(Backward, later)])
            self._take_turn(turn._replace(heard=heard), Backward, tests_dominance)
        self._message_bytes = sum([turn.heard.nbytes for turn in turns])
        return picks, summary

    def _take_turn(self, turn: Turn, kind: type[Forward | Backward], tests_dominance: bool) -> None:
        """Call the kernel, and send its messages to the neighbours ahead in this pass."""
        agent, earlier, later, forward = self.agent, self.team.earlier, self.team.later, kind is Forward
        agent.count(take_turn(self.own, turn, len(turn.picks), int(forward), int(tests_dominance)))
        ends = self.own.write_at.tolist()
        listeners, ends = (later, ends[len(earlier) :]) if forward else (earlier, ends[: len(earlier)])
        if listeners:
            said, start = turn.said[: ends[-1]].copy(), 0
            for x, end in zip(listeners, ends, strict=True):
                agent.send(x, kind(said[start:end]))
                start = end


def _joined(messages: Sequence[Forward | Backward]) -> Costs:
    return np.concatenate([message.words for message in messages]) if messages else np.empty(0, np.int64)
