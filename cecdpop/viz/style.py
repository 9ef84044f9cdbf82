"""One look for every figure."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import pandas as pd
import seaborn as sns
from matplotlib import style
from matplotlib.figure import Figure

from cecdpop.paths import out_folder
from cecdpop.replacing import replacing, write_file
from cecdpop.solving.algorithms import BUILT_IN, known_names


class Style(NamedTuple):
    colour: str
    marker: str
    line: Any  # a line style of matplotlib's: a name, or an offset with dashes


#: Each algorithm's colour, marker and line style. The colours are Okabe and Ito's colour-blind palette, and
#: the markers and lines tell the algorithms apart in greyscale too.
STYLES = {
    "dpop": Style("#0072B2", "s", "--"),
    "bfs-dpop": Style("#56B4E9", "D", ":"),
    "brc-dpop": Style("#009E73", "^", "-."),
    "h-dpop": Style("#CC79A7", "v", "--"),
    "cec-dpop": Style("#D55E00", "o", "-"),
    "cec-bnb": Style("#444444", "*", ":"),
    "agent-bnb": Style("#000000", "P", "-"),
}

# Our other algorithms, in the order of their list.
_OTHERS = [
    Style("#E69F00", "P", "-"),
    Style("#882255", "X", "--"),
    Style("#999933", "<", "-."),
    Style("#332288", ">", ":"),
    Style("#44AA99", "h", "-"),
    Style("#AA4499", "p", "--"),
]
# For plug-ins, and algorithms with a step switched off. No built-in algorithm has any of these dashes.
SPARE = [
    Style("#6A3D9A", "d", (0, (8, 2))),
    Style("#8C510A", "H", (0, (5, 1.2, 1, 1.2, 1, 1.2))),
    Style("#E7298A", "8", (0, (2, 1))),
    Style("#808080", "X", (0, (8, 1.5, 3, 1.5))),
    Style("#B8A000", "p", (0, (1, 1, 1, 3))),
    Style("#001F54", "h", (0, (4, 3.5))),
]


def style_of(name: str) -> Style:
    """Give the colour, marker and line style of the algorithm of this `name`."""
    return styles_of([name])[name]


def styles_of(names: Iterable[str]) -> dict[str, Style]:
    """An algorithm looks the same in every figure. One with a step switched off takes a look that is free."""
    names = list(names)
    built_in = STYLES | dict(zip([name for name in BUILT_IN if name not in STYLES], _OTHERS, strict=True))
    others = [name for name in dict.fromkeys([*known_names(), *names]) if name not in built_in]
    return {name: built_in.get(name) or _spare(others.index(name)) for name in names}


def _spare(number: int) -> Style:
    """Once the colours run out, each comes back with other dashes and another marker."""
    turn, place = divmod(number, len(SPARE))
    return SPARE[(place + turn) % len(SPARE)]._replace(colour=SPARE[place].colour)


def plain_text(words: str) -> str:
    """A user's name, safe from being read as a formula, or hidden from a legend."""
    return re.sub("^_", "\N{ZERO WIDTH SPACE}_", words.replace("$", r"\$"))


def _settings() -> dict[Any, Any]:
    axes = sns.axes_style("whitegrid", {"grid.color": "0.9", "font.sans-serif": ["DejaVu Sans"]})
    return {**axes, **sns.plotting_context("paper"), "figure.dpi": 110}


@contextmanager
def paper_style() -> Iterator[None]:
    """Use the project's fonts and grid within a ``with`` block, whatever the user's own settings are."""
    with style.context(["default", _settings()]):
        yield


def use_paper_style() -> None:
    """For the rest of a notebook."""
    style.use(["default", _settings()])


def save_figure(figure: Figure, folder: str | Path, name: str, plotted: pd.DataFrame | None = None) -> Path:
    """Write a `figure` as PDF and PNG, and the `plotted` numbers as CSV. Return the PNG's path.

    The files have this `name`, and go in the `folder`.

    They hold no dates or versions, so that equal figures give equal files.
    """
    stem = out_folder(folder) / name
    stem.parent.mkdir(parents=True, exist_ok=True)
    # Without hinting, its text is as wide as in the PDF, so that one layout suits both.
    with mpl.rc_context({"text.hinting": "no_hinting"}), replacing(f"{stem}.png") as unfinished:
        figure.savefig(unfinished, dpi=160, metadata={"Software": None})
    with _keep_layout(figure), mpl.rc_context({"pdf.fonttype": 42}), replacing(f"{stem}.pdf") as unfinished:
        figure.savefig(unfinished, metadata={"CreationDate": None})
    if plotted is not None:
        write_file(f"{stem}.csv", plotted.to_csv(index=False, float_format="%.10g", lineterminator="\n"))
    return Path(f"{stem}.png")


@contextmanager
def _keep_layout(figure: Figure) -> Iterator[None]:
    """Draw a figure as it was last laid out. Working out the layout again would take longer than drawing."""
    engine = figure.get_layout_engine()
    with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)
        try:
            yield
        finally:
            figure.set_layout_engine(engine)
