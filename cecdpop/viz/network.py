"""The scene of a constraint graph or pseudo-tree, with what its agents know."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import networkx as nx
import numpy as np

from cecdpop.graphs import to_networkx
from cecdpop.problem import Problem
from cecdpop.propagation import PseudoTree
from cecdpop.viz.scene import Box, Curve, Point, Scene, Text

WIDTH, HEIGHT, RADIUS = 520, 380, 17
LONGEST_NAME = 12


@dataclass(frozen=True)
class Marks:
    """What to show beside the variables."""

    left: Mapping[str, tuple[bool, ...]] = field(default_factory=dict)  # which values are not struck out
    notes: Mapping[str, str] = field(default_factory=dict)
    active: str | None = None
    message: tuple[str, str, str] | None = None  # sender, receiver, label


def short(name: object, length: int = LONGEST_NAME) -> str:
    return str(name) if len(str(name)) <= length else str(name)[: length - 1] + "…"


def network_scene(problem: Problem, tree: PseudoTree | None = None, marks: Marks | None = None) -> Scene:
    """With no tree, the constraint graph. Hard edges are blue and heavy; those outside the tree dashed."""
    graph, marks = to_networkx(problem), marks or Marks()
    leaves = set(problem.domains) - set(tree.parents.values()) if tree else set()
    scene = Scene(
        max(WIDTH, 60 * len(leaves)), max(HEIGHT, 46 * (tree.height + 2) if tree else 16 * len(graph))
    )
    at = _tree_layout(tree, scene) if tree else _graph_layout(graph, scene)

    def curve(x: str, y: str) -> tuple[Point, Point, Point]:
        middle = (at[x] + at[y]) / 2
        if tree is None or x == tree.parents[y] or y == tree.parents[x]:
            return at[x], middle, at[y]
        return at[x], _bend(at[x], at[y], [at[z] for z in at if z not in (x, y)]), at[y]

    labels = []
    for x, y, constraints in graph.edges(data="constraints"):
        start, control, end = curve(x, y)
        hard = [c for c in constraints if c.is_hard]
        outside = control != (start + end) / 2
        scene.add(Curve(start, end, "blue" if hard else "faint", 2.2 if hard else 1.2, outside, control))
        in_flight = marks.message is not None and {x, y} == set(marks.message[:2])
        if hard and hard[0].relation and len(graph.edges) <= 12 and not in_flight:
            labels.append(
                ((start + 2 * control + end) / 4, f" {hard[0].relation} ".join(map(short, hard[0].scope)))
            )
    for place, label in labels:
        scene.tag(place, label, colour="blue")
    if marks.message:
        _arrow(scene, *curve(*marks.message[:2]))
    for x, place in at.items():
        stroke = "orange" if x == marks.active else "ink"
        size = complex(max(2 * RADIUS, 7.6 * len(short(x)) + 12), 2 * RADIUS)
        scene.add(Box(place, size, "shade", stroke, RADIUS), Text(place, short(x), colour=stroke))
        _annotate(
            scene,
            problem,
            marks,
            x,
            place + 1j * (RADIUS + 13) if x in leaves else place + size.real / 2 + 7,
            x in leaves,
        )
    if marks.message:
        start, control, end = curve(*marks.message[:2])
        scene.tag((start + 2 * control + end) / 4, marks.message[2], colour="orange")
    return scene


def _bend(start: Point, end: Point, others: list[Point]) -> Point:
    """A control point that clears the other nodes: up or to the left if it can, as the labels are right."""
    normal = 1j * (end - start)
    normal *= 1 if normal.real + normal.imag < 0 else -1

    def clearance(control: Point) -> float:
        points = [
            (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end for t in np.linspace(0, 1, 15)
        ]
        return min([RADIUS + 6, *(abs(point - other) for point in points for other in others)])

    return max(((start + end) / 2 + bulge * normal for bulge in (0.42, -0.42, 0.7, -0.7)), key=clearance)


def _annotate(scene: Scene, problem: Problem, marks: Marks, x: str, place: Point, centred: bool) -> None:
    if x in marks.left:
        words = [short(value, 5) for value in problem.domains[x]]
        step = 6 + 7 * max(map(len, words))
        first = place - step * (len(words) - 1) / 2 if centred else place + step / 2
        for i, (word, left) in enumerate(zip(words, marks.left[x], strict=True)):
            scene.add(Text(spot := first + step * i, word, 13, "ink" if left else "faint"))
            if not left:
                scene.add(Curve(spot - 5 + 6j, spot + 5 - 6j, "orange", 1.6))
        place += 16j
    if x in marks.notes:
        scene.add(Text(place, short(marks.notes[x], 30), 11.5, "orange", 0.5 * centred))


def _arrow(scene: Scene, start: Point, control: Point, end: Point) -> None:
    heading = (end - control) / abs(end - control)
    tip = end - (RADIUS + 2) * heading
    scene.add(Curve(start, tip, "orange", 3.5, control=control))
    scene.add(*(Curve(tip, tip - heading * (11 + side * 6j), "orange", 3.5) for side in (1, -1)))


def _tree_layout(tree: PseudoTree, scene: Scene) -> dict[str, Point]:
    """Leaves side by side, and each parent midway between its outermost children."""
    down = nx.DiGraph((parent or "", x) for x, parent in tree.parents.items())
    column: dict[str, float] = {}
    leaves = 0
    for x in nx.dfs_postorder_nodes(down, ""):
        below = [column[child] for child in down[x]]
        column[x] = (min(below) + max(below)) / 2 if below else leaves + 0.5
        leaves += not below
    spacing, rise = min((scene.width - 30) / leaves, 190), min((scene.height - 90) / max(tree.height, 1), 140)
    return {
        x: complex(scene.width / 2 + spacing * (column[x] - leaves / 2), 26 + rise * depth)
        for x, depth in tree.depths.items()
    }


def _graph_layout(graph: nx.Graph, scene: Scene) -> dict[str, Point]:
    sparse = len(graph) <= 12 and len(graph.edges) <= len(graph) + 1 and nx.is_connected(graph)
    layout = nx.spring_layout(graph, seed=0, iterations=300) if sparse else nx.circular_layout(graph)
    half = complex(scene.width, scene.height) / 2
    return {x: half + complex(u * (half.real - 60), v * (half.imag - 30)) for x, (u, v) in layout.items()}
