"""Counts a join's rows by stochastic enumeration.

Particles assign the join's variables one level at a time, under arc consistency. While all of their choices
fit in the population, the count is exact. Beyond that, an evenly spaced sample of the choices goes on, and
each particle stands for more rows. Only integers and IEEE products are used, so every machine agrees.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cecdpop.compiler.jit import kernel, popcount
from cecdpop.estimation.sampling.network import (
    EFFORT,
    FORWARD,
    RANDOM,
    TARGET,
    TRAIL,
    UNDECIDED,
    Constraints,
    Network,
    build,
    narrow,
    position,
    propagate,
)
from cecdpop.model.costs import Costs

MOST_ROWS = 1e290  # a larger count is reported as this, so that sums of counts still fit a float
SEARCH_EFFORT = 1_000_000  # for one particle; after that, it is taken to extend
TRIED, SURVIVED = range(2)


@kernel(forceinline=True, _nrt=False)
def _lowest_values_fit(constraints: Constraints, network: Network, domains: Costs) -> bool:
    """After arc consistency they always do under <, > and =, which saves the search."""
    for node in range(len(domains)):
        values = domains[node]
        if values & values - 1:
            lowest = position(values & -values)
            network.counters[EFFORT] += network.first[node + 1] - network.first[node]
            for link in range(network.first[node], network.first[node + 1]):
                target = network.links[link, TARGET]
                if target < 0:
                    return False
                supports = constraints.masks[network.links[link, FORWARD] + lowest]
                if not supports & domains[target] & -domains[target]:
                    return False
    return True


@kernel(forceinline=True, _nrt=False)
def _extends(constraints: Constraints, network: Network, domains: Costs, decisions: Costs) -> bool:
    """Whether the domains hold a solution, by backtracking on the fewest values a failure. Restores them."""
    if _lowest_values_fit(constraints, network, domains):
        return True
    counters, depth, alive = network.counters, 0, True
    counters[TRAIL], limit = 0, counters[EFFORT] + SEARCH_EFFORT
    while alive or depth:
        if counters[EFFORT] > limit:
            counters[UNDECIDED], alive = 1, True
            break
        if alive:
            node, size, weight = -1, 1, 0
            for other in range(len(domains)):
                values, links = popcount(domains[other]), network.first[other + 1] - network.first[other]
                if values > 1 and values * weight < size * (links + network.failures[other]):
                    node, size, weight = other, values, links + network.failures[other]
            counters[EFFORT] += len(domains) // 2
            if node < 0:
                break
            decisions[depth, 0], decisions[depth, 1] = node, counters[TRAIL]
            depth += 1
            choice = domains[node] & -domains[node]
        else:
            depth -= 1
            node = decisions[depth, 0]
            _undo(network, domains, decisions[depth, 1])
            choice = domains[node] & domains[node] - 1
        alive = propagate(constraints, network, domains, narrow(network, domains, node, choice, 0))
    _undo(network, domains, 0)
    return alive


@kernel(inline="always")
def _undo(network: Network, domains: Costs, top: int) -> None:
    for entry in range(network.counters[TRAIL] - 1, top - 1, -1):
        domains[network.trail[entry, 0]] = network.trail[entry, 1]
    network.counters[TRAIL] = top


@kernel(forceinline=True, _nrt=False)
def _advance(
    constraints: Constraints,
    network: Network,
    copies: Costs,
    parents: Costs,
    children: Costs,
    choices: Costs,
    decisions: Costs,
    search: bool,
) -> tuple[int, int, int]:
    """One level. Returns how many choices the parents have, how many were followed, and how many survive."""
    counters, total = network.counters, 0
    for p in range(len(parents)):
        choices[p] = -1
        for node in copies:
            if node >= 0:
                choices[p] &= parents[p, node]
        total += popcount(choices[p])
    followed, alive, p, passed = min(total, len(children)), 0, 0, 0
    for k in range(followed):
        # A choice from each equal stretch. One offset for all would fall in step with the domains.
        counters[RANDOM] = counters[RANDOM] * 6364136223846793005 + 1442695040888963407  # MMIX
        wanted = (k * total + (counters[RANDOM] >> 33 & 2**31 - 1) % total) // followed
        while passed + popcount(choices[p]) <= wanted:
            passed += popcount(choices[p])
            p += 1
        rest = choices[p]
        for _ in range(wanted - passed):
            rest &= rest - 1
        domains, waiting, counters[TRAIL] = children[alive], 0, 0
        for node in range(len(domains)):
            domains[node] = parents[p, node]
        counters[EFFORT] += len(domains) // 4 + 4
        for node in copies:
            if node >= 0 and domains[node] != rest & -rest:
                waiting = narrow(network, domains, node, rest & -rest, waiting)
        if propagate(constraints, network, domains, waiting):
            alive += not search or _extends(constraints, network, domains, decisions)
        if counters[EFFORT] > 0:
            break
    return total, followed, alive


def _signature() -> tuple[Any, ...]:
    from numba import types

    vector, matrix, number = types.int64[::1], types.int64[:, ::1], types.int64
    constraints = types.NamedTuple((vector, matrix, matrix, types.boolean[::1], vector), Constraints)
    return constraints, vector, vector, number, number, number, vector


@kernel(_signature)
def count_prefixes(
    constraints: Constraints,
    groups: Costs,
    levels: Costs,
    particles: int,
    batches: int,
    search_from: int,
    counters: Costs,
) -> tuple[NDArray[np.float64], bool]:
    """For each batch and level, the prefixes tried and those that survive; and whether these are exact.

    A prefix survives if each group of constraints allows it, and from level `search_from` on, only if it
    extends to a solution. The counts are void if the effort, which starts below zero, ends above it.
    """
    network, domains, copies = build(constraints, groups, levels, counters)
    counts, exact = np.zeros((batches, len(levels), 2)), True
    for node in range(len(domains)):
        network.queue[node], network.queued[node] = node, 1
    counters[TRAIL] = 0
    if not propagate(constraints, network, domains, len(domains)):
        return counts, exact
    population = np.empty((2, particles, len(domains)), np.int64)
    choices, decisions = np.empty(particles, np.int64), np.empty((len(domains), 2), np.int64)
    for batch in range(batches):
        for node in range(len(domains)):
            population[0, 0, node] = domains[node]
        alive, weight = 1, 1.0
        for k in range(len(levels)):
            parents, children = population[k % 2, :alive], population[1 - k % 2]
            total, followed, alive = _advance(
                constraints, network, copies[k], parents, children, choices, decisions, k >= search_from
            )
            counts[batch, k, TRIED] = weight * total
            if followed < total:
                exact, weight = False, min(weight * (total / followed), MOST_ROWS)
            counts[batch, k, SURVIVED] = weight * alive
            if not alive or counters[EFFORT] > 0:
                break
        if exact or counters[EFFORT] > 0:
            return counts[: batch + 1], exact
    return counts, exact
