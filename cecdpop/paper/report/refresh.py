"""`make paper`: recompute the paper profile, and replace the committed results and all that follows."""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import nbformat

from cecdpop.estimation import unit_costs
from cecdpop.experiments.journal import JOURNAL
from cecdpop.experiments.runner import run_sweep
from cecdpop.experiments.sweep import Sweep
from cecdpop.paper.calibration import fit_unit_costs
from cecdpop.paper.report.batch import Chore, run_notebooks
from cecdpop.paper.report.notebooks import items, parameters_of, run_notebook
from cecdpop.paper.report.pages import write_pages
from cecdpop.paper.report.rendering import with_lasting_outputs
from cecdpop.paper.settings import COMMITTED, COMMITTED_FIGURES, SWEEPS
from cecdpop.paths import DATA, NOTEBOOKS
from cecdpop.replacing import write_file

BENCHMARK = NOTEBOOKS / "benchmark.ipynb"  # it is timed alone, and is no part of `reproduce`
LAST = ("agent_bnb", "why_it_wins")  # each draws on the figures committed before it


def keep_outputs(executed: Path, target: Path) -> None:
    """Copy a notebook without what belongs to one run: its parameters, timings, progress bars and widgets."""
    notebook = with_lasting_outputs(executed)
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", ())]
    write_file(target, nbformat.writes(notebook) + "\n")


def calibration_spells(journal: Path, count: int) -> list[Chore]:
    """Deal a third of the calibration's runs into so many spells. Each keeps its runs in the `journal`."""
    whole = SWEEPS["calibration"]
    # A part has one more problem at each point than the panel's last, whose runs the journal has by then.
    parts = [
        replace(whole, panels=(p,), instances=k + 1)
        for k in range(whole.instances // 3)
        for p in whole.panels
    ]
    cuts = [len(parts) * k // count for k in range(count + 1)]
    return [partial(_run_all, parts[start:end], journal) for start, end in pairwise(cuts)]


def _run_all(sweeps: Iterable[Sweep], journal: Path) -> None:
    for sweep in sweeps:
        run_sweep(sweep, journal=journal, progress=False)


def recompute(out: Path, workers: int | None) -> None:
    """Make every run, and fit the unit costs. No result is replaced until every notebook has passed."""
    chosen = {item: path for item, path in items().items() if "profile" in parameters_of(path)}
    estimates, settings = {"estimates": chosen.pop("estimates")}, {"profile": "paper", "workers": workers}
    # A machine's speed drifts, so some of the runs that the costs are fitted to are spread among the others.
    run_notebooks(chosen, out, settings, calibration_spells(out / JOURNAL, len(chosen)))
    # The rest follow each other as a figure's runs do, since memory that has lain idle can be slow to use.
    fitted = fit_unit_costs(run_sweep(SWEEPS["calibration"], journal=out / JOURNAL, workers=workers))
    write_file(unit_costs.PATH, json.dumps(fitted, indent=2) + "\n")
    unit_costs.unit_costs.cache_clear()
    # The runs of many gigabytes are timed with nothing beside them, which would slow the memory.
    run_notebooks(estimates, out, settings | {"workers": 1})
    # The notebooks now find their runs in the journal, and turn the counts into seconds by the new costs.
    run_notebooks(chosen, out, settings)
    _commit(
        (p for p in (out / "results").iterdir() if p.stem in SWEEPS or p.stem.startswith("when_it_pays")),
        COMMITTED,
    )
    _commit((out / "explorer").iterdir(), DATA / "explorer")


def benchmark(out: Path, radio: str | None, files: str | None) -> None:
    run_notebook(BENCHMARK, out, {"profile": "paper", "radio": radio, "files": files})
    _commit((out / "results").glob("benchmark*.csv"), COMMITTED)


def redraw(out: Path, workers: int | None = 1) -> None:
    """Everything that follows from the committed results."""
    known = items()
    keep_outputs(run_notebook(BENCHMARK, out, {"redraw": True}), BENCHMARK)
    for stage in [item for item in known if item not in LAST], *([item] for item in LAST):
        run_notebooks({item: known[item] for item in stage}, out, {"redraw": True, "workers": workers})
        _commit((out / "figures").iterdir(), COMMITTED_FIGURES)
    # A notebook's saved outputs are those of its own parameters, whose runs the journal mostly has.
    (defaults := out / "defaults").mkdir(exist_ok=True)
    _commit(out.glob(JOURNAL), defaults)
    others = sorted(set(NOTEBOOKS.glob("*.ipynb")) - {BENCHMARK, *known.values()})
    every = known | {path.stem: path for path in others}
    run_notebooks(every, defaults, {"workers": workers})
    for source in every.values():
        keep_outputs(defaults / "notebooks" / source.name, source)
    write_pages()


def _commit(files: Iterable[Path], folder: Path) -> None:
    for path in files:
        write_file(folder / path.name, path.read_bytes())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, help="processes; the default is as many as fit")
    parser.add_argument(
        "--redraw", action="store_true", help="keep the results; refresh what follows from them"
    )
    parser.add_argument("--radio", metavar="DIR", help="CELAR instances for the benchmark")
    parser.add_argument("--files", metavar="DIR", help="other problem files for the benchmark")
    arguments, folder = parser.parse_args(), Path("out", "paper").resolve()
    if arguments.redraw:
        redraw(folder, arguments.workers)
    else:
        recompute(folder, arguments.workers)
        benchmark(folder, arguments.radio, arguments.files)
        # In a new process, which reads the settings that were just committed.
        sys.exit(
            subprocess.call([sys.executable, "-m", "cecdpop.paper.report.refresh", *sys.argv[1:], "--redraw"])
        )
