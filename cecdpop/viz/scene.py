"""A drawing as plain shapes, so that the widget (SVG) and the figures (matplotlib) show the same thing.

Lengths are in pixels, with y downward. A colour is a role from `COLOURS`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from html import escape
from io import BytesIO
from typing import NamedTuple

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch
from matplotlib.path import Path

Point = tuple[float, float]

# On paper, and the variable that replaces it in a JupyterLab theme.
COLOURS = {
    "ink": ("#212121", "--jp-content-font-color1"),
    "faint": ("#757575", "--jp-content-font-color2"),
    "rule": ("#bdbdbd", "--jp-border-color1"),
    "paper": ("#ffffff", "--jp-layout-color0"),
    "kept": ("#0072b2", "--jp-brand-color1"),
    "active": ("#d55e00", "--jp-warn-color0"),
    "shade": ("#eeeeee", "--jp-layout-color2"),
}
PIXELS_PER_INCH = 100
MARGIN = 4  # around an SVG image
LEAST_SCALE = 0.85  # a smaller picture would be illegible


class Text(NamedTuple):
    x: float
    y: float
    text: str
    size: float = 13
    colour: str = "ink"
    starts: bool = False  # at x, instead of being centred there


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str = "paper"
    colour: str = "rule"
    radius: float = 0
    weight: float = 1
    key: tuple[str, ...] = ()  # what its look means, for the picture's key


class Line(NamedTuple):
    """Straight, or a quadratic curve drawn towards `control`."""

    start: Point
    end: Point
    colour: str = "ink"
    weight: float = 1.4
    dashed: bool = False
    control: Point | None = None
    key: tuple[str, ...] = ()


Shape = Text | Box | Line


@dataclass(frozen=True)
class Scene:
    """Texts and boxes are placed by their centres. Later shapes cover earlier ones."""

    width: float
    height: float
    shapes: list[Shape]
    parts: tuple["Scene", ...] = ()  # if it is a row of these, a narrow page may break it between them

    @property
    def key(self) -> set[str]:
        """What the looks of its shapes mean. So a key can list just what its picture has."""
        return {words for shape in self.shapes if not isinstance(shape, Text) for words in shape.key}


def text_width(text: str, size: float = 13) -> float:
    return 0.6 * size * len(text)


def short(value: object, most: int = 12) -> str:
    """A label of at most `most` characters. It loses its middle, since names tend to differ at an end."""
    text = " ".join((f"{value:.6g}" if isinstance(value, float) else str(value)).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def caption(text: str, size: float = 13, colour: str = "ink") -> Scene:
    width = text_width(text, size) + 4
    return Scene(width, 1.6 * size, [Text(width / 2, 0.8 * size, text, size, colour)])


def beside(*scenes: Scene, gap: float = 16, centred: bool = False) -> Scene:
    height, x, shapes = max(scene.height for scene in scenes), 0.0, list[Shape]()
    for scene in scenes:
        shapes += moved(scene.shapes, x, (height - scene.height) / 2 if centred else 0)
        x += scene.width + gap
    parts = [_padded(scene, gap, height if centred else scene.height) for scene in scenes]
    return Scene(x - gap, height, shapes, tuple(parts))


def stacked(*scenes: Scene, gap: float = 6) -> Scene:
    width, y, shapes = max(scene.width for scene in scenes), 0.0, list[Shape]()
    for scene in scenes:
        shapes += moved(scene.shapes, (width - scene.width) / 2, y)
        y += scene.height + gap
    return Scene(width, y - gap, shapes)


def wrapped(scenes: Sequence[Scene], width: float, gap: float = 16) -> Scene:
    """Side by side, in as many rows as it takes to stay within `width`."""
    rows = [scenes[0]]
    for scene in scenes[1:]:
        if rows[-1].width + gap + scene.width <= width:
            rows[-1] = beside(rows[-1], scene, gap=gap)
        else:
            rows.append(scene)
    parts = tuple([_padded(scene, gap, scene.height) for scene in scenes])
    return replace(stacked(*rows, gap=gap / 2), parts=parts)


def _padded(scene: Scene, gap: float, height: float) -> Scene:
    """The scene in the middle of this `height`, and so wide that its image keeps the `gap` to the next."""
    more = max(0, gap - 2 * MARGIN)
    return Scene(scene.width + more, height, moved(scene.shapes, more / 2, (height - scene.height) / 2))


def moved(shapes: Iterable[Shape], dx: float, dy: float) -> list[Shape]:
    def shift(point: Point) -> Point:
        return point[0] + dx, point[1] + dy

    return [
        s._replace(start=shift(s.start), end=shift(s.end), control=s.control and shift(s.control))
        if isinstance(s, Line)
        else s._replace(x=s.x + dx, y=s.y + dy)
        for s in shapes
    ]


def css(colour: str) -> str:
    on_paper, variable = COLOURS[colour]
    return f"var({variable},{on_paper})"


def to_svg(scene: Scene) -> str:
    """Images that shrink a little to fit their container. In a narrower one, the scene's parts wrap."""
    images = []
    for part in scene.parts or [scene]:
        width, height = part.width + 2 * MARGIN, part.height + 2 * MARGIN
        share = 100 * width / (scene.width + 8 * MARGIN)
        images.append(
            f'<svg viewBox="-{MARGIN} -{MARGIN} {width:.0f} {height:.0f}" text-anchor="middle" '
            f'style="flex:none;width:clamp({LEAST_SCALE * width:.0f}px,{share:.1f}%,{width:.0f}px)">'
            f"{''.join(map(_element, part.shapes))}</svg>"
        )
    row = "display:flex;flex-wrap:wrap;justify-content:safe center;align-items:flex-start"
    return f'<div style="{row}">{"".join(images)}</div>'


