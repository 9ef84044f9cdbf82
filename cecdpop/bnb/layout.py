"""Cost tables and a search node, as the flat arrays that the kernels read.

A *slot* is one variable of one table. Each `*_start` array says where an item's run begins in
another array, and the next entry says where it ends.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cecdpop.model.costs import Costs

Scope = tuple[int, ...]

# A forbidden entry. Read as unsigned it is the largest cost, and its sign bit makes a mask.
BARRED = -1


class Graph(NamedTuple):
    """What no node changes."""

    costs: Costs
    cost_start: Costs  # by table
    slot_start: Costs  # by table
    table: Costs  # by slot
    variable: Costs  # by slot
    stride: Costs  # by slot
    moved_start: Costs  # by slot
    incident: Costs  # the slots, grouped by variable
    incident_start: Costs  # by variable
    value_start: Costs  # by variable, into a node's `values` and `unary`


class Node(NamedTuple):
    """The domains, and where the costs have been shifted to.

    An assignment costs `bound`, plus its `unary` costs, plus each table's entry less what was
    `moved` out of it. Within the domains no term is negative, so none costs less than `bound`.
    """

    whole: Costs  # the next six are views of it, so that one copy saves them all
    bound: Costs  # one number
    size: Costs  # by variable
    values: Costs  # each variable's run begins with its `size` remaining values, in order
    unary: Costs  # by variable and value
    moved: Costs  # by slot and value
    spent: Costs  # by table: whether it has nothing more to give
    offsets: Costs  # the rest is scratch space
    sums: Costs
    onward: Costs


def lay_out(tables: Mapping[Scope, Costs], sizes: Mapping[int, int], top: int, scale: int = 1) -> Graph:
    """Variables are numbered in the order of `sizes`. Costs below `top` are multiplied by `scale`."""
    number = {x: i for i, x in enumerate(sizes)}
    size, arities = _vector(list(sizes.values())), [len(scope) for scope in tables]
    variable = _vector([number[x] for scope in tables for x in scope])
    flat = np.concatenate([costs.ravel() for costs in tables.values()])
    barred = flat >= top
    flat *= scale
    np.putmask(flat, barred, BARRED)
    return Graph(
        costs=flat,
        cost_start=_starts([costs.size for costs in tables.values()]),
        slot_start=_starts(arities),
        table=np.repeat(np.arange(len(tables)), arities),
        variable=variable,
        stride=_vector([stride for costs in tables.values() for stride in _strides(costs.shape)]),
        moved_start=_starts(size[variable]),
        incident=np.argsort(variable, kind="stable"),
        incident_start=_starts(np.bincount(variable, minlength=len(size))),
        value_start=_starts(size),
    )


def root_node(graph: Graph) -> Node:
    """Whole domains, and no cost shifted yet."""
    size, values, tables = np.diff(graph.value_start), graph.value_start[-1], len(graph.cost_start) - 1
    ends = list(accumulate([1, len(size), values, values, graph.moved_start[-1], tables]))
    whole = np.zeros(ends[-1], np.int64)
    widest = (np.diff(graph.cost_start)[graph.table] // size[graph.variable]).max()
    scratch = (np.empty(length, np.int64) for length in (widest, widest, np.diff(graph.incident_start).max()))
    node = Node(whole, *np.split(whole, ends[:-1]), *scratch)
    node.size[:] = size
    node.values[:] = np.arange(values) - np.repeat(graph.value_start[:-1], size)
    return node


def _vector(numbers: Sequence[int]) -> Costs:
    return np.array(numbers, np.int64)


def _starts(lengths: Sequence[int] | Costs) -> Costs:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def _strides(shape: Sequence[int]) -> list[int]:
    strides = [1]
    for size in shape[:0:-1]:
        strides.append(strides[-1] * size)
    return strides[::-1]
