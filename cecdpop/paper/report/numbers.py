"""Every number that the report, the README and the notebooks' prose take from the committed results.

What a notebook works out, it saves beside its figure. That is read here, and not worked out again.
"""

from collections.abc import Callable
from functools import cache
from math import ceil

import pandas as pd

from cecdpop.model.quantities import byte_size, duration, percent
from cecdpop.notebook.words import factor, from_to, span, times
from cecdpop.paper import calibration
from cecdpop.paper.curves import claimed_ranges, differs_from_its_curves
from cecdpop.paper.pairs import pair_verdicts, shares_removed
from cecdpop.paper.settings import FIGURES, PAPERS_MEMORY, STATED
from cecdpop.paper.sources import committed, plotted
from cecdpop.paper.verdicts import FASTER
from cecdpop.solving.algorithms import BNB

Numbers = dict[str, object]
FEW_FREQUENCIES = ["fig15", "fig16"]
WIDELY_SPREAD = ["fig11_dpop", "fig13_dpop", "fig15_brc", "fig16_brc"]  # the prose gives their ranges too


@cache
def all_numbers() -> dict[str, str]:
    """The numbers by name, in words."""
    return headline_numbers() | _in_words(
        _figures, _readings, _lead, _search, _other_claims, _section4, _runs, _extensions, _the_paper
    )


@cache
def headline_numbers() -> dict[str, str]:
    """Those that the three answers need. They are quick to find, since no table of runs is read."""
    return _in_words(_ranking, _seconds, _new_step)


def _in_words(*topics: Callable[[], Numbers]) -> dict[str, str]:
    found = {name: value for topic in topics for name, value in topic().items()}
    return {name: value if isinstance(value, str) else f"{value:,}" for name, value in found.items()}


def _ranking() -> Numbers:
    measured = plotted("table2_measured").query("problems > 0")
    gap = _largest_factor(measured.measured / measured.projected) - 1
    readings = plotted("readings").dropna(subset="winner").eval("is_won = winner == 'cec-dpop'")
    wins = readings.groupby("reading").is_won.sum().drop("main")
    winners = plotted("problem_size_winners").pivot(
        index=["item", "baseline"], columns="kind", values="winner"
    )
    agrees = winners["small, measured"] == winners["full size, projected"]
    return {
        "faster": plotted("table2").verdict.isin(FASTER).sum(),
        "wins_least": wins.min(),
        "wins_most": wins.max(),
        "wins_firm": readings.groupby(["item", "baseline"]).is_won.all().sum(),
        "other_readings": len(wins),
        "scaled_agree": agrees[["fig10", "fig14"]].sum(),
        "small_differ": (~agrees).sum(),
        "small_projected_agree": (winners["small, measured"] == winners["small, projected"]).sum(),
        "measured_comparisons": len(measured),
        "measured_faster": (measured.low > 1).sum(),
        "measured_slower": (measured.high < 1).sum(),
        "measured_gap": percent(ceil(100 * gap)),
    }


def _seconds() -> Numbers:
    every = plotted("seconds")
    points = every[every.algorithm == "cec-dpop"]
    measured = points[points.basis == "measured"]
    return {
        "points": len(points),
        "published_seconds": from_to(points.paper_seconds),
        "points_measured": len(measured),
        "measured_seconds": from_to(measured.our_seconds),
        "means_below": (points.projected_seconds_mean < points.paper_seconds).sum(),
        "all_points": len(every),
        "all_points_measured": (every.basis == "measured").sum(),
        "points_too_large": sum(
            (plotted(item).projected_table_bytes > PAPERS_MEMORY).sum() for item in FIGURES
        ),
    }


def _figures() -> Numbers:
    """For each figure: its speed-ups, as ``fig10_brc``, and CeC-DPOP's times, as ``fig10_projected``."""
    found: Numbers = {}
    for row in plotted("table2").itertuples():
        name = f"{row.item}_{row.baseline.removesuffix('-dpop')}"
        found[name] = _times(row.speedup)
        if name in WIDELY_SPREAD:
            lowest, highest = _times(row.speedup_lowest_point), _times(row.speedup_highest_point)
            found[f"{name}_range"] = f"from {lowest} to {highest}"
    for item, points in plotted("seconds").query("algorithm == 'cec-dpop'").groupby("item"):
        found[f"{item}_published"] = from_to(points.paper_seconds)
        for basis, own in points.groupby("basis"):
            found[f"{item}_{basis}"] = from_to(own.our_seconds)
            found[f"{item}_{basis}_points"] = len(own)
    return found


