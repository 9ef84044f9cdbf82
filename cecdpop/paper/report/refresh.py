"""`make paper`: recompute the paper profile, and replace the committed results and all that follows."""

import argparse
import shutil
from pathlib import Path

import nbformat

from cecdpop.experiments.agreement import check_agreement
from cecdpop.paper.parameters import configure
from cecdpop.paper.report.notebooks import run_notebook
from cecdpop.paper.report.pages import PAGES, filled
from cecdpop.paper.settings import SWEEPS
from cecdpop.paper.sources import COMMITTED, obtain
from cecdpop.paths import DATA, NOTEBOOKS

WIDGET = "application/vnd.jupyter.widget-view+json"
BENCHMARK = NOTEBOOKS / "benchmark.ipynb"  # it times as it runs, so it cannot be redrawn


def keep_outputs(executed: Path, target: Path) -> None:
    """Copy a notebook without what belongs to one run: its parameters, timings, progress bars and widgets.

    A widget that brings a still, as a picture or as HTML, is replaced by it.
    """
    notebook = nbformat.read(executed, 4)
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", ())]
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            kept = []
            for output in cell.outputs:
                data = output.get("data", {})
                is_widget = data.pop(WIDGET, None) is not None
                has_still = "image/png" in data or "text/html" in data
                if "\r" not in output.get("text", "") and (has_still or not is_widget):
                    kept.append(output)
            cell.outputs = kept
    nbformat.write(notebook, target)


def recompute(out: Path, workers: int) -> None:
    """No result is replaced until every sweep has run and its optima agree."""
    for item in SWEEPS:
        check_agreement(obtain(configure(item, "paper"), out, workers=workers))
    keep_outputs(run_notebook(BENCHMARK, out, {"profile": "paper"}), BENCHMARK)
    shutil.copytree(out / "results", COMMITTED, dirs_exist_ok=True)


def redraw(out: Path) -> None:
    """Everything that follows from the committed results."""
    for source in sorted(set(NOTEBOOKS.glob("*.ipynb")) - {BENCHMARK}):
        keep_outputs(run_notebook(source, out, {"redraw": True}), source)
    shutil.copytree(out / "figures", DATA.parent / "figures", dirs_exist_ok=True)
    for page in PAGES:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument(
        "--redraw", action="store_true", help="keep the results; refresh what follows from them"
    )
    arguments, folder = parser.parse_args(), Path("out", "paper").resolve()
    if not arguments.redraw:
        recompute(folder, arguments.workers)
    redraw(folder)
