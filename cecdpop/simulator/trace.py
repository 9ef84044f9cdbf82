"""What is recorded of a message: its kind and size, and on request the message itself."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Event(NamedTuple):
    """One entry of `Result.trace`: a message, or a step of the sender's own work.

    Attributes
    ----------
    phase
        The name of the phase in which it happened.
    sender
        The sender's variable, as a position in `Problem.variables`.
    receiver
        The receiver's variable, or None for a step of the sender's own work.
    content
        The message, as a named tuple. The classes of the built-in phases' messages are internal.
    line
        The line of the paper's Algorithm 1 or 2 that sent it, if any.
    """

    phase: str
    sender: int
    receiver: int | None
    content: Any
    line: int | None


class Kind(NamedTuple):
    """A class of messages. `path` tells it from others of the same name."""

    name: str
    path: str


def kinds_of(counts: Mapping[type, int]) -> Counter[Kind]:
    kinds: Counter[Kind] = Counter()
    for made, count in counts.items():
        kind = Kind(made.__name__, f"{made.__module__}.{made.__qualname__}")
        while kind in kinds:  # one definition has been run twice
            kind = kind._replace(path=f"{kind.path}'")
        kinds[kind] = count
    return kinds


def by_name(kinds: Mapping[Kind, int]) -> Counter[str]:
    """Where classes share a name, this package's own keeps it, and the others go by their paths."""
    namesakes = Counter(kind.name for kind in kinds)
    named: Counter[str] = Counter()
    for (name, path), count in kinds.items():
        keeps_name = namesakes[name] == 1 or (path.startswith("cecdpop.") and name not in named)
        named[name if keeps_name else path] = count
    return named


def size_of(content: Any) -> int:
    """Bytes on the wire: 8 for a number, a bit for each entry of a Boolean array, none for names."""
    if isinstance(content, (tuple, list, set, frozenset)):
        size = 0
        for part in content:
            size += 8 if type(part) is int else size_of(part)
        return size
    if isinstance(content, np.ndarray):
        return (content.size + 7) // 8 if content.dtype.kind == "b" else content.nbytes
    if isinstance(content, (int, float)):
        return 8
    if isinstance(content, dict):
        return sum(map(size_of, content.items()))
    return getattr(content, "nbytes", 0)
