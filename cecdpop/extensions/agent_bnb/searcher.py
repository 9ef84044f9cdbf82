"""Every agent's part: it keeps its share of each saved node, and turns the messages heard into its own."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from cecdpop.compiler.jit import WORD
from cecdpop.extensions.agent_bnb.frontier import Batch, Needs
from cecdpop.extensions.agent_bnb.layout import (
    CUT_LENGTH,
    HEAD,
    NODE_LENGTH,
    STATE_LENGTH,
    SUMMARY_LENGTH,
    Turn,
    lay_out,
)
from cecdpop.extensions.agent_bnb.turn import take_turn
from cecdpop.model.costs import Costs
from cecdpop.phases import Agent

FINEST_SCALE = 1024  # costs are multiplied by this, so that shares of them round little
LARGEST_SCALED = 2**50  # or by less, to stay within this


class Searcher:
    """Holds an agent's tables and slots, and calls the kernel for its two turns of each round."""

    def __init__(self, agent: Agent, earlier: Sequence[int], later: Sequence[int]) -> None:
        self.agent = agent
        self.scale = max(1, min(FINEST_SCALE, LARGEST_SCALED // max(1, agent.told.top)))
        self.own = own = lay_out(agent, earlier, later, self.scale)
        self.table_bytes = sum(vector.nbytes for vector in own)
        agent.hold(self.table_bytes)
        self.earlier, self.later = slice(len(earlier)), slice(len(earlier), None)
        vectors, sizes = own.vector_counts.tolist(), [len(agent.domains[x]) for x in (*earlier, *later)]
        self.longest_said = [HEAD + count * len(own.unary) for count in vectors]  # records, by neighbour
        self.longest_heard = [HEAD + count * size for count, size in zip(vectors, sizes, strict=True)]
        self.state_length = int(own.counts[STATE_LENGTH])
        self.states = self._room = np.zeros(self.state_length, np.int64)
        self.states[: len(own.unary)] = own.unary

    def needs(self) -> Needs:
        """What this agent alone needs."""
        words = max(self.state_length, sum(self.longest_said), sum(self.longest_heard))
        node_bytes = WORD * (words + SUMMARY_LENGTH * (1 + len(self.agent.children)))
        return Needs(
            len(self.agent.neighbours), self.table_bytes, node_bytes, node_bytes, self.own.costs.size
        )

    def go_forward(self, batch: Batch, heard: Sequence[Costs]) -> list[Costs]:
        """Take the forward turn. Returns a message for each later neighbour, given the earlier ones'."""
        if (words := batch.slots * self.state_length) > len(self._room):
            self._room = np.zeros(words + words // 4, np.int64)  # with some to spare, so it is seldom copied
            self._room[: len(self.states)] = self.states
        self.states = self._room[:words]
        self.batch, self.heard, self.width = batch, heard, batch.nodes.size // NODE_LENGTH
        self.picks = np.empty(self.width, np.int64)
        self.summary = np.zeros(self.width * SUMMARY_LENGTH, np.int64)
        return self._take_turn(heard, self.summary, self.later, forward=True)

    def go_backward(self, heard: Sequence[Costs], summaries: Sequence[Costs]) -> tuple[list[Costs], Costs]:
        """Take the backward turn. Returns a message for each earlier neighbour, and the summary."""
        together = np.concatenate([self.summary, *summaries])
        said = self._take_turn([*self.heard, *heard], together, self.earlier, forward=False)
        return said, together[: self.summary.size]

    def _take_turn(
        self, heard: Sequence[Costs], summaries: Costs, listeners: slice, forward: bool
    ) -> list[Costs]:
        own, batch, width = self.own, self.batch, self.width
        starts = [0, *accumulate(width * length for length in self.longest_said[listeners])]
        own.write_at[listeners] = starts[:-1]
        own.read_at[: len(heard)] = [0, *accumulate(map(len, heard))][:-1]
        said = np.empty(starts[-1], np.int64)
        joined = np.concatenate(heard) if heard else np.empty(0, np.int64)
        turn = Turn(batch.nodes, batch.cuts, self.states, joined, said, self.picks, summaries)
        cuts, children = batch.cuts.size // CUT_LENGTH, 0 if forward else len(self.agent.children)
        self.agent.count(take_turn(own, turn, width, cuts, children, int(forward)))
        # What it heard is there twice: as it came, and joined.
        self.nbytes = (
            self.table_bytes + self.states.nbytes + 2 * joined.nbytes + said.nbytes + summaries.nbytes
        )
        ends = own.write_at[listeners].tolist()
        return [said[start:end] for start, end in zip(starts, ends, strict=False)]
