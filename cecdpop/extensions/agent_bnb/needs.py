"""What a team tells its root before the search, so that the root can keep it within the budget."""

from typing import NamedTuple


class Needs(NamedTuple):
    """What the agents of a subtree need. The first five are sums, and the others are extremes."""

    degrees: int  # in the problem as given, which decides their share of the budget
    messages: int  # in a round: their degrees after the reduction
    table_bytes: int
    slot_bytes: int  # for each saved node
    visit_bytes: int  # for each node of a batch: its slot, a slot for crossing, and its messages
    most_slot_bytes: int  # of one agent
    most_entries: int  # of one agent's tables
    largest_cost: int  # of any entry, other than 0 and FORBIDDEN
    smallest_cost: int

    def plus(self, other: "Needs") -> "Needs":
        return Needs(
            self.degrees + other.degrees,
            self.messages + other.messages,
            self.table_bytes + other.table_bytes,
            self.slot_bytes + other.slot_bytes,
            self.visit_bytes + other.visit_bytes,
            max(self.most_slot_bytes, other.most_slot_bytes),
            max(self.most_entries, other.most_entries),
            max(self.largest_cost, other.largest_cost),
            min(self.smallest_cost, other.smallest_cost),
        )
