"""Cost and bound against time, for cec-bnb and toulbar2."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

from cecdpop.compat.drawings.parts import plain_ticks
from cecdpop.viz.style import paper_style, plain_text

COLOURS = {"cec-bnb": "#D55E00", "toulbar2": "#0072B2"}
IN_A_ROW, EARLIEST = 4, 1e-2


def draw_anytime(curves: pd.DataFrame) -> Figure:
    instances = curves.groupby("instance", sort=False)
    columns = min(IN_A_ROW, len(instances))
    rows = -(-len(instances) // columns)
    with paper_style():
        figure = Figure(figsize=(9.6, 1.3 + 1.9 * rows), layout="constrained")
        for place, (name, own) in enumerate(instances, 1):
            ax = figure.add_subplot(rows, columns, place)
            for solver, steps in own.groupby("solver"):
                seconds, colour = steps.seconds.clip(lower=EARLIEST), COLOURS[str(solver)]
                ax.step(seconds, steps.cost, where="post", color=colour, marker="o", ms=4, markevery=[-1])
                ax.step(seconds, steps.bound, where="post", color=colour, ls="--", lw=1)
            top = max(5.0, 2.5 * own.cost.min()) if own.cost.notna().any() else 1.0
            ax.set(title=plain_text(str(name)), xscale="log", ylim=(-0.04 * top, top))
            ax.set_xlim(EARLIEST / 1.3, max(1, 1.5 * curves.seconds.max()))
            ax.yaxis.set_major_formatter(EngFormatter(sep=""))
            plain_ticks(ax.xaxis)
            if place > len(instances) - columns:
                ax.set_xlabel("CPU seconds (log scale)")
        handles = [Line2D([], [], color=COLOURS[name], label=name) for name in curves.solver.unique()]
        handles += [
            Line2D([], [], color="0.3", ls=ls, label=what)
            for ls, what in (("-", "Best cost"), ("--", "Bound"))
        ]
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
        figure.suptitle(
            "Radio links: lower costs are better, and the optimum is proved where cost and bound meet",
            size=10.5,
        )
    return figure
