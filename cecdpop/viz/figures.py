"""Still drawings: a problem's graph and trees, and the paper's Figs. 1-9."""

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cecdpop.arguments import checked
from cecdpop.errors import unknown
from cecdpop.problem import Problem
from cecdpop.propagation import propagate
from cecdpop.viz.network import Marks, network_scene
from cecdpop.viz.panels import table_scene
from cecdpop.viz.replay import AC, MATRICES, PAIRS, PATHS, Replay
from cecdpop.viz.scene import Scene, Text

TREES = {"dfs": "dpop", "bfs": "bfs-dpop"}
UNITS_AN_INCH, GAP = 110, 40
KEY = "Heavy blue: hard. Thin grey: soft."


def draw_graph(problem: Problem, ax: Axes | None = None) -> Axes:
    """Draw the constraint graph. Hard edges are heavy and blue. It stays legible up to some 30 variables."""
    checked(problem, None, None)
    return _on(ax, network_scene(problem))


def draw_tree(problem: Problem, kind: str = "bfs", root: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the ``bfs`` or ``dfs`` pseudo-tree that the solver builds. Cross and back edges are dashed."""
    return _on(ax, _tree(problem, kind, root))


def _tree(problem: Problem, kind: str, root: str | None) -> Scene:
    if kind not in TREES:
        raise unknown("kind of tree", kind, TREES)
    return network_scene(problem, propagate(problem, TREES[kind], root=root).tree)


def _on(ax: Axes | None, scene: Scene) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots()
    scene.draw(ax)
    return ax


def _figure(title: str, *rows: Sequence[tuple[str, Scene]]) -> Figure:
    """Rows of captioned scenes, all to one scale."""
    heights = [max(scene.height for _, scene in row) + 34 for row in rows]
    width, height = max(sum(scene.width + GAP for _, scene in row) for row in rows), sum(heights) + 46
    figure, top = Figure(figsize=(width / UNITS_AN_INCH, height / UNITS_AN_INCH)), 40.0
    figure.text(0.5, 1 - 10 / height, title, ha="center", va="top", fontsize=10.5)
    for row, row_height in zip(rows, heights, strict=True):
        left = (width + GAP - sum(scene.width + GAP for _, scene in row)) / 2
        for caption, scene in row:
            figure.text(
                (left + scene.width / 2) / width,
                1 - top / height,
                caption,
                ha="center",
                va="top",
                fontsize=8.5,
            )
            bottom = 1 - (top + 28 + scene.height) / height
            scene.draw(figure.add_axes((left / width, bottom, scene.width / width, scene.height / height)))
            left += scene.width + GAP
        top += row_height
    return figure


def background_figures(problem: Problem, root: str, soft_edge: tuple[str, str]) -> dict[str, Figure]:
    soft = next(c for c in problem.constraints if c.scope == soft_edge)
    first, second = (problem.domains[x] for x in soft_edge)
    rows = [(a, b, soft.table[i, j]) for i, a in enumerate(first) for j, b in enumerate(second)]
    table = table_scene(f"The soft constraint {soft.name}", (*soft_edge, "utility"), rows)
    return {
        "fig01": _figure("Fig. 1. A DCOP as a constraint graph", [(KEY, network_scene(problem))]),
        "fig02": _figure("Fig. 2. A table of utilities", [("", replace(table, height=66 + 21 * len(rows)))]),
        "fig03": _figure(
            "Fig. 3. The DFS pseudo-tree", [(f"{KEY} Dashed: back edge.", _tree(problem, "dfs", root))]
        ),
        "fig04": _figure(
            "Fig. 4. The BFS pseudo-tree", [(f"{KEY} Dashed: cross edge.", _tree(problem, "bfs", root))]
        ),
    }


def example_figures(problem: Problem, root: str) -> dict[str, Figure]:
    """Figs. 5-9, from the steps that the widget shows."""
    replay = Replay(problem, "cec-dpop", root)
    steps = {
        phase: [step for step in replay.steps if step.phase == phase]
        for phase in (AC, PATHS, MATRICES, PAIRS)
    }

    def tree(marks: Marks) -> Scene:
        return network_scene(problem, replay.pruned.tree, marks)

    sent = [(*s.marks.message, s.source.split()[-1]) for s in steps[PATHS] if s.marks.message]
    messages = Scene(440, 380)
    for i, (x, y, label, line) in enumerate(sent):
        cells = {20: f"{x} → {y}", 110: label, 330: f"line {line}"}
        messages.add(*(Text(complex(left, 16 + 25 * i), text, align=0) for left, text in cells.items()))
    products = [
        (f"{step.marks.active}: {step.source}", step.detail(height=185))
        for step in steps[MATRICES]
        if not step.marks.message
    ]
    before, after, paths = steps[AC][0].marks, steps[AC][-1].marks, Marks(notes=steps[PATHS][-1].marks.notes)
    return {
        "fig05": _figure(
            "Fig. 5. Building the pseudo-tree",
            [
                (f"(a) The constraint graph. {KEY}", network_scene(problem)),
                ("(b) The BFS tree. Dashed: cross edge.", tree(Marks())),
            ],
        ),
        "fig06": _figure(
            "Fig. 6. Arc consistency", [("(a) Before", tree(before)), ("(b) After", tree(after))]
        ),
        "fig07": _figure(
            "Fig. 7. Path construction",
            [("(a) The NEXT lists", tree(paths)), ("(b) The messages of Algorithm 1, in order", messages)],
        ),
        "fig08": _figure(
            "Fig. 8. Cross-edge consistency: every matrix operation (1: the pair is possible)",
            *(products[i : i + 2] for i in range(0, len(products), 2)),
        ),
        "fig09": _figure(
            "Fig. 9. The pairs left on the cross edge",
            [("A line is a possible pair of values.", s.detail()) for s in steps[PAIRS]],
        ),
    }
