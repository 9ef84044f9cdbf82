"""An agent's own tables, and what it keeps and sends about a search node, laid out for the kernels.

A batch, a message and a summary are each flat vectors of integers, with one entry after another. The
constants below name the places within an entry. For example, take an agent x with the values 0, 1 and 2.

The root's batch starts a node from the state in slot 4, works on it in slot 7, and lets its bound rise by up
to 90. Its one cut keeps only the values 1 and 2 of variable 5:

    nodes   SOURCE  TARGET  GAP        cuts   CUT_NODE  CUT_VARIABLE  LOW  HIGH
              4       7     90                   0           5         1    3

x has the values 0 and 2 left, and has raised the bound by 30. It picks the second of those values, and has
moved the costs 12 and -5 out of the one table that it shares with y. Its message to y has this record:

    ROOM  PICK  SIZE | values | moved out of that table
     60    1     2   |  0  2  |  12  -5

Its summary tells its parent that its subtree raised the bound by 30, and that their picks cost 75. The best
bid has the score 800. It would split variable 5 below the value 2, and the upper half costs 9 more:

    GAIN  COST  SCORE  BIDDER  PIVOT  EXTRA_COST
     30    75    800     5       2        9
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cecdpop.compiler.lanes import LANES
from cecdpop.model.costs import FORBIDDEN, Costs
from cecdpop.phases import Agent

# The entries of `Own.counts`. Neighbours are numbered so that the EARLIER ones of a forward pass come first.
VARIABLE, VALUES, TABLES, NEIGHBOURS, EARLIER, STATE_LENGTH, CHECKS = range(7)
# A batch has three numbers for each node: the slot to start from, the slot to work in, and how far the
# bound may still rise. It has four for each cut, which keeps a variable's values from LOW up to below HIGH.
SOURCE, TARGET, GAP, NODE_LENGTH = range(4)
CUT_NODE, CUT_VARIABLE, LOW, HIGH, CUT_LENGTH = range(5)
# A message has a record for each node. That has what is left of the gap (negative at
# a dead end), the place of the sender's pick among its values, and how many values it has left. Then come
# those values, and for each table that the two agents share, the cost moved out of it for each value.
ROOM, PICK, SIZE, HEAD = range(4)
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
    vector_index: Costs  # its place among a record's vectors, of which the values are the first
    vector_counts: Costs  # by neighbour: how many a record has
    # The rest is working space.
    read_at: Costs  # by neighbour: where the current node's record is
    write_at: Costs
    values: Costs  # those that remain
    least: Costs  # by value
    merit: Costs
    listed: Costs  # one number for each table at most
    rows: Costs  # where a table's rows start, for the other variables' remaining values
    sums: Costs  # and the costs that those variables have moved out of each


class Turn(NamedTuple):
    """What an agent reads and writes in one turn, for all the nodes of a round."""

    nodes: Costs
    cuts: Costs
    states: Costs  # by slot: each value's cost, the costs moved out of each table, and which tables are spent
    heard: Costs  # this round's messages, end to end
    said: Costs
    picks: Costs  # by node
    summaries: Costs  # its own, then its children's


def lay_out(agent: Agent, earlier: Sequence[int], later: Sequence[int], scale: int) -> Own:
    """Lay out an agent's constraints for the kernels, with their costs multiplied by `scale`."""
    me, size = agent.number, len(agent.domains[agent.number])
    place = {x: i for i, x in enumerate([*earlier, *later])}
    unary, vectors = _zeros(size), [1] * len(place)
    tables, links, link_start = [], [], [0]
    for factor in sorted(agent.factors, key=lambda factor: factor.scope):  # neighbours must list them alike
        others = sorted((x for x in factor.scope if x != me), key=place.__getitem__)
        if not others:
            unary += factor.costs
            continue
        table = factor.costs.transpose([factor.scope.index(x) for x in (*others, me)])
        stride = table.size
        for x, length in zip(others, table.shape, strict=False):
            stride //= length
            links.append((place[x], stride, vectors[place[x]]))
            vectors[place[x]] += 1
        tables.append(table.ravel())
        link_start.append(len(links))
    state_length = size + len(tables) * (size + 1)
    most_rows = max((table.size // size for table in tables), default=0)
    by_link = np.array(links, np.int64).reshape(-1, 3).T.copy()
    return Own(
        counts=_vector([me, size, len(tables), len(place), len(earlier), state_length, 0]),
        unary=_scale(unary, scale),
        costs=_scale(np.concatenate([*tables, _zeros(LANES)]), scale),  # a block may pass the last row's end
        cost_start=_vector([0, *accumulate(table.size for table in tables)]),
        link_start=_vector(link_start),
        neighbour=by_link[0],
        stride=by_link[1],
        vector_index=by_link[2],
        vector_counts=_vector(vectors),
        read_at=_zeros(len(place)),
        write_at=_zeros(len(place)),
        values=_zeros(size),
        least=_zeros(size + LANES),
        merit=_zeros(size),
        listed=_zeros(len(tables)),
        rows=_zeros(most_rows),
        sums=_zeros(most_rows),
    )


def _scale(costs: Costs, scale: int) -> Costs:
    return np.multiply(costs, scale, out=costs, where=costs < FORBIDDEN)


def _vector(numbers: Sequence[int]) -> Costs:
    return np.array(numbers, np.int64)


def _zeros(length: int) -> Costs:
    return np.zeros(length, np.int64)
