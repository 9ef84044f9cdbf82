import nbformat
from nbformat.v4 import new_code_cell, new_notebook, new_output

from cecdpop.paper.report.refresh import keep_outputs
from cecdpop.paper.report.rendering import WIDGET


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
