"""Matrices, pairs of values and tables, as scenes."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from cecdpop.phases.agent import Mask
from cecdpop.viz.scene import Box, Line, Scene, Shape, Text, beside, caption, stacked, text_width

CELL = 20
ROW = 21
MOST_ROWS = 12

Look = Literal["plain", "faint", "one", "used", "pruned", "removed"]
USED, PRUNED = "blue: used", "grey: a value that is gone"
REMOVED = "struck out: a pair that a matrix rules out"
# A cell's fill, the colour of its text, and what a key says of it.
LOOKS = {
    "plain": ("paper", "ink", ()),
    "faint": ("paper", "faint", ()),
    "one": ("kept", "paper", ()),
    "used": ("kept", "paper", (USED,)),
    "pruned": ("shade", "faint", (PRUNED,)),
    "removed": ("paper", "faint", (REMOVED,)),
}


class Variable(NamedTuple):
    """A variable's name and values, as they are shown."""

    name: str
    values: tuple[str, ...]


def matrix_name(rows: Variable, columns: Variable) -> str:
    return f"M({rows.name}, {columns.name})"


def matrix(allowed: Mask, rows: Variable, columns: Variable, title: str = "") -> Scene:
    """A grid of ones and zeros."""
    one: tuple[str, Look] = "1", "one"
    zero: tuple[str, Look] = "0", "faint"
    cells = [[one if is_allowed else zero for is_allowed in row] for row in np.asarray(allowed)]
    return grid(cells, rows, columns, title or matrix_name(rows, columns))


def grid(cells: Sequence[Sequence[tuple[str, Look]]], rows: Variable, columns: Variable, title: str) -> Scene:
    """Each cell is a text and its look. Rows and columns are labelled by their values."""
    texts = [*columns.values, *(text for row in cells for text, _ in row)]
    cell = max(CELL, *(text_width(text, 11) + 6 for text in texts))
    left = max(text_width(label, 11) for label in (rows.name, *rows.values)) + 8
    width = left + cell * len(columns.values)
    shapes: list[Shape] = [
        Text((left + width) / 2, 6, columns.name, 11, "faint"),
        Text(left / 2, 22, rows.name, 11, "faint"),
    ]
    shapes += [Text(left + cell * (c + 0.5), 22, v, 11) for c, v in enumerate(columns.values)]
    shapes += [Text(left / 2, 42 + CELL * r, v, 11) for r, v in enumerate(rows.values)]
    for r, row in enumerate(cells):
        for c, (text, look) in enumerate(row):
            x, y, (fill, colour, key) = left + cell * (c + 0.5), 42 + CELL * r, LOOKS[look]
            shapes += [Box(x, y, cell, CELL, fill, key=key), Text(x, y, text, 11, colour)]
            if look == "removed":
                shapes.append(Line((x - cell / 2 + 2, y + 8), (x + cell / 2 - 2, y - 8), "active", 1.6))
    return stacked(caption(title), Scene(width, 32 + CELL * len(rows.values), shapes), gap=2)


def equation(left: Scene, operator: str, right: Scene, result: Scene) -> Scene:
    return beside(left, caption(operator, 20), right, caption("=", 20), result, gap=6, centred=True)


def pairs(allowed: Mask, left: Variable, right: Variable, title: str) -> Scene:
    """Two columns of values, with a line for each pair allowed."""
    side = max(text_width(label) for v in (left, right) for label in (v.name, *v.values)) + 10
    span, step = 90, 30
    shapes: list[Shape] = [
        Line((side, 36 + step * r), (side + span, 36 + step * c), "kept")
        for r, c in np.argwhere(allowed).tolist()
    ]
    for x, variable, lines in (side / 2, left, allowed), (1.5 * side + span, right, allowed.T):
        shapes.append(Text(x, 10, variable.name))
        for k, value in enumerate(variable.values):
            shapes.append(Box(x, 36 + step * k, side, 22, "paper", "ink" if lines[k].any() else "rule", 8))
            shapes.append(Text(x, 36 + step * k, value, 13, "ink" if lines[k].any() else "faint"))
    drawing = Scene(2 * side + span, 20 + step * max(allowed.shape), shapes)
    count = "1 pair" if allowed.sum() == 1 else f"{allowed.sum()} pairs"
    return stacked(caption(title), drawing, caption(count, 15))


def table(header: Sequence[str], rows: Sequence[Sequence[str]], marked: int | None = None) -> Scene:
    widths = [max(map(text_width, column)) + 18 for column in zip(header, *rows, strict=True)]
    edges = list(accumulate(widths))
    shapes: list[Shape] = [Line((0, ROW), (edges[-1], ROW), "rule")]
    for r, row in enumerate([header, *rows]):
        colour = "faint" if r == 0 else "active" if r - 1 == marked else "ink"
        y = ROW / 2 if r == 0 else ROW * (r + 0.5) + 2
        for text, edge, width in zip(row, edges, widths, strict=True):
            shapes.append(Text(edge - width / 2, y, text, 13, colour))
    return Scene(edges[-1], ROW * (len(rows) + 1) + 2, shapes)


def listing(header: Sequence[str], rows: Sequence[Sequence[str]], total: int | None = None) -> Scene:
    """A table's first rows, and a count of the rest of its `total`."""
    shown = table(header, rows[:MOST_ROWS])
    rest = (total or len(rows)) - MOST_ROWS
    return stacked(shown, caption(f"and {rest:,} more", colour="faint")) if rest > 0 else shown


def titled(title: str, scene: Scene, size: float = 13) -> Scene:
    return stacked(caption(title, size), scene, gap=size - 9)
