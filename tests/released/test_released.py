"""Users have copies of the released notebooks, and scripts that name the released modules."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import cecdpop
import cecdpop.paths
from tests.notebooks.running import run_cells

pytestmark = pytest.mark.slow


def code_of(path):
    return tuple(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")


SMOKE = {"profile": "smoke"}
RECOMPUTED = {"benchmark": SMOKE, "fig13_version1": SMOKE, "fig16_rlfa_number_of_variables": SMOKE}


def copies_to_run():
    """One of the copies that have the same code. Today's code runs in its own tests."""
    todays = {code_of(path) for path in cecdpop.paths.NOTEBOOKS.glob("*.ipynb")}
    distinct = {code_of(path): path for path in sorted(Path(__file__).parent.glob("*/*.ipynb"))}
    return [path for code, path in distinct.items() if code not in todays]


@pytest.mark.parametrize("path", copies_to_run(), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_notebook_runs_and_draws(path, tmp_path, monkeypatch):
    """In this process, since a kernel for each would take minutes."""
    monkeypatch.chdir(tmp_path)
    names, _ = run_cells(nbformat.read(path, 4).cells, **RECOMPUTED.get(path.stem, {"redraw": True}))
    if path.stem == "write_your_own_algorithm":
        assert "feasible" in set(names["runs"].status)
    elif "out" in names:
        assert list(tmp_path.glob("out/results/*.csv" if path.stem == "benchmark" else "out/figures/*.png"))
    else:
        assert names["problem"].variables if "problem" in names else names["form"].children


def test_a_released_notebook_still_takes_other_settings(tmp_path):
    cells = nbformat.read(Path(__file__).with_name("0313392") / "fig11_graph_density.ipynb", 4).cells
    names, shown = run_cells(cells, n=6, stated_values=[0.9], profile="smoke", workers=1, out=tmp_path)
    assert "not the paper's settings" in shown and "found the one that cec-bnb proves" in shown
    assert {arguments["n"] for arguments in names["runs"].arguments} == {6}


def test_an_old_module_is_an_attribute_and_runs_as_a_command():
    assert "cec-dpop" in cecdpop.algorithms.NAMES
    command = [sys.executable, "-m", "cecdpop.reporting.refresh", "--help"]
    assert "--redraw" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
