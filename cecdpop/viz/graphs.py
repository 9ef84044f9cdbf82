"""The constraint graph and its pseudo-trees."""

from collections.abc import Collection, Mapping
from itertools import combinations
from math import cos, pi, sin

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from cecdpop.errors import unknown
from cecdpop.model.problem import Problem
from cecdpop.solving.arguments import checked_root
from cecdpop.solving.propagation import PseudoTree, propagate
from cecdpop.viz.scene import Box, Line, Point, Scene, Shape, Text, moved, short, text_width, to_axes

TREES = {"bfs": "bfs-dpop", "dfs": "dpop"}
LEGEND = "thick: hard constraint · thin: soft · dashed: not in the tree"
MOST_LABELLED_EDGES = 20
DEEP = 4  # from this height on, a variable's values go beside its name, and not under it
BENDS = (0, 70, -70, 130, -130, 190, -190, 260, -260, 340, -340)
ALONG = np.linspace(0, 1, 61)[:, None]


def draw_graph(problem: Problem, ax: Axes | None = None) -> Axes:
    """Draw the constraint graph. Hard constraints are thick, and soft ones thin.

    Parameters
    ----------
    problem
        Legible up to about 30 variables. A constraint on three or more joins each pair of them.
    ax
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from cecdpop.generators import worked_example
    >>> ax = draw_graph(worked_example())
    """
    checked_root(problem, None)
    return to_axes(Diagram(problem).scene(), ax)


