"""The figure of a sweep: runtime above, bytes below, as stated on the left and scaled on the right."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cecdpop.algorithms import BNB
from cecdpop.experiments.sweeps import Panel, Sweep
from cecdpop.viz.style import STYLES, paper_style


def draw_sweep(summary: pd.DataFrame, sweep: Sweep) -> Figure:
    """Draw the table that `summarise` gives. A strip between the rows counts the runs over budget."""
    with paper_style():
        figure = Figure(figsize=(8.4, 7.2), layout="constrained")
        heights = [3, 0.26 * len(sweep.algorithms), 2.2]
        grid = figure.subplots(3, len(sweep.panels), sharex="col", height_ratios=heights, squeeze=False)
        for panel, (times, strip, sizes) in zip(sweep.panels, grid.T, strict=True):
            rows = summary[summary.panel == panel.name]
            for name, points in rows.groupby("algorithm", sort=False):
                _curve(times, points, str(name), "seconds")
                if name != BNB:
                    _curve(sizes, points, str(name), "bytes")
            _over_budget(strip, rows, sweep)
            times.set(title=_title(panel), ylabel="Simulated runtime (s, log scale)")
            sizes.set(ylabel="Bytes sent (log scale)", xlabel=sweep.axis_label, xticks=panel.values)
        handles = [
            Line2D([], [], color=style.colour, marker=style.marker, ls=style.line, label=style.label)
            for style in map(STYLES.__getitem__, sweep.algorithms)
        ]
        hollow = "Over budget: the bytes its tables would need"
        handles.append(Line2D([], [], color="0.3", marker="s", mfc="white", ls="", label=hollow))
        figure.legend(
            handles=handles, loc="outside lower center", ncols=5 if len(handles) < 6 else 3, frameon=False
        )
        reduced = "" if sweep.profile == "paper" else f" ({sweep.profile} profile: a reduced run)"
        latency = f", latency {sweep.latency:g} s" if sweep.latency else ""
        figure.suptitle(
            f"Fig. {sweep.item.removeprefix('fig')}. {sweep.axis_label} against runtime{reduced}\n"
            f"Mean and standard error of {sweep.instances} instances a point{latency}; "
            "no mean runtime where any run is over budget",
            fontsize=10,
        )
    return figure


def _title(panel: Panel) -> str:
    return f"{panel.name.capitalize()}: " + ", ".join(
        f"{name} = {value}" for name, value in panel.fixed.items()
    )


def _curve(ax: Axes, points: pd.DataFrame, algorithm: str, column: str) -> None:
    _, colour, marker, line = STYLES[algorithm]
    mean, error = points[column], points[f"{column}_se"].fillna(0)
    ax.errorbar(points.x, mean, error, color=colour, marker=marker, ls=line, capsize=2, ms=4.5)
    over = points[points.over_budget > 0]
    ax.plot(over.x, over[column], color=colour, marker=marker, mfc="white", ls="", ms=4.5, zorder=3)
    if (mean > 0).any():
        ax.set_yscale("log")


def _over_budget(ax: Axes, rows: pd.DataFrame, sweep: Sweep) -> None:
    for row in rows.itertuples():
        y = sweep.algorithms.index(row.algorithm)
        ink = {"color": "black", "weight": "bold"} if row.over_budget else {"color": "0.55"}
        ax.text(row.x, y, str(row.over_budget), ink, ha="center", va="center", fontsize=8)
    labels = [STYLES[name].label.split()[0] for name in sweep.algorithms]
    ax.set_yticks(range(len(labels)), labels, fontsize=7.5)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.set_title(f"Runs over budget, of {sweep.instances}", fontsize=8.5, pad=3)
    ax.grid(False)
