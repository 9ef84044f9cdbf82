import papermill
import pytest

from cecdpop.cli import main
from cecdpop.paths import DATA, NOTEBOOKS


def test_figures_1_to_9_are_written(tmp_path):
    assert main(["reproduce", "fig01_04", "fig05_09", "--out", str(tmp_path)]) == 0
    written = {path.name for path in (tmp_path / "figures").iterdir()}
    assert written == {f"fig0{i}.{suffix}" for i in range(1, 10) for suffix in ("pdf", "png")}


@pytest.mark.parametrize(
    ("name", "parameters", "shown"),
    [
        ("solve_your_own", {"path": str(DATA / "examples" / "depots.wcsp")}, "optimal, objective 22"),
        ("benchmark", {"profile": "smoke"}, "warm cache"),
    ],
)
def test_a_notebook_runs_from_any_directory(name, parameters, shown, tmp_path):
    executed = papermill.execute_notebook(NOTEBOOKS / f"{name}.ipynb", None, parameters, cwd=tmp_path)
    outputs = [output for cell in executed.cells for output in cell.get("outputs", ())]
    assert shown in str(outputs)
    assert not [output for output in outputs if output.get("name") == "stderr"]
