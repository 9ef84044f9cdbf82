"""What an agent knows: at first its variable and the constraints on it, then what messages have told it.

As in the paper, an agent stands for one variable. The simulator merges the clocks of the variables
that share an owner.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cecdpop.model.costs import FORBIDDEN, Factor
from cecdpop.phases.bucket import Bucket, Cluster, Sent
from cecdpop.simulator import Process
from cecdpop.tables.meter import Meter

Mask = NDArray[np.bool_]


class InfeasibleError(Exception):
    """An agent has proved that there is no solution, which ends the run.

    `finding` is a sentence with {0}, {1}, ... for the names of the `variables`, and {constraint}.
    """

    def __init__(self, finding: str, *variables: int, constraint: str = "") -> None:
        super().__init__(finding)
        self.finding, self.variables, self.constraint = finding, variables, constraint


class Agent(Process):
    bucket: Bucket  # what it joined in UTIL
    value: int  # its variable's position in its domain, after VALUE

    def __init__(self, number: int, size: int, factors: Sequence[Factor], meter: Meter) -> None:
        super().__init__(number)
        self.factors, self.meter = factors, meter
        self.is_root = False
        sizes = {x: d for f in factors for x, d in zip(f.scope, f.costs.shape, strict=True)}
        self.neighbours = sorted(sizes.keys() - {number})
        # Its own and its neighbours' values that are still possible.
        self.domains: dict[int, Mask] = {x: np.ones(d, bool) for x, d in {**sizes, number: size}.items()}

        self.parent: int | None = None
        self.children: list[int] = []
        self.depths: dict[int, int] = {}  # its own and its neighbours' (DFS: its ancestors' only)
        self.pseudo_parents: list[int] = []  # DFS: the other ends of its back edges
        self.cross_edges: list[int] = []  # BFS: the other ends of its cross edges
        self.given: set[int] = set()  # the cross edges whose constraint the other end joins
        self.lca: dict[int, tuple[int, int]] = {}  # for each cross edge: the LCA and its depth
        self.levels: dict[int, int] = {}  # for a variable: the depth at which it is projected out

        self.next: list[tuple[int, int | None]] = []  # NEXT_i of Algorithm 1
        self.matrices: dict[int, Mask] = {}  # for x_j: M_ij, with a row for each of its own values
        self.learned: dict[tuple[int, ...], Mask] = {}  # H-DPOP: hard constraints among its separator
        self.sent = Sent()

        self.cluster: Cluster | None = None  # MB-DPOP
        self.cut_assignments = 0  # that it has sent down as a cluster's root
        self.rounds = 0  # Max-Sum: those that it has finished
        self.choices: dict[int, int] = {}  # its value after the best round, and after the latest
        self.best_round: int | None = None  # the root hears of a better one first
        self.is_optimal = False  # whether that round's assignment is proved to be

    @property
    def depth(self) -> int:
        return self.depths[self.number]

    @contextmanager
    def counting_rows(self) -> Iterator[None]:
        """Put the rows that a join visits on the agent's counted clock."""
        before = self.meter.rows_visited
        yield
        self.count(self.meter.rows_visited - before)

    @cached_property
    def hard(self) -> dict[int, list[tuple[Factor, Mask]]]:
        """For itself and each neighbour, the hard constraints that they share, with the entries allowed."""
        shared: dict[int, list[tuple[Factor, Mask]]] = {self.number: []}
        for factor in self.factors:
            if factor.is_hard:
                allowed = factor.costs < FORBIDDEN
                for x in factor.scope:
                    shared.setdefault(x, []).append((factor, allowed))
        return shared
