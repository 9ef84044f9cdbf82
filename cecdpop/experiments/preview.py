"""Something to look at while a sweep runs: a bar with the time left and, in a notebook, the curves so far."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import pandas as pd
from tqdm import tqdm

from cecdpop.experiments import plots
from cecdpop.experiments.measure import Row
from cecdpop.viz.style import paper_style

UNWATCHED = "CECDPOP_UNWATCHED"  # set for the kernels of a batch run, where nobody would see a picture
FIRST_SECONDS, PAUSE_SECONDS = 3, 6
FEW_ROWS = 60


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def progress_bar(name: str, work: Sequence[Any], unit: str = "instance", shown: bool = True) -> tqdm:
    """A progress bar: on standard error, except in a notebook, which would paint that as a warning."""
    layout = "{desc}: {percentage:3.0f}%|{bar:20}| {n_fmt} of {total_fmt} {unit}s, {remaining} left"
    pace = {"mininterval": 2, "smoothing": 0.3, "delay": 1, "bar_format": layout}
    file = sys.stdout if in_notebook() else sys.stderr
    return tqdm(work, name, unit=unit, file=file, leave=False, disable=not shown, **pace)


@contextmanager
def open_preview(varies: str, shown: bool) -> Iterator[Callable[[Sequence[Row]], None]]:
    """Yield a function that draws a sweep's rows so far, in a notebook. The picture goes at the end."""
    if not varies or not shown or not in_notebook() or os.environ.get(UNWATCHED):
        yield lambda _: None
        return
    from IPython.display import HTML, Image, display

    # Its place is taken now, since a picture that came later would cut the bar in two.
    handle = display(HTML(""), display_id=True)
    due = time.monotonic() + FIRST_SECONDS

    def show(rows: Sequence[Row]) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        so_far = pd.DataFrame(rows, columns=["x", "algorithm", "projected_seconds"]).dropna()
        if so_far.x.astype(str).nunique() > 1 or len(so_far) > FEW_ROWS:
            with paper_style():
                plots.draw_so_far(so_far, varies).savefig(png := BytesIO(), dpi=90)
            handle.update(Image(png.getvalue()))
            # Soon again while there is little to see, and seldom later, since drawing takes time.
            due = time.monotonic() + (PAUSE_SECONDS if len(so_far) > FEW_ROWS else 1)

    try:
        yield show
    finally:
        handle.update(HTML(""))
