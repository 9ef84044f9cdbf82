"""What the notebooks of Figs. 10-16 share: the frame of the figure, and the sentences around it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cecdpop.compat import findings, tables
from cecdpop.compat.drawings import runtime as sweeps
from cecdpop.compat.findings import times_within
from cecdpop.compat.plans.plan import StatedPlan
from cecdpop.compat.settings import SWEEPS
from cecdpop.experiments.averages import blank_unfinished, summarise
from cecdpop.experiments.statistics import SpeedUp, mean_speed_up, pivot_by_instance, speed_up
from cecdpop.model.quantities import byte_size, count, duration
from cecdpop.notebook.words import listed, times
from cecdpop.paper.curves import published_points
from cecdpop.paper.settings import SCALED
from cecdpop.paper.sources import committed
from cecdpop.paper.verdicts import runtime_verdicts, verdicts_on
from cecdpop.solving.algorithms import label


class RuntimePlan(StatedPlan):
    """The `Plan` of one of Figs. 10-16, from its `item` and its notebook's `parameters`.

    `scaled_values` and `scaled` are the points and the keywords of the sweep of smaller problems. `reference`
    is the algorithm whose speed-up over the others is given.
    """

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        self.scaled_values, self.scaled = self.points(f"{item}/{SCALED}"), self.options(f"{item}/{SCALED}")
        # Whose speed-up over the others is given.
        self.reference = "cec-dpop" if "cec-dpop" in self.algorithms else self.algorithms[-1]

    def finding(self, runs: pd.DataFrame) -> Markdown:
        """State the finding of the `runs`."""
        verdicts = runtime_verdicts(runs)
        if self.is_papers(runs) and len(verdicts) == len(self.algorithms) - 1 > 0:
            words = findings.of_figure(verdicts)
        else:
            place = (
                "At the paper's sizes" if self.is_papers(runs) else "These are not the paper's settings. Here"
            )
            words = self._comparison(runs, place)
        if ended := runs.problem[runs.projected_rows_visited == 0].nunique():
            words += (
                f" In {ended} of the {runs.problem.nunique()} problems, pruning alone "
                "shows that there is no solution."
            )
        return Markdown(f"**Finding ({self.source(runs)}).** {words}")

    def canvas(self, runs: pd.DataFrame) -> tuple[Figure, Axes]:
        """Make empty axes for the `runs`, beside the published curves if those apply."""
        return sweeps.canvas(self.as_run(runs), self._published(runs))

    def finish(self, figure: Figure, runs: pd.DataFrame) -> Image:
        """Label the `figure` of the `runs`, write it with its numbers, and show it."""
        sweeps.finish(figure, self.as_run(runs), runs, self.source(runs))
        return self.save(figure, self.item, summarise(runs).merge(self._published(runs), how="left"))

    def verdicts(self, speed_ups: pd.DataFrame, runs: pd.DataFrame) -> Markdown:
        """Show the mean `speed_ups` of the `runs`, beside the paper's claim if it makes one."""
        verdicts = verdicts_on(self.item, speed_ups)
        if self.is_papers(runs) and self.reference == "cec-dpop" and len(verdicts) == speed_ups.shape[1]:
            return tables.show(tables.verdict_table(verdicts).drop(columns="Item", errors="ignore"))
        found = {label(name): mean_speed_up(speed_ups[name].unstack("x")) for name in speed_ups}
        rows = [(name, _with_interval(each)) for name, each in found.items() if each]
        table = tables.show(
            pd.DataFrame(rows, columns=["Against", f"{label(self.reference)}, projected (95% interval)"])
        )
        return Markdown(
            f"The paper makes no claim on this comparison, so there is no verdict.\n\n{table.data}"
        )

    def measured(self, small: pd.DataFrame) -> Markdown:
        """Show the speed-ups of the `small` real runs, beside the committed ones if they apply."""
        sources = {self.source(small): small}
        (saved,) = small.attrs["settings"].values()
        papers = SWEEPS[self.item].panels[1]
        is_committed = saved["fixed"] == papers.fixed and set(saved["values"]) <= set(papers.values)
        if is_committed and not saved["latency"] and not small.is_saved.all():
            sources["committed results"] = blank_unfinished(committed([self.item]).query("panel == @SCALED"))
        table = pd.DataFrame(
            {f"{label(self.reference)}, against": [label(name) for name in self._others(small)]}
        )
        for source, runs in sources.items():
            heading = (
                f"{source.capitalize()}: {runs.instance.nunique()} instances at {runs.x.nunique()} points"
            )
            table[heading] = [
                _with_interval(self._speed_up(runs, name, "seconds")) for name in self._others(small)
            ]
        note = "Brackets hold 95% intervals. One that spans 1 shows no clear difference."
        return Markdown(f"{tables.show(table).data}\n\n{note}")

    def evidence(self, runs: pd.DataFrame, small: pd.DataFrame) -> Image:
        """Draw the counts behind the projected `runs`, and the real `small` ones."""
        summary = summarise(pd.concat([runs, small], ignore_index=True))
        figure = sweeps.draw_counts(summary, self.as_run(runs, small), self.source(runs, small))
        return self.save(figure, f"{self.item}_counts", summary)

    def sizes(self, runs: pd.DataFrame) -> Markdown:
        """Show each algorithm's largest table in one problem's `runs`, and any real run."""
        rows = [
            {
                "Algorithm": label(r.algorithm),
                "Rows of its largest table, projected": count(round(r.projected_largest_table_rows)),
                "All its tables, projected": byte_size(round(r.projected_table_bytes)),
                "Time, projected": duration(r.projected_seconds),
                "Really solved": "no" if pd.isna(r.seconds) else f"{r.status}, in {duration(r.seconds)}",
            }
            for r in runs.dropna(subset="projected_seconds").itertuples()
        ]
        return tables.show(pd.DataFrame(rows))

    def _published(self, runs: pd.DataFrame) -> pd.DataFrame:
        points = published_points(self.item)
        return points[points.algorithm.isin(runs.algorithm) & self.is_papers(runs)]

    def _others(self, runs: pd.DataFrame) -> list[str]:
        return [name for name in runs.algorithm.unique() if name != self.reference]

    def _speed_up(self, runs: pd.DataFrame, baseline: str, column: str) -> SpeedUp | None:
        return speed_up(
            pivot_by_instance(runs, self.reference, column), pivot_by_instance(runs, baseline, column)
        )

    def _comparison(self, runs: pd.DataFrame, place: str) -> str:
        """A search has no projection, so it is compared on the instances that both really solved."""
        projected, others = [], []
        for name in self._others(runs):
            if found := self._speed_up(runs, name, "projected_seconds"):
                projected.append(f"{times(found.overall)} than {label(name)}")
                continue
            seconds = runs.pivot(index="problem", columns="algorithm", values="seconds")
            if found := mean_speed_up(
                (ratios := (seconds[name] / seconds[self.reference]).dropna()).to_frame()
            ):
                words = f"was measured {times(found.overall)} than {label(name)}"
                others.append(f"{words}, on the {len(ratios)} problems that both solved")
            else:
                others.append(f"has no projection and no solved problem in common with {label(name)}")
        parts = [f"is projected to be {listed(projected)}", *others] if projected else others
        if not parts:
            return f"{place} there is only one algorithm, and so nothing to compare."
        return f"{place} {label(self.reference)} {'; it '.join(parts)}."


def _with_interval(found: SpeedUp | None) -> str:
    return (
        times_within(found.overall, found.low, found.high) if found else "not every run was made and finished"
    )
