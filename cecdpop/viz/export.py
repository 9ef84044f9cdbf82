"""A replay as files that need no kernel: a page to step through, and a moving picture."""

import json
import re
from html import escape
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from string import Template

from PIL import Image

from cecdpop.replacing import replacing, write_file
from cecdpop.viz.frames import SECONDS_A_STEP, Frames
from cecdpop.viz.replay import Replay
from cecdpop.viz.scene import to_png

GIF_COLOURS = 32


def save_page(replay: Replay, path: Path, title: str, introduction: str) -> None:
    """One HTML file, which shows what the widget shows and loads nothing else."""
    short, whole = Frames(replay, is_tour=True), Frames(replay)
    # The steps share most of their elements, so each is stored once and a step lists their numbers.
    numbers: dict[str, int] = {}

    def pieces(html: str) -> list[int]:
        return [numbers.setdefault(piece, len(numbers)) for piece in re.split(r"(?=<[^/])", html)]

    views = [
        {
            "steps": [pieces(frames.html(k)) for k in range(len(frames.steps))],
            "phases": [step.phase for step in frames.steps],
            "positions": frames.positions,
            "buttonText": frames.button_text,
        }
        for frames in (short, whole)
    ]
    run = {"pieces": list(numbers), "views": views, "milliseconds": 1000 * SECONDS_A_STEP}
    page = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        introduction=escape(introduction),
        first=short.html(0),
        # A user's text is already escaped inside each piece, so none can close the script.
        run=json.dumps(run, separators=(",", ":"), ensure_ascii=False),
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, page)


def save_gif(replay: Replay, path: Path) -> None:
    """Write the short tour as a picture that loops."""
    frames = Frames(replay, is_tour=True)
    pictures = [
        Image.open(BytesIO(to_png(frames.picture(k)))).convert("RGB") for k in range(len(frames.steps))
    ]
    width, height = max(p.width for p in pictures), max(p.height for p in pictures)
    # All are reduced as one strip, so that they share a palette and only what changes is stored.
    strip = Image.new("RGB", (width, height * len(pictures)), "white")
    for k, picture in enumerate(pictures):
        strip.paste(picture, (0, height * k))
    strip = strip.quantize(GIF_COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    first, *rest = (strip.crop((0, height * k, width, height * (k + 1))) for k in range(len(pictures)))
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as unfinished:
        first.save(unfinished, save_all=True, append_images=rest, duration=1000 * SECONDS_A_STEP, loop=0)
