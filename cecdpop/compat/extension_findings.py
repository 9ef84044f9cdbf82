"""The sentences on MB-DPOP and Max-Sum that copies of the released notebook show."""

import pandas as pd

from cecdpop.model.quantities import byte_size
from cecdpop.notebook.words import span

SPARSE_TREE, AC, CEC, ALL = "BFS tree and sparse tables", "then AC", "then CeC", "all together"
POOLED = "All settings"


def of_extensions(savings: pd.DataFrame, quality: pd.DataFrame, gains: pd.DataFrame) -> str:
    """A paragraph on each of the two."""
    return f"**MB-DPOP.** {of_memory(savings)}\n\n**Max-Sum.** {of_max_sum(quality, gains)}"


def of_memory(savings: pd.DataFrame) -> str:
    counted = savings[savings.measure == "nclo"].dropna(subset="factor")
    if counted.empty:
        return "No setting has a finished run of every instance, so there is nothing to compare."
    sentences = []
    for budget in dict.fromkeys([counted.budget.max(), counted.budget.min()]):
        of = {step: span(rows.factor) for step, rows in counted[counted.budget == budget].groupby("step")}
        if len(of) == len((SPARSE_TREE, AC, CEC, ALL)):
            sentences.append(
                f"With {budget_name(budget)}, CeC-MB-DPOP divides MB-DPOP's operations by {of[ALL]}: "
                f"the BFS tree and sparse tables by {of[SPARSE_TREE]}, AC by {of[AC]}, and "
                f"cross-edge consistency by {of[CEC]}."
            )
    cec = counted[counted.step == CEC]
    if cec.low.notna().any():
        sentences.append(
            f"Of {len(cec)} settings, cross-edge consistency clearly saves work in "
            f"{(cec.low > 1).sum() or 'none'}, and clearly adds work in {(cec.high < 1).sum() or 'none'}."
        )
    return " ".join([*sentences, "The ranges span the kinds of problem, and a factor below 1 is a loss."])


def of_max_sum(quality: pd.DataFrame, gains: pd.DataFrame) -> str:
    pooled = quality[quality.panel == POOLED].set_index("algorithm")
    plain, full = pooled.loc["max-sum"], pooled.loc["cec-max-sum"]
    sentences = [
        f"Max-Sum finds a feasible assignment on {plain.feasible} of {plain.instances} instances, and "
        f"CeC-Max-Sum on {full.feasible}."
    ]
    if pd.notna(plain.gap):
        sentences.append(
            f"They fall short of the optimum by {plain.gap:.1f}% and {full.gap:.1f}% on average."
        )
    for r in gains[gains.panel == POOLED].itertuples():
        step = "Cross-edge consistency" if r.step == CEC else r.step
        if pd.isna(r.low):
            sentences.append("There are too few instances to judge the steps; `redraw = True` shows more.")
            break
        points = signed_points(r.points, r.low, r.high)
        if not r.changed:
            sentences.append(f"{step} changes no objective.")
        elif r.low <= 0 <= r.high:
            sentences.append(f"{step} makes no clear difference: {points} percentage points.")
        else:
            sentences.append(f"{step} {'helps' if r.points > 0 else 'hurts'}: {points} percentage points.")
    return " ".join(sentences)


def budget_name(nbytes: int) -> str:
    return byte_size(nbytes).replace(".0 ", " ")


def signed_points(value: float, low: float, high: float) -> str:
    if pd.isna(value):
        return "no pair of answers"
    return f"{value:+.2f}" if pd.isna(low) else f"{value:+.2f} ({low:+.2f} to {high:+.2f})"
