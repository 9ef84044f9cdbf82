"""One look for every figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure


class Style(NamedTuple):
    colour: str
    marker: str
    line: str


# Okabe and Ito's colour-blind palette. Markers and lines tell the algorithms apart in greyscale too.
STYLES = {
    "dpop": Style("#0072B2", "s", "--"),
    "bfs-dpop": Style("#56B4E9", "D", ":"),
    "brc-dpop": Style("#009E73", "^", "-."),
    "h-dpop": Style("#CC79A7", "v", "--"),
    "cec-dpop": Style("#D55E00", "o", "-"),
    "cec-bnb": Style("#444444", "*", ":"),
}


@contextmanager
def paper_style() -> Iterator[None]:
    with (
        sns.axes_style("whitegrid", {"grid.color": "0.9", "font.sans-serif": ["DejaVu Sans"]}),
        sns.plotting_context("paper"),
        mpl.rc_context({"figure.dpi": 110}),
    ):
        yield


def save_figure(figure: Figure, folder: str | Path, name: str, plotted: pd.DataFrame | None = None) -> Path:
    """Write name.pdf and name.png, and the `plotted` numbers as name.csv. Returns the PNG's path.

    They hold no dates or versions, so that equal figures give equal files.
    """
    Path(folder).mkdir(parents=True, exist_ok=True)
    with mpl.rc_context({"pdf.fonttype": 42}):
        figure.savefig(Path(folder, f"{name}.pdf"), metadata={"CreationDate": None})
    figure.savefig(Path(folder, f"{name}.png"), dpi=160, metadata={"Software": None})
    if plotted is not None:
        plotted.to_csv(Path(folder, f"{name}.csv"), index=False, float_format="%.10g")
    return Path(folder, f"{name}.png")
