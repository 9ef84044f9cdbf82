from dataclasses import replace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from cecdpop import sweep
from cecdpop.experiments.journal import JOURNAL
from cecdpop.experiments.runner import run_sweep
from cecdpop.paper.report import refresh
from cecdpop.paper.report.refresh import keep_outputs
from cecdpop.paper.report.rendering import WIDGET
from cecdpop.paper.settings import SWEEPS


def test_only_lasting_outputs_are_kept(tmp_path):
    answer = new_output("stream", text="42\n")
    stills = [{"image/png": "AAAA"}, {"text/html": "<b>42</b>"}]
    outputs = [
        new_output("stream", text="\r10%"),
        new_output("display_data", {WIDGET: {}, "text/plain": "a progress bar"}),
        answer,
        *(new_output("display_data", {WIDGET: {}, **still}) for still in stills),
    ]
    cells = [
        new_code_cell("out = '/home'", metadata={"tags": ["injected-parameters"]}),
        new_code_cell("run()", outputs=outputs, metadata={"papermill": {}}),
    ]
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python"}, "papermill": {"path": "/home"}}
    nbformat.write(new_notebook(cells=cells, metadata=metadata), tmp_path / "run.ipynb")
    keep_outputs(tmp_path / "run.ipynb", kept := tmp_path / "kept.ipynb")
    lasting = [answer, *(new_output("display_data", still) for still in stills)]
    assert [(cell.outputs, cell.metadata) for cell in nbformat.read(kept, 4).cells] == [(lasting, {})]
    assert "/home" not in kept.read_text()


def test_the_notebook_commits_the_very_runs_that_the_costs_were_fitted_to(tmp_path):
    committed = SWEEPS["calibration"]
    panel = replace(committed.panels[0], values=committed.panels[0].values[:1])
    fitted = run_sweep(replace(committed, panels=(panel,), instances=1), journal=tmp_path / JOURNAL)
    given = {"name": "calibration/random", "instances": 1, "out": tmp_path}
    again = sweep(panel.generator, "n", panel.values, panel.fixed, committed.algorithms, **given)
    assert again.attrs["computed"] == 0
    assert again.simulated_seconds.round(9).tolist() == fitted.simulated_seconds.dropna().tolist()


@pytest.mark.parametrize("count", [1, 3, 17, 50])
def test_the_spells_make_a_third_of_the_calibration_once_and_share_them_evenly(count, monkeypatch, tmp_path):
    whole, made = SWEEPS["calibration"], []
    monkeypatch.setattr(
        refresh, "run_sweep", lambda part, **_: made[-1].append((part.panels[0].name, part.instances))
    )
    for spell in refresh.calibration_spells(tmp_path / JOURNAL, count):
        made.append([])
        spell()
    assert len(made) == count and max(map(len, made)) - min(map(len, made)) <= 1
    in_turn = [(panel.name, k + 1) for k in range(whole.instances // 3) for panel in whole.panels]
    assert [part for spell in made for part in spell] == in_turn