def _element(s: Shape) -> str:
    if isinstance(s, Text):
        anchor = ";text-anchor:start" if s.starts else ""
        return (
            f'<text x="{s.x:.1f}" y="{s.y:.1f}" dy=".35em" font-size="{s.size}" '
            f'style="fill:{css(s.colour)}{anchor}">{escape(s.text)}</text>'
        )
    stroke = f"stroke:{css(s.colour)};stroke-width:{s.weight}"
    if isinstance(s, Box):
        return (
            f'<rect x="{s.x - s.width / 2:.1f}" y="{s.y - s.height / 2:.1f}" width="{s.width:.1f}" '
            f'height="{s.height:.1f}" rx="{s.radius}" style="fill:{css(s.fill)};{stroke}"/>'
        )
    start, control, end = (f"{x:.1f} {y:.1f}" for x, y in (s.start, s.control or s.start, s.end))
    dashes = ";stroke-dasharray:6 4" if s.dashed else ""
    return f'<path d="M{start}Q{control} {end}" style="fill:none;{stroke}{dashes}"/>'


def to_axes(scene: Scene, ax: Axes | None = None) -> Axes:
    """Fit the scene to `ax`, or to a new pyplot figure of its natural size."""
    width, height = scene.width + 24, scene.height + 24
    if ax is None:
        from matplotlib import pyplot as plt

        size = width / PIXELS_PER_INCH, height / PIXELS_PER_INCH
        ax = plt.figure(figsize=size, layout="none").add_axes((0, 0, 1, 1))
    ax.set(xlim=(-12, width - 12), ylim=(height - 12, -12), aspect="equal")
    ax.set_axis_off()
    points = 72 / ax.figure.dpi * min(ax.bbox.width / width, ax.bbox.height / height)
    for order, s in enumerate(scene.shapes):
        colour = COLOURS[s.colour][0]
        if isinstance(s, Text):
            align = "left" if s.starts else "center"
            font = {"size": s.size * points, "color": colour, "ha": align, "va": "center_baseline"}
            ax.text(s.x, s.y, s.text, font, parse_math=False, zorder=order)
            continue
        patch: FancyBboxPatch | PathPatch
        if isinstance(s, Box):
            corner, shape = (s.x - s.width / 2, s.y - s.height / 2), f"round,pad=0,rounding_size={s.radius}"
            patch = FancyBboxPatch(corner, s.width, s.height, shape, facecolor=COLOURS[s.fill][0])
        else:
            path = Path([s.start, s.control or s.start, s.end], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
            patch = PathPatch(path, fill=False, linestyle="--" if s.dashed else "-")
        patch.set(edgecolor=colour, linewidth=s.weight * points, zorder=order)
        ax.add_artist(patch)
    return ax


def to_figure(scene: Scene) -> Figure:
    figure = to_axes(scene).figure
    assert isinstance(figure, Figure)
    return figure


@style.context("default")
def to_png(scene: Scene, dpi: int = PIXELS_PER_INCH) -> bytes:
    """Drawn without pyplot, so that a notebook does not show it a second time."""
    size = (scene.width + 24) / PIXELS_PER_INCH, (scene.height + 24) / PIXELS_PER_INCH
    figure = Figure(figsize=size)
    to_axes(scene, figure.add_axes((0, 0, 1, 1)))
    return png_of(figure, dpi)


def png_of(figure: Figure, dpi: int) -> bytes:
    file = BytesIO()
    figure.savefig(file, format="png", dpi=dpi, metadata={"Software": None})
    return file.getvalue()
