"""Every number, sentence and table that the report and the README take from the committed results."""

from functools import cached_property

import pandas as pd

from cecdpop.experiments.agreement import check_planted
from cecdpop.experiments.averages import summarise
from cecdpop.model.quantities import byte_size, duration, percent
from cecdpop.paper import ablation, calibration, findings, tables
from cecdpop.paper.ablation import THEN_CEC
from cecdpop.paper.curves import published_points
from cecdpop.paper.open_questions import committed_finding
from cecdpop.paper.pairs import PAIR_RULE, example_verdict, mean_pairs, pair_verdicts
from cecdpop.paper.report.notebooks import items
from cecdpop.paper.robustness import CHECKS, MEASURED, robustness
from cecdpop.paper.settings import FIGURES, PAPERS_MEMORY, STATED, problem_kind, title
from cecdpop.paper.sources import committed
from cecdpop.paper.verdicts import FASTER, RULE, Verdict, runtime_verdicts
from cecdpop.paper.words import listed, span
from cecdpop.solving.algorithms import label

_SUBJECTS = {
    "fig01_04": ("A DCOP and its pseudo-trees", "fig04"),
    "fig05_09": ("The worked example, with a widget", "fig09"),
    "table1": ("Pairs removed by CeC", "table1"),
    "table2": ("All claims on runtime", "table2"),
    "ablation": ("What each step gains", "ablation_steps"),
    "estimates": ("Projections against real runs", "estimates"),
    "open_questions": ("CeC in MB-DPOP and Max-Sum", "open_questions"),
}


