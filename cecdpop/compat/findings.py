"""The sentences that copies of the released notebooks show."""

import numpy as np
import pandas as pd

from cecdpop.model.quantities import byte_size, percent
from cecdpop.notebook.words import factor, from_to, listed, span, times
from cecdpop.paper import calibration
from cecdpop.paper.curves import AGREE_WITHIN, claimed_ranges, differs_from_its_curves
from cecdpop.paper.pairs import APPARENT, DOMAINS, PATH, shares_removed
from cecdpop.paper.settings import FIGURES, STATED, figures_named, problem_kind, title
from cecdpop.paper.verdicts import FASTER, Verdict, claimed_speed_up, runtime_claims
from cecdpop.solving.algorithms import label

STEP_NAMES = {
    "BFS": "the BFS tree",
    "AC": "arc consistency",
    "sparse": "sparse tables",
    "CeC": "cross-edge consistency",
}
NOTHING = "These runs have nothing to compare."


def _solved(points: pd.DataFrame) -> str:
    proved, tried = points.proved.sum(), points.instances.sum()
    return f"all {tried:,} problems" if proved == tried else f"{proved:,} of the {tried:,} problems"


def of_claims(verdicts: pd.DataFrame) -> str:
    if verdicts.empty:
        return NOTHING
    if (verdicts.verdict == Verdict.NONE).any():
        return "This run is too small for a verdict on every claim."
    faster, slower = verdicts.verdict.isin(FASTER), verdicts.verdict == Verdict.SLOWER
    more = (verdicts.verdict == Verdict.MORE).sum()
    words = (
        f"At the paper's sizes, CeC-DPOP is projected to be faster in {faster.sum()} of the {len(verdicts)} "
        f"comparisons, and in {'all' if more == faster.sum() else more} of those by more than the paper "
        "reports."
    )
    exceptions = []
    for relation, chosen in ("slower than", slower), ("level with", ~faster & ~slower):
        for baseline, own in verdicts[chosen].groupby("baseline", sort=False):
            exceptions.append(
                f"{relation} {label(str(baseline))} in the paper's {figures_named(own['item'])}"
            )
    return f"{words} It is {', and '.join(exceptions)}." if exceptions else words


def of_effects(effects: pd.DataFrame) -> str:
    """From the table that the ablation plots: at the paper's sizes, if it has any of them."""
    chosen = effects[effects.basis == effects.basis.iloc[0]].dropna(subset="seconds")
    if chosen.empty:
        return NOTHING
    steps = chosen.groupby("step").seconds
    ranked = steps.agg(lambda gains: np.log(gains).mean()).sort_values(ascending=False).index
    gains = [f"{span(steps.get_group(step))} for {STEP_NAMES[step]}" for step in ranked]
    return (
        f"Averaged over every order of adding the steps, the {chosen.basis.iloc[0]} speed-up is "
        f"{listed(gains)}. The ranges span the kinds of problem, and below 1 a step is a loss."
    )


def of_trees(ranges: pd.DataFrame) -> str:
    """From the speed-ups under each choice of trees, of which the first is the usual one."""
    if ranges.empty:
        return NOTHING
    claims = ranges.groupby(["item", "baseline"], sort=False)
    moves = claims.speedup.max() / claims.speedup.min()
    words = (
        f"The direction of the verdict survives every choice of trees in {claims.holds.all().sum()} of the "
        f"{len(moves)} comparisons, but the speed-ups move by up to {factor(moves.max())} times."
    )
    sentences = [words]
    for (item, baseline, found), own in ranges[~ranges.holds].groupby(["item", "baseline", "direction"]):
        outcome = "shows no clear difference" if found == "unclear" else f"has CeC-DPOP {found}"
        trees = listed(f"the {name}" for name in own.trees)
        sentences.append(
            f"Against {label(str(baseline))} in {title(str(item))}, this sample {outcome} with {trees}."
        )
    return " ".join(sentences)


def of_search(points: pd.DataFrame) -> str:
    """From agent-bnb's table of points."""
    is_hardest = points.figure == points.figure[points.seconds.fillna(np.inf).idxmax()]
    sentences = [f"agent-bnb proves the optimum of {_solved(points)}."]
    for own in points[~is_hardest], points[is_hardest]:
        if len(done := own.dropna(subset="seconds")):
            sentences.append(
                f"In {figures_named(own.figure)}, its mean at a point is {from_to(done.seconds)} of "
                f"simulated time and {from_to(done.cpu_seconds)} of CPU time, where the paper's CeC-DPOP "
                f"takes {from_to(done.paper_seconds)}."
            )
    return " ".join([*sentences, f"No agent holds more than {byte_size(int(points.agent_bytes.max()))}."])


def of_pairs(verdicts: pd.DataFrame) -> str:
    if len(verdicts) < len((APPARENT, DOMAINS, PATH)):
        return NOTHING
    apparent, domains, path = shares_removed(verdicts)
    return (
        f"CeC removes {apparent} of all pairs, and {domains} of those on cross edges. "
        f"Of the pairs that a cross edge's own constraint allows, the tree paths remove {path}."
    )


def of_estimates(held_out: pd.DataFrame) -> str:
    large = held_out[held_out["size"] == calibration.LARGE]
    overall, of_large = calibration.accuracy(held_out), calibration.accuracy(large)
    return (
        f"On {len(held_out):,} real runs that were not used for fitting, {percent(overall.rows_close)} "
        "of the sampled "
        f"estimates of the largest table are within 15%, and dense ones are exact. For runs over 20 ms, "
        f"{percent(overall.seconds_close)} of the projected times are within a factor of 2. On the "
        f"{len(large)} runs that "
        f"took from 1 GB to {byte_size(int(large.table_bytes.max()))}, those shares are "
        f"{percent(of_large.rows_close)} and {percent(of_large.seconds_close)}, and a run typically took "
        f"{factor(1 / of_large.seconds_bias)} times its projected time."
    )


def of_planting(runs: pd.DataFrame) -> str:
    """Fig. 13's speed-ups on each half of its points."""
    stated, sentences = runs[runs.panel == STATED], []
    is_small = stated.x <= stated.x.median()
    for part in stated[is_small], stated[~is_small]:
        found = [(claim, claimed_speed_up(claim, figure)) for claim, figure in runtime_claims(part)]
        if words := [f"{times(ours.overall)} than {label(claim.baseline)}" for claim, ours in found if ours]:
            sentences.append(
                f"From {part.x.min():g} to {part.x.max():g} variables, CeC-DPOP is projected to be "
                f"{listed(words)}."
            )
    return " ".join(sentences)


def of_text_and_curves() -> str:
    ranges = claimed_ranges()
    apart = ranges[differs_from_its_curves(ranges)]
    cases = [
        f"{percent(r.curves_low, r.curves_high)} less time than {label(r.baseline)}, where the text has "
        f"{percent(r.low, r.high)}"
        for r in apart.itertuples()
    ]
    return (
        f"The published curves give {len(ranges) - len(apart)} of the {len(ranges)} ranges in the paper's "
        f"Table 2 to within {AGREE_WITHIN} percentage points. The curves of "
        f"{figures_named(apart['item'])} and "
        f"the text disagree: the curves show {'; and '.join(cases)}. Our verdicts compare with the text."
    )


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
