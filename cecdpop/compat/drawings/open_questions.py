"""The figures of our answers to the paper's Section 7."""

import pandas as pd
from matplotlib.figure import Figure

from cecdpop.compat import extension_gains as gains
from cecdpop.compat.drawings import parts
from cecdpop.compat.extension_findings import budget_name
from cecdpop.compat.settings import MAX_SUM_VARIANTS
from cecdpop.experiments.sweep import Sweep
from cecdpop.viz.style import STYLES, Style, paper_style, style_of

MAX_SUM_NAMES = ("Max-Sum", "Max-Sum after AC", "CeC-Max-Sum")
_STEPS = {
    gains.SPARSE_TREE: Style("0.55", "s", "--"),
    gains.AC: Style("0.25", "^", "-."),
    gains.CEC: STYLES["cec-dpop"],
    gains.ALL: style_of("cec-mb-dpop"),
}


def draw_memory(savings: pd.DataFrame, sweep: Sweep) -> Figure:
    """From the table that `savings` gives. The budgets are evenly spaced, from the largest."""
    counted = savings[savings.measure == "nclo"]
    budgets = sorted(set(counted.budget), reverse=True)
    with paper_style():
        figure = Figure(figsize=(8.4, 3.9), layout="constrained")
        axes = figure.subplots(1, len(sweep.panels), sharey=True, squeeze=False)[0]
        for ax, panel in zip(axes, sweep.panels, strict=True):
            for i, (step, (colour, marker, line)) in enumerate(_STEPS.items()):
                rows = counted[(counted.panel == panel.name) & (counted.step == step)]
                x = rows.budget.map(budgets.index) + 0.04 * (i - 1.5)
                ax.plot(x, rows.factor, color=colour, marker=marker, ls=line, ms=4.5, label=step)
                ax.vlines(x, rows.low, rows.high, color=colour, lw=1)
            ax.axhline(1, color="0.2", lw=0.8, zorder=1)
            ax.set_xticks(range(len(budgets)), map(budget_name, budgets))
            ax.set(yscale="log", title=panel.name, xlabel="Memory for tables")
        axes[0].set_ylabel("Times fewer operations (log scale)")
        low, high = axes[0].get_ylim()
        axes[0].set_ylim(min(low, 0.5), max(high, 12))
        parts.plain_ticks(axes[0].yaxis)
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
        )
        note = f"Counted: geometric means of {parts.instances(sweep, sweep.panels[0])}."
        if counted.low.notna().any():
            note += " Bars are 95% intervals."
        parts.caption(figure, sweep, "Our extension: what each step saves MB-DPOP as memory shrinks", note)
    return figure


def draw_max_sum(quality: pd.DataFrame, sweep: Sweep) -> Figure:
    """From the table that `quality` gives."""
    panels = list(dict.fromkeys(quality.panel))
    styles = [_STEPS[step] for step in (gains.SPARSE_TREE, gains.AC, gains.CEC)]
    with paper_style():
        figure = Figure(figsize=(8.4, 3.9), layout="constrained")
        shares, gaps = figure.subplots(1, 2, sharey=True)
        for i, (name, (colour, marker, _)) in enumerate(zip(MAX_SUM_VARIANTS, styles, strict=True)):
            rows = quality[quality.algorithm == name]
            y = rows.panel.map(panels.index) + 0.2 * (i - 1)
            shares.plot(
                100 * rows.feasible / rows.instances, y, marker, color=colour, ms=5, label=MAX_SUM_NAMES[i]
            )
            shares.hlines(y, 100 * rows.share_low, 100 * rows.share_high, color=colour, lw=1)
            gaps.plot(rows.gap, y, marker, color=colour, ms=5)
            gaps.hlines(y, rows.low.clip(lower=0), rows.high, color=colour, lw=1)
        shares.set_yticks(range(len(panels)), panels)
        shares.set(xlim=(-3, 103), ylim=(len(panels) - 0.5, -0.5), xlabel="Feasible answers (% of instances)")
        gaps.set_xlabel("Shortfall from the optimum (%; lower is better)")
        gaps.axvline(0, color="0.2", lw=0.8, zorder=1)
        for ax in shares, gaps:
            ax.grid(False, axis="y")
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
        size = parts.instances(sweep, sweep.panels[0])
        note = f"Means of {size} a setting, after {sweep.budget.rounds} rounds. Lines are 95% intervals."
        parts.caption(figure, sweep, "Our extension: what pruning first does for Max-Sum", note)
    return figure
