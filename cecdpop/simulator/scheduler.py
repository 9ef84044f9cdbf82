"""Runs protocols, keeping the clocks and the counters.

Messages are delivered in rounds, never by the clocks, so every count repeats on any machine. The
clocks only measure: an owner's clock advances by the CPU time of its own work, and waits for the
arrival of each message that it reads. A second clock does the same with counted operations in place of
seconds, and gives the non-concurrent logic operations (NCLO) of Yeoh, Felner and Koenig (2010).
"""

from collections import Counter
from collections.abc import Callable, Coroutine, Hashable, Sequence
from typing import Any, Generic, TypeVar

from cecdpop.simulator.clock import work_clock
from cecdpop.simulator.process import Process, Wait
from cecdpop.simulator.trace import Event, size_of

P = TypeVar("P", bound=Process)
HEADER_BYTES = 8


# Sender, receiver and message; then the sender's two clocks, the first with the latency added.
Envelope = tuple[int, int, Any, float, int]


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
        self.before_turn: Callable[[], None] | None = None  # may end the run, by raising
        self.in_flight: list[Envelope] = []
        self._now = work_clock()
        self._mailboxes: list[list[Envelope]] = [[] for _ in processes]
        self._phase = ""
        self._running: dict[int, Coroutine[Any, Any, None]] = {}
        self._waiting: dict[int, tuple[Wait, list[Envelope]]] = {}

    def run(self, protocol: Callable[..., Coroutine[Any, Any, None]], *arguments: Any) -> None:
        """Run a protocol on every process until all have returned. An exception in one ends the run.

        The clocks carry over to the next call, so the end of a protocol is no barrier in simulated time.
        """
        self._phase = getattr(protocol, "__name__", "phase")
        self._running = {process.number: protocol(process, *arguments) for process in self.processes}
        mailboxes = self._mailboxes
        try:
            for process in self.processes:
                self._resume(process.number, None)
                self._serve(process.number)
            while self.in_flight:
                receivers = set()
                for envelope in self.deliver():
                    mailboxes[envelope[1]].append(envelope)
                    receivers.add(envelope[1])
                for number in sorted(receivers):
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

    def account(self, process: P, messages_read: int, cpu_seconds: float) -> float:
        """Record the turn that a process has just taken. Returns how far its clock advances."""
        self.cpu_seconds += cpu_seconds
        owner, last, nbytes = self.owners[process.number], None, 0
        for receiver, content, line in process.outbox:
            if self.trace is not None:
                self.trace.append(Event(self._phase, process.number, receiver, content, line))
            if receiver is not None and self.owners[receiver] != owner:
                if content is not last:  # one message often goes to many
                    last, nbytes = content, size_of(content)
                self.messages[type(content).__name__] += 1
                self.message_bytes += HEADER_BYTES + nbytes
        return cpu_seconds

    def _serve(self, number: int) -> None:
        """Resume a process for as long as its mailbox holds what it waits for."""
        mailbox, owner = self._mailboxes[number], self.owners[number]
        while mailbox and number in self._waiting:
            (kinds, least, most), taken = self._waiting[number]
            passed = []
            for envelope in mailbox:
                if type(envelope[2]) in kinds and len(taken) < most:
                    taken.append(envelope)
                else:
                    passed.append(envelope)
            mailbox[:] = passed
            if len(taken) < least:
                return
            del self._waiting[number]
            senders, _, messages, arrivals, operations = zip(*taken, strict=True)
            self.clocks[owner] = max(self.clocks[owner], *arrivals)
            self.operations[owner] = max(self.operations[owner], *operations)
            self._resume(number, list(zip(senders, messages, strict=True)))

    def _resume(self, number: int, mail: list[tuple[int, Any]] | None) -> None:
        self.active = number
        if self.before_turn:
            self.before_turn()
        start = self._now()
        try:
            self._waiting[number] = self._running[number].send(mail), []
        except StopIteration:
            del self._running[number]
        finally:
            spent = self._now() - start
            process, owner = self.processes[number], self.owners[number]
            self.clocks[owner] += self.account(process, len(mail or ()), spent)
            if process.counted:
                self.operations[owner] += sum(process.counted)
                process.counted.clear()
            if process.outbox:
                self._post(process, owner)

    def _post(self, process: P, owner: Hashable) -> None:
        sender, owners, operations = process.number, self.owners, self.operations[owner]
        now = self.clocks[owner]
        later = now + self.latency
        self.in_flight += [
            (sender, receiver, content, now if owners[receiver] == owner else later, operations)
            for receiver, content, _ in process.outbox
            if receiver is not None
        ]
        process.outbox.clear()
