"""The root's part: which nodes are open, and which the agents visit next. It sees no constraint.

Every agent keeps its own share of a node's state, in a numbered slot. The root hands out the numbers.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from cecdpop.extensions.agent_bnb.layout import COST, SUMMARY_LENGTH
from cecdpop.model.costs import Costs
from cecdpop.phases import Agent

# A wide batch saves rounds, but a first dive wastes most of it. So it widens by one node at each dead end.
FIRST_WIDTH, WIDEST = 32, 256
DIVE = 256  # dead ends between two returns to the least bounds
AGENT_BYTES = 30_000_000  # for one agent's slots and messages
MOST_SLOTS = 20_000
OPEN_NODE_BYTES = 300  # about what Python takes for one
NO_END = 2**62  # above every position in a domain
LONGEST_TURN = 10_000_000  # table entries times nodes; nothing can interrupt a turn


class Needs(NamedTuple):
    """What a subtree's agents need. A node's bytes cover its slot, or its records in one round."""

    degrees: int  # the first three are summed
    table_bytes: int
    node_bytes: int
    most_node_bytes: int
    most_entries: int  # of one agent's tables

    def merge(self, other: "Needs") -> "Needs":
        return Needs(
            self.degrees + other.degrees,
            self.table_bytes + other.table_bytes,
            self.node_bytes + other.node_bytes,
            max(self.most_node_bytes, other.most_node_bytes),
            max(self.most_entries, other.most_entries),
        )


class Batch(NamedTuple):
    """The nodes that the root has chosen for a round, laid out as in `layout.py`."""

    nodes: Costs
    cuts: Costs
    slots: int  # how many an agent must now have
    best: int | None  # the node of the last round whose picks are the best assignment so far
    is_over: bool


class Node(NamedTuple):
    """An open node of the search: the state that is saved in a slot, with some domains cut further."""

    bound: int
    number: int  # breaks ties, in favour of the newest
    slot: int
    cuts: tuple[Any, ...]  # empty, or a cut and the cuts before it: siblings share those


class Frontier:
    """The open nodes. The search dives depth first from a stack.

    Now and then the stack is emptied into a heap, so that the next dive starts from the least bounds.
    """

    def __init__(self, agent: Agent, needs: Needs, scale: int) -> None:
        self.agent, self.scale = agent, scale
        # Connected parts search apart, so each keeps to its share of the budget.
        allowed_bytes = agent.budget.table_bytes * needs.degrees // max(1, agent.told.degrees)
        # How many nodes fit. One in a batch counts as four: a slot, what is said, and twice what is heard.
        capacity = min(
            (allowed_bytes - needs.table_bytes) // (needs.node_bytes + 4 * OPEN_NODE_BYTES),
            AGENT_BYTES // needs.most_node_bytes,
        )
        self.widest = max(1, min(WIDEST, capacity // 16, LONGEST_TURN // needs.most_entries))
        self.most_slots = min(capacity - 4 * self.widest, MOST_SLOTS)
        self.references = [1]  # by slot: how many nodes start from its state
        self.slot_bounds = [0]  # by slot: the lower bound of its state
        self.free_slots: list[int] = []
        self.stack, self.heap = [Node(0, 0, 0, ())], list[Node]()
        self.visiting: list[tuple[Node, int]] = []  # each with the slot that it is worked on in
        self.upper = agent.told.top * scale  # the cost of the best assignment, once there is one
        self.best: int | None = None
        self.nodes_made = self.dead_ends = self.dive_started_at = 0

    @property
    def has_assignment(self) -> bool:
        return self.upper < self.agent.told.top * self.scale

    @property
    def nbytes(self) -> int:
        return OPEN_NODE_BYTES * (len(self.stack) + len(self.heap) + len(self.visiting))

    def next_batch(self) -> Batch:
        """Choose the nodes of the next round, and a slot to work on each in."""
        agent, limit = self.agent, self.upper - self.scale
        least = min([self.upper, *(node.bound for node in self.stack + self.heap[:1])])
        agent.bound = -(-least // self.scale)
        width = min(FIRST_WIDTH + self.dead_ends, self.widest)
        # At the limit on nodes, an empty round still announces a better assignment. The next ends the run.
        left = agent.budget.nodes - agent.counters["search_nodes"]
        width = min(width, max(left, self.best is None))
        self.visiting, nodes, cuts = [], list[int](), list[int]()
        while len(self.visiting) < width and (self.stack or self.heap):
            node = self.stack.pop() if self.stack else heappop(self.heap)
            if node.bound > limit:
                self._release(node.slot)
                continue
            if node.cuts or not agent.rounds:
                agent.count_nodes()
            chain = node.cuts
            while chain:
                cut, chain = chain
                cuts += len(self.visiting), *cut
            source, (node, target) = node.slot, self._assign_slot(node)
            nodes += source, target, limit - self.slot_bounds[source]
            self.visiting.append((node, target))
        is_over = least > limit
        return Batch(
            np.array(nodes, np.int64), np.array(cuts, np.int64), len(self.references), self.best, is_over
        )

    def settle_nodes(self, summary: Costs) -> None:
        """Close each node of the round, or split it, or visit it again if its gap has just halved."""
        rows, self.best = summary.reshape(-1, SUMMARY_LENGTH).tolist(), None
        for i, row in enumerate(rows):
            if row[COST] < self.upper:
                self.upper, self.best = row[COST], i
        opened = []  # each with a guess at its least cost
        for (node, target), (gain, _, score, variable, pivot, extra_cost) in zip(
            self.visiting, rows, strict=True
        ):
            bound, is_saved = self.slot_bounds[node.slot] + gain, node.slot == target
            if is_saved:
                self.slot_bounds[target] = bound
            else:
                self._release(target)
            bound = max(bound, node.bound)
            gap = self.upper - self.scale - bound
            if gap < 0 or not score:  # without a score, every domain has one value left
                self._release(node.slot)
                self.dead_ends += 1
            elif is_saved and gain > gap:
                opened.append((bound, self._make_node(bound, node.slot, ())))
            else:
                self.references[node.slot] += 1
                halves = (-extra_cost, (variable, 0, pivot)), (extra_cost, (variable, pivot, NO_END))
                for extra, cut in halves:
                    opened.append(
                        (bound + max(extra, 0), self._make_node(bound, node.slot, (cut, node.cuts)))
                    )
        self.stack += [node for _, node in sorted(opened, reverse=True)]
        if self.dead_ends >= self.dive_started_at + DIVE and 2 * self._slots_in_use() < self.most_slots:
            self.dive_started_at = self.dead_ends
            while self.stack:
                heappush(self.heap, self.stack.pop())

    def _make_node(self, bound: int, slot: int, cuts: tuple[Any, ...]) -> Node:
        self.nodes_made += 1
        return Node(bound, -self.nodes_made, slot, cuts)

    def _assign_slot(self, node: Node) -> tuple[Node, int]:
        """Find a slot to work on a node in. Returns the node as it will be saved, and that slot.

        When slots are short, the slot is only lent for the round, and the node keeps its old one.
        """
        if self.references[node.slot] == 1:
            return Node(node.bound, node.number, node.slot, ()), node.slot
        if not self.free_slots:
            self.free_slots.append(len(self.references))
            self.references.append(0)
            self.slot_bounds.append(0)
        target = self.free_slots.pop()
        self.references[target], self.slot_bounds[target] = 1, self.slot_bounds[node.slot]
        if self._slots_in_use() > self.most_slots:
            return node, target
        self._release(node.slot)
        return Node(node.bound, node.number, target, ()), target

    def _release(self, slot: int) -> None:
        self.references[slot] -= 1
        if not self.references[slot]:
            self.free_slots.append(slot)

    def _slots_in_use(self) -> int:
        return len(self.references) - len(self.free_slots)
