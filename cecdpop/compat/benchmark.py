"""What `paper.run` gives copies of the released benchmark notebook."""

import json
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from IPython.display import Image, Markdown

from cecdpop.benchmark import cluster, kernels, limits, searches
from cecdpop.compat import tables
from cecdpop.compat.drawings.anytime import draw_anytime
from cecdpop.errors import unknown
from cecdpop.experiments.provenance import environment
from cecdpop.paper.profiles import check_options
from cecdpop.paper.report.benchmark import final_costs, search_finding
from cecdpop.paper.settings import title
from cecdpop.paths import DATA, out_folder
from cecdpop.replacing import replacing, write_file
from cecdpop.viz.style import save_figure


class Size(NamedTuple):
    searches: int  # instances of each stated point
    points: int | None
    search_seconds: int
    radio_seconds: int
    join: int  # variables of the dense join
    n: int
    d: int
    instances: int
    file_variables: int


SIZES = {
    "smoke": Size(1, 1, search_seconds=1, radio_seconds=1, join=5, n=10, d=10, instances=2, file_variables=5),
    "quick": Size(
        1, None, search_seconds=3, radio_seconds=5, join=7, n=20, d=40, instances=5, file_variables=30
    ),
    "paper": Size(
        2, None, search_seconds=10, radio_seconds=30, join=8, n=20, d=40, instances=30, file_variables=50
    ),
}


class Benchmark:
    """The study of our speed. Each method measures when it is called, and writes its table."""

    def __init__(self, item: str, parameters: dict[str, Any]) -> None:
        self.profile, self.out = parameters.get("profile", "quick"), parameters.get("out", "out")
        if self.profile not in list(SIZES):
            raise unknown("profile", self.profile, SIZES)
        check_options(self.out)
        self.out = out_folder(self.out)
        self.size, self.radio = SIZES[self.profile], parameters.get("radio") or DATA / "examples" / "valley"
        Path(self.out, "results").mkdir(parents=True, exist_ok=True)

    def _saved(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        with replacing(Path(self.out, "results", f"{name}.csv")) as unfinished:
            table.to_csv(unfinished, index=False)
        return table

    def _shown(self, table: pd.DataFrame, name: str) -> Markdown:
        return tables.show(self._saved(table, name).round(3))

    def searches(self) -> Markdown:
        """Time cec-bnb beside toulbar2."""
        size = self.size
        runs = self._saved(
            searches.search_against_toulbar2(size.searches, size.points, size.search_seconds), "benchmark"
        )
        if (runs.groupby(["item", "x", "instance"]).optimum.nunique() > 1).any():
            raise AssertionError("the solvers' optima differ")
        return Markdown(f"**Finding.** {search_finding(runs)}\n\n{tables.markdown(search_times(runs))}")

    def radio_links(self) -> Image:
        """Draw each solver's cost against time on the radio instances."""
        curves = self._saved(searches.anytime(self.radio, self.size.radio_seconds), "benchmark_radio")
        write_file(Path(self.out, "results", "radio_plans.json"), json.dumps(curves.attrs["plans"]))
        return Image(
            save_figure(draw_anytime(curves), Path(self.out, "figures"), "benchmark_radio"), width=860
        )

    def final_costs(self) -> Markdown:
        """Show each solver's final cost in the last call of `radio_links`."""
        curves = pd.read_csv(Path(self.out, "results", "benchmark_radio.csv"), dtype={"instance": str})
        return Markdown(tables.markdown(final_costs(curves)))

    def reading(self) -> Markdown:
        """Time the reading of wcsp files."""
        return self._shown(searches.reading_times(self.size.file_variables), "benchmark_reading")

    def dense_kernel(self) -> Markdown:
        """Time the dense join beside NumPy."""
        return self._shown(kernels.dense_against_numpy(self.size.join), "benchmark_dense")

    def sparse_kernel(self) -> Markdown:
        """Time the three algorithms that have sparse tables."""
        return self._shown(kernels.sparse_algorithms(self.size.n, self.size.instances), "benchmark_sparse")

    def nothing_to_prune(self) -> Markdown:
        """Time dense and sparse tables on problems with few hard constraints."""
        return self._shown(kernels.with_little_to_prune(self.size.join + 4), "benchmark_unpruned")

    def messages(self) -> Markdown:
        """Time one message on the simulator."""
        return self._shown(
            pd.DataFrame({"microseconds": [kernels.microseconds_a_message()]}), "benchmark_messages"
        )

    def time_limits(self) -> Markdown:
        """Measure how far each algorithm runs past a time limit."""
        sizes = {100: 0.05} if self.profile == "smoke" else limits.LIMITS
        return tables.show(overrun_table(self._saved(limits.overruns(sizes), "benchmark_limits")))

    def processes(self) -> Markdown:
        """Time whole runs of the command."""
        table = kernels.whole_processes(self.size.n, self.size.d, cold=self.profile == "paper")
        return self._shown(table, "benchmark_processes")

    def on_a_cluster(self) -> Markdown:
        """Time runs on a Dask cluster beside the simulator."""
        if find_spec("distributed") is None:
            return Markdown("This needs Dask, which the `cluster` extra installs, so it was not measured.")
        # With 20 agents, half of the problems are over the budget.
        table = cluster.wall_against_simulated(min(self.size.n, 16), min(self.size.instances, 5))
        return self._shown(table, "benchmark_cluster")

    def settings(self) -> Markdown:
        """Show the profile and the machine."""
        return tables.show(pd.DataFrame([{"profile": self.profile} | environment()]))


def search_times(runs: pd.DataFrame) -> pd.DataFrame:
    """Seconds added up, with how many instances ran out of time."""
    runs = pd.concat([runs.assign(item=runs["item"].map(title)), runs.assign(item="Total")])
    groups = runs.groupby(["item", "solver"], sort=False)
    unproved = groups.size() - groups.optimum.count()
    words = groups.seconds.sum().map("{:.3f}".format) + unproved.map(
        lambda n: f" ({n} unproved)" if n else ""
    )
    table = words.unstack(sort=False)
    if "reading" in runs:
        table["toulbar2's reading, on top"] = runs.groupby("item").reading.sum().map("{:.3f}".format)
    return table.rename_axis("Points of").reset_index()


def overrun_table(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each algorithm, and a column for each size."""
    words = runs.overrun.map("{:.2f} s".format).where(runs.seconds >= runs.limit, "ended sooner")
    sizes = [f"{run.variables:,} variables, {run.limit:g} s" for run in runs.itertuples()]
    return (
        runs.assign(words=words, size=sizes)
        .set_index(["algorithm", "size"])
        .words.unstack(sort=False)
        .rename_axis(columns=None)
        .reset_index()
    )
