"""How a step is laid out: as HTML for the widget and the page, and as a picture for stills."""

import textwrap
from bisect import bisect_right
from html import escape

from cecdpop.phases.matrices import Product
from cecdpop.phases.util import Util
from cecdpop.phases.value_removal import Removed
from cecdpop.viz.graphs import ACTIVE, HARD, MESSAGE, OUTSIDE, SOFT
from cecdpop.viz.panels import PRUNED, REMOVED, USED
from cecdpop.viz.pseudocode import pseudocode, pseudocode_html
from cecdpop.viz.replay import PHASES, Replay, Step
from cecdpop.viz.scene import LEAST_SCALE, Box, Line, Scene, Shape, Text, css, moved, stacked, to_svg
from cecdpop.viz.tour import tour

SECONDS_A_STEP = 2  # when playing
LEAST_HEIGHT = 340
LEAST_WIDTHS = 420, 560  # of the two panels


class Frames:
    """The steps of a replay, or of its short tour. All have room for the tallest tree and pseudocode."""

    def __init__(self, replay: Replay, is_tour: bool = False) -> None:
        self.ideas = tour(replay) if is_tour else {}
        self.positions = list(self.ideas or range(len(replay.steps)))  # of its steps, in the replay
        self.steps = [replay.steps[k] for k in self.positions]
        self.button_text = "Show the short tour" if is_tour else f"Show all {len(self.steps)} steps"
        # A deep tree is given the room that it needs, since shrinking would make it illegible.
        scenes = [replay.diagram.scene()]
        scenes += [_detail(replay.steps[k]) for k in replay.starts.values() if replay.steps[k].place]
        self.tree_width = max(LEAST_WIDTHS[0], scenes[0].width)
        self.height = max(LEAST_HEIGHT, *(scene.height + 10 for scene in scenes))

    def html(self, position: int) -> str:
        step = self.steps[position]
        faint = f"color:{css('faint')};min-height:22px"
        heading = "font-weight:600;min-height:22px" if self.ideas else faint
        panel = f"min-height:{self.height:.0f}px;min-width:0;overflow:auto"
        diagram, detail = step.diagram(), step.detail()
        left, right = LEAST_SCALE * (self.tree_width + 8), LEAST_SCALE * LEAST_WIDTHS[1]
        code = pseudocode_html(*step.place) if step.place else ""
        return (
            f'<div style="line-height:21px;color:{css("ink")}">'
            f'<div style="{heading}">{self._heading(position)}</div>'
            f'<div role="status" style="min-height:63px;font-size:15px">{escape(step.sentence)}</div>'
            '<div style="display:flex;flex-wrap:wrap;gap:0 16px">'
            f'<div style="flex:1 1 {left:.0f}px;{panel}">{to_svg(diagram)}</div>'
            f'<div style="flex:2 1 {right:.0f}px;{panel}">{code}{to_svg(detail)}</div>'
            f'</div><div style="{faint}">{key_of(diagram, detail)}</div></div>'
        )

    def picture(self, position: int) -> Scene:
        """The step under a drawing of the widget's controls."""
        step = self.steps[position]
        diagram, detail = step.diagram(), _detail(step)
        left, right = max(LEAST_WIDTHS[0], diagram.width), max(LEAST_WIDTHS[1], detail.width)
        width, bottom = left + right, 154 + max(self.height, diagram.height, detail.height)
        shapes = self._controls(position, width)
        shapes.append(Text(0, 76, self._heading(position), 13, "ink" if self.ideas else "faint", starts=True))
        for row, line in enumerate(textwrap.wrap(step.sentence, int(width / 7.8))):
            shapes.append(Text(0, 98 + 19 * row, line, 14, starts=True))
        shapes += moved(diagram.shapes, (left - diagram.width) / 2, 154)
        shapes += moved(detail.shapes, left + (right - detail.width) / 2, 154)
        shapes.append(Text(0, bottom + 6, key_of(diagram, detail), 12, "faint", starts=True))
        return Scene(width, bottom + 10, shapes)

    def telling_position(self) -> int:
        """The step that makes the best still: the last removal of a value, product or UTIL table."""
        for kind in Removed, Product, Util:
            if found := [
                k for k, s in enumerate(self.steps) if s.event and isinstance(s.event.content, kind)
            ]:
                return found[-1]
        return 0

    def nearest(self, position: int) -> int:
        """The last of these steps that is not after this position in the replay."""
        return bisect_right(self.positions, position) - 1

    def _heading(self, position: int) -> str:
        step = self.steps[position]
        about = [self.ideas[self.positions[position]]] if self.ideas else [PHASES[step.phase], step.line]
        return " · ".join(filter(None, [f"Step {position + 1} of {len(self.steps)}", *about]))

    def _controls(self, position: int, width: float) -> list[Shape]:
        def button(column: int, y: float, label: str, is_on: bool = False) -> list[Shape]:
            fill, ink = ("kept", "paper") if is_on else ("shade", "ink")
            return [
                Box(42 + 88 * column, y, 84, 26, fill, fill, 2),
                Text(42 + 88 * column, y, label, 13, ink),
            ]

        shapes = button(0, 45, "Back") + button(1, 45, "Next")
        for column, phase in enumerate(PHASES):
            shapes += button(column, 13, phase, phase == self.steps[position].phase)
        start, end = 196, width - 10
        knob = start + (end - start) * position / (len(self.steps) - 1)
        return [*shapes, Line((start, 45), (end, 45), "rule", 4), Box(knob, 45, 16, 16, "paper", "faint", 8)]


def key_of(diagram: Scene, detail: Scene) -> str:
    """The key to what these two show. To keep to a line, a table's colours take the place of the edges."""
    wanted = (USED, PRUNED, REMOVED) if detail.key else (HARD, SOFT, OUTSIDE)
    return " · ".join(words for words in (*wanted, ACTIVE, MESSAGE) if words in diagram.key | detail.key)


def _detail(step: Step) -> Scene:
    return stacked(pseudocode(*step.place), step.detail(), gap=8) if step.place else step.detail()
