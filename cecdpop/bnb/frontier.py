"""Hybrid best-first search (Allouche et al., 2015): short probes, each from the open node of least bound."""

from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cecdpop.bnb.layout import Node
from cecdpop.bnb.probe import Probe, Solution
from cecdpop.model.costs import FORBIDDEN, Costs

# A probe meets this many dead ends, and one more for every LENGTHEN open nodes.
DEAD_ENDS, LENGTHEN = 32, 16
OPEN_NODE_BYTES = 200


class _Path(NamedTuple):
    """Where a probe stopped."""

    allowed: NDArray[np.uint8]  # a bit for each value that it started with
    splits: Costs  # by depth: the variable, the pivot, and whether it took the upper half


class Frontier:
    """All that is left to search: the rest of the current probe, and the open nodes. Bounds are scaled."""

    def __init__(self, probe: Probe, room: int) -> None:
        """With `room` bytes used up, probes run to their ends and leave no open nodes."""
        self.probe, self.room, self.serial = probe, room, count()
        self.open: list[tuple[int, int, _Path, int]] = []  # the bound, a tie-break, the path and the depth
        self.floor = 0  # the bound of the current probe's first node
        self.path_bytes = 0  # the most that one path has taken

    @property
    def bound(self) -> int:
        least = self.open[0][0] if self.open else FORBIDDEN
        if self.probe.is_complete:
            return least
        # A probe's bounds rise with depth, unless a node had to be rebuilt.
        tree, depth = self.probe.tree, self.probe.depth
        if depth == 0:
            return min(least, self.floor)
        rest = tree.bound[:depth].min(where=tree.is_open[:depth] > 0, initial=tree.bound[depth - 1])
        return min(least, max(self.floor, int(rest)))

    def restart(self, root: Node) -> None:
        """Forget the search, though not which variables tend to fail."""
        self.open, self.floor = [], root.bound.item()
        self.probe.tree.allowed[:] = True
        self.probe.start(root)

    def search(self, root: Node, upper: int, work: int) -> Solution | None:
        probe = self.probe
        has_room = len(self.open) * (OPEN_NODE_BYTES + self.path_bytes) < self.room
        dead_ends = DEAD_ENDS + len(self.open) // LENGTHEN if has_room else FORBIDDEN
        if probe.is_complete:
            self._resume(root)
        elif probe.dead_ends >= dead_ends:
            self._set_aside((upper - 1) * probe.scale)
            self._resume(root)
        return probe.run(upper, work, dead_ends)

    def _set_aside(self, limit: int) -> None:
        """Each open half becomes an open node, and so does the half that the probe was about to search."""
        tree, depth = self.probe.tree, self.probe.depth
        splits = np.stack([tree.variable[:depth], tree.pivot[:depth], tree.is_upper[:depth]], axis=1)
        path = _Path(np.packbits(tree.allowed), splits)
        self.path_bytes = max(self.path_bytes, path.allowed.nbytes + splits.nbytes)
        bounds = np.maximum(tree.bound[:depth], self.floor).tolist()
        for level in np.flatnonzero(tree.is_open[:depth]).tolist():
            if bounds[level] <= limit:
                heappush(self.open, (bounds[level], -next(self.serial), path, level))
        heappush(self.open, (bounds[-1], -next(self.serial), path, depth))

    def _resume(self, root: Node) -> None:
        self.floor, _, path, level = heappop(self.open)
        allowed, starts = self.probe.tree.allowed, self.probe.graph.value_start
        allowed[:] = np.unpackbits(path.allowed, count=len(allowed))
        splits = path.splits[: level + 1].tolist()
        if level < len(path.splits):  # or else it is the node at the path's end
            splits[level][2] ^= 1
        for x, pivot, is_upper in splits:
            if is_upper:
                allowed[starts[x] : starts[x] + pivot] = False
            else:
                allowed[starts[x] + pivot : starts[x + 1]] = False
        self.probe.start(root)
