"""The figures of a sweep, as stated on the left and scaled on the right."""

from collections.abc import Iterable, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from cecdpop.paper.settings import LABELS, STATED, Panel, Sweep, title
from cecdpop.solving.algorithms import BNB
from cecdpop.viz.style import STYLES, paper_style

CAVEATS = {BNB: " (our extension; CPU time)", "h-dpop": " (its agents see others' constraints)"}
MEANS = "Mean and standard error of {}, where none of them is over budget"
RUNTIME = "Simulated runtime (s, log scale)"


def draw_sweep(summary: pd.DataFrame, sweep: Sweep) -> Figure:
    """Runtime and bytes, from the table that `summarise` gives. A strip counts the runs over budget."""
    with paper_style():
        figure = Figure(figsize=(8.4, 7.4), layout="constrained")
        heights = [3, 0.26 * len(sweep.solvers), 2.2]
        grid = figure.subplots(3, len(sweep.panels), sharex="col", height_ratios=heights, squeeze=False)
        for ax in grid[0, 1:]:
            ax.sharey(grid[0, 0])
        for panel, (times, strip, sizes) in zip(sweep.panels, grid.T, strict=True):
            rows = summary[summary.panel == panel.name]
            shown = sweep.solvers if panel.name == STATED else sweep.algorithms
            curves(times, rows, shown, "seconds")
            curves(sizes, rows, _with_messages(shown), "bytes")
            _over_budget(strip, rows, shown, sweep.instances)
            times.set(title=_panel_title(panel), ylabel=RUNTIME)
            sizes.set(ylabel="Bytes sent (log scale)", xlabel=sweep.axis_label, xticks=panel.values)
        hollow = Line2D([], [], color="0.3", marker="s", mfc="white", ls="")
        hollow.set_label("Over budget: the bytes its tables would need")
        is_known = (summary.over_budget > 0) & summary["bytes"].notna()
        legend(figure, sweep.solvers, [hollow] * bool(is_known.any()))
        heading = f"{title(sweep.item)}. {sweep.axis_label} against runtime, {sweep.problems}"
        caption(
            figure, sweep, heading, "Mean and standard error of {}; no mean runtime if any is over budget"
        )
    return figure


def draw_counts(summary: pd.DataFrame, sweep: Sweep) -> Figure:
    """The other counts that are the same on every machine."""
    shown = _with_messages(sweep.algorithms)
    with paper_style():
        figure = Figure(figsize=(8.4, 5.2), layout="constrained")
        grid = figure.subplots(2, len(sweep.panels), sharex="col", sharey="row", squeeze=False)
        for panel, (tables, messages) in zip(sweep.panels, grid.T, strict=True):
            rows = summary[summary.panel == panel.name]
            curves(tables, rows, shown, "largest_table_rows")
            curves(messages, rows, shown, "messages")
            tables.set(title=_panel_title(panel))
            messages.set(xlabel=sweep.axis_label, xticks=panel.values)
            if (margin := (panel.values[-1] - panel.values[0]) / 20) > 0:
                messages.set_xlim(panel.values[0] - margin, panel.values[-1] + margin)
        grid[0, 0].set(ylabel="Largest UTIL table\n(rows, log scale)")
        grid[1, 0].set(ylabel="Messages (log scale)")
        if grid[1, 0].get_yscale() == "log":  # their range is too short for powers of ten
            ticks = LogLocator(subs=(1, 2, 5))
            grid[1, 0].yaxis.set(major_locator=ticks, major_formatter="{x:g}", minor_locator=NullLocator())
        legend(figure, shown)
        caption(figure, sweep, f"The counts behind {title(sweep.item)}, {sweep.problems}")
    return figure


def curves(ax: Axes, rows: pd.DataFrame, algorithms: Iterable[str], column: str) -> None:
    """Mean and standard error. A mean that includes runs over budget is hollow."""
    rows = rows[rows.algorithm.isin(list(algorithms))]
    for name, points in rows.groupby("algorithm", sort=False):
        colour, marker, line = STYLES[str(name)]
        error, over = points[f"{column}_se"].fillna(0), points[points.over_budget > 0]
        ax.errorbar(points.x, points[column], error, color=colour, marker=marker, ls=line, capsize=2, ms=4.5)
        ax.plot(over.x, over[column], color=colour, marker=marker, mfc="white", ls="", ms=4.5, zorder=3)
    if rows[column].isna().all():
        words = "No mean: at every point, each\nalgorithm has runs over budget" if len(rows) else "No agents"
        ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", va="center", color="0.35")
        ax.grid(False)
    elif (rows[column] > 0).any():
        ax.set_yscale("log")


def legend(figure: Figure, algorithms: Iterable[str], more: Sequence[Line2D] = ()) -> None:
    handles = [
        Line2D([], [], color=colour, marker=marker, ls=line, label=LABELS[name] + CAVEATS.get(name, ""))
        for name in algorithms
        for colour, marker, line in [STYLES[name]]
    ]
    if handles:
        entries = [*handles, *more]
        width = sum(len(str(entry.get_label())) for entry in entries)
        columns = len(entries) if width < 70 else -(-len(entries) // 2)
        figure.legend(handles=entries, loc="outside lower center", ncols=columns, frameon=False)


def caption(figure: Figure, sweep: Sweep, heading: str, statistic: str = MEANS) -> None:
    """`statistic` has {} in place of the number of instances."""
    reduced = "" if sweep.profile == "paper" else f" ({sweep.profile} profile: a reduced run)"
    latency = f", latency {sweep.latency:g} s" if sweep.latency else ""
    instances = f"{sweep.instances} instance{'s' * (sweep.instances > 1)} a point{latency}"
    figure.suptitle(f"{heading}{reduced}\n{statistic.format(instances)}", fontsize=10)


def _with_messages(algorithms: Iterable[str]) -> list[str]:
    return [name for name in algorithms if name != BNB]


def _panel_title(panel: Panel) -> str:
    settings = ", ".join(
        f"{name} = {value}" for name, value in panel.fixed.items() if name != "hard_share_of"
    )
    return f"{panel.name.capitalize()}: {settings}"


def _over_budget(ax: Axes, rows: pd.DataFrame, algorithms: Sequence[str], instances: int) -> None:
    for row in rows[rows.algorithm.isin(algorithms)].itertuples():
        ink = {"color": "black", "weight": "bold"} if row.over_budget else {"color": "0.55"}
        words = f"{row.over_budget}{'+' * bool(row.not_run)}"
        ax.text(row.x, algorithms.index(row.algorithm), words, ink, ha="center", va="center", fontsize=8)
    ax.set_yticks(range(len(algorithms)), [LABELS[name] for name in algorithms], fontsize=7.5)
    ax.set_ylim(len(algorithms) - 0.4, -0.6)
    skipped = " (+: the rest were not run)" * bool(rows.not_run.any())
    ax.set_title(f"Runs over budget, of {instances}{skipped}", fontsize=8.5, pad=3)
    ax.grid(False)
