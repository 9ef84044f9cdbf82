"""The ablation's figures."""

from math import log10

import pandas as pd
from matplotlib.figure import Figure

from cecdpop.compat.ablation import STEPS, THEN_CEC
from cecdpop.compat.drawings import parts
from cecdpop.compat.findings import setting_name
from cecdpop.experiments.sweep import Sweep
from cecdpop.notebook.words import factor
from cecdpop.viz.style import STYLES, paper_style

IN_TURN = dict(
    zip(
        STEPS,
        ("1. The BFS\ntree", "2. Arc\nconsistency", "3. Sparse\ntables", "4. Cross-edge\nconsistency"),
        strict=False,
    )
)


def draw_steps(ratios: pd.DataFrame, sweep: Sweep) -> Figure:
    """Draw the `ratios` that `speed_ups` gives for a `sweep`, with a column for each step."""
    ordered = ratios.sort_values("basis", ascending=False, kind="stable")
    with paper_style():
        figure = Figure(figsize=(9.8, 3.9), layout="constrained")
        axes = figure.subplots(1, len(IN_TURN), sharex=True, sharey=True)
        for ax, (step, heading) in zip(axes, IN_TURN.items(), strict=True):
            rows = ordered[ordered.step == step].reset_index()
            colour = STYLES["cec-dpop"].colour if step == THEN_CEC else "0.3"
            for y, r in enumerate(rows.itertuples()):
                if pd.isna(r.seconds):
                    continue
                hatch = "////" if r.basis == "projected" else ""
                face = "white" if hatch else colour
                ax.barh(y, r.seconds - 1, 0.6, 1, color=face, edgecolor=colour, hatch=hatch, lw=0.8)
                ax.hlines(y, r.seconds_low, r.seconds_high, color="black", lw=1)
                end = max(1, r.seconds, r.seconds_high if pd.notna(r.seconds_high) else 1)
                ax.annotate(
                    f"{factor(r.seconds)}×",
                    (end, y),
                    (4, 0),
                    textcoords="offset points",
                    va="center",
                    size=8.5,
                )
            ax.axvline(1, color="0.2", lw=0.8)
            ax.set(xscale="log", title=heading)
            ax.grid(False, axis="y")
        names = [f"{setting_name(r.panel, r.x)}: {r.basis}" for r in rows.itertuples()]
        axes[0].set_yticks(rows.index, names)
        axes[0].invert_yaxis()
        shown = ratios[ratios.step.isin(list(IN_TURN))][["seconds", "seconds_low", "seconds_high"]]
        low, high = min(0.5, shown.min(axis=None) / 2), max(10, shown.max(axis=None))
        axes[0].set_xlim(low, high * (high / low) ** 0.7)
        axes[0].set_xticks([tick for tick in (1, 1e3, 1e6, 1e9) if tick < high * 30])
        axes[0].xaxis.set(
            major_formatter=lambda value, _: f"$10^{{{round(log10(value))}}}$" if value > 1 else "1"
        )
        axes[0].set_xticks([], minor=True)
        figure.supxlabel(
            "Times faster than without the step (log scale; below 1, the step slows the solver)", size=9.5
        )
        projected, measured = (parts.instances(sweep, sweep.panels[place]) for place in (-1, 0))
        note = f"Hatched bars are projected ({projected}), and solid ones measured ({measured})."
        if ratios.seconds_low.notna().any():
            note += " Lines are 95% intervals."
        parts.caption(figure, sweep, "From DPOP to CeC-DPOP in four steps: what each one gains", note)
    return figure


def draw_latency(summary: pd.DataFrame, sweep: Sweep) -> Figure:
    """Draw runtime against latency, from the `summary` of a `sweep`.

    The latencies are evenly spaced, since a log scale has no place for 0.
    """
    with paper_style():
        figure = Figure(figsize=(8.4, 3.8), layout="constrained")
        for ax, panel in zip(figure.subplots(1, len(sweep.panels), sharey=True), sweep.panels, strict=True):
            rows = summary[(summary.panel == panel.name) & summary.algorithm.isin(sweep.algorithms)]
            parts.measured_means(ax, rows.assign(x=rows.x.map(panel.values.index)))
            ax.set_xticks(range(len(panel.values)), [f"{1000 * x:g}" for x in panel.values])
            ax.set(title=f"Random DCOPs, {panel.name}", xlabel=sweep.axis_label, ylabel=parts.RUNTIME)
            ax.label_outer()
        parts.legend(figure, sweep.algorithms)
        note = f"Measured: means and standard errors of {parts.instances(sweep, sweep.panels[0])}."
        parts.caption(figure, sweep, "Latency against runtime", note)
    return figure
