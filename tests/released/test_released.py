"""Users have copies of the released notebooks, and scripts that name the released modules."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import cecdpop
from tests.notebooks.running import run_cells

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted(Path(__file__).parent.glob("*/*.ipynb"))
SMOKE = {"profile": "smoke"}
RECOMPUTED = {"benchmark": SMOKE, "fig13_version1": SMOKE, "fig16_rlfa_number_of_variables": SMOKE}


def parameters_for(path):
    # These copies have another order than the committed runs, so a redraw projects their baselines anew.
    has_other_order = path.parent.name == "981c4e4" and re.match("fig1|table2|ablation", path.stem)
    return RECOMPUTED.get(path.stem, {"redraw": True} | ({"instances": 1} if has_other_order else {}))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_notebook_runs_and_draws(path, tmp_path, monkeypatch):
    """In this process, since a kernel for each would take minutes."""
    monkeypatch.chdir(tmp_path)
    names, _ = run_cells(nbformat.read(path, 4).cells, **parameters_for(path))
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
