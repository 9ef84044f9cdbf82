"""The sentences that copies of the released notebooks show. Most are the report's."""

import pandas as pd

from cecdpop.notebook.words import listed, span, times
from cecdpop.paper.report.findings import (
    NOTHING,
    of_claims,
    of_effects,
    of_estimates,
    of_pairs,
    of_planting,
    of_search,
    of_text_and_curves,
    of_trees,
)
from cecdpop.paper.settings import FIGURES, problem_kind, title
from cecdpop.paper.verdicts import Verdict
from cecdpop.solving.algorithms import label

__all__ = [
    "of_claims",
    "of_effects",
    "of_estimates",
    "of_figure",
    "of_pairs",
    "of_planting",
    "of_search",
    "of_text_and_curves",
    "of_trees",
    "setting_name",
    "times_within",
]


def of_figure(verdicts: pd.DataFrame) -> str:
    if verdicts.empty:
        return NOTHING
    ours, papers = [], []
    for v in verdicts.itertuples():
        name = label(v.baseline)
        ours.append(
            f"level with {name}" if v.verdict == Verdict.UNCLEAR else f"{times(v.speedup)} than {name}"
        )
        papers.append(f"{span([v.paper_speedup_low, v.paper_speedup_high])} times faster than {name}")
    words = f"At the paper's sizes, CeC-DPOP is projected to be {listed(ours)}."
    if (verdicts.verdict == Verdict.NONE).any():
        return f"{words} This run is too small for a verdict."
    return f"{words} The paper has it {listed(papers)}."


def times_within(speed_up: float, low: float, high: float) -> str:
    """
    >>> times_within(0.4, 0.25, 0.5)
    '2.5 times slower (2 to 4)'
    """
    if pd.isna(low):
        return times(speed_up)
    return f"{times(speed_up)} ({span([low, high] if speed_up >= 1 else [1 / low, 1 / high])})"


def setting_name(panel: str, x: float) -> str:
    """Of a point of the ablation."""
    if panel in FIGURES:
        sweep = FIGURES[panel]
        return f"{title(panel)} ({problem_kind(sweep).split()[0]}), {sweep.panels[0].varies} = {x:g}"
    return f"Small {panel.replace('RLFA', 'radio')}, n = {x:g}"
