import json
import re
import sys
from base64 import b64decode

import nbformat
import papermill
import pytest
from jupyter_client.kernelspec import KernelSpec

from cecdpop.cli import main
from cecdpop.experiments.store import load_runs
from cecdpop.paper.report import notebooks
from cecdpop.paper.report.notebooks import items, parameters_of
from cecdpop.paper.settings import FIGURES, ITEM_SWEEPS, SAMPLED, SWEEPS
from cecdpop.paper.sources import plotted
from cecdpop.paths import DATA, NOTEBOOKS
from tests.notebooks.running import run
from tests.pages import faults_of_pages

pytestmark = pytest.mark.slow

ROOT = DATA.parent
OTHERS = {
    "00_start_here": ({}, "cec-dpop: optimal, objective 6"),
    "solve_your_own": ({"path": str(DATA / "examples" / "depots.wcsp")}, "optimal, objective 22"),
    "write_your_own_algorithm": ({}, "feasible"),
    "your_own_experiment": ({"values": [6], "instances": 2}, "DPOP proved 2 of 2"),
    "benchmark": ({"profile": "smoke"}, "warm cache"),
}


def quiet_outputs(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    return str(outputs)


def committed_files():
    return {
        p: p.stat().st_mtime_ns for name in ("data", "figures", "notebooks") for p in (ROOT / name).rglob("*")
    }


def test_every_item_is_reproduced_in_the_smoke_profile(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (kernel := tmp_path / "kernels" / "python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "another", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    before, out = committed_files(), tmp_path / "run{1}"
    assert main(["reproduce", "--profile", "smoke", "--out", "run{1}"]) == 0
    *said, compared, _ = capsys.readouterr().err.splitlines()
    assert len(said) == len(items()) and re.match(
        r"All [\d,]{3,} recomputed runs equal the saved ones", compared
    )
    assert committed_files() == before
    figures = {p.name for p in (ROOT / "figures").iterdir() if not p.name.startswith("benchmark")}
    assert {p.name for p in (out / "figures").iterdir()} == figures
    assert {p.stem for p in (out / "results").iterdir()} == set(SWEEPS) - {
        name for item in SAMPLED for name in ITEM_SWEEPS[item]
    }
    executed = {path.stem: quiet_outputs(nbformat.read(path, 4)) for path in out.glob("notebooks/*.ipynb")}
    assert {*executed, *OTHERS} == {path.stem for path in NOTEBOOKS.glob("*.ipynb")}
    assert load_runs(out / "results" / "fig10.csv").attrs["settings"].keys() == {"as stated", "scaled"}
    again, _ = run("table2", "stated", profile="smoke", out=out)  # as in JupyterLab
    assert {runs.attrs["computed"] for runs in again["stated"].values()} == {0}

    report = (out / "report.html").read_text()
    pictures = report.count("<figcaption>")
    assert report.count('src="data:image/png') == report.count("src=") == pictures >= 17
    assert len(set(re.findall("<figcaption>([^<]*)", report))) == pictures
    assert "This run agrees with the committed results" in report
    assert report.count("This run differs:") == 20  # two points and two instances give other speed-ups
    links = re.findall(r'href="([^#"]+)"', report)
    assert sum(link.endswith((".csv", ".pdf")) for link in links) == 2 * pictures
    assert {"walkthrough.html", "notebooks/readings.html"} <= set(links)
    assert faults_of_pages(out) == []
    page = (out / "notebooks" / "section4_complexity.html").read_text()
    assert "<math" in page and 'href="../report.html"' in page and "<title>Section 4" in page


@pytest.mark.parametrize("name", OTHERS)
def test_a_notebook_runs_from_any_directory(name, tmp_path):
    parameters, words = OTHERS[name]
    assert words in quiet_outputs(
        papermill.execute_notebook(NOTEBOOKS / f"{name}.ipynb", None, parameters, cwd=tmp_path)
    )


def test_the_quick_profile_gives_the_committed_verdicts_exactly(tmp_path):
    names, _ = run("fig14", "verdicts", algorithms=["dpop", "cec-dpop"], measured_instances=0, out=tmp_path)
    ours, saved = names["verdicts"], plotted("table2").query("item == 'fig14' and baseline == 'dpop'")
    assert names["source"] == "this run, quick profile"
    assert ours.to_numpy().tolist() == saved[list(ours)].to_numpy().tolist()


@pytest.mark.parametrize("item", [*FIGURES, "table1", "table2"])
def test_the_experiments_share_their_parameters(item):
    shared = {
        "profile",
        "stated_values",
        "instances",
        "seed",
        "algorithms",
        "latency",
        "workers",
        "scheduler",
        "redraw",
        "out",
    }
    assert shared <= set(parameters_of(items()[item]))


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_committed_notebook_is_executed_and_holds_nothing_of_one_run(path):
    notebook = nbformat.read(path, 4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert {key for cell in notebook.cells for key in cell.metadata} <= {"tags"}
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    assert not re.search(
        rf"{re.escape(str(ROOT))}|/(home|tmp|root|Users)/[\w.-]+/\w+\.", json.dumps(notebook)
    )
    quiet_outputs(notebook)


def test_a_kernel_that_dies_as_it_starts_is_started_again(tmp_path, monkeypatch):
    commands = [
        [sys.executable, "-c", "pass"],
        [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
    ]
    start, (source, flag) = notebooks._papermill, (tmp_path / "one.ipynb", tmp_path / "ran")

    def with_next_kernel(*arguments):
        monkeypatch.setattr(notebooks._ThisInterpreter, "kernel_spec", KernelSpec(argv=commands.pop(0)))
        start(*arguments)

    monkeypatch.setattr(notebooks, "_papermill", with_next_kernel)
    notebook = nbformat.read(NOTEBOOKS / "00_start_here.ipynb", 4)
    notebook.cells = [nbformat.v4.new_code_cell(f"open({str(flag)!r}, 'w').close()")]
    nbformat.write(notebook, source)
    notebooks.run_notebook(source, tmp_path / "out", {})
    assert flag.exists() and not commands


def test_copying_the_notebooks_overwrites_nothing(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path / "mine")]) == 0
    assert {p.name for p in (tmp_path / "mine").iterdir()} == {p.name for p in NOTEBOOKS.glob("*.ipynb")}
    opening = nbformat.read(tmp_path / "mine" / "readings.ipynb", 4).cells[0]
    picture = b64decode(opening.attachments["readings.png"]["image/png"])
    assert (
        "(attachment:readings.png)" in opening.source
        and picture == (ROOT / "figures/readings.png").read_bytes()
    )
    (edited := tmp_path / "solve_your_own.ipynb").write_text("my work")
    assert main(["notebooks", str(tmp_path)]) == 2
    assert "solve_your_own.ipynb exists" in capsys.readouterr().err
    assert (list(tmp_path.glob("*.ipynb")), edited.read_text()) == ([edited], "my work")
