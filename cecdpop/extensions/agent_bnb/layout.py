"""An agent's own tables, and what it keeps and sends about a search node, laid out for the kernels.

A batch, a message and a summary are each flat vectors of integers, with one entry after another. The
constants below name the places within an entry. For example, take an agent x with the values 0, 1 and 2.

The root's batch starts a node from the state in slot 4, works on it in slot 7, and lets its bound rise by up
to 90. Its one cut keeps only the upper half of variable 5's values, from the value 1 on:

    nodes   SOURCE  TARGET  GAP        cuts   CUT_NODE  CUT_VARIABLE  CUT_AT  KEEPS_UPPER
              4       7     90                   0           5          1          1

x has the values 0 and 2 left, and has raised the bound by 30. It picks the second of those values, and has
so far moved the costs 12 and -5 out of the one table that it shares with y: a negative cost has been moved
in. Its message to y has two vectors:

    domains   PICK  SIZE | values        costs   ROOM | moved out of that table
               1     2   |  0  2                  60  |  12  -5

Its message to its parent has a third, the summary. That says that its subtree raised the bound by 30, and
that their picks cost 75. The best bid has the score 800. It would split variable 5 below the value 2, and
the upper half costs 9 more:

    GAIN  COST  SCORE  BIDDER  PIVOT  EXTRA_COST
     30    75    800     5       2        9
"""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cecdpop.compiler.lanes import LANES
from cecdpop.extensions.agent_bnb.local_problem import LocalProblem
from cecdpop.extensions.agent_bnb.team import Team
from cecdpop.model.costs import FORBIDDEN, Costs

Integers = NDArray[np.signedinteger[Any]]

# The entries of `Own.counts`. Neighbours are numbered so that the EARLIER ones of a forward pass come first.
# TOP is the least total that is no solution. The kernels count their CHECKS of tables' entries.
VARIABLE, VALUES, TABLES, NEIGHBOURS, EARLIER, TOP, CHECKS = range(7)
# A slot starts with each value's own cost. From MARKS on it has a mark for each table. From MOVED on it has a
# row for each table, with the cost that has been moved out of it for each value.
MARKS, MOVED, ROW_LENGTH, SLOT_LENGTH = range(7, 11)
# A table is contested if the agent's cheapest value costs something there, given the others' picks.
# It is spent once it has nothing more to give.
CALM, CONTESTED, SPENT = range(3)
# What a neighbour is in the team's tree.
NEITHER, PARENT, CHILD = range(3)
# A batch has three numbers for each node: the slot to start from, the slot to work in, and how far the bound
# may still rise. It has four for each cut, which keeps a variable's values either below CUT_AT or from it on.
SOURCE, TARGET, GAP, NODE_LENGTH = range(4)
CUT_NODE, CUT_VARIABLE, CUT_AT, KEEPS_UPPER, CUT_LENGTH = range(5)
# For each node, a message's domains have the place of the sender's pick among its values, how many values it
# has left, and those values. Its costs have the room, which is what is left of the gap and negative at a
# dead end. Then, for each table that the two agents share, they have the cost moved out of it for each value.
PICK, SIZE, FIRST_VALUE = range(3)
ROOM, FIRST_MOVED = range(2)
# A summary has, for each node, the rise of the bound and the cost of the picks, both summed over a subtree.
# Then comes the best bid to split: the variable, its upper half's least value, and that half's extra cost.
GAIN, COST, SCORE, BIDDER, PIVOT, EXTRA_COST, SUMMARY_LENGTH = range(7)


