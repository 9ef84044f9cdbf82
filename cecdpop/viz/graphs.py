"""The constraint graph and its pseudo-trees."""

from collections.abc import Collection, Mapping
from itertools import combinations
from math import cos, pi, sin
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from cecdpop.errors import unknown
from cecdpop.model.problem import Problem
from cecdpop.solving.arguments import checked_root
from cecdpop.solving.propagation import PseudoTree, propagate
from cecdpop.viz.scene import Box, Line, Point, Scene, Shape, Text, moved, short, text_width, to_axes

Edge = tuple[int, int]
TREES = {"bfs": "bfs-dpop", "dfs": "dpop"}
HARD, SOFT, OUTSIDE = "thick: hard constraint", "thin: soft", "dashed: not in the tree"
ACTIVE, MESSAGE = "orange: an agent of this step", "arrow: its message"
LEGEND = f"{HARD} · {SOFT} · {OUTSIDE}"
MOST_LABELLED_EDGES = 20
DEEP = 4  # from this height on, a variable's values go beside its name, and not under it
BENDS = (0, 70, -70, 130, -130, 190, -190, 260, -260, 340, -340)
LEAST_SEEN = 24  # pixels of an edge
# A crowded layout is spread by the first of these factors, across and down, that leaves nothing covered.
STRETCHES = ((1, 1), (1.2, 1), (1.2, 1.2), (1.45, 1.2), (1.45, 1.5), (1.8, 1.5))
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
            compact = self._ring(problem)
        else:
            compact = self._levels([None if (p := tree.parents[x]) is None else number[p] for x in names])
        self.outside = {frozenset(map(number.get, edge)) for edge in (tree.other_edges if tree else ())}

        self.hard: dict[Edge, list[str]] = {}  # for each edge, its hard constraints' labels
        for c in problem.constraints:
            label = f" {c.relation} ".join(map(short, c.scope)) if c.relation else ""
            for edge in combinations(sorted(number[x] for x in c.scope), 2):
                self.hard.setdefault(edge, [])
                if c.is_hard:
                    self.hard[edge].append(label)
        self.is_labelled = len(self.hard) <= MOST_LABELLED_EDGES
        self.labels = {
            edge: label
            for edge, labels in self.hard.items()
            if self.is_labelled and (label := ", ".join(filter(None, labels)))
        }
        faults = {}
        for stretch in STRETCHES if self.is_labelled else STRETCHES[:1]:
            faults[stretch] = self._lay_out(compact * stretch)
            if not faults[stretch]:
                return
        if len(faults) > 1:
            self._lay_out(compact * min(faults, key=faults.__getitem__))

    def _lay_out(self, at: NDArray[np.float64]) -> int:
        """Put the variables `at` these places. Returns how many edges and labels are then partly covered."""
        self.at = at
        self.controls = {edge: self._control(*edge) for edge in self.hard}
        self.curves = {edge: self._curve(*edge, control) for edge, control in self.controls.items()}
        self.label_places, faults = self._place_labels(self.labels)
        return faults + sum(self._cards_crossed(*edge, curve) for edge, curve in self.curves.items())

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
            curve, dashed = self.curves[i, j], frozenset((i, j)) in self.outside
            colour, weight = ("ink", 2.2) if hard else ("faint", 1)
            if dashed and not self.is_labelled:  # let the tree stand out
                colour, weight = "kept", weight / 2
            ends, key = (_point(curve[0]), _point(curve[-1])), (HARD if hard else SOFT, *[OUTSIDE] * dashed)
            shapes.append(Line(*ends, colour, weight, dashed, _point(self.controls[i, j]), key))
            extent.append(curve)
        said = {(min(edge), max(edge)): text for edge, text in messages.items() if text and self.is_labelled}
        texts = self.labels | said
        for edge, middle in (self._place_labels(texts)[0] if said else self.label_places).items():
            size = _label_size(texts[edge])
            labels += [
                Box(*_point(middle), *_point(size), colour="paper"),
                Text(*_point(middle), texts[edge], 12, "active" if edge in said else "ink"),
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
        """Bend an edge that is not in the tree as little as will let it and its label be seen."""
        middle, (dx, dy) = (self.at[i] + self.at[j]) / 2, self.at[j] - self.at[i]
        if frozenset((i, j)) not in self.outside:
            return middle
        normal, size = np.array([-dy, dx]) / np.hypot(dx, dy), _label_size(self.labels.get((i, j), ""))

        def faults(control: NDArray[np.float64]) -> tuple[int, bool]:
            curve = self._curve(i, j, control)
            centre = curve[len(curve) // 2]
            is_hidden = self.is_labelled and (
                self._length_seen(curve, centre, size) < LEAST_SEEN + size[0]
                or bool(_inside(self.at, centre, self.card + size).any())
            )
            return self._cards_crossed(i, j, curve, margin=(40, 16)), is_hidden

        return min((middle + bend * normal for bend in BENDS), key=faults)

    def _cards_crossed(self, i: int, j: int, curve: NDArray[np.float64], margin: Point = (0, 0)) -> int:
        """How many variables other than its ends an edge passes behind."""
        others = np.delete(self.at, [i, j], axis=0)
        return int(_inside(curve[:, None], others, self.card + margin).any(axis=0).sum())

    def _length_seen(
        self, curve: NDArray[np.float64], label: NDArray[np.float64], size: NDArray[np.float64]
    ) -> float:
        """How much of an edge is behind no variable, and not behind its label."""
        points = (curve[1:] + curve[:-1]) / 2
        covered = _inside(points[:, None], self.at, self.card).any(axis=1) | _inside(points, label, size)
        return float(np.hypot(*np.diff(curve, axis=0).T)[~covered].sum())

    def _place_labels(self, texts: Mapping[Edge, str]) -> tuple[dict[Edge, NDArray[np.float64]], int]:
        """The centre of each label, and how many of them cover something or are covered."""
        places: dict[Edge, NDArray[np.float64]] = {}
        faults = 0
        for edge, text in texts.items():
            size, curve = _label_size(text), self.curves[edge]
            boxes = [(at, self.card) for at in self.at] + [(places[e], _label_size(texts[e])) for e in places]
            centres, sizes = map(np.array, zip(*boxes, strict=True))
            others = np.vstack([np.empty((0, 2)), *(c for e, c in self.curves.items() if e != edge)])
            candidates = self._label_candidates(edge, size)
            covered = [
                (
                    int(_inside(centres, at, sizes + size).sum()),
                    int(_inside(others, at, size).sum())
                    + (self._length_seen(curve, at, size) < LEAST_SEEN / 2),
                )
                for at in candidates
            ]
            places[edge] = candidates[covered.index(min(covered))]
            faults += any(min(covered))
        return places, faults

    def _label_candidates(self, edge: Edge, size: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        """Where a label could go, best first: on the edge's middle, beside it, and then further along."""
        curve = self.curves[edge]
        upper, lower = sorted((curve[0], curve[-1]), key=lambda end: end[1])
        outward = -1 if lower[0] < upper[0] else 1
        shift = np.array([outward * (size[0] / 2 + 10 + abs(lower[0] - upper[0]) / 8), 0])
        middle, *along = (curve[round(share * (len(curve) - 1))] for share in (0.5, 0.6, 0.4, 0.7, 0.3))
        on_it, beside_it = [middle], [middle + shift, middle - shift]
        if self.is_tree and frozenset(edge) not in self.outside and lower[1] - upper[1] < self.card[1] + 40:
            return beside_it + on_it + along  # on so short an edge, a label would hide it
        return on_it + along + beside_it

    def _arrow(self, i: int, j: int) -> list[Shape]:
        control = self.controls[min(i, j), max(i, j)]
        curve = self._curve(i, j, control)
        last = np.flatnonzero((abs(curve - self.at[j]) > self.card / 2 + 1).any(axis=1))[-1]
        tip, (dx, dy) = curve[last], curve[last - 1] - curve[last]
        barbs = [tip + 13 * np.array([dx - k * dy, dy + k * dx]) / np.hypot(dx, dy) for k in (-0.55, 0.55)]
        shaft = Line(_point(curve[0]), _point(curve[-1]), "active", 3.5, False, _point(control), (MESSAGE,))
        return [shaft, *(Line(_point(barb), _point(tip), "active", 3.5) for barb in barbs)]

    def _node(self, i: int, left: NDArray[np.bool_] | None, chosen: int | None, active: bool) -> list[Shape]:
        (x, y), values = _point(self.at[i]), self.values[i]
        card = Box(x, y, *_point(self.card), "paper", "ink", 9, 1.2)
        shapes: list[Shape] = [card._replace(colour="active", weight=3, key=(ACTIVE,)) if active else card]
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


def _label_size(text: str) -> NDArray[np.float64]:
    return np.array([text_width(text, 12), 15 if text else 0])


def _inside(points: NDArray[np.float64], centre: NDArray[np.float64], size: NDArray[np.float64]) -> Any:
    """Whether each of the points is in the box. All three broadcast, and their last axis is (x, y)."""
    return (abs(points - centre) < size / 2).all(axis=-1)


def _slot(value: str) -> float:
    return text_width(value) + 7


def _point(pair: NDArray[np.float64]) -> Point:
    return float(pair[0]), float(pair[1])
