"""Runs protocols, keeping the clocks and the counters.

Messages are delivered in rounds, never by the clocks, so every count repeats on any machine. The
clocks only measure: an owner's clock advances by the CPU time of its own work, and waits for the
arrival of each message that it reads. A second clock does the same with counted operations in place of
seconds, and gives the non-concurrent logic operations (NCLO) of Yeoh, Felner and Koenig (2010).
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Coroutine, Hashable, Sequence
from typing import Any, Generic, Self, TypeVar

from cecdpop.simulator.clock import work_clock
from cecdpop.simulator.process import Process, Wait
from cecdpop.simulator.trace import Event, Kind, by_name, kinds_of, size_of

P = TypeVar("P", bound=Process)
HEADER_BYTES = 8
_NOTHING = object()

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
        self.message_bytes = 0
        self.trace: list[Event] | None = [] if trace else None
        for process in processes:
            process.traced = trace
        self.active = 0  # the process that ran last: the one to blame for an exception
        self.before_turn: Callable[[], None] | None = None  # may end the run, by raising
        self.in_flight: list[Envelope] = []
        self._counts: defaultdict[type, int] = defaultdict(int)
        self._counted_elsewhere: Counter[Kind] = Counter()
        self._now = work_clock()
        self._mailboxes: list[list[Envelope]] = [[] for _ in processes]
        self._phase = ""
        self._running: dict[int, Coroutine[Any, Any, None]] = {}
        self._waiting: list[Wait | None] = [None] * len(processes)

    @property
    def kinds(self) -> Counter[Kind]:
        """The messages between owners so far, in a form that another simulator can `add_kinds` to its own."""
        return kinds_of(self._counts) + self._counted_elsewhere

    def add_kinds(self, kinds: Counter[Kind]) -> None:
        self._counted_elsewhere += kinds

    @property
    def messages(self) -> Counter[str]:
        """The same, by the names of their classes."""
        return by_name(self.kinds)

    def run(self, protocol: Callable[..., Coroutine[Any, Any, None]], *arguments: Any) -> None:
        """Run a protocol on every process until all have returned. An exception in one ends the run.

        The clocks carry over to the next call, so the end of a protocol is no barrier in simulated time.
        """
        self._phase = getattr(protocol, "__name__", "phase")
        self._running = {process.number: protocol(process, *arguments) for process in self.processes}
        self._waiting = [None] * len(self.processes)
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

    def continued_by(self, processes: Sequence[P]) -> Self:
        """Between protocols: a simulator for copies of the processes, with the clocks and the unread mail."""
        other = type(self)(processes, self.owners, self.latency)
        other.clocks, other.operations = dict(self.clocks), dict(self.operations)
        other._mailboxes = [list(mailbox) for mailbox in self._mailboxes]
        return other

    def deliver(self) -> list[Envelope]:
        """Take the messages that arrive next off the network: here, all of them."""
        arrived, self.in_flight = self.in_flight, []
        return arrived

    def account(self, process: P, messages_read: int, cpu_seconds: float) -> float:
        """Record the turn that a process has just taken. Returns how far its clock advances."""
        self.cpu_seconds += cpu_seconds
        owners, counts = self.owners, self._counts
        owner, last, nbytes = owners[process.number], _NOTHING, 0
        for receiver, content, line in process.outbox:
            if self.trace is not None:
                self.trace.append(Event(self._phase, process.number, receiver, content, line))
            if receiver is not None and owners[receiver] != owner:
                if content is not last:  # one message often goes to many
                    last, nbytes = content, HEADER_BYTES + size_of(content)
                counts[type(content)] += 1
                self.message_bytes += nbytes
        return cpu_seconds

    # A run may take millions of turns, so the rest uses plain loops, which are faster than comprehensions.

    def _serve(self, number: int) -> None:
        """Resume a process for as long as its mailbox holds what it waits for."""
        mailbox, owner = self._mailboxes[number], self.owners[number]
        while mailbox and (wait := self._waiting[number]):
            kinds, least, most, senders = wait
            if len(mailbox) < least:
                return
            mail, passed, clock, operations = [], [], self.clocks[owner], self.operations[owner]
            unheard = set(senders) if senders else None
            for envelope in mailbox:
                sender, _, content, arrival, operations_before = envelope
                if most and type(content) in kinds and (unheard is None or sender in unheard):
                    if unheard:
                        unheard.remove(sender)
                    mail.append((sender, content))
                    most -= 1
                    if arrival > clock:
                        clock = arrival
                    if operations_before > operations:
                        operations = operations_before
                else:
                    passed.append(envelope)
            if len(mail) < least:
                return
            mailbox[:] = passed
            self.clocks[owner], self.operations[owner] = clock, operations
            self._resume(number, mail)

    def _resume(self, number: int, mail: list[tuple[int, Any]] | None) -> None:
        self.active = number
        if self.before_turn:
            self.before_turn()
        read, now = len(mail) if mail else 0, self._now
        start = now()
        try:
            self._waiting[number] = self._running[number].send(mail)
        except StopIteration:
            del self._running[number]
            self._waiting[number] = None
        finally:
            spent = now() - start
            process, owner = self.processes[number], self.owners[number]
            self.clocks[owner] += self.account(process, read, spent)
            if process.counted:
                self.operations[owner] += sum(process.counted)
                process.counted.clear()
            if process.outbox:
                self._post(process, owner)

    def _post(self, process: P, owner: Hashable) -> None:
        sender, in_flight = process.number, self.in_flight
        now, operations, latency = self.clocks[owner], self.operations[owner], self.latency
        for receiver, content, _ in process.outbox:
            if receiver is not None:
                arrival = now + latency if latency and self.owners[receiver] != owner else now
                in_flight.append((sender, receiver, content, arrival, operations))
        process.outbox.clear()
