"""The report, the README and the notebooks fill in only numbers. Their fixed words must hold as well."""

import re

import numpy as np
import pandas as pd

from cecdpop.compat.ablation import TREES, speed_ups, winning_latency
from cecdpop.compat.calibration import baseline_ratios
from cecdpop.model.quantities import YEAR
from cecdpop.notebook import measured_speed_ups
from cecdpop.paper.calibration import accuracy, projected_and_run
from cecdpop.paper.report.numbers import FEW_FREQUENCIES, all_numbers
from cecdpop.paper.report.pages import ARTICLE, PAGES
from cecdpop.paper.settings import FIGURES
from cecdpop.paper.sources import committed, plotted

SLOWER = {("fig12", "h-dpop"), ("fig15", "brc-dpop"), ("fig16", "brc-dpop")}


def claims(table):
    return set(zip(table["item"], table.baseline, strict=True))


def test_the_ranking():
    verdicts, measured = plotted("table2"), plotted("table2_measured")
    assert set(verdicts.verdict) == {"slower", "faster, by more than the paper reports"}
    assert claims(verdicts.query("verdict == 'slower'")) == SLOWER
    assert claims(measured.query("high < 1")) == SLOWER - {("fig16", "brc-dpop")}
    level = {("fig11", "dpop"), ("fig11", "brc-dpop"), ("fig16", "brc-dpop")}
    assert claims(measured.query("low <= 1 <= high")) == level
    assert set(measured.query("problems == 0")["item"]) == {"fig10", "fig14"}


def test_how_firm_the_ranking_is():
    checks = plotted("table2_checks")
    assert checks.query("check != 'measured, scaled down'").holds.all()
    other = checks.query("check == 'other order'").merge(plotted("table2"), on=["item", "baseline"])
    assert len(other) == 14 and (other.speedup_x > other.speedup_y).mean() > 0.5
    assert plotted("trees").query("trees == 'best of 8'").holds.tolist() == [True] * 20
    sizes = plotted("problem_size").query("baseline == 'brc-dpop' and item not in ['fig13', 'fig16']")
    assert sizes.measured.max() < 2 < sizes.query("n == 20").projected.min()
    measured = sizes.groupby("item").measured
    assert (measured.max() > 1.1).tolist() == [False, True, True, False]
    assert (sizes.query("12 <= n <= 14").groupby("item").measured.min()[["fig11", "fig12"]] < 1).all()
    sparsest = measured_speed_ups(committed(["fig11"]).query("panel == 'as stated' and x == 0.2"))
    assert (sparsest.measured[["dpop", "brc-dpop"]] < 1).all() and sparsest.problems["dpop"] > 25
    slowest = (
        plotted("ablation_latency").query("x == x.max() and algorithm != 'cec-bnb'").sort_values("seconds")
    )
    assert set(slowest.groupby("panel").head(2).algorithm) == {"bfs-dpop", "cec-dpop"}
    assert set(slowest.groupby("panel").head(1).algorithm) == {"bfs-dpop"}
    assert winning_latency(speed_ups(committed(["ablation_latency"]), TREES)).latency.notna().all()


def test_the_seconds():
    points = plotted("seconds").query("algorithm == 'cec-dpop'")
    projected, below = points.query("basis == 'projected'"), points.query("our_seconds < paper_seconds")
    assert (projected.our_seconds > projected.paper_seconds).all()
    assert (below["item"] == "fig13").sum() == 31 and "fig13" not in set(projected["item"])
    assert points.query("item == 'fig14'").our_seconds.min() > 2 * YEAR
    is_measured = (points.basis == "measured").groupby(points["item"])
    assert is_measured.is_monotonic_decreasing[["fig11", "fig15", "fig16"]].all()
    assert is_measured.is_monotonic_increasing["fig12"] and (projected["item"] == "fig15").sum() == 1
    assert set(committed(["fig10", "fig14"]).query("panel == 'as stated'").status) == {"not_run"}


