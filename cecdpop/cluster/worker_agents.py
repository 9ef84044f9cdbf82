"""The agents of one worker: all that it is given, how it runs them, and what it reports."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from cecdpop.cluster.host import Host
from cecdpop.cluster.part import Letter, Part, Step
from cecdpop.model.budget import Budget
from cecdpop.model.costs import Factor
from cecdpop.phases.agent import Agent, Briefing
from cecdpop.phases.util import Util
from cecdpop.running.algorithm import Algorithm
from cecdpop.running.run import collect_reports, require_tree
from cecdpop.simulator.trace import Kind
from cecdpop.tables import table_class
from cecdpop.tables.meter import Meter

#: The fields of an agent that go back to the client, for the answer and the metrics. None is a table.
REPORTED = ("parent", "depths", "_value", "sent", "rounds", "bound", "counters", "peak_bytes")


class Variable(NamedTuple):
    number: int
    size: int
    factors: list[Factor]
    is_root: bool
    priority: int | None = None


@dataclass(frozen=True)
class Report:
    agents: dict[int, dict[str, Any]]
    step_of: dict[int, int]
    unfinished: set[int]
    active: int  # the agent to blame for an error
    simulated_seconds: float
    nclo: int
    cpu_seconds: float
    messages: Counter[Kind]
    message_bytes: int
    bytes_held: int
    peak_bytes: int
    rows_visited: int


class WorkerMeter(Meter):
    """One worker's budget. Long joins consult it, so it is also where they hear of a stop."""

    def __init__(self, budget: Budget, host: Host) -> None:
        super().__init__(budget, report=partial(setattr, host, "progress"))
        self.host, self.waiting_bytes = host, 0

    def check_time(self) -> None:
        self.host.check()
        super().check_time()

    def check(self, nbytes: int, rows: int, exact: bool = True) -> None:
        waiting = self.host.waiting_bytes  # tables that arrive during a join take room too
        self.release(self.waiting_bytes - waiting)
        self.waiting_bytes = waiting
        super().check(nbytes, rows, exact)


@dataclass
class WorkerAgents:
    variables: list[Variable]
    owners: list[int]  # of every variable
    addresses: list[str]  # of every owner's worker
    algorithm: Algorithm
    told: Briefing
    budget: Budget
    latency: float
    _part: Part[Agent] | None = None
    _received: dict[int, int] = field(default_factory=dict)  # the bytes of each remote child's table

    def run(self, host: Host) -> None:
        steps = self._steps()  # loads the kernels, before any clock starts
        host.wait_for_start()
        meter = WorkerMeter(self.budget, host)
        agents = [Agent(v.number, v.size, v.factors, meter, self.told) for v in self.variables]
        for agent, variable in zip(agents, self.variables, strict=True):
            agent.is_root, agent.priority = variable.is_root, variable.priority
        part = self._part = Part(agents, self.owners, steps, self.latency)
        part.before_turn = meter.check_time
        try:
            due = set(part.unfinished)
            while part.unfinished:
                woken: set[int] = set()
                for number in sorted(due):
                    part.advance(number)
                    host.untold += collect_reports(meter, part)
                    woken |= self._send(part, host)
                meter.show()
                due = woken
                if part.unfinished:
                    meter.check_time()
                    due |= self._receive(part, host, meter, wait=not woken)
        finally:
            part.close()
            host.untold += collect_reports(meter, part)

    def report(self) -> Report | None:
        if (part := self._part) is None:
            return None
        agents = [part.processes[x] for x in part.step_of]
        meter = agents[0].meter
        return Report(
            agents={a.number: {name: getattr(a, name) for name in REPORTED} for a in agents},
            step_of=part.step_of,
            unfinished=part.unfinished,
            active=part.active,
            simulated_seconds=max(part.clocks.values()),
            nclo=max(part.operations.values()),
            cpu_seconds=part.cpu_seconds,
            messages=part.kinds,
            message_bytes=part.message_bytes,
            bytes_held=meter.bytes_held,
            peak_bytes=meter.peak_bytes,
            rows_visited=meter.rows_visited,
        )

    def _steps(self) -> list[Step[Agent]]:
        algorithm = self.algorithm
        if algorithm.load:
            algorithm.load()
        if not algorithm.tables:
            return [*algorithm.phases, *algorithm.final_phases]
        kind = table_class(algorithm.tables)
        later = (partial(step, kind=kind) for step in (*algorithm.preparation, *algorithm.final_phases))
        return [*algorithm.phases, _check_tree, *later]

    def _send(self, part: Part[Agent], host: Host) -> set[int]:
        """Pass on what has been posted. Returns the worker's own agents that have mail."""
        woken, outgoing = set(), defaultdict(list)
        for letter in part.posted:
            receiver = letter[1][1]
            if receiver in part.step_of:
                part.accept(letter)
                woken.add(receiver)
            else:
                outgoing[self.addresses[self.owners[receiver]]].append(letter)
        part.posted.clear()
        for address, letters in outgoing.items():
            host.send(address, letters)
            for _, (sender, _, message, _, _) in letters:
                agent = part.processes[sender]
                if self.algorithm.tables and isinstance(message, Util) and agent.bucket.sent is message.table:
                    agent.bucket = replace(agent.bucket, sent=None)  # only the parent needs it in VALUE
                    agent.meter.release(message.table.nbytes)
        return woken

    def _receive(self, part: Part[Agent], host: Host, meter: Meter, wait: bool) -> set[int]:
        """Take in other workers' messages, and their tables into the budget. Returns those with mail."""
        letters: list[Letter] = [letter for parcel in host.receive(wait) for letter in parcel]
        for letter in letters:
            sender, _, message, _, _ = letter[1]
            if self.algorithm.tables and "table" in getattr(message, "_fields", ()):
                part.active = sender
                meter.release(self._received.get(sender, 0))  # a child's table replaces its last
                self._received[sender] = getattr(message.table, "nbytes", 0)
                meter.spend(self._received[sender])
            part.accept(letter)
        return {envelope[1] for _, envelope in letters}


async def _check_tree(agent: Agent) -> None:
    require_tree(agent)
