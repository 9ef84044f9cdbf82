import re

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect

import cecdpop
from cecdpop.paths import DATA, NOTEBOOKS
from tests.notebooks.running import read, run, run_cell
from tests.viz import jupyterlab

CELLS = read("when_it_pays").cells


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    """The notebook redrawn, with no way to solve."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr("cecdpop.experiments.measure.solve_for_timing")
        return run("when_it_pays", redraw=True, out=tmp_path_factory.mktemp("out"))[0]


def test_redrawing_solves_nothing_and_gives_the_committed_maps(names):
    assert [path.name for path in names["out"].iterdir()] == ["figures"]
    for name in "gain", "winner", "size":
        ours, committed = (
            root / "figures" / f"when_it_pays_{name}.csv" for root in (names["out"], DATA.parent)
        )
        pd.testing.assert_frame_equal(pd.read_csv(ours), pd.read_csv(committed))


def test_the_committed_grid_is_the_one_that_the_notebook_states(names):
    grid = names["grid"]
    assert grid.is_saved.all() and names["measured"].is_saved.all() and names["searches"].is_saved.all()
    assert len(grid) == 6 * 5 * len(names["summary"]) == len(pd.read_csv(DATA / "explorer" / "projected.csv"))
    assert set(grid.projection) == {"exact", "sampled"}  # a mere bound could not name a winner
    assert len(names["searches"]) == len(names["slow"]) * len(set(names["searches"].algorithm))


def test_the_findings_in_the_prose_hold_on_the_grid(names):
    summary = names["summary"]
    assert summary.query(names["orders"]).gain.between(0.8, 1.15).all()
    assert summary.query(names["tight"] + " and placement == 'on the tree'").gain.nlargest(10).min() > 1000
    assert summary.query(names["tight"] + " and placement == 'anywhere'").gain.median() < 5
    assert set(summary.query("placement == 'anywhere' and gain > 15").family) == {"permutation", "radio"}
    assert (summary.query("placement == 'anywhere'").groupby("family").gain.max() > 1000).sum() == 2
    assert summary.query("graph != 'random'").gain.max() < 2.5
    assert set(summary.query("family == 'radio' and n >= 20").winner) == {"H-DPOP"}
    assert names["easy"].query("graph == 'random' and density > 0.2 and n > 10").empty
    assert names["measured"].groupby("algorithm").table_bytes.max().idxmin() == "H-DPOP"
    assert names["each"].min() > 1
    assert names["rest"].winner.mode().item() == "H-DPOP" and names["private"].mode().item() == "CeC-DPOP"
    for link in re.findall(r"\]\(([^#].*?)\)", "".join(c.source for c in CELLS if c.cell_type == "markdown")):
        assert (NOTEBOOKS / link).is_file(), link


def test_the_step_removes_nothing_from_a_radio_problem_with_20_frequencies(names):
    scarce, plenty = (names["pairs_on_cross_edges"](cecdpop.generators.rlfa(12, d)) for d in (10, 20))
    assert scarce[1] < scarce[0] and plenty[1] == plenty[0]


def test_the_explorer_names_a_bound_and_will_not_solve_what_is_too_large(names):
    rows = names["project"](names["setting"](share=0.2), seeds=[0])
    names["show"](rows)
    assert names["button"].disabled and "upper bounds" not in names["words"].value
    names["show"](rows.assign(projection=rows.projection.mask(rows.algorithm == "BrC-DPOP", "bound")))
    assert "only upper bounds: BrC-DPOP." in names["words"].value


def test_the_saved_notebook_opens_with_the_explorers_picture():
    (output,) = next(cell for cell in CELLS if cell.cell_type == "code").outputs
    assert "image/png" in output.data


def test_the_sample_is_checked_against_the_grid(names):
    checking, grid = dict(names, profile="smoke"), names["grid"].head(6)
    assert "found the same numbers" in run_cell(CELLS[-1], checking | {"grid": grid})
    with pytest.raises(AssertionError):
        run_cell(
            CELLS[-1], checking | {"grid": grid.assign(projected_seconds=grid.projected_seconds * 1.001)}
        )


@pytest.mark.parametrize(
    ("changes", "edits", "recomputed"),
    [
        ({"instances": 3}, {}, set()),
        ({"band": 2}, {}, {"band"}),
        ({}, {'{"equality": 0,': '{"equality": 1,'}, {"equality"}),
    ],
)
def test_exactly_what_has_changed_is_recomputed(changes, edits, recomputed, tmp_path):
    few = {
        "families": ["equality", "band"],
        "densities": [0.1],
        "shares": [0.2],
        "sizes": [10],
        "instances": 1,
    }
    names, shown = run("when_it_pays", "summary", edits, out=tmp_path, **few | changes)
    grid = names["grid"]
    assert grid.is_saved.tolist() == (~grid.family.isin(recomputed)).tolist()
    assert ("of this run" in shown) == bool(recomputed)
    assert set(grid.seed) == set(range(names["instances"])) and set(names["summary"].instances) == {
        names["instances"]
    }


@pytest.mark.parametrize("family", ["order", "equality", "band", "permutation"])
@pytest.mark.parametrize("graph", ["random", "lattice", "ring"])
def test_a_problem_on_the_tree_has_a_hard_tree_and_a_solution(names, family, graph):
    problem = names["draw_problem"](
        **names["setting"](family, graph, "on the tree", n=10, d=4, share=0.7), seed=0
    )
    hard = {frozenset(c.scope) for c in problem.constraints if c.is_hard}
    assert len(hard) == round(0.7 * len(problem.constraints))
    parents = cecdpop.propagate(problem).tree.parents
    assert {frozenset(edge) for edge in parents.items() if edge[1]} <= hard
    assert cecdpop.solve(problem, "dpop").status == "optimal"


@pytest.mark.slow
def test_moving_a_control_changes_the_result_and_the_button_solves(names, tmp_path):
    notebook = read("when_it_pays")
    del notebook.cells[
        ["top.update" in c.source for c in CELLS].index(True) + 1 :
    ]  # the maps are slow to draw
    (parameters,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    parameters.source += "\nredraw, families, densities, sizes = True, ['order'], [0.1], [10]"
    nbformat.write(notebook, tmp_path / "explorer.ipynb")
    small = names["chosen_setting"]() | {"n": 15}
    optimum = cecdpop.solve(names["draw_problem"](**small, seed=0), "dpop").objective

    with jupyterlab.browser() as browser, jupyterlab.server(tmp_path) as (port, token):
        page = jupyterlab.new_page(browser)
        jupyterlab.run_all(page, "explorer.ipynb", port, token)
        page.locator(".jp-WindowedPanel-outer").evaluate("panel => panel.scrollTo(0, 0)")
        explorer = page.locator(".widget-vbox")
        picture = explorer.locator("img")
        expect(explorer).to_contain_text("That is projected to make CeC-DPOP")
        expect(picture).to_be_in_viewport()  # on the notebook's first screen
        before = picture.get_attribute("src")
        explorer.get_by_role("slider").first.press("ArrowLeft")  # from 20 variables to 15
        expect(picture).not_to_have_attribute("src", before)
        explorer.get_by_role("button", name="Really solve it").click()
        expect(explorer).to_contain_text(f"The first problem was really solved. Its optimum is {optimum}.")
        assert explorer.bounding_box()["height"] < 600
