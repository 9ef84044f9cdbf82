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


@dataclass(frozen=True)
class Bucket:
    """What an agent joins. It is kept for VALUE, which needs it to choose the values projected out."""

    tables: list[Table]
    separator: list[Axis]
    projected: list[Axis]
    below: dict[int, tuple[int, ...]]  # each child's separator
    sent: Table | None
