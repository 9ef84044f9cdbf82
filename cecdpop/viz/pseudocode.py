"""The paper's Algorithms 1 and 2 in our own words, with the corrections that the solver makes."""

from cecdpop.viz.scene import Box, Scene, Shape, Text, css

TITLES = {1: "path construction", 2: "cross-edge consistency"}
# The first and last of the paper's lines, and what they do.
STEPS = {
    1: [
        (1, 3, "For each path that starts here, tell the parent where it ends."),
        (4, 5, "If no path starts here, tell the parent so."),
        (6, 8, "Note in NEXT each path that a child reports."),
        (9, 10, "Wait until every child has said that it is complete."),
        (11, 13, "Pass on to the parent each path that ends higher up."),
        (14, 14, "Tell the parent that this subtree is complete."),
    ],
    2: [
        (1, 3, "The root sends its children its values, as a diagonal matrix."),
        (4, 7, "Any other LCA starts its paths with its own diagonal matrix."),
        (8, 9, "Multiply the edge to the parent by the matrix that the parent sent."),
        (10, 11, "Send the matrix on to the next agent down the path."),
        (12, 13, "Send NULL to each child that is on no path."),
        (14, 15, "The two ends of a cross edge swap their matrices."),
        (16, 16, "Multiply the two halves, and keep the pairs that the edge allows too."),
    ],
}
WIDTH, ROW = 540, 20


def pseudocode(algorithm: int, line: int) -> Scene:
    """Draw every step of the algorithm, with the one that holds `line` highlighted."""
    shapes: list[Shape] = []
    for row, (lines, words, is_now) in enumerate(_rows(algorithm, line)):
        y, colour = ROW * (row + 0.5), "ink" if is_now else "faint"
        if is_now:
            shapes.append(Box(WIDTH / 2, y, WIDTH, ROW, "shade", "active", 4, 1.5))
        shapes += [Text(6, y, lines, 12, colour, True), Text(56, y, words, 13 if row else 12, colour, True)]
    return Scene(WIDTH, ROW * (len(STEPS[algorithm]) + 1), shapes)


def pseudocode_html(algorithm: int, line: int) -> str:
    """The same as text, which can wrap on a narrow page."""
    now = f"color:{css('ink')};background:{css('shade')};box-shadow:inset 0 0 0 1.5px {css('active')}"
    rows = (
        f'<div style="display:flex;padding:0 6px;border-radius:4px;{now if is_now else ""}">'
        f'<div style="flex:0 0 50px">{lines}</div><div>{words}</div></div>'
        for lines, words, is_now in _rows(algorithm, line)
    )
    look = f"max-width:{WIDTH}px;margin:0 auto 4px;font-size:13px;line-height:{ROW}px;color:{css('faint')}"
    return f'<div style="{look}">{"".join(rows)}</div>'


def _rows(algorithm: int, line: int) -> list[tuple[str, str, bool]]:
    """A heading and the steps, each with its lines, its words, and whether it holds this `line`."""
    return [
        ("lines", f"What each agent does in Algorithm {algorithm}, {TITLES[algorithm]}", False),
        *(
            (str(first) if first == last else f"{first}–{last}", words, first <= line <= last)
            for first, last, words in STEPS[algorithm]
        ),
    ]