def test_the_new_step_and_the_older_ones():
    gains = plotted("new_step").set_index("item").gain
    assert gains.drop(FEW_FREQUENCIES).between(0.85, 1.15).all() and gains[FEW_FREQUENCIES].min() > 2
    effects = plotted("ablation_steps").query("basis == 'projected'")
    logs = np.log(effects.pivot(index="panel", columns="step", values="seconds"))
    assert (logs["AC"] + logs["sparse"] > 2 / 3 * logs.sum(axis=1)).all() and (logs["BFS"] < 0).sum() >= 2
    assert logs.index[logs["CeC"] > np.log(1.2)].tolist() == ["fig16"]
    assert plotted("busiest_agent").set_index("algorithm").loc["cec-dpop", ["variables", "rows"]].min() > 0.5
    alone = plotted("one_agent").query("algorithm == 'cec-dpop'")
    assert (alone.one_agent_speedup > 1).tolist() == [False] * 3 + [True] * 4
    planting = committed(["planting"])
    assert (planting.values_after_ac / planting.x).groupby(planting.x).mean().is_monotonic_decreasing


def test_section_4():
    bounds = plotted("section4_bounds").query("item == 'fig13'").eval("excess = log10_count - log10_formula")
    excess = bounds.groupby("bound").excess
    widening = excess.last() - excess.first() > np.log10(3)
    assert set(widening.index[widening]) == {
        "BFS-DPOP, rows visited",
        "Arc consistency, messages",
        "Cross-edge step, operations",
    }
    assert (excess.last()[["BrC-DPOP, largest message", "CeC-DPOP, rows visited"]] < -3).all()
    growth = plotted("section4_growth")
    assert (growth.log10_formula - growth.log10_published > 2).all()


def test_the_other_findings():
    for item in "fig10", "fig14":
        assert accuracy(projected_and_run(committed([item]))).seconds_bias < 1 / 1.1
    ratios = baseline_ratios(committed(["baselines"]))
    assert (ratios.ours / ratios.theirs).between(1 / 2, 2).all()
    assert committed(["ablation_literal"]).query("panel == 'fig14'").status.eq("feasible").all()
    of_cec = plotted("open_questions").query("measure == 'nclo' and step == 'then CeC'")
    pooled = plotted("open_questions_gains").query("panel == 'All settings'")
    is_radio = of_cec.panel.str.startswith("Radio")
    assert (of_cec.high[~is_radio] < 1).all() and (of_cec.low[is_radio & (of_cec.budget >= 10**6)] > 1).all()
    assert ((pooled.low < 0) & (pooled.high > 0)).all()
    price = plotted("agent_bnb_price").query("cec_dpop_projected_seconds < agent_bnb_measured_seconds")
    assert price.groupby("latency").x.max().is_monotonic_increasing and price.latency.max() > 0
    scaled = committed(FIGURES).query("panel == 'scaled' and algorithm != 'cec-bnb'")
    in_parallel = (
        pd.Series(np.log(scaled.cpu_seconds / scaled.simulated_seconds)).groupby(scaled.algorithm).mean()
    )
    assert in_parallel.idxmax() == "cec-dpop"


def test_the_body_of_the_report_has_no_huge_numbers_and_every_number_is_used():
    body = ARTICLE.read_text().partition("## Appendix")[0]
    assert not re.search(r"[bt]r?illion|\de\d", body)
    texts = [*PAGES, *ARTICLE.parents[1].glob("cecdpop/paper/report/*.md.jinja")]
    used = set(re.findall(r"(?:<!--|\bn\.)(\w+)", "".join(path.read_text() for path in texts)))
    by_rule = re.compile(
        r"fig\d+_.*_points|(over_1gb|large)_(rows|slower)"
    )  # made alike for each figure or set
    assert [name for name in all_numbers() if name not in used and not by_rule.fullmatch(name)] == []