def draw_tree(problem: Problem, kind: str = "bfs", root: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a pseudo-tree as the solvers build it. Edges outside the tree are dashed.

    Parameters
    ----------
    problem
        Legible up to about 30 variables.
    kind
        ``"bfs"`` or ``"dfs"``.
    root
        The root's name; by default the variable with the most neighbours.
    ax
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from cecdpop.generators import worked_example
    >>> ax = draw_tree(worked_example(), "dfs", root="x1")
    """
    if kind not in TREES:
        raise unknown("kind of tree", kind, TREES)
    return to_axes(Diagram(problem, propagate(problem, TREES[kind], root=root).tree).scene(), ax)


class Diagram:
    """Where each variable and edge goes: on a ring, or by level in a `tree`. Variables are positions."""

    def __init__(self, problem: Problem, tree: PseudoTree | None = None, with_domains: bool = False) -> None:
        names = problem.variables
        number = {x: i for i, x in enumerate(names)}
        self.names = [short(x) for x in names]
        self.values = [[short(v, 6) for v in values if with_domains] for values in problem.domains.values()]
        self.name_width = max(text_width(x, 14) for x in self.names)
        values_width = max(sum(map(_slot, values)) for values in self.values)
        self.two_lines = with_domains and (tree is None or tree.height < DEEP)
        self.one_line = with_domains and not self.two_lines
        if self.one_line:
            self.card = np.array([self.name_width + values_width + 24, 26])
        else:
            self.card = np.array([max(self.name_width, values_width) + 14, 42 if with_domains else 26])
        self.is_tree = tree is not None
        if tree is None:
            self.at = self._ring(problem)
        else:
            self.at = self._levels([None if (p := tree.parents[x]) is None else number[p] for x in names])
        self.outside = {frozenset(map(number.get, edge)) for edge in (tree.other_edges if tree else ())}

        self.hard: dict[tuple[int, int], list[str]] = {}  # for each edge, its hard constraints' labels
        for c in problem.constraints:
            label = f" {c.relation} ".join(map(short, c.scope)) if c.relation else ""
            for edge in combinations(sorted(number[x] for x in c.scope), 2):
                self.hard.setdefault(edge, [])
                if c.is_hard:
                    self.hard[edge].append(label)
        self.controls = {edge: self._control(*edge) for edge in self.hard}

    def scene(
        self,
        domains: Mapping[int, NDArray[np.bool_]] | None = None,
        chosen: Mapping[int, int] | None = None,
        active: Collection[int] = (),
        messages: Mapping[tuple[int, int], str] | None = None,
    ) -> Scene:
        """Strike out values not in `domains`, box the `chosen` ones, and mark agents and messages.

        A message's text, if it has one, replaces the label of its edge.
        """
        messages = messages or {}
        shapes: list[Shape] = []
        labels: list[Shape] = []
        extent = [self.at - self.card / 2, self.at + self.card / 2]
        for (i, j), hard in self.hard.items():
            curve, dashed = self._curve(i, j, self.controls[i, j]), frozenset((i, j)) in self.outside
            colour, weight = ("ink", 2.2) if hard else ("faint", 1)
            if dashed and len(self.hard) > MOST_LABELLED_EDGES:  # let the tree stand out
                colour, weight = "kept", weight / 2
            ends = _point(curve[0]), _point(curve[-1])
            shapes.append(Line(*ends, colour, weight, dashed, _point(self.controls[i, j])))
            extent.append(curve)
            said = messages.get((i, j)) or messages.get((j, i))
            if (label := said or ", ".join(filter(None, hard))) and len(self.hard) <= MOST_LABELLED_EDGES:
                middle, size = curve[len(curve) // 2], np.array([text_width(label, 12), 15])
                if self.is_tree and not dashed and abs(self.at[i, 1] - self.at[j, 1]) < self.card[1] + 40:
                    middle = self._beside(curve, size)  # on so short an edge, a label would hide it
                labels += [
                    Box(*_point(middle), *_point(size), colour="paper"),
                    Text(*_point(middle), label, 12, "active" if said else "ink"),
                ]
                extent.append(np.array([middle - size / 2, middle + size / 2]))
        for sender, receiver in messages:
            shapes += self._arrow(sender, receiver)
        shapes += labels
        for i in range(len(self.at)):
            shapes += self._node(i, (domains or {}).get(i), (chosen or {}).get(i), i in active)
        corners = np.vstack(extent)
        return Scene(*_point(np.ptp(corners, axis=0)), moved(shapes, *_point(-corners.min(axis=0))))

    def _ring(self, problem: Problem) -> NDArray[np.float64]:
        """In depth-first order, leaves first, which puts most neighbours side by side."""
        graph = nx.empty_graph(problem.variables)
        graph.add_edges_from(edge for c in problem.constraints for edge in combinations(c.scope, 2))
        order = nx.dfs_preorder_nodes(graph, sort_neighbors=lambda others: sorted(others, key=graph.degree))
        turn = {x: 2 * pi * k / len(graph) for k, x in enumerate(order)}
        rx, ry = np.maximum((self.card + 14) * len(graph) / 5, (1.5 * self.card[0] + 95, 135))
        return np.array([(-rx * sin(turn[x]), -max(ry, 0.6 * rx) * cos(turn[x])) for x in problem.variables])

    def _levels(self, parents: list[int | None]) -> NDArray[np.float64]:
        """Each leaf has a column of its own, and each parent is centred over its children."""
        forest = nx.DiGraph((-1 if p is None else p, x) for x, p in enumerate(parents))
        depths, at, leaves = nx.shortest_path_length(forest, -1), np.zeros((len(parents) + 1, 2)), 0
        for x in nx.dfs_postorder_nodes(forest, -1):
            children = list(forest[x])
            at[x] = at[children, 0].mean() if children else leaves, depths[x]
            leaves += not children
        rise = np.clip(300 / max(depths.values()) - self.card[1] / 1.2, 24 if len(parents) <= 12 else 14, 70)
        # A few narrow cards are spread out, to keep the labels of neighbouring edges apart.
        column = max(self.card[0] + np.clip(200 / leaves, 10, 26), min(280 / leaves, 140))
        return at[:-1] * np.array([column, self.card[1] + rise])

    def _curve(self, i: int, j: int, control: NDArray[np.float64]) -> NDArray[np.float64]:
        start, end = self.at[i], self.at[j]
        if self.one_line and start[1] != end[1]:  # from a wide card's centre, it would pass behind the next
            side = np.array([np.sign(control[0] - (start + end)[0] / 2) * (self.card[0] / 2 - 4), 0])
            start, end = start + side, end + side
        return (1 - ALONG) ** 2 * start + 2 * ALONG * (1 - ALONG) * control + ALONG**2 * end

    def _control(self, i: int, j: int) -> NDArray[np.float64]:
        """Bend an edge that is not in the tree as little as will keep it clear of other variables."""
        middle, (dx, dy) = (self.at[i] + self.at[j]) / 2, self.at[j] - self.at[i]
        if frozenset((i, j)) not in self.outside:
            return middle
        others, normal = np.delete(self.at, [i, j], axis=0), np.array([-dy, dx]) / np.hypot(dx, dy)

        def hits(control: NDArray[np.float64]) -> int:
            near = abs(self._curve(i, j, control)[:, None] - others) < self.card / 2 + (20, 8)
            return int(near.all(axis=2).any(axis=0).sum())

        return min((middle + bend * normal for bend in BENDS), key=hits)

    def _beside(self, curve: NDArray[np.float64], size: NDArray[np.float64]) -> NDArray[np.float64]:
        """The centre of a label: on the edge's outer side, unless it covers less of other edges inside."""
        upper, lower = sorted((curve[0], curve[-1]), key=lambda end: end[1])
        middle, outward = (upper + lower) / 2, -1 if lower[0] < upper[0] else 1
        shift = np.array([outward * (size[0] / 2 + 10 + abs(lower[0] - upper[0]) / 8), 0])
        edges = np.vstack([self._curve(*edge, control) for edge, control in self.controls.items()])
        return min(
            middle + shift, middle - shift, key=lambda at: (abs(edges - at) < size / 2).all(axis=1).sum()
        )

    def _arrow(self, i: int, j: int) -> list[Shape]:
        control = self.controls[min(i, j), max(i, j)]
        curve = self._curve(i, j, control)
        last = np.flatnonzero((abs(curve - self.at[j]) > self.card / 2 + 1).any(axis=1))[-1]
        tip, (dx, dy) = curve[last], curve[last - 1] - curve[last]
        barbs = [tip + 13 * np.array([dx - k * dy, dy + k * dx]) / np.hypot(dx, dy) for k in (-0.55, 0.55)]
        shaft = Line(_point(curve[0]), _point(curve[-1]), "active", 3.5, control=_point(control))
        return [shaft, *(Line(_point(barb), _point(tip), "active", 3.5) for barb in barbs)]

    def _node(self, i: int, left: NDArray[np.bool_] | None, chosen: int | None, active: bool) -> list[Shape]:
        (x, y), values = _point(self.at[i]), self.values[i]
        shapes: list[Shape] = [
            Box(x, y, *_point(self.card), "paper", "active" if active else "ink", 9, 3 if active else 1.2),
        ]
        if self.two_lines:
            shapes.append(Text(x, y - 9, self.names[i], 14))
            x, y = x - sum(map(_slot, values)) / 2, y + 10
        elif self.one_line:
            x += 7 - float(self.card[0]) / 2
            shapes.append(Text(x + self.name_width / 2, y, self.names[i], 14))
            x += self.name_width + 10
            shapes.append(Line((x - 4, y - 9), (x - 4, y + 9), "rule", 1))
        else:
            shapes.append(Text(x, y, self.names[i], 14))
        for k, value in enumerate(values):
            half = _slot(value) / 2
            if k == chosen:
                shapes += [
                    Box(x + half, y, 2 * half, 16, "kept", "kept", 3),
                    Text(x + half, y, value, 13, "paper"),
                ]
            elif left is None or left[k]:
                shapes.append(Text(x + half, y, value))
            else:
                strike = Line((x + 2, y + 5), (x + 2 * half - 2, y - 5), "active", 1.6)
                shapes += [Text(x + half, y, value, 13, "faint"), strike]
            x += 2 * half
        return shapes


def _slot(value: str) -> float:
    return text_width(value) + 7


def _point(pair: NDArray[np.float64]) -> Point:
    return float(pair[0]), float(pair[1])
