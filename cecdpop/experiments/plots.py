"""The usual plots of a comparison: problems solved against time, paired times, and time against a setting."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cecdpop.experiments.store import ANSWERED
from cecdpop.experiments.tasks import ERROR
from cecdpop.solving.algorithms import label
from cecdpop.viz.style import paper_style, plain_text, save_figure, styles_of

SHORTEST = 1e-6  # seconds; a log scale has no place for 0
IN_A_ROW = 3


def save_all(runs: pd.DataFrame, out: Path, varies: str = "") -> None:
    runs = runs[runs.status != ERROR]
    runs = runs.assign(seconds=runs.cpu_seconds.where(runs.status.isin(ANSWERED)).clip(lower=SHORTEST))
    for stale in (
        out / f"{name}.{kind}" for name in ("solved", "scatter", "sweep") for kind in ("png", "pdf")
    ):
        stale.unlink(missing_ok=True)
    if runs.empty:
        return
    with paper_style():
        save_figure(solved(runs), out, "solved")
        if runs.algorithm.nunique() > 1:
            save_figure(scatter(runs), out, "scatter")
        if varies:
            save_figure(against(runs, varies), out, "sweep")


def solved(runs: pd.DataFrame) -> Figure:
    figure, total = Figure(figsize=(7.2, 4), layout="constrained"), runs.problem.nunique()
    ax, (least, most), handles = figure.subplots(), _span(runs), []
    for name, style in styles_of(runs.algorithm.unique()).items():
        times = np.sort(runs.seconds[runs.algorithm == name].dropna())
        text = plain_text(f"{label(name)}: {len(times)}")
        counts = [*range(len(times) + 1), len(times)]
        look: dict[str, Any] = {
            "color": style.colour,
            "ls": style.line,
            "marker": style.marker,
            "ms": 4,
            "label": text,
        }
        marked = list(range(1, len(times) + 1, max(1, total // 12)))
        handles += ax.step([least, *times, most], counts, where="post", markevery=marked, **look)
    ax.set(xscale="log", xlim=(least, most), ylim=(0, 1.04 * total))
    ax.set(xlabel="CPU seconds for one problem (log scale)", ylabel="Problems solved in that time")
    ax.set_title(f"Problems solved, of {total}: higher is better")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(handles=handles, loc="outside right upper", frameon=False, title="Solved in all")
    return figure


def scatter(runs: pd.DataFrame) -> Figure:
    """Each algorithm against CeC-DPOP or, without that, against the first."""
    styles = styles_of(runs.algorithm.unique())
    base = "cec-dpop" if "cec-dpop" in styles else next(iter(styles))
    others, times = (
        [name for name in styles if name != base],
        runs.pivot(index="problem", columns="algorithm"),
    )
    (least, edge), columns = _span(runs), min(len(others), IN_A_ROW)
    rows = -(-len(others) // columns)
    figure = Figure(figsize=(max(5.5, 3 * columns), 0.6 + 2.9 * rows), layout="constrained")
    for place, name in enumerate(others, 1):
        ax, pair = figure.add_subplot(rows, columns, place), times["seconds"][[base, name]].dropna(how="all")
        whole, colour = pair.notna().all(axis=1), styles[name].colour
        ax.plot([least, edge], [least, edge], color="0.6", lw=0.8)
        ax.plot([least, edge, edge], [edge, edge, least], color="0.6", lw=0.8, ls=":")
        ax.plot(pair[base][whole], pair[name][whole], styles[name].marker, color=colour, ms=4, alpha=0.8)
        ax.plot(pair[base][~whole].fillna(edge), pair[name][~whole].fillna(edge), "x", color=colour, ms=5)
        ax.set(xscale="log", yscale="log", xlim=(least, 2 * edge), ylim=(least, 2 * edge), box_aspect=1)
        ax.set(xlabel=plain_text(f"{label(base)} (CPU s)"), ylabel=plain_text(f"{label(name)} (CPU s)"))
    words = f"Each mark is a problem. Above the diagonal, {label(base)} is faster."
    figure.suptitle(
        plain_text(f"{words}\nA cross on a dotted edge: that algorithm did not solve it."), fontsize=9.5
    )
    return figure


def against(runs: pd.DataFrame, varies: str) -> Figure:
    figure = Figure(figsize=(7.2, 4), layout="constrained")
    ax, handles = figure.subplots(), []
    if not pd.api.types.is_numeric_dtype(runs.x):
        runs = runs.assign(x=runs.x.map(lambda x: plain_text(str(x))))
    for name, (colour, marker, line) in styles_of(runs.algorithm.unique()).items():
        own = runs[runs.algorithm == name]
        projected, measured = (
            np.exp(np.log(own[column]).groupby(own.x, sort=False).agg(lambda logs: logs.mean(skipna=False)))
            for column in ("projected_seconds", "simulated_seconds")
        )
        if projected.isna().all():  # a search has neither a projection nor a simulated runtime
            measured = np.exp(np.log(own.seconds).groupby(own.x, sort=False).mean())
        ax.plot(projected.index, projected, color=colour, ls=line)
        ax.plot(
            measured.index, measured.where(own.seconds.notna().groupby(own.x).all()), marker, color=colour
        )
        handles.append(Line2D([], [], color=colour, ls=line, marker=marker, label=plain_text(label(name))))
    ax.set(yscale="log", xlabel=plain_text(varies), ylabel="Runtime (s, geometric mean, log scale)")
    ax.set_title("Lines are projected. Marks are measured, where every instance finished.")
    figure.legend(handles=handles, loc="outside right upper", frameon=False)
    return figure


def _span(runs: pd.DataFrame) -> tuple[float, float]:
    if runs.seconds.isna().all():
        return 1e-3, 1.0
    return runs.seconds.min() / 2, runs.seconds.max() * 3
