"""The tables that copies of the released notebooks show."""

import numpy as np
import pandas as pd
from IPython.display import Markdown

from cecdpop.compat.ablation import NAMES
from cecdpop.compat.calibration import reach
from cecdpop.compat.findings import setting_name, times_within
from cecdpop.experiments.averages import blank_unfinished, summarise
from cecdpop.experiments.measure import NOT_RUN
from cecdpop.experiments.statistics import SpeedUp
from cecdpop.experiments.sweep import Sweep
from cecdpop.model.outcome import Status
from cecdpop.model.quantities import byte_size, duration, percent, two_digits
from cecdpop.notebook.words import factor, span, times
from cecdpop.paper import calibration
from cecdpop.paper.curves import published_points
from cecdpop.paper.pairs import pair_counts, printed_pairs
from cecdpop.paper.report.tables import markdown
from cecdpop.paper.robustness import CHECKS, MEASURED
from cecdpop.paper.settings import SCALED, STATED, title
from cecdpop.paper.verdicts import claimed_speed_up, runtime_claims
from cecdpop.solving.algorithms import BNB, label


def show(table: pd.DataFrame) -> Markdown:
    """Turn a `table` into Markdown for a notebook."""
    return Markdown(markdown(table) if len(table) else "These runs have nothing to compare.")


def item_name(item: str) -> str:
    return title(item).replace(" ", "\N{NO-BREAK SPACE}")