def _times(speed_up: float) -> str:
    return "over a million times faster" if speed_up > 1e6 else times(speed_up)


def _new_step() -> Numbers:
    gains = plotted("new_step").set_index("item")
    return {
        "gain_radio": span(gains.gain[FEW_FREQUENCIES]),
        "gain_radio_measured": span(gains.measured_gain[FEW_FREQUENCIES]),
        "gain_elsewhere": span(gains.gain.drop(FEW_FREQUENCIES)),
        "gain_elsewhere_measured": span(gains.measured_gain.drop(FEW_FREQUENCIES).dropna()),
    }


def _readings() -> Numbers:
    grid, real = plotted("readings"), plotted("readings_real").query("problems > 0")
    gains = plotted("readings_new_step").set_index(["reading", "item"]).gain.unstack()
    seconds = plotted("readings_seconds").set_index(["reading", "item"]).seconds
    level = grid.query("reading == 'literal and signed' and baseline == 'brc-dpop'").speedup
    return {
        "literal_level": percent(ceil(100 * (_largest_factor(level) - 1))),
        "printed_seconds": from_to(seconds["literal and signed"]),
        "printed_slow_seconds": from_to(seconds["literal with latency"]),
        "readings_close": f"{(real.projected / real.measured).between(1 / 2, 2).mean():.0%}",
        "gain_pairs_only": factor(gains.loc["neither removes", FEW_FREQUENCIES].max()),
        "gain_literal": factor(gains.loc["literal", FEW_FREQUENCIES].min()),
        "gain_elsewhere_any": span(gains.drop(columns=FEW_FREQUENCIES).stack().dropna()),
    }


def _largest_factor(ratios: pd.Series) -> float:
    """By how many times the ratio that is farthest from 1 differs from it, either way."""
    return max(ratios.max(), 1 / ratios.min())


def _lead() -> Numbers:
    effects = (
        plotted("ablation_steps").query("basis == 'projected'").groupby("step").seconds.max().map(factor)
    )
    causes = plotted("lead_over_brc").set_index("item").loc["fig14"]
    shares = plotted("busiest_agent").set_index("algorithm")
    return {
        **{f"effect_{step.lower()}": effects[step] for step in ("AC", "sparse")},
        "sparse_on_bfs": factor(causes.sparse_on_bfs),
        "sparse_on_dfs": factor(causes.sparse_on_dfs),
        "busiest_cec": f"{shares.variables['cec-dpop']:.0%}",
        "busiest_brc": f"{shares.variables['brc-dpop']:.0%}",
    }


def _other_claims() -> Numbers:
    claims = plotted("other_claims").set_index("item")
    real = claims.dropna(subset="height_cec")
    speed_ups = plotted("table2").pivot(index="item", columns="baseline", values="speedup")
    return {
        "matrix_operations": span(claims.matrix_operations),
        **{
            name: span(real[name])
            for name in ("height_cec", "height_brc", "parallelism_cec", "parallelism_brc")
        },
        "chain_operations": span(claims.chain_operations),
        "bfs_slower": span((speed_ups["bfs-dpop"] / speed_ups["dpop"]).dropna()),
        "messages_h": factor(claims.largest_message_h["fig12"]),
        "messages_larger": span(claims.largest_message[FEW_FREQUENCIES]),
        "before_util": percent(ceil(100 * claims.before_util.drop("fig13").max())),
        "before_util_fig13": f"{claims.before_util['fig13']:.0%}",
    }


