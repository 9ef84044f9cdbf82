"""One participant's view of the network: it can send, and it can wait."""

from collections.abc import Generator, Iterable, Sequence
from math import inf
from types import coroutine
from typing import Any, TypeVar

M = TypeVar("M")


# A request for messages of these kinds: at least so many, and at most so many. If it names senders, it takes
# one from each of them. Other messages stay in the mailbox.
Wait = tuple[tuple[type, ...], int, float, Sequence[int]]


@coroutine
def _wait(request: Wait) -> Generator[Wait, Any, Any]:
    return (yield request)


async def one_from_each(kind: type[M], senders: Sequence[int]) -> list[M]:
    """Wait for the next message of this kind from each of the senders. Returns them in the senders' order."""
    if not senders:
        return []
    mail = dict(await _wait(((kind,), len(senders), len(senders), senders)))
    return [mail[x] for x in senders]


class Process:
    """Protocols are coroutines over this interface. Two processes' messages arrive in the order sent."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.traced = False
        self.counted: list[int] = []  # operations done since the simulator last looked
        self.outbox: list[tuple[int | None, Any, int | None]] = []

    def send(self, receiver: int, message: Any, line: int | None = None) -> None:
        """Send a `message` to the agent whose number is `receiver`.

        Make each kind of message a ``NamedTuple``. Messages between two agents keep their order. `line` is
        the line of the paper's pseudocode that sends it, for the trace.
        """
        self.outbox.append((receiver, message, line))

    def send_all(self, receivers: Iterable[int], message: Any) -> None:
        """Send the same `message` to each of the `receivers`."""
        for receiver in receivers:
            self.outbox.append((receiver, message, None))

    def count(self, operations: int) -> None:
        """Count so many `operations` towards ``nclo``: constraint checks, matrix entries or rows."""
        self.counted.append(operations)

    def note(self, step: Any, line: int | None = None) -> None:
        """Put a `step` of its own work in the trace, if there is one. `line` is as in `send`."""
        if self.traced:
            self.outbox.append((None, step, line))

    async def receive(self, *kinds: type[M]) -> tuple[int, M]:
        """Wait for the next message of one of these `kinds`. Return its sender and the message."""
        return (await _wait((kinds, 1, 1, ())))[0]

    async def gather(self, kind: type[M], count: int) -> list[tuple[int, M]]:
        """Wait for the next `count` messages of this `kind`. Return (sender, message) pairs."""
        return await _wait(((kind,), count, count, ())) if count else []

    async def drain(self, *kinds: type) -> list[tuple[int, Any]]:
        """Take all the messages of these `kinds` that have arrived, after waiting for at least one.

        Return (sender, message) pairs.
        """
        return await _wait((kinds, 1, inf, ()))
