"""Before the search, the agents remove the variables that need none. Afterwards they give those values."""

from typing import NamedTuple

from cecdpop.extensions.agent_bnb.elimination import eliminate, make_offer
from cecdpop.extensions.agent_bnb.local_problem import LocalProblem, Tables, share_of, value_costs
from cecdpop.extensions.agent_bnb.merging import find_partner, merge
from cecdpop.extensions.agent_bnb.tree import agree
from cecdpop.phases import Agent
from cecdpop.simulator.process import one_from_each

WORTH_A_STEP = 0.01  # of the agents must be ready to go, since a step takes messages from all


class Census(NamedTuple):
    """How many agents there are, and how many of them would merge, would be eliminated, or have changed."""

    agents: int
    merges: int
    offers: int
    changed: int
    excess_bytes: int  # what the removed agents hold beyond their shares of the budget

    def plus(self, other: "Census") -> "Census":
        return Census(*map(int.__add__, self, other))


class Value(NamedTuple):
    """To an agent that was removed: the sender's value, on which its own depends."""

    value: int


class Reduction:
    """One agent's part in the reduction. It stays for the search, or its `bucket` decides its value."""

    def __init__(self, agent: Agent) -> None:
        self.agent, self.local = agent, LocalProblem(agent)
        self.bucket: Tables = {}
        self.dependants: list[int] = []  # the removed agents that need its value
        self.agents = 0  # how many are connected to it in the problem as given
        self.is_changed = False  # whether any of those has other neighbours now
        self.excess_bytes = 0  # as in the last census

    @property
    def stays(self) -> bool:
        return bool(self.local.tables)

    @property
    def nbytes(self) -> int:
        return self.local.nbytes + sum(costs.nbytes for costs in self.bucket.values())

    async def reduce(self) -> None:
        """Merge where agents can, and otherwise eliminate, until too few can do either."""
        agent, local = self.agent, self.local
        partner, offer = find_partner(local), make_offer(local)
        while True:
            share = share_of(agent.budget.table_bytes, agent, len(agent.neighbours))
            excess_bytes = max(0, self.nbytes - share) if self.bucket else 0
            merges, offers = int(partner is not None), int(offer.entries is not None)
            census = await agree(agent, Census(1, merges, offers, int(local.is_changed), excess_bytes))
            if census.merges >= WORTH_A_STEP * census.agents:
                bucket, dependants = await merge(local, partner)
            elif census.offers >= WORTH_A_STEP * census.agents:
                bucket, dependants = await eliminate(local, offer)
            else:
                break
            self.bucket |= bucket
            self.dependants += dependants
            local.is_changed = True
            agent.hold(self.nbytes)
            partner, offer = find_partner(local), make_offer(local)
        self.agents, self.is_changed = census.agents, census.changed > 0
        self.excess_bytes = census.excess_bytes
        if local.tables and not local.sizes:  # it has no neighbour left, so it can choose by itself
            self.bucket, local.tables = local.tables, {}
            agent.bound = int(value_costs(local.size, self.bucket, {}).min())

    async def pass_values(self, value: int | None) -> None:
        """Take the `value` that the search gave it, or else choose one. Then tell those that depend on it."""
        agent = self.agent
        if value is None:
            separator = sorted({x for scope in self.bucket for x in scope} - {agent.number})
            mail = await one_from_each(Value, separator)
            values = {x: message.value for x, message in zip(separator, mail, strict=True)}
            value = int(value_costs(self.local.size, self.bucket, values).argmin())
        agent.send_all(self.dependants, Value(value))
        agent.value = int(self.local.positions[value])
