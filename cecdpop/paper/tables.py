"""Results as tables for people: the same in notebooks, docs and the report."""

import pandas as pd
from IPython.display import Markdown

from cecdpop.experiments.measure import NOT_RUN
from cecdpop.experiments.statistics import Reduction
from cecdpop.model.outcome import Status
from cecdpop.model.quantities import percent
from cecdpop.paper.settings import LABELS, SCALED, STATED, Sweep, title
from cecdpop.paper.verdicts import Verdict, reduction, runtime_claims, runtime_verdicts
from cecdpop.solving.algorithms import BNB


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), [":--"] * table.shape[1], *table.astype(object).fillna("").to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def show(table: pd.DataFrame) -> Markdown:
    return Markdown(markdown(table) if len(table) else "These runs have nothing to compare.")


def factor(value: float) -> str:
    return f"{value:.2f}" if value < 3 else f"{value:.1f}" if value < 10 else f"{value:,.0f}"


def _estimate(value: float, low: float, high: float) -> str:
    return f"{value:,.1f}%" + f" ({low:,.1f} to {high:,.1f})" * bool(low < high) if pd.notna(value) else ""


def verdict_words(rests_on: str, verdict: str) -> str:
    return f"{Verdict.CANNOT_BE_RUN}; scaled: {verdict}" if rests_on == SCALED else verdict


def verdict_table(verdicts: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for v in verdicts.itertuples():
        rows.append(
            {
                "Item": title(v.item).replace(" ", "\N{NO-BREAK SPACE}"),
                "Reduction in": v.claim,
                "Paper": percent(v.paper_low, v.paper_high),
                "Our points": percent(v.lowest_point, v.highest_point),
                "Overall (95% interval)": _estimate(v.overall, v.interval_low, v.interval_high),
                "Points clearly worse": f"{v.points_worse:.0f} of {v.points:.0f}"
                if pd.notna(v.points)
                else "",
                "Verdict as stated": v.as_stated,
                "Verdict scaled": v.verdict if v.rests_on == SCALED else "",
            }
        )
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def point_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 2's overall reductions, under other choices of points."""

    def words(found: Reduction | None) -> str:
        return _estimate(found.overall, found.low, found.high) if found else "none"

    rows = []
    for claim, stated, scaled in runtime_claims(runs):
        upper, both_finish = scaled[scaled.x > scaled.x.median()], reduction(claim, stated)
        at = ", ".join(f"{x:g}" for x in both_finish.points.index) if both_finish else ""
        rows.append(
            {
                "Item": title(claim.item),
                "Against": LABELS[str(claim.baseline)],
                "Paper": percent(claim.paper_low, claim.paper_high),
                "Scaled, upper half of the points": words(reduction(claim, upper)),
                "As stated, where both finish": words(both_finish) + f" at {at}" * bool(at),
            }
        )
    return pd.DataFrame(rows)


def measure_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 2's overall reductions, under other measures of the same runs."""
    measures = {
        "Simulated runtime": "seconds",
        "CPU time": "cpu_seconds",
        "Rows visited": "rows_visited",
        "Bytes sent": "bytes",
    }
    found = {name: runtime_verdicts(runs, column) for name, column in measures.items()}
    claims = found["Simulated runtime"]
    table = {
        "Item": claims["item"].map(title),
        "Against": claims.baseline.map(LABELS),
        "Setting": claims.rests_on,
    }
    return pd.DataFrame(table | {name: verdicts.overall.map(percent) for name, verdicts in found.items()})


def completion_table(runs: pd.DataFrame) -> pd.DataFrame:
    """For each figure as stated and each algorithm: runs finished / over budget / not run."""
    groups = runs[runs.panel == STATED].groupby(["item", "algorithm"]).status
    counts = groups.agg(
        lambda s: " / ".join(str((s == k).sum()) for k in (Status.OPTIMAL, Status.OVER_BUDGET, NOT_RUN))
    )
    table = counts.unstack().rename(title).rename_axis("Item")
    return table[[name for name in LABELS if name in table]].rename(columns=LABELS).reset_index()


def frequency_table(summary: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """The mean number of frequencies in cec-bnb's optimal plans."""
    rows = summary[summary.algorithm == BNB]
    words = [
        f"{row.values_used:.1f} ± {row.values_used_se:.1f}".removesuffix(" ± nan")
        for row in rows.itertuples()
    ]
    table = rows.assign(used=words).pivot(index="panel", columns="x", values="used")
    return table.rename(columns="{:g}".format).rename_axis(sweep.axis_label).reset_index()


def pair_table(means: pd.DataFrame) -> pd.DataFrame:
    def pairs(mean: float, error: float) -> str:
        return f"{mean:,.0f}" + f" ± {error:,.0f}" * bool(pd.notna(error))

    rows = [
        (
            LABELS[m.algorithm],
            m.count,
            f"{m.x:g}",
            pairs(m.before, m.before_se),
            pairs(m.after, m.after_se),
            f"{m.reduction:.1f}%",
        )
        for m in means.itertuples()
    ]
    table = pd.DataFrame(rows, columns=["Algorithm", "Count", "Domain size", "Before", "After", "Reduction"])
    return table if table.Algorithm.nunique() > 1 else table.drop(columns="Algorithm")


def step_table(ratios: pd.DataFrame) -> pd.DataFrame:
    """Each step's speed-up, with its interval."""
    words = [
        f"{factor(r.seconds)} ({factor(r.seconds_low)} to {factor(r.seconds_high)})".removesuffix(
            " (nan to nan)"
        )
        if pd.notna(r.seconds)
        else "over budget"
        for r in ratios.itertuples()
    ]
    table = ratios.assign(
        Step=ratios.step, setting=ratios.panel + ratios.x.map(", n = {:g}".format), words=words
    )
    return table.pivot_table("words", "Step", "setting", aggfunc="first", sort=False).reset_index()


def latency_table(winning: pd.DataFrame) -> pd.DataFrame:
    words = winning.latency.map(lambda s: "at no latency tried" if pd.isna(s) else f"from {1000 * s:g} ms")
    words = words.where(winning.can_tell, "too few instances to tell")
    return pd.DataFrame(
        {"Size": winning.panel, "Comparison": winning.step, "The BFS tree is clearly ahead": words}
    )


def feasibility_table(points: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, panel in points.groupby("panel", sort=False):
        item, _, reading = str(name).partition(" ")
        some = ", ".join(f"{p.x:g} ({p.feasible})" for p in panel.itertuples() if p.feasible)
        total = f"{panel.feasible.sum()} of {panel.instances.sum()}"
        rows.append((title(item) + f", {reading}" * bool(reading), total, some or "none"))
    return pd.DataFrame(rows, columns=["Settings of", "Feasible", "Points that have any (how many)"])


def settings_table(runs: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """The sweep's parameters, and the environment in which its runs were measured."""
    settings = {name: getattr(sweep, name) for name in ("profile", "instances", "seed", "latency")}
    return pd.DataFrame([settings | runs.attrs["environment"]])