def _section4() -> Numbers:
    growth = plotted("section4_growth").set_index(["item", "algorithm"])
    bounds = plotted("section4_bounds").set_index(["item", "bound", "x"]).sort_index()
    excess = (bounds.log10_count - bounds.log10_formula)["fig13"]
    dpop = bounds.log10_formula["fig10", "DPOP, largest message"]
    return {
        "bfs_excess": factor(10 ** excess["BFS-DPOP, rows visited"].iloc[-1]),
        "ac_messages_excess": span(10 ** excess["Arc consistency, messages"]),
        "cec_operations_excess": span(10 ** excess["Cross-edge step, operations"]),
        "dpop_growth_published": factor(10 ** growth.log10_published["fig10", "dpop"]),
        "dpop_growth_formula": factor(10 ** growth.log10_formula["fig10", "dpop"]),
        "dpop_rows_power": int(dpop.iloc[0]),
        "dpop_published": duration(plotted("fig10").query("algorithm == 'dpop'").paper_seconds.iloc[0]),
    }


def _search() -> Numbers:
    points, price = plotted("agent_bnb"), plotted("agent_bnb_price")
    last = price[price.x == price.x.max()].sort_values("latency")
    return {
        "search_seconds": from_to(points.seconds),
        "search_cpu": from_to(points.cpu_seconds),
        "price_latency": duration(last.latency.iloc[-1]),
        "price_without": duration(last.agent_bnb_measured_seconds.iloc[0]),
        "price_with": duration(last.agent_bnb_measured_seconds.iloc[-1]),
        "price_values": f"{last.x.iloc[0]:g}",
    }


def _runs() -> Numbers:
    runs = committed([*FIGURES, "large_runs"])
    stated = runs[(runs.panel == STATED) & (runs.algorithm != BNB)]
    held_out = calibration.projected_and_run(runs)
    found: Numbers = {
        "stated_runs": len(stated),
        "stated_solved": (stated.status == "optimal").sum(),
        "stated_stopped": (stated.status == "over_budget").sum(),
        "largest_real": byte_size(int(held_out.table_bytes.max())),
    }
    over_1gb, large = (
        held_out[held_out["size"] == calibration.LARGE],
        held_out[held_out["item"] == "large_runs"],
    )
    found["large_started"] = (
        runs.query("item == 'large_runs' and algorithm != @BNB").status != "not_run"
    ).sum()
    for item in "fig10", "fig14":
        found[f"{item}_held_out"] = percent(
            calibration.accuracy(held_out[held_out["item"] == item]).seconds_close
        )
    overall = calibration.accuracy(held_out)
    return found | {
        "held_out": len(held_out),
        "held_out_rows": percent(overall.rows_close),
        "held_out_seconds": percent(overall.seconds_close),
        "held_out_slower": factor(1 / overall.seconds_bias),
        "over_1gb": len(over_1gb),
        "over_1gb_seconds": percent(calibration.accuracy(over_1gb).seconds_close),
        "large": len(large),
        "large_slower": factor(1 / calibration.accuracy(large).seconds_bias),
    }


def _extensions() -> Numbers:
    savings = plotted("open_questions").query("measure == 'nclo'")
    quality = plotted("open_questions_max_sum").query("panel == 'All settings'").set_index("algorithm")
    return {
        "mb_saving": span(savings.factor[savings.step == "all together"]),
        "max_sum_gap": percent(quality.gap["max-sum"]),
        "cec_max_sum_gap": percent(quality.gap["cec-max-sum"]),
    }


def _the_paper() -> Numbers:
    """Its Table 1, its text against its curves, and its generators read literally."""
    pairs, ranges = pair_verdicts(committed(["table1"])), claimed_ranges()
    literal = committed(["ablation_literal"])
    has_solution = literal.status == "feasible"
    others = has_solution[literal.panel.isin(FIGURES) & (literal.panel != "fig14")]
    found: Numbers = {
        "ranges_agree": (~differs_from_its_curves(ranges)).sum(),
        "literal_solvable": others.sum(),
        "literal_problems": len(others),
        "literal_fig14": has_solution[literal.panel == "fig14"].sum(),
    }
    found |= zip(("pairs_all", "pairs_cross", "pairs_path"), shares_removed(pairs), strict=True)
    for row in ranges[ranges["item"] == "fig12"].itertuples():
        name = f"fig12_{row.baseline.removesuffix('-dpop')}"
        found |= {
            f"{name}_text": percent(row.low, row.high),
            f"{name}_curves": percent(row.curves_low, row.curves_high),
        }
    return found
