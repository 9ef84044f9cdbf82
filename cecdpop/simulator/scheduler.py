"""Runs protocols, keeping the clocks and the counters.

Messages are delivered in rounds, never by the clocks, so every count repeats on any machine. The
clocks only measure: an owner's clock advances by the CPU time of its own work, and waits for the
arrival of each message that it reads. A second clock does the same with counted operations in place of
seconds, and gives the non-concurrent logic operations (NCLO) of Yeoh, Felner and Koenig (2010).
"""

from collections import Counter, deque
from collections.abc import Callable, Coroutine, Hashable, Sequence
from time import thread_time
from typing import Any, Generic, NamedTuple, TypeVar

from cecdpop.simulator.process import Process, Wait
from cecdpop.simulator.trace import Event, size_of

P = TypeVar("P", bound=Process)
HEADER_BYTES = 8


class Envelope(NamedTuple):
    sender: int
    receiver: int
    message: Any
    arrival: float
    operations: int  # the sender's counted clock


class Simulator(Generic[P]):
    """Processes with the same owner share a clock, and their messages are free, instant and not counted."""

    def __init__(
        self, processes: Sequence[P], owners: Sequence[Hashable], latency: float = 0.0, trace: bool = False
    ) -> None:
        self.processes, self.owners, self.latency = processes, owners, latency
        self.clocks = dict.fromkeys(owners, 0.0)
        self.operations = dict.fromkeys(owners, 0)
        self.cpu_seconds = 0.0
        self.messages: Counter[str] = Counter()
        self.message_bytes = 0
        self.trace: list[Event] | None = [] if trace else None
        for process in processes:
            process.traced = trace
        self.active = 0  # the process that ran last: the one to blame for an exception
        self.in_flight: list[Envelope] = []
        self._mailboxes: list[deque[Envelope]] = [deque() for _ in processes]
        self._phase = ""
        self._running: dict[int, Coroutine[Any, Any, None]] = {}
        self._waiting: dict[int, tuple[Wait, list[Envelope]]] = {}

    def run(self, protocol: Callable[..., Coroutine[Any, Any, None]], *arguments: Any) -> None:
        """Run a protocol on every process until all have returned. An exception in one ends the run.

        The clocks carry over to the next call, so the end of a protocol is no barrier in simulated time.
        """
        self._phase = protocol.__name__
        self._running = {process.number: protocol(process, *arguments) for process in self.processes}
        try:
            for process in self.processes:
                self._resume(process.number, None)
                self._serve(process.number)
            while self.in_flight:
                arrived = self.deliver()
                for envelope in arrived:
                    self._mailboxes[envelope.receiver].append(envelope)
                for number in sorted({envelope.receiver for envelope in arrived}):
                    self._serve(number)
            if self._running:
                raise RuntimeError(f"{self._phase}: processes {sorted(self._running)} wait for ever")
        finally:
            for coroutine in self._running.values():
                coroutine.close()

    def deliver(self) -> list[Envelope]:
        """Take the messages that arrive next off the network: here, all of them."""
        arrived, self.in_flight = self.in_flight, []
        return arrived

    def duration(self, process: P, messages_read: int, cpu_seconds: float) -> float:
        """How far the turn that a process has just taken advances its clock."""
        return cpu_seconds

    def _serve(self, number: int) -> None:
        """Resume a process for as long as its mailbox holds what it waits for."""
        mailbox, owner = self._mailboxes[number], self.owners[number]
        while mailbox and number in self._waiting:
            (kinds, least, most), taken = self._waiting[number]
            passed: list[Envelope] = []
            while mailbox and len(taken) < most:
                envelope = mailbox.popleft()
                (taken if type(envelope.message) in kinds else passed).append(envelope)
            mailbox.extendleft(reversed(passed))
            if len(taken) < least:
                return
            del self._waiting[number]
            self.clocks[owner] = max(self.clocks[owner], *[envelope.arrival for envelope in taken])
            self.operations[owner] = max(self.operations[owner], *[envelope.operations for envelope in taken])
            self._resume(number, [(envelope.sender, envelope.message) for envelope in taken])

    def _resume(self, number: int, mail: list[tuple[int, Any]] | None) -> None:
        self.active = number
        start = thread_time()
        try:
            self._waiting[number] = self._running[number].send(mail), []
        except StopIteration:
            del self._running[number]
        finally:
            spent = thread_time() - start
            self.cpu_seconds += spent
            process, owner = self.processes[number], self.owners[number]
            self.clocks[owner] += self.duration(process, len(mail or ()), spent)
            if process.counted:
                self.operations[owner] += sum(process.counted)
                process.counted.clear()
            self._post(number)

    def _post(self, sender: int) -> None:
        outbox, owner = self.processes[sender].outbox, self.owners[sender]
        for receiver, content, line in outbox:
            if self.trace is not None:
                self.trace.append(Event(self._phase, sender, receiver, content, line))
            if receiver is None:
                continue
            arrival = self.clocks[owner]
            if self.owners[receiver] != owner:
                arrival += self.latency
                self.messages[type(content).__name__] += 1
                self.message_bytes += HEADER_BYTES + size_of(content)
            self.in_flight.append(Envelope(sender, receiver, content, arrival, self.operations[owner]))
        outbox.clear()
