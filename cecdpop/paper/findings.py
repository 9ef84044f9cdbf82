"""What the runs show, in the sentences that the notebooks, the report and the README share."""

import pandas as pd

from cecdpop.model.quantities import byte_size, percent
from cecdpop.paper import ablation, calibration
from cecdpop.paper.curves import claimed_ranges
from cecdpop.paper.pairs import APPARENT, DOMAINS, PATH
from cecdpop.paper.settings import FIGURES, STATED
from cecdpop.paper.sources import committed
from cecdpop.paper.verdicts import FASTER, Verdict, claimed_speed_up, runtime_claims, runtime_verdicts
from cecdpop.paper.words import figures_named, listed, span, times
from cecdpop.solving.algorithms import label

NOTHING = "These runs have nothing to compare."
AGREE_WITHIN = 2  # percentage points: about what reading a curve and rounding a range can lose


def main_finding() -> str:
    gains = ablation.speed_ups(committed(["ablation_steps"]), ablation.STEPS)
    return f"**Finding.** {of_claims(runtime_verdicts(committed(FIGURES)))} {of_steps(gains)}"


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


def of_steps(gains: pd.DataFrame) -> str:
    stated = gains[gains.basis == "projected"]
    of_cec = stated[stated.step == ablation.THEN_CEC]
    is_radio = of_cec.panel.map(lambda item: FIGURES[item].panels[0].generator.__name__ == "rlfa")
    return (
        "Nearly all of CeC-DPOP's gain over DPOP comes from two older ideas: ruling out single values, and "
        "storing only the combinations that obey the hard constraints. Cross-edge consistency itself is "
        f"projected to make it {span(of_cec.seconds[~is_radio])} times as fast on random problems, and "
        f"{span(of_cec.seconds[is_radio])} times on radio frequency problems."
    )


def of_pairs(verdicts: pd.DataFrame) -> str:
    if verdicts.empty:
        return NOTHING
    share = {
        name: percent(verdicts.overall[verdicts.claim.str.contains(name)].iloc[0])
        for name in (APPARENT, DOMAINS, PATH)
    }
    return (
        f"It depends on which pairs are counted. CeC removes {share[APPARENT]} of all pairs, and "
        f"{share[DOMAINS]} of "
        "those on cross edges. Most of that is the cross edges' own constraints: the tree paths add "
        f"{share[PATH]}."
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
        f"{percent(of_large.rows_close)} and {percent(of_large.seconds_close)}."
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
    gap = (
        pd.concat([ranges.low - ranges.curves_low, ranges.high - ranges.curves_high], axis=1)
        .abs()
        .max(axis=1)
    )
    apart = ranges[gap.round() > AGREE_WITHIN]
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
