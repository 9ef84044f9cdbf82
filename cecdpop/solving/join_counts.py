"""How many rows each sparse join tries and keeps, level by level.

A small pilot samples every join. The particles then go to the few joins that make up most of the work.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from math import fsum, sqrt

import numpy as np

from cecdpop.model.costs import FORBIDDEN
from cecdpop.phases.util import own_inputs, sizes_of
from cecdpop.sampling.particles import MOST_ROWS
from cecdpop.sampling.sampler import Allowed, Group, Sample, Sampler
from cecdpop.solving.forecast import Counts, Join

PILOT, PARTICLES, ENOUGH_PARTICLES = 16, 64, 256  # in a batch
SHARE = 0.1  # a join matters if its pilot finds this much of the largest
TARGET_ERROR, MOST_BATCHES = 0.05, 16  # for the largest tables: their relative standard error


@dataclass
class _Batches:
    """The samples of one count so far."""

    cuts: list[int]
    variables: list[int]
    needs_rows: bool  # a table does; a join's work lies mostly in prefixes that come to nothing
    tried: list[list[float]] = field(default_factory=list)
    survived: list[list[float]] = field(default_factory=list)
    is_exact: bool = False
    rows: float = 0.0  # the mean of the whole rows
    work: float = 0.0  # and of all prefixes tried

    def draw(self, sampler: Sampler, particles: int, batches: int, keep: bool = False) -> bool:
        """Replace the samples, or add to them. False if the effort is spent first."""
        careful = False
        while sample := sampler.count(self.cuts, self.variables, particles, batches, careful):
            has_rows = sample.is_exact or any(row[-1] for row in sample.survived)
            if keep or has_rows or (particles >= ENOUGH_PARTICLES and not self.needs_rows):
                self._add(sample, keep)
                return True
            # That all particles died does not show that there are no rows.
            particles, careful = 4 * particles, self.needs_rows and particles >= ENOUGH_PARTICLES
        return False

    def _add(self, sample: Sample, keep: bool) -> None:
        if not keep or sample.is_exact:
            self.tried, self.survived = [], []
        self.tried += sample.tried
        self.survived += sample.survived
        self.is_exact = sample.is_exact
        self.rows = fsum(row[-1] for row in self.survived) / len(self.survived)
        self.work = fsum(map(fsum, self.tried)) / len(self.tried)

    @property
    def error(self) -> float:
        count, mean = len(self.survived), self.rows
        if self.is_exact or not mean:
            return 0.0
        if count < 2:
            return 1.0
        gaps = [row[-1] / mean - 1 for row in self.survived]
        return sqrt(fsum(gap * gap for gap in gaps) / (count * (count - 1)))


def count_joins(joins: Sequence[Join], seed: int, check_time: Callable[[], None]) -> list[Counts]:
    """`check_time` is called often, and may end the work by raising."""
    groups: list[Group] = []
    counts: list[Counts] = []
    for join in joins:
        check_time()
        axes = {axis.variable: axis for axis in join.separator + join.projected}
        inputs = list(own_inputs(join.agent, axes))
        groups.append(Group(sizes_of(*axes.values()), _hard_parts(inputs)))
        constrained = bool(groups[-1].constraints) or any(
            counts[child].constrained for child in join.children
        )
        counts.append(_unpruned(join, [scope for scope, _ in inputs], constrained))
    sampler = Sampler(groups, seed, check_time)
    tables, walks = {}, {}
    # The largest first, in case the effort runs out.
    for i in sorted(range(len(joins)), key=lambda i: -counts[i].tried[-1]):
        if counts[i].constrained:
            join = joins[i]
            kept = [axis.variable for axis in join.separator]
            inputs_start = [joins[child].first for child in join.children]
            tables[i] = _Batches([join.first, i + 1], kept, needs_rows=True)
            walks[i] = _Batches(
                [*inputs_start, i, i + 1], kept + [axis.variable for axis in join.projected], needs_rows=False
            )
            if not (tables[i].draw(sampler, PILOT, 1) and walks[i].draw(sampler, PILOT, 1)):
                del tables[i], walks[i]
                counts[i].is_bound, counts[i].is_exact = True, False
    _refine(sampler, list(tables.values()), list(walks.values()))

    for i, table in tables.items():
        # A prefix is in the table only if a whole row is below it.
        prefixes = list(accumulate(reversed(_means(table.survived)), min))[::-1]
        tried, allowed = _means(walks[i].tried), _means(walks[i].survived)
        is_exact = table.is_exact and not sampler.gave_up_a_search
        counts[i] = Counts(
            tried, allowed, prefixes, counts[i].scopes, True, table.error, is_exact, sampler.gave_up_a_search
        )
    return counts


def _refine(sampler: Sampler, tables: list[_Batches], walks: list[_Batches]) -> None:
    """The pilots are discarded: one that was chosen for being high would bias the count."""
    most = max((walk.work for walk in walks), default=0)
    for walk in walks:
        if not walk.is_exact and walk.work >= SHARE * most:
            walk.draw(sampler, PARTICLES, 1)
    largest = 0.0
    for table in sorted(tables, key=lambda table: -table.rows):
        if not table.is_exact and table.rows >= SHARE * largest:
            table.draw(sampler, PARTICLES, 2)
        largest = max(largest, table.rows)
    while tables:
        largest = max(table.rows for table in tables)
        doubtful = [
            table
            for table in tables
            if not table.is_exact
            and 2 * table.rows >= largest
            and (len(table.survived) < 4 or table.error > TARGET_ERROR)
            and len(table.survived) < MOST_BATCHES
        ]
        if not doubtful or not max(doubtful, key=lambda table: table.rows).draw(
            sampler, PARTICLES, 2, keep=True
        ):
            return


def _hard_parts(inputs: Sequence[tuple[list[int], np.ndarray]]) -> list[Allowed]:
    masks = ((scope, costs < FORBIDDEN) for scope, costs in inputs)
    return [(scope, allowed) for scope, allowed in masks if np.count_nonzero(allowed) < allowed.size]


def _unpruned(join: Join, scopes: Sequence[Sequence[int]], constrained: bool) -> Counts:
    """Exact if nothing is forbidden, and otherwise an upper bound."""
    prefixes = list(
        accumulate(join.kept + join.dropped, lambda rows, d: min(rows * d, MOST_ROWS), initial=1.0)
    )
    return Counts(prefixes, prefixes, prefixes[: len(join.separator) + 1], list(scopes), constrained)


def _means(batches: Sequence[Sequence[float]]) -> list[float]:
    if len(batches) == 1:
        return list(batches[0])
    return [fsum(column) / len(batches) for column in zip(*batches, strict=True)]
