"""Arc consistency (AC): drop every value that some hard constraint cannot support.

An agent revises its own domain, and tells the agents that share a hard constraint with it whenever
the domain shrinks. Constraints of any arity are revised in the same way.
"""

from collections.abc import Iterable
from typing import NamedTuple

from cecdpop.model.costs import Factor
from cecdpop.phases.agent import Agent, InfeasibleError, Mask
from cecdpop.phases.termination import until_quiet


class Domain(NamedTuple):
    values: Mask


class AcDone(NamedTuple):
    """Down the tree: no domain will change again."""


class FinalDomain(NamedTuple):
    """To the neighbours that share only soft constraints, and so have heard nothing yet."""

    values: Mask


class Revised(NamedTuple):
    """For the trace: a constraint left the agent only these values."""

    factor: Factor
    values: Mask


async def arc_consistency(agent: Agent) -> None:
    """Drop each of the `agent`'s values that some hard constraint cannot support. It must follow a tree."""
    listeners = [x for x in agent.neighbours if x in agent.hard]

    def revise_and_tell(constraints: Iterable[tuple[Factor, Mask]]) -> int:
        if not _revise(agent, constraints):
            return 0
        agent.send_all(listeners, Domain(agent.domains[agent.number]))
        return len(listeners)

    def react(mail: list[tuple[int, Domain]]) -> int:
        affected: dict[Factor, Mask] = {}
        for x, (values,) in mail:
            agent.domains[x] = values
            for factor, allowed in agent.hard[x]:
                affected[factor] = allowed
        return revise_and_tell(affected.items())

    # Every agent starts at once, as if woken by its parent.
    owed = len(agent.children) + revise_and_tell(agent.hard[agent.number])
    await until_quiet(agent, Domain, react, AcDone, owed, woken_by=agent.parent)
    agent.send_all(agent.children, AcDone())

    soft_only = [x for x in agent.neighbours if x not in agent.hard]
    agent.send_all(soft_only, FinalDomain(agent.domains[agent.number]))
    for x, message in await agent.gather(FinalDomain, len(soft_only)):
        agent.domains[x] = message.values


def supported(agent: Agent, scope: tuple[int, ...], allowed: Mask, onto: tuple[int, ...]) -> Mask:
    """The values of `onto` that a constraint allows with some values from the other domains."""
    agent.count(allowed.size)
    if len(scope) == 2:  # the usual case, worth a shorter way
        if len(onto) == 2:
            return allowed if onto == scope else allowed.T
        first, second = scope
        return allowed.dot(agent.domains[second]) if onto[0] == first else agent.domains[first].dot(allowed)
    others = [x for x in scope if x not in onto]
    support = allowed.transpose([scope.index(x) for x in (*onto, *others)])
    for x in reversed(others):
        support = support @ agent.domains[x]
    return support


def _revise(agent: Agent, constraints: Iterable[tuple[Factor, Mask]]) -> bool:
    """Whether the agent's domain shrinks."""
    domain, onto = agent.domains[agent.number], (agent.number,)
    before = left = domain.tobytes()  # short masks are compared far faster as bytes
    for factor, allowed in constraints:
        revised = domain & supported(agent, factor.scope, allowed, onto)
        if revised.tobytes() != left:
            domain = agent.domains[agent.number] = revised
            left = revised.tobytes()
            if agent.traced:
                agent.note(Revised(factor, revised))
        if True not in left:
            finding = "arc consistency emptied the domain of {0} at constraint {constraint}"
            raise InfeasibleError(finding, agent.number, constraint=factor.name)
    return left != before
