from dataclasses import replace

import nbformat
from nbformat.v4 import new_code_cell, new_notebook, new_output

from cecdpop import sweep
from cecdpop.experiments.journal import JOURNAL
from cecdpop.experiments.runner import run_sweep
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
