"""What each agent is given before the start: its constraints, its priority, and whether it is a root."""

from collections.abc import Iterable, Mapping, Sequence, Set

from cecdpop.errors import InputError, unknown
from cecdpop.model.costs import CostNetwork, Factor
from cecdpop.phases import dfs_tree
from cecdpop.phases.agent import Agent, Briefing
from cecdpop.running.algorithm import Algorithm
from cecdpop.tables.meter import Meter

AGENTS_BETWEEN_CHECKS = 1000
Order = str | Sequence[str] | None  # as in `solve`
# For a depth-first search, by variable. One that is left out has 0. None keeps the usual order.
Priorities = Mapping[int, int] | None


def priorities(order: Order, variables: Sequence[str], algorithm: Algorithm | None) -> Priorities:
    """Each variable's priority in a depth-first search, from `solve`'s argument `order`."""
    if order is None:
        return None
    if algorithm is None or dfs_tree not in algorithm.phases:
        raise InputError("order is that of a depth-first search, and this algorithm builds no DFS tree")
    if isinstance(order, str) and order == "degree":
        return {}
    if isinstance(order, str | Set | Mapping) or not isinstance(order, Iterable):
        raise InputError(f"order must be None, 'degree' or a list of variables' names, not {order!r:.80}")
    names, number = list(order), {x: i for i, x in enumerate(variables)}
    ranks: dict[int, int] = {}
    for place, name in enumerate(names):
        if not isinstance(name, str) or name not in number:
            raise unknown("variable in the order", name, variables)
        if number[name] in ranks:
            raise InputError(f"the order names variable {name!r} twice")
        ranks[number[name]] = len(names) - place
    return ranks


def make_agents(
    network: CostNetwork, meter: Meter, told: Briefing, priorities: Priorities, clock: Meter | None = None
) -> list[Agent]:
    """Make an agent for each variable, which holds only the constraints on that variable.

    With many variables that takes seconds, so it stops at the time limit of the `clock`, if there is one.
    """
    factors: list[list[Factor]] = [[] for _ in network.sizes]
    for factor in network.factors:
        for x in factor.scope:
            factors[x].append(factor)
    agents = []
    for x, size in enumerate(network.sizes):
        agents.append(Agent(x, size, factors[x], meter, told))
        if clock and len(agents) % AGENTS_BETWEEN_CHECKS == 0:
            clock.check_time()
    told = told._replace(degrees=sum(len(agent.neighbours) for agent in agents))
    for agent in agents:
        agent.told = told
        agent.priority = None if priorities is None else priorities.get(agent.number, 0)
    return agents


def choose_roots(agents: Sequence[Agent], root: int | None) -> list[int]:
    """Mark a root in each connected part, and return each variable's.

    It is the one named, or else has the highest priority, then the highest degree, then the lowest number.
    """
    roots: dict[int, int] = {}
    for agent in sorted(agents, key=lambda a: (a.number != root, -(a.priority or 0), -len(a.neighbours))):
        if agent.number not in roots:
            agent.is_root = True
            roots[agent.number] = agent.number
            frontier = [agent.number]
            while frontier:
                new = [x for x in agents[frontier.pop()].neighbours if x not in roots]
                roots.update(dict.fromkeys(new, agent.number))
                frontier += new
    return [roots[agent.number] for agent in agents]
