"""The working behind each UTIL number: the tables that an agent adds, and the terms of every sum."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from cecdpop.model.constraints import Constraint
from cecdpop.model.costs import FORBIDDEN
from cecdpop.model.problem import Problem
from cecdpop.phases.agent import Agent
from cecdpop.phases.bucket import Axis
from cecdpop.phases.levels import joined_by
from cecdpop.phases.util import own_inputs, sizes_of
from cecdpop.phases.value import best_choice
from cecdpop.running.run import Run
from cecdpop.tables import Table
from cecdpop.tables.meter import Meter
from cecdpop.tables.tiny import uncompiled_if_tiny
from cecdpop.viz import panels
from cecdpop.viz.panels import MOST_ROWS, Look, Variable, titled
from cecdpop.viz.scene import Scene, caption, short, wrapped

Positions = Mapping[int, int]  # for a variable, its value's position in its domain
Number = int | float

WIDTH = 640
MOST_SOFT_CONSTRAINTS = 6  # on the step that introduces them


class Row(NamedTuple):
    """A row of a UTIL message. The `total` is the solver's, and is not added up here."""

    given: Positions
    chosen: Positions
    terms: list[Number]
    total: Number


class Sums:
    """Reads the agents of a finished `run`. Agents and variables are positions."""

    def __init__(self, problem: Problem, variables: Sequence[Variable], run: Run) -> None:
        self.problem, self.variables = problem, variables
        self.agents, self.unit = run.agents, run.network.unit
        self.measure = "utility" if problem.sense == "max" else "cost"
        number = {x: i for i, x in enumerate(problem.variables)}
        # Each constraint that adds to the objective, with its scope.
        self.soft = [(c, tuple(number[x] for x in c.scope)) for c in problem.constraints if c.table.any()]

    def rows(self, i: int) -> Iterator[Row]:
        """The possible rows of agent i's message, with the values that it would choose in VALUE for each."""
        bucket = self.agents[i].bucket
        for given, total in self._sent(i):
            chosen = self._best_choice(i, bucket.tables, given)[1] if bucket.projected else {}
            yield Row(given, chosen, self._terms(i, {**given, **chosen}), total)

    def possible_rows(self, i: int) -> int:
        """How many rows of agent i's message some values of its subtree go with. A dense one has others."""
        sent = self.agents[i].bucket.sent
        assert sent is not None
        return int((sent.costs < FORBIDDEN).sum())

    def changed_row(self, i: int) -> tuple[Row, Number] | None:
        """The row shown whose number agent i's matrices changed the most, and that number without them."""
        agent = self.agents[i]
        bucket = agent.bucket
        if not agent.matrices or not bucket.projected:
            return None
        axes = {axis.variable: axis for axis in bucket.separator + bucket.projected}
        unfiltered = copy(agent)
        unfiltered.matrices = {}
        with uncompiled_if_tiny(self.problem):
            tables = [type(bucket.tables[0]).of(*own) for own in own_inputs(unfiltered, axes)]
        tables += [sent for child in bucket.below if (sent := self.agents[child].bucket.sent)]
        changed, most = None, 0
        for row in islice(self.rows(i), MOST_ROWS):
            cost = self._best_choice(i, tables, row.given)[0]
            if (change := self._best_choice(i, bucket.tables, row.given)[0] - cost) > most:
                changed, most = (row, self._best(i) + self.unit * cost), change
        return changed

    def equally_good(self, i: int, values: Positions) -> Positions | None:
        """Another choice that agent i could have made for as good a total, given all the `values` so far."""
        bucket = self.agents[i].bucket
        least = self._best_choice(i, bucket.tables, values)[0]
        for _, x, left in bucket.projected:
            with uncompiled_if_tiny(self.problem):
                other = type(bucket.tables[0]).of([x], np.where(left == values[x], FORBIDDEN, 0))
            cost, chosen = self._best_choice(i, [*bucket.tables, other], values)
            if cost == least:
                return chosen
        return None

    def _best_choice(self, i: int, tables: list[Table], given: Positions) -> tuple[int, Positions]:
        """The least cost in these tables under the `given` values of the separator, and what reaches it."""
        agent = copy(self.agents[i])
        agent.bucket, agent.meter, agent.counted = replace(agent.bucket, tables=tables), Meter(), []
        with uncompiled_if_tiny(self.problem):
            return best_choice(agent, type(tables[0]), dict(given))

    def recipe(self, i: int) -> str:
        """How to check the message of agent i."""
        count = len(self._joined(i)) + len(self.agents[i].bucket.below)
        if count == 0:
            return f"It has no soft constraint to count and no child, so every {self.measure} is 0."
        how = "adds one entry from each table that it holds" if count > 1 else "is read from its one table"
        if projected := self.agents[i].bucket.projected:
            how += (
                f", at the best {', '.join(self.variables[axis.variable].name for axis in projected)} allowed"
            )
        return f"Each number {how}."

    def message(self, i: int) -> Scene:
        if not (rows := list(islice(self.rows(i), MOST_ROWS))):
            return caption("No row is possible.", colour="faint")
        return self._working(i, rows, "sends", self.possible_rows(i))

    def choice(self, root: int, chosen: Positions) -> Scene:
        terms = self._terms(root, chosen)
        return self._working(root, [Row({}, chosen, terms, sum(terms))], "chooses", 1)

    def soft_constraints(self) -> Scene:
        scenes = [self._constraint(c, scope) for c, scope in self.soft[:MOST_SOFT_CONSTRAINTS]]
        if (rest := len(self.soft) - len(scenes)) > 0:
            scenes.append(caption(f"and {rest:,} more", colour="faint"))
        return wrapped(scenes, WIDTH, gap=24)

    def objective(self, chosen: Positions) -> Scene:
        """What each soft constraint adds under a complete assignment."""
        rows = [
            (
                short(c.name, 20),
                ", ".join(f"{self.variables[x].name} = {self.variables[x].values[chosen[x]]}" for x in scope),
                _number(c.table[tuple(chosen[x] for x in scope)].item()),
            )
            for c, scope in self.soft
        ]
        if self.problem.constant:
            rows.insert(0, ("a constant", "", _number(self.problem.constant)))
        return panels.listing(("soft constraint", "at", self.measure), rows)

    def _joined(self, i: int) -> list[tuple[Constraint, tuple[int, ...]]]:
        scopes = {factor.scope for factor in joined_by(self.agents[i])}
        return [(c, scope) for c, scope in self.soft if tuple(sorted(scope)) in scopes]

    def _best(self, i: int) -> Number:
        """What a cost of 0 is worth in the subtree of agent i."""
        agent = self.agents[i]
        return sum(factor.best for factor in joined_by(agent)) + sum(map(self._best, agent.children))

    def _sent(self, i: int) -> Iterator[tuple[Positions, Number]]:
        bucket, best = self.agents[i].bucket, self._best(i)
        assert bucket.sent is not None
        for row, cost in bucket.sent.entries():
            if cost < FORBIDDEN:
                given = {x: int(left[k]) for (_, x, left), k in zip(bucket.separator, row, strict=True)}
                yield given, best + self.unit * cost

    def _received(self, child: int, values: Positions) -> Number:
        """One entry of a child's message. A scan could take minutes, so it is joined with a single value."""
        bucket = self.agents[child].bucket
        assert bucket.sent is not None
        kind, sizes = type(bucket.sent), sizes_of(*bucket.separator)
        fixed = _places(bucket.separator, values)
        last, place = fixed.popitem()
        with uncompiled_if_tiny(self.problem):
            only = kind.of([last], np.where(np.arange(sizes[last]) == place, 0, FORBIDDEN))
            cost, _ = kind.best([bucket.sent, only], fixed, [last], sizes, Meter())
        return self._best(child) + self.unit * cost

    def _terms(self, i: int, values: Positions) -> list[Number]:
        own = [c.table[tuple(values[x] for x in scope)].item() for c, scope in self._joined(i)]
        return own + [self._received(child, values) for child in self.agents[i].bucket.below]

    def _working(self, i: int, rows: Sequence[Row], verb: str, total: int) -> Scene:
        used = [{**row.given, **row.chosen} for row in rows]
        scenes = [self._constraint(c, scope, used, self.agents[i]) for c, scope in self._joined(i)]
        scenes += [self._table_from(child, used) for child in self.agents[i].bucket.below]
        header = [self.variables[x].name for x in rows[0].given]
        header += [f"best {self.variables[x].name}" for x in rows[0].chosen]
        body = [[*self._labels(values), _sum(row)] for values, row in zip(used, rows, strict=True)]
        sent = panels.listing([*header, self.measure], body, total)
        return wrapped([*scenes, titled(f"{self.variables[i].name} {verb}", sent)], WIDTH, gap=28)

    def _table_from(self, child: int, used: Sequence[Positions]) -> Scene:
        """All of a short message; of a long one, the rows that the sums use."""
        bucket = self.agents[child].bucket
        scope = [axis.variable for axis in bucket.separator]
        if self.possible_rows(child) <= MOST_ROWS:
            shown = [given for given, _ in self._sent(child)]
        else:
            shown = _distinct(used, scope)
        rows = [[*self._labels(values), _number(self._received(child, values))] for values in shown]
        header = [*(self.variables[x].name for x in scope), self.measure]
        return titled(
            f"from {self.variables[child].name}", panels.listing(header, rows, self.possible_rows(child))
        )

    def _constraint(
        self,
        c: Constraint,
        scope: tuple[int, ...],
        used: Sequence[Positions] = (),
        agent: Agent | None = None,
    ) -> Scene:
        """Its table, with the entries `used` marked, and those that the `agent` has ruled out."""
        marked = {tuple(values[x] for x in scope) for values in used}
        variables, title = [self.variables[x] for x in scope], f"{self.measure} of {short(c.name, 14)}"

        def cell(*entry: int) -> tuple[str, Look]:
            values = dict(zip(scope, entry, strict=True))
            is_allowed = c.allowed[entry] if agent is None else _is_allowed(agent, values)
            text = _number(c.table[entry].item()) if is_allowed else "–"
            if entry in marked:
                return text, "used"
            if agent and not all(agent.domains[x][k] for x, k in values.items()):
                return text, "pruned"
            if agent and is_allowed and not _is_in_matrices(agent, values):
                return text, "removed"
            return text, "plain"

        if len(scope) == 1:
            column = [[cell(r)] for r in range(len(c.table))]
            return panels.grid(column, variables[0], Variable("", ("",)), title)
        if len(scope) == 2:
            cells = [[cell(r, k) for k in range(c.table.shape[1])] for r in range(len(c.table))]
            return panels.grid(cells, variables[0], variables[1], title)
        entries: Collection[tuple[int, ...]] = sorted(marked)
        if not entries or c.table.size <= MOST_ROWS:
            entries = list(islice(product(*map(range, c.table.shape)), MOST_ROWS))
        rows = [[*self._labels(dict(zip(scope, entry, strict=True))), cell(*entry)[0]] for entry in entries]
        return titled(title, panels.listing([*(v.name for v in variables), self.measure], rows, c.table.size))

    def _labels(self, values: Positions) -> list[str]:
        return [self.variables[x].values[k] for x, k in values.items()]


def _is_allowed(agent: Agent, values: Positions) -> bool:
    """Whether the hard constraints on just these variables allow the values."""
    factor = next(factor for factor in agent.factors if set(factor.scope) == values.keys())
    return bool(factor.costs[tuple(values[x] for x in factor.scope)] < FORBIDDEN)


def _is_in_matrices(agent: Agent, values: Positions) -> bool:
    return all(M[values[agent.number], values[x]] for x, M in agent.matrices.items() if x in values)


def _places(axes: Iterable[Axis], values: Positions) -> dict[int, int]:
    """A table counts only the values that AC has left."""
    return {x: int(left.searchsorted(values[x])) for _, x, left in axes}


def _distinct(used: Iterable[Positions], scope: Sequence[int]) -> list[Positions]:
    rows = sorted({tuple(values[x] for x in scope) for values in used})
    return [dict(zip(scope, row, strict=True)) for row in rows]


def _number(value: Number) -> str:
    return short(value, 20)


def _sum(row: Row) -> str:
    if len(row.terms) < 2:
        return _number(row.total)
    return f"{' + '.join(map(_number, row.terms))} = {_number(row.total)}".replace("+ -", "− ")
