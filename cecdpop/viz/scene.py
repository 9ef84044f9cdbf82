"""A drawing as a list of shapes, so that the widget (SVG) and the figures (matplotlib) show the same."""

import re
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

Point = complex  # x + yj, with y downward

# For each role: its colour on paper, and the JupyterLab variable that follows the theme.
COLOURS = {
    "ink": ("#1a1a1a", "--jp-ui-font-color0"),
    "faint": ("#777777", "--jp-ui-font-color2"),
    "paper": ("#ffffff", "--jp-layout-color0"),
    "shade": ("#eeeeee", "--jp-layout-color2"),
    "blue": ("#0072B2", "--jp-brand-color1"),
    "orange": ("#D55E00", "--jp-warn-color1"),
}


class Curve(NamedTuple):
    start: Point
    end: Point
    colour: str = "ink"
    width: float = 1.2
    dashed: bool = False
    control: Point | None = None


class Box(NamedTuple):
    centre: Point
    size: Point
    fill: str
    stroke: str | None = None
    radius: float = 0


class Text(NamedTuple):
    at: Point
    text: str
    size: float = 13
    colour: str = "ink"
    align: float = 0.5  # the share of its width that lies left of `at`


@dataclass
class Scene:
    width: float
    height: float
    shapes: list[Curve | Box | Text] = field(default_factory=list)

    def add(self, *shapes: Curve | Box | Text) -> None:
        self.shapes += shapes

    def tag(self, at: Point, text: str, size: float = 12, colour: str = "ink") -> None:
        """Text on a patch of background, to be read on top of a line."""
        self.add(
            Box(at, complex(0.6 * size * len(text) + 6, size + 5), "paper", radius=4),
            Text(at, text, size, colour),
        )

    def svg(self) -> str:
        return (
            f'<svg viewBox="0 0 {self.width} {self.height}" font-family="sans-serif" '
            f'style="width:{self.width}px;min-width:0">{"".join(map(_element, self.shapes))}</svg>'
        )

    def draw(self, ax: Axes) -> None:
        """Text is drawn as outlines, so that it scales with the rest on axes of any size."""
        ax.set(xlim=(0, self.width), ylim=(self.height, 0), aspect="equal")
        ax.set_axis_off()
        for shape in self.shapes:
            ax.add_artist(_patch(shape)).set_clip_on(False)


def _css(role: str | None) -> str:
    return "none" if role is None else "var({1},{0})".format(*COLOURS[role])


def _element(shape: Curve | Box | Text) -> str:
    match shape:
        case Curve(start, end, colour, width, dashed, control):
            a, c, b = (f"{p.real:.1f} {p.imag:.1f}" for p in (start, control or start, end))
            style = f"fill:none;stroke:{_css(colour)};stroke-width:{width}" + ";stroke-dasharray:6 4" * dashed
            return f'<path d="M{a} Q{c} {b}" style="{style}"/>'
        case Box(centre, size, fill, stroke, radius):
            corner = centre - size / 2
            return (
                f'<rect x="{corner.real:.1f}" y="{corner.imag:.1f}" rx="{radius}" '
                f'width="{size.real:.1f}" height="{size.imag:.1f}" '
                f'style="fill:{_css(fill)};stroke:{_css(stroke)};stroke-width:1.3"/>'
            )
        case Text(at, text, size, colour, align):
            anchor = ("start", "middle", "end")[round(2 * align)]
            return (
                f'<text x="{at.real:.1f}" y="{at.imag + 0.35 * size:.1f}" font-size="{size}" '
                f'text-anchor="{anchor}" style="fill:{_css(colour)}">{as_html(text)}</text>'
            )


def as_html(text: str) -> str:
    """Escaped, and with MathJax's delimiters broken by an invisible character."""
    return re.sub(r"\\", "\\\\&#8288;", escape(text)).replace("$", "&#65284;")


def _patch(shape: Curve | Box | Text) -> PathPatch | FancyBboxPatch:
    match shape:
        case Curve(start, end, colour, width, dashed, control):
            points = [(p.real, p.imag) for p in (start, control or start, end)]
            path, style = Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3]), "--" if dashed else "-"
            return PathPatch(path, fill=False, color=COLOURS[colour][0], lw=0.7 * width, ls=style)
        case Box(centre, size, fill, stroke, radius):
            corner, edge = centre - size / 2, COLOURS[stroke][0] if stroke else "none"
            style = f"round,pad=0,rounding_size={radius}" if radius else "square,pad=0"
            box = (corner.real, corner.imag), size.real, size.imag, style
            return FancyBboxPatch(*box, facecolor=COLOURS[fill][0], edgecolor=edge, lw=0.9)
        case Text(at, text, height, colour, align):
            plain = "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")
            outline = TextPath(
                (0, 0), plain.strip() or "?", 0.92 * height, FontProperties(family="DejaVu Sans")
            )
            left = at.real - align * max(x for x, _ in outline.vertices.tolist())
            place = Affine2D().scale(1, -1).translate(left, at.imag + 0.35 * height)
            return PathPatch(outline.transformed(place), color=COLOURS[colour][0], lw=0)
