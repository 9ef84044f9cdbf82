"""One agent's turn in a sweep of simulated annealing, for many assignments at once.

It moves to any value that costs at most a random tolerance more than its own (slice sampling). With no
tolerance, it moves to one of the cheapest.
"""

from typing import NamedTuple

from cecdpop.compiler.lanes import LANES
from cecdpop.compiler.search_kernels import entry_kernel, pointers
from cecdpop.extensions.agent_bnb.choices import add_picked_rows, settled_cost
from cecdpop.extensions.agent_bnb.layout import TABLES, VALUES, Own
from cecdpop.model.costs import Costs

DRAWS = 2**30


class Moves(NamedTuple):
    """Each vector has one number for each assignment. `heard` has that for one neighbour after another."""

    values: Costs
    heard: Costs
    tolerances: Costs
    draws: Costs  # random, and below DRAWS
    costs: Costs  # of the tables that its new value settles


@entry_kernel(Own, Moves, int, int)
def move(own: Own, moves: Moves, assignments: int, penalty: int) -> int:
    """Choose its value again in each assignment, and return the number of checks made.

    A forbidden entry costs `penalty`.
    """
    own, moves = pointers(own), pointers(moves)
    for i in range(assignments):
        for table in range(own.counts[TABLES]):
            row = own.cost_start[table]
            for link in range(own.link_start[table], own.link_start[table + 1]):
                row += own.stride[link] * moves.heard[own.neighbour[link] * assignments + i]
            own.picked_row[table] = row
        for a in range(0, own.counts[VALUES], LANES):
            add_picked_rows(own, a, penalty)
        most, count = own.merit[moves.values[i]] + moves.tolerances[i], 0
        if not moves.tolerances[i]:
            for a in range(own.counts[VALUES]):
                most = min(most, own.merit[a])
        for a in range(own.counts[VALUES]):
            own.values[count] = a
            count += own.merit[a] <= most
        moves.values[i] = own.values[moves.draws[i] * count // DRAWS]
        moves.costs[i] = settled_cost(own, moves.values[i])
    return assignments * own.counts[TABLES] * own.counts[VALUES]
