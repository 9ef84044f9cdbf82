"""Table 1: assignable pairs of values before and after CeC, counted in three ways."""

import pandas as pd

from cecdpop.experiments.statistics import pivot_by_instance
from cecdpop.model.quantities import percent
from cecdpop.paper.curves import claimed_in_the_text
from cecdpop.paper.reductions import Reduction, paired_reduction
from cecdpop.paths import DATA

PAIR_RULE = """\
A count's reduction comes from the geometric mean, over the domain sizes, of the mean pairs after over the
mean before. It **matches** if it lies in the paper's range, and **differs** if its whole 95% interval, a
studentised bootstrap, lies outside. Otherwise, or with a domain size left out, it is **inconclusive**."""
_COLUMNS = ["item", "claim", "paper_low", "paper_high", "verdict", "overall", "interval_low", "interval_high"]

PRINTED = "the paper's"
APPARENT, DOMAINS, PATH = "1: all pairs", "2: cross edges", "3: the path alone"


def pair_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each run and count, with the pairs `before` and `after`."""
    everything = runs.values_after_ac**2
    counts = {
        APPARENT: (everything, everything - (runs.pairs_after_ac - runs.pairs_consistent)),
        DOMAINS: (runs.pairs_after_ac, runs.pairs_consistent),
        PATH: (runs.pairs_allowed, runs.pairs_consistent),
    }
    place = runs[["algorithm", "x", "instance"]]
    return pd.concat(
        place.assign(count=name, before=before, after=after) for name, (before, after) in counts.items()
    )


def printed_pairs() -> pd.DataFrame:
    """Give the paper's Table 1: the pairs `before` and `after` CeC at each `x`, and the `reduction`."""
    paper = pd.read_csv(DATA / "paper" / "table1.csv").set_axis(["x", "before", "after"], axis=1)
    return paper.assign(algorithm="cec-dpop", count=PRINTED, reduction=100 - 100 * paper.after / paper.before)


def judge_pairs(low: float, high: float, found: Reduction, is_whole: bool = True) -> str:
    """By PAIR_RULE, against the paper's range. `is_whole` says that no point was left out."""
    if not is_whole:
        return "inconclusive"
    if found.low > 0 and low <= round(found.overall, 9) <= high:
        return "matches"
    return "differs" if found.high < low or found.low > high else "inconclusive"


def pair_verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """Judge the paper's claims in Table 1 by the `runs` of a sweep that counts pairs.

    Each of our three counts is set against the range in the paper's text. The first is also set against the
    range of the table's own columns.
    """
    if "cec-dpop" not in set(runs.algorithm):
        return pd.DataFrame(columns=_COLUMNS)
    found = {
        name: paired_reduction(*(pivot_by_instance(counts, "cec-dpop", side) for side in ("after", "before")))
        for name, counts in pair_counts(runs).groupby("count")
    }
    text, printed = claimed_in_the_text("table1"), printed_pairs()
    claims = [(f"count {name} (the text)", text, found[name]) for name in found]
    in_table = printed.reduction.round(1).min(), printed.reduction.round(1).max()
    claims.append((f"count {APPARENT} (the table)", in_table, found[APPARENT]))
    is_whole = set(printed.x) <= set(runs.x)
    rows = [
        ("table1", claim, *span, judge_pairs(*span, ours, is_whole), ours.overall, ours.low, ours.high)
        for claim, span, ours in claims
        if ours
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def shares_removed(verdicts: pd.DataFrame) -> list[str]:
    """The share of the pairs that CeC removes by each of the three counts, in words."""
    counts = APPARENT, DOMAINS, PATH
    return [percent(verdicts.overall[verdicts.claim.str.contains(count)].iloc[0]) for count in counts]
