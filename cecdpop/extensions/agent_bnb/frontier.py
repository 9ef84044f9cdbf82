"""The root's part in the search: which nodes are open, and which the agents visit next.

Every agent keeps its own share of a node's state, in a numbered slot. The root hands out the numbers.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

from cecdpop.extensions.agent_bnb.layout import GAIN, SUMMARY_LENGTH, Integers, narrowed
from cecdpop.extensions.agent_bnb.local_problem import share_of
from cecdpop.extensions.agent_bnb.needs import Needs
from cecdpop.model.costs import Costs
from cecdpop.phases import Agent

# A wide batch saves rounds, but a first dive wastes most of it. So it widens by one node at each dead end.
FIRST_WIDTH, WIDEST = 32, 512
DIVE = 256  # dead ends between two returns to the least bounds
WHOLE = 0  # the slot of the whole problem, with no cut
REFINED_FROM = 8  # after so many batches, every one also visits that slot again
AGENT_BYTES = 20_000_000  # for one agent's saved nodes
MOST_SLOTS = 20_000
OPEN_NODE_BYTES = 300  # about what Python takes for one
LONGEST_ROUND = 20_000_000  # one agent's table entries times nodes


class Batch(NamedTuple):
    """The nodes that the root has chosen for a round, laid out as in `layout.py`."""

    nodes: Integers
    cuts: Integers
    slots: int  # how many an agent must now have


class Node(NamedTuple):
    """An open node of the search: the state that is saved in a slot, with some domains cut further."""

    bound: int
    number: int  # breaks ties, in favour of the newest
    slot: int
    cuts: tuple[Any, ...]  # empty, or a cut and the cuts before it: siblings share those


class Frontier:
    """The open nodes. The search dives depth first from a stack.

    Now and then the stack is emptied into a heap, so that the next dive starts from the least bounds.
    All costs are scaled, and `upper` is that of the best assignment so far.
    """

    def __init__(self, agent: Agent, needs: Needs, scale: int) -> None:
        self.agent, self.scale = agent, scale
        # Of the team's bytes, up to half are for the nodes of a batch, and the rest for saved ones.
        free_bytes = share_of(agent.budget.table_bytes, agent, needs.degrees) - needs.table_bytes
        visit_bytes, slot_bytes = (n + 4 * OPEN_NODE_BYTES for n in (needs.visit_bytes, needs.slot_bytes))
        most_slots = min(MOST_SLOTS, AGENT_BYTES // needs.most_slot_bytes)
        fitting = min(free_bytes // 2 // visit_bytes, AGENT_BYTES // 4 // needs.most_slot_bytes)
        self.widest = max(1, min(WIDEST, fitting, LONGEST_ROUND // needs.most_entries))
        self.refines = fitting >= 1  # whether there is room for one more node in each batch
        self.most_slots = min(most_slots, (free_bytes - (self.widest + 1) * visit_bytes) // slot_bytes)
        self.references = [2]  # by slot: how many nodes start from its state; one more keeps the first
        self.slot_bounds = [0]  # by slot: the lower bound of its state
        self.free_slots: list[int] = []
        self.stack, self.heap = [Node(0, 0, WHOLE, ())], list[Node]()
        self.visiting: list[tuple[Node, int]] = []  # each with the slot that it is worked on in
        self.batches = self.nodes_made = self.dead_ends = self.dive_started_at = 0

    @property
    def nbytes(self) -> int:
        return OPEN_NODE_BYTES * (len(self.stack) + len(self.heap) + len(self.visiting))

    @property
    def width(self) -> int:
        return min(FIRST_WIDTH + self.dead_ends, self.widest)

    def least_bound(self, upper: int) -> int:
        """The least that any assignment can cost."""
        least = min([upper, *[node.bound for node in self.stack + self.heap[:1]]])
        return min(upper, max(least, self.slot_bounds[WHOLE]))

    def next_batch(self, upper: int, most_nodes: int) -> Batch:
        """Choose the nodes of the next round, and a slot to work on each in."""
        limit, width, new_nodes = upper - self.scale, min(self.width, most_nodes), int(not self.batches)
        self.visiting, nodes, cuts = [], list[int](), list[int]()
        while len(self.visiting) < width and (self.stack or self.heap):
            node = self.stack.pop() if self.stack else heappop(self.heap)
            if node.bound > limit:
                self._release(node.slot)
                continue
            source, chain = node.slot, node.cuts
            new_nodes += bool(chain)
            while chain:
                cut, chain = chain
                cuts += len(self.visiting), *cut
            node, target = self._assign_slot(node)
            nodes += source, target, limit - self.slot_bounds[source]
            self.visiting.append((node, target))
        self.agent.count_nodes(new_nodes)
        if self.refines and self.batches >= REFINED_FROM:
            nodes += WHOLE, WHOLE, limit - self.slot_bounds[WHOLE]
        return Batch(narrowed(nodes, max(nodes)), narrowed(cuts, max(cuts, default=0)), len(self.references))

    def settle_nodes(self, summary: Costs, upper: int) -> None:
        """Close each node of the round, or split it, or visit it again if its gap has just halved."""
        rows = summary.reshape(-1, SUMMARY_LENGTH).tolist()
        opened = []  # each with a guess at its least cost
        for (node, target), (gain, _, score, variable, pivot, extra_cost) in zip(
            self.visiting, rows, strict=False
        ):
            bound, is_saved = self.slot_bounds[node.slot] + gain, node.slot == target
            if is_saved:
                self.slot_bounds[target] = bound
            else:
                self._release(target)
            bound = max(bound, node.bound)
            gap = upper - self.scale - bound
            if gap < 0 or not score:  # without a score, every domain has one value left
                self._release(node.slot)
                self.dead_ends += 1
            elif is_saved and gain > gap:
                opened.append((bound, self._make_node(bound, node.slot, ())))
            else:
                self.references[node.slot] += 1
                for keeps_upper, extra in enumerate((-extra_cost, extra_cost)):
                    cuts = (variable, pivot, keeps_upper), node.cuts
                    opened.append((bound + max(extra, 0), self._make_node(bound, node.slot, cuts)))
        self.stack += [node for _, node in sorted(opened, reverse=True)]
        self.batches += 1
        if len(rows) > len(self.visiting):
            self.slot_bounds[WHOLE] += rows[-1][GAIN]
            if self.batches.bit_count() == 1:
                self._consider_restart()
        if self.dead_ends >= self.dive_started_at + DIVE and 2 * self._slots_in_use() < self.most_slots:
            self.dive_started_at = self.dead_ends
            while self.stack:
                heappush(self.heap, self.stack.pop())

    def _consider_restart(self) -> None:
        """Start again from the whole problem if its bound has passed those of most open nodes.

        That is asked only when the number of batches has doubled, so little work is lost.
        """
        nodes, bound = self.stack + self.heap, self.slot_bounds[WHOLE]
        if 2 * sum(node.bound < bound for node in nodes) > len(nodes):
            for node in nodes:
                self._release(node.slot)
            self.references[WHOLE] += 1
            self.stack, self.heap = [self._make_node(bound, WHOLE, ())], []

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
