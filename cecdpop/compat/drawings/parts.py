"""What the paper's figures share: curves, legends, captions and axes of seconds."""

from collections.abc import Iterable, Sequence

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator, PercentFormatter

from cecdpop.experiments.sweep import Panel, Sweep
from cecdpop.model.quantities import two_digits
from cecdpop.solving.algorithms import BNB, label
from cecdpop.viz.style import plain_text, style_of

RUNTIME = "Simulated runtime (s, log scale)"


def measured_means(ax: Axes, rows: pd.DataFrame, column: str = "seconds") -> None:
    """Means and standard errors, from the table that `summarise` gives."""
    for name, points in rows.groupby("algorithm", sort=False):
        colour, marker, line = style_of(str(name))
        error = points[f"{column}_se"].fillna(0).clip(upper=0.9 * points[column])
        ax.errorbar(points.x, points[column], error, color=colour, marker=marker, ls=line, capsize=2, ms=4)
    log_scale(ax, rows[column])


def projected_lines(ax: Axes, rows: pd.DataFrame, column: str) -> None:
    """Lines without marks, which are kept for what was measured."""
    for name, points in rows.dropna(subset=column).groupby("algorithm", sort=False):
        colour, _, line = style_of(str(name))
        ax.plot(
            points.x, points[column], color=colour, ls=line, lw=1.7, marker="_" if len(points) == 1 else ""
        )
    log_scale(ax, rows[column])


def log_scale(ax: Axes, values: pd.Series, ticks: int = 9) -> None:
    if (values > 0).any():
        ax.set_yscale("log")
        ax.yaxis.set(major_locator=LogLocator(numticks=ticks), minor_locator=NullLocator())
        low, high = ax.get_ylim()
        if high / low < 100:  # too few powers of ten to read it by
            steps = (1, 2, 5) if high / low > 5 else (1, 1.5, 2, 3, 4, 5, 7)
            ax.yaxis.set(major_locator=LogLocator(subs=steps), major_formatter="{x:g}")
    else:
        ax.set_yscale("linear")
        ax.text(0.5, 0.5, "None in this run", transform=ax.transAxes, ha="center", color="0.35")


def plain_ticks(axis: Axis, every: int = 1) -> None:
    """At `every` so many powers of ten, written out."""
    ticks = LogLocator(base=10**every, numticks=99)
    axis.set(
        major_locator=ticks, major_formatter=lambda value, _: two_digits(value), minor_locator=NullLocator()
    )


def pair_axes(ax: Axes, sweep: Sweep) -> None:
    """Label the axes of Table 1's figure."""
    ticks = sweep.panels[0].values
    ax.set(xlabel=sweep.axis_label, ylabel="Fewer pairs than before", xticks=ticks, ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(decimals=0))


def legend(figure: Figure, algorithms: Iterable[str], more: Sequence[Artist] = ()) -> None:
    handles: list[Artist] = []
    for name in algorithms:
        colour, marker, line = style_of(name)
        text = f"{BNB} (ours; CPU time)" if name == BNB else plain_text(label(name))
        handles.append(Line2D([], [], color=colour, marker=marker, ms=4.5, ls=line, label=text))
    handles += more
    figure.legend(handles=handles, loc="outside lower center", ncols=min(6, len(handles)), frameon=False)


def caption(figure: Figure, sweep: Sweep, heading: str, note: str = "", source: str = "") -> None:
    """A run that is not the committed one says so on the figure."""
    if source or sweep.profile != "paper":
        heading += f" ({source or f'{sweep.profile} profile'})"
    if sweep.latency:
        heading += f", latency {sweep.latency:g} s"
    figure.suptitle("\n".join(filter(None, [heading, note])), fontsize=10.5)


def instances(sweep: Sweep, panel: Panel) -> str:
    count = sweep.instances_of(panel)
    return "1 instance" if count == 1 else f"{count} instances"


def fixed_settings(panel: Panel) -> str:
    names = sorted(panel.fixed, key=lambda name: (name != "n", name))
    words = ", ".join(f"{name} = {panel.fixed[name]}" for name in names)
    return plain_text(words.replace("hard_share_of = edges", "hard as a share of the edges"))
