"""The usual plots of a comparison: problems solved, paired times, time against a setting, and quality."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cecdpop.experiments.measure import ERROR, NOT_RUN
from cecdpop.experiments.store import ANSWERED
from cecdpop.solving.algorithms import is_exact, label
from cecdpop.viz.style import paper_style, plain_text, save_figure, styles_of

SHORTEST = 1e-6  # seconds; a log scale has no place for 0
IN_A_ROW = 3


def save_all(runs: pd.DataFrame, out: Path, varies: str = "") -> None:
    """Write those of the plots that apply to these runs, and delete any others."""
    runs = runs[runs.status != ERROR]
    runs = runs.assign(seconds=runs.cpu_seconds.where(runs.status.isin(ANSWERED)).clip(lower=SHORTEST))
    runs = runs.assign(simulated_seconds=runs.simulated_seconds.clip(lower=SHORTEST))
    made = runs[runs.status != NOT_RUN]
    proving = made[made.algorithm.map(is_exact).astype(bool)]
    drawings: dict[str, tuple[bool, Callable[[], Figure]]] = {
        "solved": (not proving.empty, lambda: draw_solved(proving)),
        "scatter": (proving.algorithm.nunique() > 1, lambda: draw_scatter(proving)),
        "sweep": (bool(varies) and not runs.empty, lambda: draw_sweep(runs, varies)),
        "quality": (len(proving) < len(made), lambda: quality(made)),
    }
    for name, (applies, draw) in drawings.items():
        if applies:
            with paper_style():
                save_figure(draw(), out, name)
        else:  # an earlier comparison's would pass for this one's
            for kind in "png", "pdf":
                (out / f"{name}.{kind}").unlink(missing_ok=True)


def draw_solved(runs: pd.DataFrame) -> Figure:
    """Draw how many problems each algorithm solves within a given CPU time."""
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


def draw_scatter(runs: pd.DataFrame) -> Figure:
    """Draw each algorithm's times against those of CeC-DPOP or, without that, of the first."""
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


def draw_sweep(runs: pd.DataFrame, varies: str) -> Figure:
    """Draw the projected and the measured runtime against the argument that varies."""
    figure = Figure(figsize=(7.2, 4), layout="constrained")
    ax, handles = figure.subplots(), []
    if not pd.api.types.is_numeric_dtype(runs.x):
        runs = runs.assign(x=runs.x.map(lambda x: plain_text(str(x))))
    for name, (colour, marker, line) in styles_of(runs.algorithm.unique()).items():
        own = runs[runs.algorithm == name]
        if own.projected_seconds.isna().all() and own.seconds.isna().all():
            continue
        projected, measured = (
            np.exp(np.log(own[column]).groupby(own.x, sort=False).agg(lambda logs: logs.mean(skipna=False)))
            for column in ("projected_seconds", "simulated_seconds")
        )
        if own.simulated_seconds.isna().all():  # cec-bnb has no agents, so its time is CPU time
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


def draw_so_far(projected: pd.DataFrame, varies: str) -> Figure:
    """Draw the projections of a sweep that is still running."""
    figure = Figure(figsize=(7.2, 3), layout="constrained")
    ax = figure.subplots()
    for name, (colour, _, line) in styles_of(projected.algorithm.unique()).items():
        own = projected[projected.algorithm == name]
        places = own.x if pd.api.types.is_numeric_dtype(own.x) else own.x.map(str).map(plain_text)
        means = np.exp(np.log(own.projected_seconds).groupby(places, sort=False).mean())
        ax.plot(means.index, means, color=colour, ls=line, marker="_", label=plain_text(label(name)))
    ax.set(yscale="log", xlabel=plain_text(varies), ylabel="Projected seconds (log scale)")
    ax.set_title("Still running: the geometric means of the instances so far")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def shortfalls(runs: pd.DataFrame) -> pd.DataFrame:
    """Each improvement of each run: its `seconds`, and how far `short` it is of any run's best."""
    improvements = []
    for _, own in runs.dropna(subset="objective").groupby("problem", sort=False):
        best = own.objective.max() if own.sense.iloc[0] == "max" else own.objective.min()
        for run in own.itertuples():
            end = run.cpu_seconds if pd.isna(run.simulated_seconds) else run.simulated_seconds
            for _, seconds, objective in run.history or [(0, end, run.objective)]:
                improvements.append(
                    (run.problem, run.algorithm, max(seconds, SHORTEST), float(abs(objective - best)))
                )
    return pd.DataFrame(improvements, columns=["problem", "algorithm", "seconds", "short"])


def quality(runs: pd.DataFrame) -> Figure:
    """Draw quality against time, from the `runs` that `compare` or `sweep` returns."""
    figure = Figure(figsize=(7.2, 4), layout="constrained")
    ax, improvements = figure.subplots(), shortfalls(runs)
    total, last = improvements.problem.nunique(), 2 * improvements.seconds.max()
    for name, (colour, marker, line) in styles_of(runs.algorithm.unique()).items():
        own = improvements[improvements.algorithm == name].pivot_table("short", "seconds", "problem", "min")
        means = own.ffill().mean(axis=1, skipna=False).dropna()
        text = label(name) + (f" (on {own.shape[1]} of {total})" if own.shape[1] < total else "")
        times, short = ([*means.index, last], [*means, means.iloc[-1]]) if len(means) else ([], [])
        look: dict[str, Any] = {
            "color": colour,
            "ls": line,
            "marker": marker,
            "markevery": [0] * len(times[:1]),
        }
        ax.step(times, short, where="post", label=plain_text(text), **look)
    ax.set(xscale="log", xlabel="Measured seconds (simulated; CPU time for cec-bnb; log scale)")
    ax.set_ylabel("Mean distance from the best objective found")
    ax.set_title(
        f"Quality against time, on {total} problems: lower is better.\n"
        "A line starts when the algorithm has an assignment for each of them."
    )
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _span(runs: pd.DataFrame) -> tuple[float, float]:
    if runs.seconds.isna().all():
        return 1e-3, 1.0
    return runs.seconds.min() / 2, runs.seconds.max() * 3