class Own(NamedTuple):
    """An agent's tables and working space. A link is a table together with one of its other variables."""

    counts: Costs
    unary: Costs
    costs: Costs  # all other tables, each with the agent's own axis last
    cost_start: Costs  # by table
    link_start: Costs
    neighbour: Costs  # by link, and rising within a table
    stride: Costs
    rank: Costs  # how many tables it shares with that neighbour before this one
    shared: Costs  # by neighbour: how many tables they share
    kin: Costs  # NEITHER, PARENT or CHILD
    # The rest is working space.
    domain_at: Costs  # by neighbour: where the current node is in the domains that it heard
    cost_at: Costs  # and in the costs
    write_at: Costs  # and in the costs that it will send; after a turn, where that packed message ends
    values: Costs  # those that remain
    blocks: Costs  # where the blocks of LANES values start that cover those
    belief: Costs  # by value: its cost at the current node
    merit: Costs  # what it costs given the others' picks
    spare: Costs  # a number for each value, which each step uses in its own way
    picked_row: Costs  # by table: where its row for the others' picks starts
    takers: Costs  # the tables that it shares its costs among
    rows: Costs  # where a table's rows start, for the other variables' remaining values
    sums: Costs  # and the costs that those variables have moved out of each


class Turn(NamedTuple):
    """What an agent reads and writes in one turn, for several nodes."""

    nodes: Costs
    slots: Costs
    heard: Costs  # its neighbours' packed messages, end to end
    numbers: Costs  # working space: those unpacked, and then its own before they are packed
    said: Costs  # its own packed messages, end to end
    picks: Costs  # by node
    summary: Costs


def lay_out(local: LocalProblem, team: Team, scale: int) -> Own:
    """Lay out an agent's tables for the kernels, with their costs multiplied by `scale`."""
    me, size = local.variable, local.size
    place = {x: i for i, x in enumerate([*team.earlier, *team.later])}
    row_length = size + LANES - 1  # a block may start at the last value
    unary, shared = _zeros(row_length), [0] * len(place)
    tables, links, link_start = [], [], [0]
    for scope, costs in sorted(local.tables.items()):  # neighbours must list them alike
        others = sorted([x for x in scope if x != me], key=place.__getitem__)
        if not others:
            unary[:size] = costs
            continue
        table = costs.transpose([scope.index(x) for x in (*others, me)])
        stride = table.size
        for x, length in zip(others, table.shape, strict=False):
            stride //= length
            links.append((place[x], stride, shared[place[x]]))
            shared[place[x]] += 1
        tables.append(table.ravel())
        link_start.append(len(links))
    most_rows = max(table.size for table in tables) // size
    by_link = np.array(links, np.int64).T.copy()
    counts = [me, size, len(tables), len(place), len(team.earlier), local.agent.told.top * scale, 0]
    moved = row_length + len(tables)
    return Own(
        counts=_vector([*counts, row_length, moved, row_length, moved + len(tables) * row_length]),
        unary=_scale(unary, scale),
        costs=_scale(np.concatenate([*tables, _zeros(LANES)]), scale),
        cost_start=_vector([0, *accumulate(table.size for table in tables)]),
        link_start=_vector(link_start),
        neighbour=by_link[0],
        stride=by_link[1],
        rank=by_link[2],
        shared=_vector(shared),
        kin=_vector(
            [PARENT if x == team.parent else CHILD if x in team.children else NEITHER for x in place]
        ),
        domain_at=_zeros(len(place)),
        cost_at=_zeros(len(place)),
        write_at=_zeros(len(place)),
        values=_zeros(size),
        blocks=_zeros(size),
        belief=_zeros(row_length),
        merit=_zeros(row_length),
        spare=_zeros(row_length),
        picked_row=_zeros(len(tables)),
        takers=_zeros(len(tables)),
        rows=_zeros(most_rows),
        sums=_zeros(most_rows),
    )


def narrowed(numbers: ArrayLike, largest: int) -> Integers:
    """A copy for a message, in the smallest kind of integer that holds numbers from 0 to `largest`."""
    return np.array(numbers, np.min_scalar_type(-1 - largest))


def _scale(costs: Costs, scale: int) -> Costs:
    return np.multiply(costs, scale, out=costs, where=costs < FORBIDDEN)


def _vector(numbers: list[int]) -> Costs:
    return np.array(numbers, np.int64)


def _zeros(length: int) -> Costs:
    return np.zeros(length, np.int64)