def verdict_table(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the `verdicts` on runtime, or those on pairs."""
    if "speedup" not in verdicts:
        return _pair_verdict_table(verdicts)
    rows = [
        {
            "Item": item_name(v.item),
            "Against": label(v.baseline),
            "The paper": f"{span([v.paper_speedup_low, v.paper_speedup_high])} times faster",
            "Ours, projected (95% interval)": times_within(v.speedup, v.speedup_low, v.speedup_high),
            "CeC-DPOP is": v.verdict,
        }
        for v in verdicts.itertuples()
    ]
    return pd.DataFrame(rows)


def _pair_verdict_table(verdicts: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for v in verdicts.itertuples():
        ours = f"{v.overall:.1f}%"
        if v.interval_low < v.interval_high:
            ours += f" ({v.interval_low:.1f} to {v.interval_high:.1f})"
        rows.append((item_name(v.item), v.claim, percent(v.paper_low, v.paper_high), ours, v.verdict))
    return pd.DataFrame(rows, columns=["Item", "Reduction in", "The paper", "Ours (95% interval)", "Verdict"])


def robustness_table(checks: pd.DataFrame) -> pd.DataFrame:
    """Each check's speed-up, and whether it agrees with the verdict's direction."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for c in checks.itertuples():
        words = f"holds: {times(c.speedup)}"
        if pd.isna(c.speedup_low):
            words = f"too few instances: {times(c.speedup)}"
        elif not c.holds:
            words = "**no clear difference**" if c.direction == "unclear" else f"**{times(c.speedup)}**"
        elif c.direction == "unclear":
            words = "holds: no clear difference"
        row = rows.setdefault((c.item, c.baseline), {"Item": item_name(c.item), "Against": label(c.baseline)})
        row[c.check.capitalize()] = words.replace(" times ", "× ")
    table = pd.DataFrame(rows.values())
    names = [name for name in ("Item", "Against", *map(str.capitalize, (*CHECKS, MEASURED))) if name in table]
    return table[names].fillna("does not apply")


def measure_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the speed-ups on the scaled problems, by each measure of the same real `runs`."""
    measures = {
        "Simulated runtime": "seconds",
        "CPU time": "cpu_seconds",
        "NCLO": "nclo",
        "Bytes sent": "bytes",
    }
    rows = []
    for claim, figure in runtime_claims(blank_unfinished(runs)):
        found = [claimed_speed_up(claim, figure[figure.panel == SCALED], name) for name in measures.values()]
        rows.append(
            (item_name(claim.item), label(claim.baseline), *(factor(f.overall) if f else "" for f in found))
        )
    return pd.DataFrame(rows, columns=["Item", "Against", *measures])


def reach_table(runs: pd.DataFrame, real: pd.DataFrame) -> pd.DataFrame:
    """Each algorithm's slowest published point, and how far beyond its longest `real` run that lies."""
    rows, done = [], calibration.projected_and_run(real)
    for item, figure in runs[runs.panel == STATED].groupby("item"):
        summary, published = summarise(figure), published_points(str(item)).groupby("algorithm").paper_seconds
        for name, beyond in reach(summary, done).items():
            own = summary[summary.algorithm == name]
            rows.append(
                {
                    "Item": item_name(str(item)),
                    "Algorithm": label(str(name)),
                    "Published, at most": duration(published.max()[name]) if name in published.groups else "",
                    "Projected, at most": duration(own.projected_seconds.max()),
                    "Its tables, at most": byte_size(int(own.projected_table_bytes.max())),
                    "Beyond any real run": f"{two_digits(beyond)} times" if beyond > 1 else "no",
                }
            )
    return pd.DataFrame(rows)


def accuracy_table(done: pd.DataFrame) -> pd.DataFrame:
    groups = {f"{label(str(name))}": rows for name, rows in done.groupby("algorithm", sort=False)}
    groups |= {f"All {size}": rows for size, rows in done.groupby("size", sort=False)}
    rows = []
    for name, runs in groups.items():
        found = calibration.accuracy(runs)
        rows.append(
            {
                "Runs of": name,
                "Runs": f"{found.runs:,.0f}",
                "Largest table within 15%": percent(found.rows_close) or "exact",
                "NCLO within a factor of 2": percent(found.nclo_close) or "exact",
                "Runs over 20 ms": f"{found.long:,.0f}",
                "Their time within a factor of 2": percent(found.seconds_close),
                "Projected over measured time": factor(found.seconds_bias) if found.long else "",
            }
        )
    return pd.DataFrame(rows)


def baseline_table(ratios: pd.DataFrame) -> pd.DataFrame:
    rows = [(f"{r.x:g}", label(r.algorithm), factor(r.theirs), factor(r.ours)) for r in ratios.itertuples()]
    return pd.DataFrame(
        rows, columns=["Share of hard edges", "DPOP's entries over those of", "Theirs", "Ours"]
    )


def effect_table(effects: pd.DataFrame) -> pd.DataFrame:
    """Each step's average gain, with its range over the orders."""
    rows: dict[str, dict[str, str]] = {}
    for r in effects.itertuples():
        words = "over budget" if pd.isna(r.seconds) else f"{factor(r.seconds)} ({span([r.least, r.most])})"
        name = NAMES[r.step]
        rows.setdefault(r.setting, {"Problems": f"{r.setting}, {r.basis}"})[name[0].upper() + name[1:]] = (
            words
        )
    return pd.DataFrame(rows.values())


def search_table(points: pd.DataFrame) -> pd.DataFrame:
    """agent-bnb's runs by figure."""
    rows = []
    for figure, own in points.groupby("figure"):
        means, is_whole = np.exp(np.log(own[["messages", "message_bytes"]]).mean()), own.seconds.notna().all()
        rows.append(
            {
                "Problems of": item_name(str(figure)),
                "Proved": f"{own.proved.sum()} of {own.instances.sum()}",
                "Seconds, measured": span(own.seconds) if is_whole else "not all finished",
                "The paper's": span(own.paper_seconds),
                "Messages": two_digits(means.messages),
                "Sent": byte_size(round(means.message_bytes)),
                "An agent holds": byte_size(int(own.agent_bytes.max())),
            }
        )
    return pd.DataFrame(rows)


def price_table(times: pd.DataFrame) -> pd.DataFrame:
    """For each latency: agent-bnb's time at the largest size, and the sizes at which CeC-DPOP is ahead."""
    rows, last = [], times.x.max()
    for latency, own in times.groupby("latency"):
        ahead = own.x[own.cec_dpop_projected_seconds < own.agent_bnb_measured_seconds]
        sizes = ", ".join(f"{x:g}" for x in ahead) or "none tried"
        rows.append((f"{1000 * latency:g} ms", duration(own.agent_bnb_measured_seconds.iloc[-1]), sizes))
    columns = [
        "Latency",
        f"agent-bnb with {last:g} values",
        "Domain sizes at which CeC-DPOP is projected to win",
    ]
    return pd.DataFrame(rows, columns=columns)


def latency_table(winning: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the `winning` latencies that `winning_latency` gives."""
    words = winning.latency.map(lambda s: "at no latency tried" if pd.isna(s) else f"from {1000 * s:g} ms")
    words = words.where(winning.can_tell, "too few instances to tell")
    return pd.DataFrame(
        {"Size": winning.panel, "Comparison": winning.step, "The BFS tree is clearly ahead": words}
    )


def feasibility_table(points: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the `points` that `feasibility` gives."""
    rows = []
    for name, panel in points.groupby("panel", sort=False):
        item, *reading = str(name).split()
        some = ", ".join(f"{p.x:g} ({p.feasible})" for p in panel.itertuples() if p.feasible)
        total = f"{panel.feasible.sum()} of {panel.instances.sum()}"
        rows.append((", ".join([title(item), *reading]), total, some or "none"))
    return pd.DataFrame(rows, columns=["Settings of", "Feasible", "Points that have any (how many)"])


def settings_table(runs: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """Tabulate the parameters of a `sweep`, and the machine on which its `runs` were measured."""
    settings = {name: getattr(sweep, name) for name in ("profile", "instances", "seed", "latency")}
    settings["budget"] = byte_size(sweep.budget.table_bytes)
    return pd.DataFrame([settings | runs.attrs["environment"]])


def _speed_up(found: SpeedUp | None) -> str:
    return times_within(found.overall, found.low, found.high) if found else ""


def point_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the speed-ups of real `runs`: on the scaled problems, and on the upper half of those."""
    rows = []
    for claim, figure in runtime_claims(blank_unfinished(runs)):
        scaled = figure[figure.panel == SCALED]
        parts = scaled, scaled[scaled.x > scaled.x.median()]
        found = [_speed_up(claimed_speed_up(claim, part, "seconds")) for part in parts]
        rows.append((item_name(claim.item), label(claim.baseline), *found))
    return pd.DataFrame(
        rows, columns=["Item", "Against", "Measured, scaled down", "The upper half of its points"]
    )


reductions = point_table  # its name in released notebooks


def completion_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Count the stated `runs` that finished, went over budget or were not made."""
    statuses = Status.OPTIMAL, Status.OVER_BUDGET, NOT_RUN
    groups = runs[runs.panel == STATED].groupby(["item", "algorithm"], sort=False).status
    counts = groups.agg(lambda own: " / ".join(str((own == status).sum()) for status in statuses))
    return counts.unstack().rename(title).rename_axis("Item").rename(columns=label).reset_index()


def planting_table(runs: pd.DataFrame) -> pd.DataFrame:
    left = (runs.values_after_ac / runs.x).groupby(runs.x).mean()
    columns = {f"{n:g} variables": [f"{values:.1f}"] for n, values in left.items()}
    return pd.DataFrame({"": ["Values left by AC, of 10"], **columns})


def frequency_table(summary: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """Tabulate the frequencies that cec-bnb's plans use, from the `summary` of a `sweep`."""
    rows = summary[(summary.algorithm == BNB) & summary.values_used.notna()]
    words = [
        f"{row.values_used:.1f} ± {row.values_used_se:.1f}".removesuffix(" ± nan")
        for row in rows.itertuples()
    ]
    table = rows.assign(used=words).pivot(index="panel", columns="x", values="used")
    return table.rename(columns="{:g}".format).rename_axis(sweep.axis_label).reset_index()


def pair_table(means: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the `means` that `mean_pairs` gives."""

    def pairs(mean: float, error: float) -> str:
        return f"{mean:,.0f}" if pd.isna(error) else f"{mean:,.0f} ± {error:,.0f}"

    rows = [
        (
            label(m.algorithm),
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
    """Tabulate each step's speed-up with its interval, from the `ratios` that `speed_ups` gives."""
    rows: dict[str, dict[str, str]] = {}
    for r in ratios.itertuples():
        words = "over budget" if pd.isna(r.seconds) else factor(r.seconds)
        if pd.notna(r.seconds_low):
            words += f" ({span([r.seconds_low, r.seconds_high])})"
        rows.setdefault(r.step, {"Step": r.step})[f"{setting_name(r.panel, r.x)}, {r.basis}"] = words
    return pd.DataFrame(rows.values())


def mean_pairs(runs: pd.DataFrame) -> pd.DataFrame:
    """Average the pairs of the `runs` by count and domain size, after the paper's own two columns."""
    groups = pair_counts(runs).groupby(["algorithm", "count", "x"], sort=False)[["before", "after"]]
    ours = groups.mean().join(groups.sem().add_suffix("_se")).astype(float).reset_index()
    table = pd.concat([printed_pairs(), ours], ignore_index=True)
    return table[ours.columns].assign(reduction=100 - 100 * table.after / table.before)


def share_table(shares: pd.DataFrame) -> pd.DataFrame:
    """The shares that each algorithm's busiest agent holds."""
    rows = [
        (label(r.algorithm), *(f"{share:.0%}" for share in (r.variables, r.constraints, r.rows)))
        for r in shares.itertuples()
    ]
    return pd.DataFrame(rows, columns=["The busiest agent of", "Variables", "Constraints", "Work"])
