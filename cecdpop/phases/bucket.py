"""What an agent joins in UTIL, and keeps for VALUE."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cecdpop.tables import Table


class Axis(NamedTuple):
    """A variable of a table. All tables sort their axes by level, so those projected out come last."""

    level: int
    variable: int
    values: NDArray[np.int64]  # the positions in its domain that AC has left: the table has no others


@dataclass
class Sent:
    """The sizes of the UTIL tables that an agent has sent: one in DPOP, one a pass in MB-DPOP."""

    rows: int = 0
    largest_rows: int = 0
    largest_bytes: int = 0

    def add(self, table: Table) -> None:
        self.rows += len(table.costs)
        self.largest_rows = max(self.largest_rows, len(table.costs))
        self.largest_bytes = max(self.largest_bytes, table.nbytes)


@dataclass(frozen=True)
class Bucket:
    """What an agent joins. It is kept for VALUE, which needs it to choose the values projected out."""

    tables: list[Table]
    separator: list[Axis]
    projected: list[Axis]
    below: dict[int, tuple[int, ...]]  # each child's separator
    sent: Table | None


class Label(NamedTuple):
    """Up the tree: the members of the sender's cluster in its subtree. There are none if it is no member."""

    separators: tuple[tuple[int, ...], ...] = ()
    axes: tuple[Axis, ...] = ()  # of all their joins
    links: tuple[tuple[int, int, NDArray[np.bool_]], ...] = ()  # the pairs allowed, over those axes
    best: int | float = 0  # as in a UTIL message


@dataclass(frozen=True)
class Cluster:
    """An agent's view of the cluster that it is a member or the root of."""

    cap: int
    is_member: bool
    separator: list[Axis]
    projected: list[Axis]
    members: dict[int, set[int]]  # for each child in the cluster, the variables of its label
    label: Label
