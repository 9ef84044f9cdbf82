"""The scenes beside the tree: matrices, the surviving pairs, and tables."""

from collections.abc import Sequence
from typing import NamedTuple

from cecdpop.phases.agent import Mask
from cecdpop.problem import Problem
from cecdpop.viz.network import HEIGHT, short
from cecdpop.viz.scene import Box, Curve, Point, Scene, Text

WIDTH = 440
TABLE_ROWS = 14


class Grid(NamedTuple):
    """A matrix with a row for each value of one variable, and a column for each of another."""

    title: str
    rows: str
    columns: str
    matrix: Mask


def blank() -> Scene:
    return Scene(WIDTH, HEIGHT)


def grids_scene(problem: Problem, grids: Sequence[Grid], operator: str = "", height: float = HEIGHT) -> Scene:
    """One matrix, or two operands and their result."""
    scene, y = Scene(WIDTH, height), min(height / 2 + 20, 170)
    if len(grids) == 1:
        _grid(scene, problem, grids[0], complex(WIDTH / 2, y), 160, "blue")
        return scene
    for x, grid, colour in zip((80, 231, 382), grids, ("blue", "blue", "orange"), strict=True):
        _grid(scene, problem, grid, complex(x, y), 100, colour)
    scene.add(Text(complex(146, y), operator, 20), Text(complex(297, y), "=", 20))
    return scene


def _grid(scene: Scene, problem: Problem, grid: Grid, centre: Point, side: float, colour: str) -> None:
    rows, columns = problem.domains[grid.rows], problem.domains[grid.columns]
    cell = min(side / max(len(rows), len(columns)), 32)
    first = centre - cell * complex(len(columns) - 1, len(rows) - 1) / 2
    top, size = complex(centre.real, first.imag - cell / 2), min(11.5, 0.75 * cell)
    scene.add(
        Text(top - 46j, short(grid.title, 22), 13),
        Text(top - 27j, short(f"{grid.rows} ↓   {grid.columns} →", 26), 11, "faint"),
    )
    for c, value in enumerate(columns):
        scene.add(Text(first + c * cell - 1j * (cell / 2 + 9), short(value, 3), size, "faint"))
    for r, value in enumerate(rows):
        scene.add(Text(first + 1j * r * cell - cell / 2 - 4, short(value, 3), size, "faint", 1))
        for c, allowed in enumerate(grid.matrix[r]):
            at = first + cell * complex(c, r)
            scene.add(Box(at, (cell - 1) * (1 + 1j), colour if allowed else "shade"))
            scene.add(Text(at, str(int(allowed)), size, "paper" if allowed else "faint"))


def pairs_scene(problem: Problem, stages: Sequence[Grid]) -> Scene:
    """For each stage, two columns of values with a line for each pair that is still possible."""
    scene = blank()
    for k, (title, x, y, matrix) in enumerate(stages):
        middle, last = WIDTH * (k + 0.5) / len(stages), k == len(stages) - 1
        step = min(230 / max(1, max(matrix.shape) - 1), 58)
        left, right = complex(middle - 42, 72), complex(middle + 42, 72)
        for r, c in zip(*matrix.nonzero(), strict=True):
            scene.add(Curve(left + 1j * step * r, right + 1j * step * c, "orange" if last else "blue"))
        for name, top, used in (x, left, matrix), (y, right, matrix.T):
            scene.add(Text(top - 26j, short(name, 8), 12))
            for i, value in enumerate(problem.domains[name]):
                at, ink = top + 1j * step * i, "ink" if used[i].any() else "faint"
                scene.add(Box(at, 24 + 22j, "paper", ink, 11), Text(at, short(value, 3), 12, ink))
        scene.add(
            Text(middle + 16j, title), Text(middle + 338j, f"{matrix.sum()} of {matrix.size} pairs", 14)
        )
        if k:
            scene.add(
                Text(middle + 360j, f"{1 - matrix.mean():.0%} fewer", 14, "orange" if last else "faint")
            )
    return scene


def table_scene(title: str, header: Sequence[object], rows: Sequence[Sequence[object]]) -> Scene:
    scene = Scene(WIDTH, HEIGHT, [Text(complex(WIDTH / 2, 16), title)])
    step = min(WIDTH / len(header), 110)
    left = (WIDTH - step * len(header)) / 2
    for r, row in enumerate([header, *rows[:TABLE_ROWS]]):
        if r % 2 == 0:
            scene.add(Box(complex(WIDTH / 2, 46 + 21 * r), complex(step * len(header), 21), "shade"))
        for c, cell in enumerate(row):
            text = short(f"{cell:.6g}" if isinstance(cell, float) else cell, int(step / 7.5))
            scene.add(Text(complex(left + step * (c + 0.5), 46 + 21 * r), text, 13, "ink" if r else "blue"))
    if len(rows) > TABLE_ROWS:
        scene.add(
            Text(complex(WIDTH / 2, HEIGHT - 14), f"and {len(rows) - TABLE_ROWS} more rows", 12, "faint")
        )
    return scene


def lines_scene(*lines: str) -> Scene:
    return Scene(
        WIDTH,
        HEIGHT,
        [Text(complex(20, 40 + 26 * i), short(t, 58), 13.5, align=0) for i, t in enumerate(lines[:13])],
    )