class Facts:
    rule, pair_rule = RULE, PAIR_RULE

    def __init__(self) -> None:
        self.runs = committed(FIGURES)
        self.verdicts = runtime_verdicts(self.runs)
        self.real = pd.concat([self.runs, committed(["large_runs"])], ignore_index=True)
        self.held_out = calibration.projected_and_run(self.real)
        self.gains = ablation.speed_ups(committed(["ablation_steps"]), ablation.STEPS)
        self.pair_verdicts = pd.concat([example_verdict(), pair_verdicts(committed(["table1"]))])

    @cached_property
    def checks(self) -> pd.DataFrame:
        return robustness(self.runs, committed(["robustness"]))

    @cached_property
    def points(self) -> pd.DataFrame:
        """Each published point, with our summary of it."""
        stated = self.runs[self.runs.panel == STATED]
        ours = pd.concat(summarise(runs).assign(item=item) for item, runs in stated.groupby("item"))
        return published_points().merge(ours)

    def of_figure(self, item: str) -> str:
        return findings.of_figure(self.verdicts[self.verdicts["item"] == item])

    @cached_property
    def words(self) -> dict[str, str]:
        points, real = self.points, self.runs[(self.runs.panel == STATED) & (self.runs.status == "optimal")]
        too_large = (points.projected_table_bytes > PAPERS_MEMORY).sum()
        return {
            "claims": findings.of_claims(self.verdicts),
            "steps": findings.of_steps(self.gains),
            "pairs": findings.of_pairs(self.pair_verdicts),
            "estimates": findings.of_estimates(self.held_out),
            "planting": findings.of_planting(self.runs[self.runs["item"] == "fig13"]),
            "text_and_curves": findings.of_text_and_curves(),
            "open_questions": committed_finding(),
            "agreement": check_planted(self.real),
            "too_large": f"{too_large} of the {len(points)} published points",
            "time_accuracy": percent(calibration.accuracy(self.held_out).seconds_close),
            "real_as_stated": f"{real.projection.notna().sum():,}",
            "published_span": _from_to(points.paper_seconds),
            "projected_span": _from_to(points.projected_seconds),
            "largest_real": byte_size(int(self.held_out.table_bytes.max())),
            "robustness": self._robustness(),
            "small_runs": self._small_runs(),
            "scaled_sizes": self._scaled_sizes(),
        }

    @cached_property
    def tables(self) -> dict[str, str]:
        latencies = ablation.speed_ups(committed(["ablation_latency"]), ablation.TREES)
        found = {
            "verdicts": tables.verdict_table(self.verdicts),
            "robustness": tables.robustness_table(self.checks),
            "reach": tables.reach_table(self.runs, self.real),
            "accuracy": tables.accuracy_table(self.held_out),
            "unit_costs": tables.unit_cost_table(),
            "baselines": tables.baseline_table(calibration.baseline_ratios(committed(["baselines"]))),
            "measures": tables.measure_table(self.runs),
            "pair_verdicts": tables.verdict_table(self.pair_verdicts),
            "pairs": tables.pair_table(mean_pairs(committed(["table1"]))),
            "planting": tables.planting_table(committed(["planting"])),
            "steps": tables.step_table(self.gains),
            "latency": tables.latency_table(ablation.winning_latency(latencies)),
            "feasibility": tables.feasibility_table(ablation.feasibility(committed(["ablation_literal"]))),
            "map": self._map(),
        }
        return {name: tables.markdown(table) for name, table in found.items()}

    def _robustness(self) -> str:
        checks = self.checks[self.checks.check.isin(CHECKS)]
        firm = checks.groupby(["item", "baseline"]).holds.all()
        held = self.checks.groupby("check").holds.agg(lambda holds: f"{holds.sum()} of {len(holds)}")
        return (
            f"In {firm.sum()} of the {len(firm)} comparisons, our projected winner stays the same under four "
            f"checks: on operation counts alone ({held[CHECKS[0]]}), with unit costs wrong by a factor of 3 "
            f"({held[CHECKS[1]]}), with the trees started at another agent ({held[CHECKS[3]]}), and, for the "
            f"random problems, under the other reading of the share of hard constraints ({held[CHECKS[2]]}). "
            f"{self._small_runs()}"
        )

    def _small_runs(self) -> str:
        holds = self.checks.holds[self.checks.check == MEASURED]
        return (
            "Real runs on much smaller problems pick the same winner as our projection in only "
            f"{holds.sum()} "
            f"of the {len(holds)}, so the answer depends on the size."
        )

    def _scaled_sizes(self) -> str:
        panels = {item: sweep.panels[1] for item, sweep in FIGURES.items()}
        return listed(
            f"{panel.settings(panel.values[-1])['n']} for {title(item)}" for item, panel in panels.items()
        )

    def _map(self) -> pd.DataFrame:
        rows = []
        for item, notebook in items().items():
            if item in FIGURES:
                subject, picture = f"{FIGURES[item].axis_label}, {problem_kind(FIGURES[item])}", item
            else:
                subject, picture = _SUBJECTS[item]
            links = f"[{subject}](notebooks/{notebook.name})", f"[{title(item)}](figures/{picture}.png)"
            rows.append((*reversed(links), self._in_brief(item)))
        return pd.DataFrame(rows, columns=["Figure", "Notebook", "What we found"])

    def _in_brief(self, item: str) -> str:
        if item in FIGURES:
            own = self.verdicts[self.verdicts["item"] == item]
            groups = (
                ("faster than", own.verdict.isin(FASTER)),
                ("level with", own.verdict == Verdict.UNCLEAR),
                ("slower than", own.verdict == Verdict.SLOWER),
            )
            parts = [
                f"{words} {listed(map(label, own.baseline[chosen]))}"
                for words, chosen in groups
                if chosen.any()
            ]
            words = "; ".join(parts)
            return f"{words[0].upper()}{words[1:]}."
        example, *of_pairs = self.pair_verdicts.itertuples()
        claimed = percent(example.paper_low)
        counts = [verdict.overall for verdict in of_pairs]
        stated = self.gains[self.gains.basis == "projected"]
        faster, accuracy = self.verdicts.verdict.isin(FASTER), self.words["time_accuracy"]
        return {
            "fig01_04": "No claim to test.",
            "fig05_09": f"CeC removes {percent(example.overall)} of the pairs; the paper has {claimed}.",
            "table1": f"CeC removes {percent(min(counts), max(counts))} of pairs, depending on the count.",
            "table2": f"Faster in {faster.sum()} of {len(faster)} comparisons.",
            "ablation": f"CeC itself is worth a factor of {span(stated.seconds[stated.step == THEN_CEC])}.",
            "estimates": f"{accuracy} of projected times over 20 ms are within a factor of 2.",
            "open_questions": "Our extensions; not in the paper.",
        }[item]


def _from_to(seconds: pd.Series) -> str:
    return f"{duration(seconds.min())} to {duration(seconds.max())}"
