"""The report, the README and the notebooks fill in only numbers. Their fixed words must hold as well."""

import re
from itertools import product

import numpy as np
import pandas as pd

from cecdpop.model.quantities import DAY, YEAR
from cecdpop.notebook import measured_speed_ups
from cecdpop.paper.calibration import accuracy, projected_and_run
from cecdpop.paper.report.numbers import FEW_FREQUENCIES, all_numbers
from cecdpop.paper.report.pages import ARTICLE, PAGES
from cecdpop.paper.settings import FIGURES
from cecdpop.paper.sources import committed, plotted
from cecdpop.paths import DATA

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


def test_the_readings():
    grid = plotted("readings").dropna(subset="winner")
    winners = grid.pivot(index=["baseline", "item"], columns="reading", values="winner")
    firm = winners[winners.nunique(axis=1) == 1].main
    assert set(firm) == {"cec-dpop"}
    assert set(firm.index) == set(product(["dpop", "bfs-dpop"], ["fig10", "fig11", "fig13"])) - {
        ("dpop", "fig10")
    }
    assert set(winners["literal with latency"]) == {"cec-dpop"}
    assert set(winners.pseudocode["dpop"][["fig14", *FEW_FREQUENCIES]]) == {"dpop"}
    assert winners.solvable.isna().sum() == 6 and winners.solvable.eq("cec-dpop").sum() == 13
    assert winners.ne(winners.main, axis=0).sum()["root assigns"] == 0
    main = grid.query("reading == 'main'").merge(plotted("table2"), on=["item", "baseline"])
    assert len(main) == 20 and np.allclose(main.speedup_x, main.speedup_y, rtol=1e-5)
    brc, h = winners.loc["brc-dpop"], winners.loc["h-dpop", "fig12"]
    assert set(brc["dense tables"]) == {"brc-dpop"} and set(brc.signed) == {"cec-dpop"}
    printed = grid.query("reading == 'literal and signed' and baseline in ['brc-dpop', 'h-dpop']")
    assert set(printed.basis) == {"measured"}
    assert (h.solvable, h.literal, h["literal and signed"]) == ("neither", "cec-dpop", "cec-dpop")
    real = plotted("readings_real").query("problems >= 5")
    assert set(real.reading) == set(winners) - {"main", "means", "counts"}
    unsolvable = real.query(
        "reading in ['literal', 'literal and signed'] and baseline in ['brc-dpop', 'h-dpop']"
    )
    assert (unsolvable.projected > unsolvable.measured).all()
    literal = committed(["readings"]).query("panel.str.endswith(' literal') and algorithm == 'cec-dpop'")
    assert (literal.status == "infeasible").mean() > 0.85


def test_the_seconds_and_the_new_step_under_the_readings():
    medians = plotted("readings_seconds")
    spread = medians.groupby("reading").seconds.agg(lambda own: own.max() / own.min())
    assert set(spread.index[spread < 1000]) == {"literal and signed", "literal with latency"}
    free, slow = (medians[medians.reading == name] for name in ("literal and signed", "literal with latency"))
    assert {*free.basis, *slow.basis} == {"measured"} and free.seconds.max() < slow.seconds.min() / 100
    assert (10 * slow.seconds).between(2.1 / 2, 4.3 * 2).all()
    of_dpop = committed(["fig10", "readings", "robustness"]).query(
        "algorithm == 'dpop' and panel.str.contains('stated|fig10')"
    )
    assert of_dpop.groupby("panel").projected_seconds.median().min() > YEAR
    gains = plotted("readings_new_step").pivot(index="reading", columns="item", values="gain")
    assert gains.drop(columns=FEW_FREQUENCIES).stack().dropna().between(0.8, 1.25).all()
    assert len(gains) == 7 and gains.loc["signed", FEW_FREQUENCIES].between(0.7, 1).all()
    dense = plotted("readings").query("reading == 'dense tables' and baseline == 'dpop'").set_index("item")
    assert (dense.speedup < gains.loc["dense tables"].reindex(dense.index))[FEW_FREQUENCIES].all()


def test_the_papers_other_claims():
    claims, causes = plotted("other_claims").set_index("item"), plotted("lead_over_brc").set_index("item")
    assert claims.index[claims.largest_message > 1].tolist() == FEW_FREQUENCIES
    real = claims.dropna(subset="height_cec")
    assert claims.chain_operations.max() < 1 and claims.largest_message_dpop.max() < 1
    assert (claims.matrix_operations > 1).all() and (real.parallelism_cec > real.parallelism_brc).all()
    leading = causes.query("lead > 1")
    assert len(leading) == 4 and np.allclose(leading.lead, leading.lead_without_steps, rtol=0.05)
    dense_lead = causes.lead_without_steps * causes.sparse_on_dfs / causes.sparse_on_bfs
    assert (dense_lead < 1).all()


def test_how_firm_the_ranking_is():
    checks = plotted("table2_checks")
    assert checks.query("check == 'wrong unit costs'").holds.tolist() == [True] * 20
    confirmed = checks.query("check == 'measured, scaled down' and item in ['fig10', 'fig14'] and holds")
    assert claims(confirmed) == {("fig10", "bfs-dpop"), ("fig14", "bfs-dpop")}
    assert plotted("trees").query("trees == 'best of 8'").holds.tolist() == [True] * 20
    sizes = plotted("problem_size").query("baseline == 'brc-dpop' and item not in ['fig13', 'fig16']")
    assert sizes.measured.max() < 2 < sizes.query("n == 20").projected.min()
    measured = sizes.groupby("item").measured
    assert (measured.max() > 1.1).tolist() == [False, True, True, False]
    assert (sizes.query("12 <= n <= 14").groupby("item").measured.min()[["fig11", "fig12"]] < 1).all()
    sparsest = measured_speed_ups(committed(["fig11"]).query("panel == 'as stated' and x == 0.2"))
    assert (sparsest.measured[["dpop", "brc-dpop"]] < 1).all() and sparsest.problems["dpop"] > 25
    delayed = plotted("ablation_latency").query("x == x.max()").pivot(index="panel", columns="algorithm")
    assert (delayed.seconds["bfs-dpop"] < delayed.seconds["dpop"]).all()
    assert (delayed.seconds["cec-dpop"] < delayed.seconds["brc-dpop"]).all()


def test_the_seconds():
    points = plotted("seconds").query("algorithm == 'cec-dpop'")
    projected, below = points.query("basis == 'projected'"), points.query("our_seconds < paper_seconds")
    assert (projected.our_seconds > projected.paper_seconds).all()
    assert len(below) > 0.9 * (len(points) - len(projected)) and "fig13" not in set(projected["item"])
    assert (projected.our_seconds > DAY).mean() > 0.5
    assert (
        points.query("item == 'fig14'").our_seconds.min() > 2 * YEAR
        and points.our_seconds.max() > 2000 * YEAR
    )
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
    assert np.allclose(logs["AC"][["fig14", "fig16"]], 0, atol=0.01)
    assert logs.index[logs["CeC"] > np.log(1.2)].tolist() == ["fig16"]
    assert plotted("busiest_agent").set_index("algorithm").loc["cec-dpop", ["variables", "rows"]].min() > 0.5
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
    entries = committed(["baselines"]).groupby(["x", "algorithm"]).table_rows.mean()
    for theirs in pd.read_csv(DATA / "paper" / "brc_dpop.csv").itertuples():
        assert 1 / 2 < entries[theirs.x, "dpop"] / entries[theirs.x, theirs.algorithm] / theirs.theirs < 2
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
