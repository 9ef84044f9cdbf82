"""What is left of the problem around one agent, as merges and eliminations change it."""

from collections.abc import Mapping, Set

import numpy as np

from cecdpop.model.costs import FORBIDDEN, Costs, Factor
from cecdpop.phases import Agent

Scope = tuple[int, ...]  # in increasing order
Tables = dict[Scope, Costs]


class LocalProblem:
    """The tables on an agent's variable. Every agent of a table's scope holds the same table.

    The values that arc consistency removed are left out, and the others are numbered afresh from 0.
    A variable with only one value left is in no other agent's table.
    """

    def __init__(self, agent: Agent) -> None:
        self.agent, self.variable = agent, agent.number
        left = {x: domain.nonzero()[0] for x, domain in agent.domains.items()}
        self.positions = left[self.variable]  # of its values, in the variable's whole domain
        self.size = len(self.positions)
        self.tables: Tables = {}
        self.is_changed = False  # whether it has other neighbours than in the problem as given
        for factor in agent.factors:
            scope = tuple([x for x in factor.scope if len(left[x]) > 1])
            self.is_changed |= len(scope) < len(factor.scope) > 1
            # A table of fixed variables alone is a constant, which the first of them keeps.
            if self.variable in (scope := scope or factor.scope[:1]):
                costs = factor.costs
                for axis, x in enumerate(factor.scope):
                    if len(left[x]) < costs.shape[axis]:
                        costs = costs.take(left[x], axis)
                self.add(scope, costs.reshape([len(left[x]) for x in scope]))

    @property
    def sizes(self) -> dict[int, int]:
        """How many values each of its neighbours has, in the order of their numbers."""
        sizes: dict[int, int] = {}
        for scope, costs in self.tables.items():
            sizes.update(zip(scope, costs.shape, strict=True))
        sizes.pop(self.variable, None)
        return dict(sorted(sizes.items()))

    @property
    def nbytes(self) -> int:
        return sum(costs.nbytes for costs in self.tables.values())

    def add(self, scope: Scope, costs: Costs) -> None:
        """Add a table to the one of the same scope, or else keep it as a new one."""
        if scope in self.tables:
            costs = forbid_from(self.agent.told.top, self.tables[scope] + costs)
        self.tables[scope] = costs

    def take_out(self, variables: Set[int]) -> Tables:
        """Remove the tables on any of these variables, and return them."""
        scopes = [scope for scope in self.tables if not variables.isdisjoint(scope)]
        return {scope: self.tables.pop(scope) for scope in scopes}

    def as_agent(self) -> Agent:
        """An agent that was given only these tables, on which the paper's phases can run as they are.

        It sends and counts through the real agent.
        """
        agent = self.agent
        factors = [Factor(scope, costs, False, "", 0) for scope, costs in sorted(self.tables.items())]
        stand_in = Agent(self.variable, self.size, factors, agent.meter, agent.told)
        stand_in.outbox, stand_in.counted, stand_in.sent = agent.outbox, agent.counted, agent.sent
        return stand_in


def value_costs(size: int, tables: Tables, values: Mapping[int, int]) -> Costs:
    """What each of a variable's values costs in these tables, given all their other variables' values."""
    total = np.zeros(size, np.int64)
    for scope, costs in tables.items():
        total = np.minimum(total + costs[tuple(values.get(x, slice(None)) for x in scope)], FORBIDDEN)
    return total


def forbid_from(top: int, costs: Costs) -> Costs:
    """Mark, in place, the entries that no solution can afford. So sums of sums stay small enough to scale."""
    costs[costs >= top] = FORBIDDEN
    return costs


def shuffled(number: int) -> int:
    """Breaks ties between agents. By plain numbers, the agents of a chain would go one after another."""
    number = (number + 1) * 0x9E3779B1 % 2**32
    return (number ^ number >> 15) * 0x85EBCA6B % 2**32


def share_of(total: int, agent: Agent, degrees: int) -> int:
    """The part of a budget that agents with so many neighbours in all may use without asking the others."""
    return total * degrees // max(1, agent.told.degrees)
