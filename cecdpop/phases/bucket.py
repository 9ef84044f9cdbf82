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
    values: NDArray[np.int64]  # the positions in its domain that pruning has left: the table has no others


@dataclass
class Sent:
    """The sizes of the UTIL tables that an agent has sent, which in the paper's algorithms is one."""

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
