"""`make paper`: recompute the paper profile, and replace the checkout's results, figures and outputs."""

import shutil
from pathlib import Path

import nbformat

from cecdpop.experiments.reproduce import run_notebook
from cecdpop.paths import DATA, NOTEBOOKS

WIDGET = "application/vnd.jupyter.widget-view+json"


def keep_outputs(executed: Path, target: Path) -> None:
    """Copy a notebook without what belongs to one run: its parameters, timings, progress bars and widgets."""
    notebook = nbformat.read(executed, 4)
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", ())]
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            cell.outputs = [
                o for o in cell.outputs if "\r" not in o.get("text", "") and WIDGET not in o.get("data", ())
            ]
    nbformat.write(notebook, target)


def refresh(out: Path) -> None:
    """Nothing is replaced until every notebook has run."""
    executed = {source: run_notebook(source, "paper", out) for source in sorted(NOTEBOOKS.glob("*.ipynb"))}
    for source, result in executed.items():
        keep_outputs(result, source)
    shutil.copytree(out / "results", DATA / "results", dirs_exist_ok=True)
    shutil.copytree(out / "figures", DATA.parent / "figures", dirs_exist_ok=True)


if __name__ == "__main__":
    refresh(Path("out", "paper").resolve())
