"""Keeps the best assignment that the agents have shown. Like the clocks, it takes none of their time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from math import inf
from numbers import Integral
from typing import NamedTuple

from cecdpop.errors import InputError
from cecdpop.model.constraints import Constraint
from cecdpop.model.outcome import Improvement
from cecdpop.model.problem import Problem, add_up


class Sighting(NamedTuple):
    """A value that an agent has reported for a round."""

    agent: int
    round: int
    value: int
    seconds: float  # on the agent's clock


@dataclass
class _Part:
    """Variables that share no constraint with the others, so that their best can be kept by itself."""

    size: int = 0
    constraints: list[tuple[Constraint, tuple[int, ...]]] = field(default_factory=list)
    open_rounds: dict[int, dict[int, Sighting]] = field(default_factory=lambda: defaultdict(dict))
    last_round: float = -inf  # that all its agents have reported
    best: dict[int, int] = field(default_factory=dict)
    history: list[Improvement] = field(default_factory=list)  # of its own constraints' total


class Observer:
    """Scores the agents' values on the problem itself, so that it takes no algorithm's word for anything."""

    def __init__(self, problem: Problem, roots: Sequence[int]) -> None:
        """`roots` has the root of each variable's connected part."""
        self.problem, self.roots = problem, roots
        self.sign = -1 if problem.sense == "max" else 1
        self.sizes = [len(domain) for domain in problem.domains.values()]
        self.parts: dict[int, _Part] = defaultdict(_Part)
        for root in roots:
            self.parts[root].size += 1
        number = {x: i for i, x in enumerate(problem.domains)}
        for constraint in problem.constraints:
            scope = tuple(number[x] for x in constraint.scope)
            self.parts[roots[scope[0]]].constraints.append((constraint, scope))

    def see(self, sightings: Iterable[Sighting]) -> None:
        """Score each round that all agents of a part have now reported. A repeated report does no harm."""
        for sighting in sightings:
            part, number = self.parts[self.roots[sighting.agent]], sighting.round
            if number > part.last_round:
                seen = part.open_rounds[number]
                seen[sighting.agent] = sighting
                if len(seen) == part.size:
                    values = {x: report.value for x, report in seen.items()}
                    self._consider(part, values, number, max(report.seconds for report in seen.values()))
                    part.last_round = number
                    for earlier in [k for k in part.open_rounds if k <= number]:
                        del part.open_rounds[earlier]

    def see_last(self, values: Mapping[int, int], round: int, seconds: float) -> None:
        """Score the values that agents hold at the end, whether or not they belong to one round."""
        by_root: dict[int, dict[int, int]] = defaultdict(dict)
        for x, value in values.items():
            by_root[self.roots[x]][x] = value
        for root, own in by_root.items():
            if len(own) == (part := self.parts[root]).size:
                self._consider(part, own, int(max(round, part.last_round)), seconds)

    def best_positions(self) -> tuple[int, ...] | None:
        """The best assignment seen, or None until every part has had one that keeps its hard constraints."""
        if not all(part.best for part in self.parts.values()):
            return None
        return tuple(self.parts[root].best[x] for x, root in enumerate(self.roots))

    def history(self) -> tuple[Improvement, ...]:
        """The parts' histories as one, from the first round by which all have an assignment."""
        problem, latest = self.problem, 0.0
        improvements = sorted(
            (each.round, root, i) for root, p in self.parts.items() for i, each in enumerate(p.history)
        )
        total, is_whole = Fraction(problem.constant), isinstance(problem.constant, int)
        shares: dict[int, Fraction] = {}
        history = []
        for number, together in groupby(improvements, key=lambda each: each[0]):
            for _, root, i in together:
                _, seconds, share = self.parts[root].history[i]
                total += Fraction(share) - shares.get(root, 0)
                shares[root], latest = Fraction(share), max(latest, seconds)
                is_whole &= isinstance(share, int)
            objective = int(total) if is_whole else float(total)
            beats_bound = problem.bound is None or self.sign * objective < self.sign * problem.bound
            if len(shares) == len(self.parts) and beats_bound:
                history.append(Improvement(number, latest, objective))
        return tuple(history)

    def _consider(self, part: _Part, values: dict[int, int], round: int, seconds: float) -> None:
        values = {x: self._position(x, value) for x, value in values.items()}
        terms = []
        for constraint, scope in part.constraints:
            entry = tuple(map(values.__getitem__, scope))
            if not constraint.allowed.item(entry):
                return
            terms.append(constraint.table.item(entry))
        total = add_up(terms)
        if not part.history or self.sign * total < self.sign * part.history[-1].objective:
            part.best = values
            part.history.append(Improvement(int(round), seconds, total))

    def _position(self, x: int, value: object) -> int:
        if isinstance(value, int | Integral) and 0 <= int(value) < self.sizes[x]:
            return int(value)
        raise InputError(
            f"the agent of {self.problem.variables[x]} has the value {value!r}; an agent's value is a "
            f"position in its domain, here a whole number from 0 to {self.sizes[x] - 1}"
        )
