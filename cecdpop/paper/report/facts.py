"""Every number, sentence and table that the report and the README take from the committed results."""

from functools import cached_property

import pandas as pd

from cecdpop.experiments.agreement import check_planted
from cecdpop.model.quantities import byte_size, duration, percent
from cecdpop.notebook.words import factor, listed, span, times
from cecdpop.paper import calibration
from cecdpop.paper.pairs import PAIR_RULE, pair_verdicts
from cecdpop.paper.report import findings, tables
from cecdpop.paper.report.extensions import of_extensions
from cecdpop.paper.robustness import CHECKS, MEASURED
from cecdpop.paper.settings import FIGURES, PAPERS_MEMORY, SWEEPS, figures_named, problem_kind, title
from cecdpop.paper.sources import committed, plotted
from cecdpop.paper.verdicts import FASTER, RULE, Verdict
from cecdpop.solving.algorithms import label


class Facts:
    """What a notebook works out, it saves beside its figure. That is read here, and not worked out again."""

    rule, pair_rule = RULE, PAIR_RULE

    def __init__(self) -> None:
        self.runs = committed(FIGURES)
        self.real = pd.concat([self.runs, committed(["large_runs"])], ignore_index=True)
        self.held_out = calibration.projected_and_run(self.real)
        self.verdicts, self.trees = plotted("table2"), plotted("trees")

    @cached_property
    def checks(self) -> pd.DataFrame:
        return plotted("table2_checks")

    @cached_property
    def points(self) -> pd.DataFrame:
        """Each published point, with our summary of it."""
        return pd.concat(plotted(item).assign(item=item) for item in FIGURES).dropna(subset="paper_seconds")

    def caption(self, item: str) -> str:
        own = self.verdicts[self.verdicts["item"] == item]
        ours = listed(f"{times(v.speedup)} than {label(v.baseline)}" for v in own.itertuples())
        subject = f"{FIGURES[item].axis_label.lower()} on {problem_kind(FIGURES[item])}"
        return f"{title(item)}, {subject}. We project CeC-DPOP to be {ours}."

    @cached_property
    def words(self) -> dict[str, str]:
        points, literal = self.points, committed(["ablation_literal"])
        literal = literal[literal.panel.isin(list(FIGURES))]
        too_large = (points.projected_table_bytes > PAPERS_MEMORY).sum()
        sample = SWEEPS["trees"]
        return {
            "headline": findings.headline(),
            "claims": findings.of_claims(self.verdicts),
            "steps": findings.of_effects(plotted("ablation_steps")),
            "trees": findings.of_trees(self.trees),
            "tree_sample": (
                f"{sample.instances} problems at {len(sample.panels[0].values)} points of each figure"
            ),
            "busiest": self._busiest(),
            "one_agent": self._one_agent(),
            "search": findings.of_search(plotted("agent_bnb")),
            "price": self._price(),
            "pairs": findings.of_pairs(pair_verdicts(committed(["table1"]))),
            "estimates": findings.of_estimates(self.held_out),
            "planting": findings.of_planting(self.runs[self.runs["item"] == "fig13"]),
            "text_and_curves": findings.of_text_and_curves(),
            "open_questions": of_extensions(
                *map(plotted, ("open_questions", "open_questions_max_sum", "open_questions_gains"))
            ),
            "agreement": check_planted(self.real),
            "literal": f"only {(literal.status == 'feasible').sum()} of {len(literal):,}",
            "too_large": f"{too_large} of the {len(points)} published points",
            "time_accuracy": percent(calibration.accuracy(self.held_out).seconds_close),
            "published_span": findings.from_to(points.paper_seconds),
            "projected_span": findings.from_to(points.projected_seconds),
            "largest_real": byte_size(int(self.held_out.table_bytes.max())),
            "robustness": self._robustness(),
            "small_runs": self._small_runs(),
            "table2": (
                f"faster in {self.verdicts.verdict.isin(FASTER).sum()} of the "
                f"{len(self.verdicts)} comparisons"
            ),
            **{item: self._in_brief(item) for item in FIGURES},
        }

    @cached_property
    def tables(self) -> dict[str, str]:
        found = {
            "verdicts": self._verdict_table(),
            "busiest": tables.share_table(plotted("busiest_agent")),
            "unit_costs": tables.unit_cost_table(),
        }
        return {name: tables.markdown(table) for name, table in found.items()}

    def _verdict_table(self) -> pd.DataFrame:
        checks = pd.concat([self.checks, self.trees.rename(columns={"trees": "check"})])
        failed = checks[~checks.holds].groupby(["item", "baseline"]).check.agg("; ".join)
        ranges = self.trees.groupby(["item", "baseline"]).speedup.agg(span)
        rows = [
            {
                "Figure": v.item.removeprefix("fig"),
                "Against": label(v.baseline),
                "The paper": span([v.paper_speedup_low, v.paper_speedup_high]),
                "Projected (95% interval)": f"{factor(v.speedup)} ({span([v.speedup_low, v.speedup_high])})",
                "Verdict": _SHORT[v.verdict],
                "Other trees": ranges[v.item, v.baseline],
                "Fails under": failed.get((v.item, v.baseline), "").replace(MEASURED, "scaled"),
            }
            for v in self.verdicts.itertuples()
        ]
        return pd.DataFrame(rows)

    def _robustness(self) -> str:
        checks = self.checks[self.checks.check.isin(CHECKS)]
        firm = checks.groupby(["item", "baseline"]).holds.all()
        return (
            f"In {firm.sum()} of the {len(firm)} comparisons, our projected winner stays the same under four "
            "checks: on operation counts alone, with a cost wrong by a factor of 3, with another root, and "
            f"under the other reading of the share of hard constraints. {self._small_runs()}"
        )

    def _small_runs(self) -> str:
        holds = self.checks.holds[self.checks.check == MEASURED]
        return (
            "Real runs on much smaller problems pick the same winner as our projection in only "
            f"{holds.sum()} of the {len(holds)}, so the answer depends on the size."
        )

    def _busiest(self) -> str:
        shares = plotted("busiest_agent").set_index("algorithm")
        ours, theirs = shares.loc["cec-dpop"], shares.loc["brc-dpop"]
        return (
            "With 20 variables, CeC-DPOP's busiest agent chooses "
            f"{ours.variables:.0%} of the values and does "
            f"{ours.rows:.0%} of the work. BrC-DPOP's chooses "
            f"{theirs.variables:.0%}, and does {theirs.rows:.0%}."
        )

    def _one_agent(self) -> str:
        leads = plotted("one_agent").set_index(["algorithm", "figure"]).one_agent_speedup
        ours, sentences = leads["cec-dpop"], []
        for words, part in ("faster", ours[ours >= 1]), ("slower", 1 / ours[ours < 1]):
            if len(part):
                sentences.append(f"{span(part)} times {words} than CeC-DPOP in {figures_named(part.index)}")
        against_brc = self.verdicts[self.verdicts.baseline == "brc-dpop"]
        won = against_brc["item"][against_brc.verdict.isin(FASTER)]
        explained = [item for item in won if leads["brc-dpop"][item] > 1]
        return (
            f"It is {', and '.join(sentences)}. CeC-DPOP beats BrC-DPOP in "
            f"{figures_named(won)}. One agent does "
            f"so too in {figures_named(explained)}, where that lead therefore needs no tree of tables at all."
        )

    def _price(self) -> str:
        times = plotted("agent_bnb_price")
        ahead = times[times.cec_dpop_projected_seconds < times.agent_bnb_measured_seconds]
        last = times[times.x == times.x.max()]
        wins = [
            f"{' or '.join(f'{x:g}' for x in own.x)} values at {1000 * own.latency.iloc[0]:g} ms"
            for _, own in ahead.groupby("latency")
        ]
        return (
            f"On Fig. 10's problems with {times.x.max():g} values, at latencies of "
            f"{listed(f'{1000 * latency:g}' for latency in last.latency)} ms, it takes "
            f"{listed(map(duration, last.agent_bnb_measured_seconds))} of simulated time, and about "
            f"{duration(last.agent_bnb_cpu_seconds.median())} of CPU time. Of the sizes tried, CeC-DPOP is "
            f"projected to win {f'only with {listed(wins)}' if wins else 'at none'}."
        )

    def _in_brief(self, item: str) -> str:
        own = self.verdicts[self.verdicts["item"] == item]
        groups = (
            ("faster than", own.verdict.isin(FASTER)),
            ("level with", own.verdict == Verdict.UNCLEAR),
            ("slower than", own.verdict == Verdict.SLOWER),
        )
        if (own.verdict == Verdict.MORE).all():
            return "faster than all of them, by more than the paper reports"
        parts = (
            f"{words} {listed(map(label, own.baseline[chosen]))}" for words, chosen in groups if chosen.any()
        )
        return ", but ".join(parts)


_SHORT = {
    Verdict.MORE: "more than claimed",
    Verdict.AS_REPORTED: "as claimed",
    Verdict.LESS: "less than claimed",
    Verdict.UNCLEAR: "unclear",
    Verdict.SLOWER: "**slower**",
}
