"""What is recorded of a message: its size, and on request the message itself."""

from typing import Any, NamedTuple

import numpy as np


class Event(NamedTuple):
    """A message, or with no receiver a step of the sender's own work. Variables appear by position."""

    phase: str
    sender: int
    receiver: int | None
    content: Any  # a named tuple from the phase's module
    line: int | None  # of Algorithm 1 or 2


def size_of(content: Any) -> int:
    """Bytes on the wire: 8 for a number, a bit for each entry of a Boolean array, none for names."""
    if isinstance(content, int | float):
        return 8
    if isinstance(content, tuple | list | set | frozenset):
        return sum(map(size_of, content))
    if isinstance(content, dict):
        return sum(map(size_of, content.items()))
    if isinstance(content, np.ndarray) and content.dtype == bool:
        return (content.size + 7) // 8
    return getattr(content, "nbytes", 0)
