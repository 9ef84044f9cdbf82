"""Max-Sum (Farinelli and others, 2008), on costs, with damping and in synchronous rounds.

Each variable of a constraint works out the constraint's message to itself, so a round takes one message
to each neighbour. A value that a constraint cannot support is dropped for good, and only finite costs are
damped. Every few rounds the agents choose an assignment, and they keep the best. Until the first time, each
reports the value that looks best to it alone.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from cecdpop.extensions.max_sum.acyclic import acyclic_max_sum
from cecdpop.extensions.max_sum.decoding import Decoder
from cecdpop.extensions.max_sum.factor_graph import FactorGraph, Vector
from cecdpop.model.costs import FORBIDDEN
from cecdpop.phases.agent import Agent, InfeasibleError

DAMPING = 0.9  # the share of the previous message in the next
ROUNDS_A_CHOICE = 10
NOISE = 1e-6  # the agents' seeded preferences break ties; this is their share of all costs together


class Census(NamedTuple):
    """Up the tree for a subtree, and then down for the whole."""

    cycles: int  # the factor graph's edges less its nodes: -1 if it is a tree
    spread: int  # the constraints' largest costs together


class Totals(Census):
    pass


class Preferences(NamedTuple):
    """The sender's message to each constraint that it shares with the receiver, in order of scope."""

    costs: tuple[Vector, ...]


async def max_sum(agent: Agent, rounds: int | None = None, seed: int | None = None) -> None:
    """The rounds and the seed are the run's, unless given."""
    rounds, seed = rounds or agent.budget.rounds, agent.told.seed if seed is None else seed
    cycles, spread = await _census(agent)
    if cycles < 0:
        await acyclic_max_sum(agent)
        return
    graph, rng = FactorGraph(agent), np.random.RandomState([int(seed) % 2**32, agent.number])
    decoder = Decoder(agent, graph, rng)
    own = graph.unary + min(NOISE * max(spread, 1), _least_cost(agent) / 10) * graph.luck(rng)
    q = np.zeros((len(graph.edges), len(own)))  # from the variable to each constraint
    r = np.zeros_like(q)  # and back
    agent.hold(q.nbytes + r.nbytes)
    alive = np.isfinite(own)
    own[~alive] = 0
    for done in range(1, rounds + 1):
        if not alive.any():
            raise InfeasibleError("the hard constraints support no value of {0}", agent.number)
        belief = own + r.sum(axis=0)
        if done <= ROUNDS_A_CHOICE:  # so that a run stopped before the first choice may have an answer
            agent.report(done - 1, graph.values[agent.number][np.where(alive, belief, inf).argmin()])
        fresh = belief - r
        fresh -= fresh[:, alive].min(axis=1, keepdims=True)
        # Around cycles of hard constraints the sums grow without end, though no real difference can.
        q = DAMPING * q + (1 - DAMPING) * np.clip(fresh, 0, spread + 1.0)
        sent = np.where(alive, q, inf)
        for x, shared in graph.shared.items():
            agent.send(x, Preferences(tuple(sent[f] for f in shared)))

        for x, message in (await agent.from_each(Preferences)).items():
            for f, costs in zip(graph.shared[x], message.costs, strict=True):
                graph.heard[f][x] = costs
        r = graph.answers()
        alive &= np.isfinite(r).all(axis=0)
        r[:, ~alive] = 0
        agent.rounds = done
        if (done % ROUNDS_A_CHOICE == 0 or done == rounds) and await decoder.choose(done, own, alive):
            return


def _least_cost(agent: Agent) -> int:
    """Its smallest cost but 0. Beside a large penalty, a share of all costs would drown the small ones."""
    return min(int(f.costs.min(where=f.costs > 0, initial=FORBIDDEN)) for f in agent.factors)


async def _census(agent: Agent) -> tuple[int, int]:
    first = [factor for factor in agent.factors if factor.scope[0] == agent.number]
    cycles = sum(len(factor.scope) - 1 for factor in first) - 1
    spread = sum(int(factor.costs.max(where=factor.costs < FORBIDDEN, initial=0)) for factor in first)
    for _, below in await agent.gather(Census, len(agent.children)):
        cycles, spread = cycles + below.cycles, spread + below.spread
    if agent.parent is not None:
        agent.send(agent.parent, Census(cycles, spread))
        _, (cycles, spread) = await agent.receive(Totals)
    agent.send_all(agent.children, Totals(cycles, spread))
    return cycles, spread
