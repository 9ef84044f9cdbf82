"""A reader can edit a figure's cells and run them again, and the template takes any experiment."""

import re

import nbformat
import numpy as np
import papermill
import pytest

from cecdpop.paths import NOTEBOOKS
from tests.notebooks.running import read, run, run_cell, run_cells

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::UserWarning", "error::FutureWarning")]
pytestmark.append(pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive"))

TINY = {"n": 7, "d": 3, "instances": 5, "stated_values": [0.4, 0.8], "profile": "smoke"}
EVERY = sorted(NOTEBOOKS.glob("*.ipynb"))


def words_on(figure):
    texts = figure.findobj(lambda artist: hasattr(artist, "get_text") and artist.get_visible())
    return " | ".join(text.get_text() for text in texts)


def test_another_column_is_plotted_by_editing_the_line_that_plots(tmp_path):
    line = '"projected_seconds", "Ours, PROJECTED", "Simulated runtime (s)"'
    edits = {line: '"projected_table_bytes", "Ours, PROJECTED", "Bytes of all tables"'}
    names, _ = run("fig11", "figure", edits, out=tmp_path, **TINY)
    logs = np.log(names["runs"].query("algorithm == 'dpop'").set_index("x").projected_table_bytes)
    projected = names["figure"].axes[0]
    assert np.allclose(projected.lines[0].get_ydata(), np.exp(logs.groupby("x").mean()))
    assert "Bytes of all tables" in words_on(projected) and not re.search(
        "runtime|second", words_on(projected)
    )


def test_a_search_and_a_local_search_are_run_on_every_problem_and_drawn(tmp_path):
    names, _ = run("fig11", "figure", algorithms=["dpop", "agent-bnb", "dsa"], out=tmp_path, **TINY)
    assert "not_run" not in set(names["runs"].status)
    dots, crosses = (marks.get_offsets() for marks in names["figure"].axes[-1].collections[-2:])
    assert (dots[:, 1].count(), crosses[:, 1].count()) == (20, 10)
    assert "Measured (this run)" in words_on(names["figure"])


def test_the_template_compares_a_local_search_with_a_search(tmp_path):
    given = {
        "generator": "graph_colouring",
        "fixed": {"d": 3},
        "values": [8, 12],
        "algorithms": ["dsa", "agent-bnb"],
    }
    names, shown = run("your_own_experiment", out=tmp_path, **given)
    assert "DSA proved 0 of 10" in shown and "Agent-BnB proved 10 of 10" in shown
    objectives = names["runs"].pivot(index="problem", columns="algorithm", values="objective")
    shortfalls = names["runs"].pivot(index="problem", columns="algorithm", values="shortfall")
    assert (shortfalls["dsa"] == objectives["dsa"] - objectives["agent-bnb"]).all()
    assert "graph_colouring" in words_on(names["figure"]) and "meeting" not in words_on(names["figure"])


def test_the_template_takes_values_that_are_not_numbers_and_runs_that_do_not_fit(tmp_path):
    given = {
        "generator": "graph_colouring",
        "varies": "graph",
        "values": ["grid", "scale-free"],
        "instances": 1,
    }
    _, shown = run(
        "your_own_experiment", fixed={"n": 144, "d": 9}, algorithms=["dpop"], out=tmp_path, **given
    )
    assert "DPOP proved 0 of 2" in shown


def test_the_template_says_what_its_empty_figures_mean_and_what_stopped_a_run(tmp_path):
    given = {"generator": "graph_colouring", "fixed": {"d": 2, "density": 1, "hard": True}, "values": [4]}
    names, shown = run("your_own_experiment", algorithms=["dsa", "dpop"], rounds=7, out=tmp_path, **given)
    assert "5 of the 5 problems are proved to have no solution" in shown
    assert names["unproved"].count() == 5
    assert "No run found an assignment" in words_on(names["figure"])
    assert "after 7 rounds" in words_on(names["figure"])


def test_the_templates_example_of_a_generator_works(tmp_path):
    example = re.search(r"```python\n(.*)```", read("your_own_experiment").cells[0].source, re.S)[1]
    edits = {"draw = getattr": f"{example}\ndraw = getattr"}
    names, shown = run("your_own_experiment", None, edits, values=[3, 5], rounds=5, out=tmp_path)
    assert "DPOP proved 10 of 10" in shown and names["kind"] == "generator"


@pytest.mark.parametrize(
    ("item", "parameters"),
    [("from_scratch", {"problems": 2}), ("fig14", {"redraw": True, "instances": 2, "workers": 1})],
)
def test_a_cell_shows_the_same_when_it_is_run_again_after_all_the_others(item, parameters, tmp_path):
    cells = [cell for cell in read(item).cells if cell.cell_type == "code"]
    names, _ = run_cells(cells[:1], out=tmp_path, **parameters)
    first = [run_cell(cell, names) for cell in cells[1:]]
    assert [run_cell(cell, names) for cell in cells[:0:-1]] == first[::-1]


@pytest.mark.parametrize("path", EVERY, ids=lambda path: path.stem)
def test_no_notebook_uses_what_has_retired_and_each_checks_its_parameters(path):
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not re.search(
        r"globals\(|Plan\b|paper\.run\b|paper\.(drawing|figures|ablation)|compat",
        "".join(c.source for c in code),
    )
    assert "parameters" not in code[0].metadata.get("tags", ()) or "check_parameters()" in code[1].source


def test_papermill_stops_at_a_parameter_that_the_notebook_lacks(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match=r"'densty'.*Did you mean 'density'"):
        papermill.execute_notebook(
            NOTEBOOKS / "table1_assignable_pairs.ipynb", None, {"densty": 0.9}, cwd=tmp_path
        )
