"""Our pictures do not depend on the user's matplotlib settings, and leave those as they were."""

import matplotlib as mpl
import nbformat
import pytest

from cecdpop import compare, generators
from cecdpop.paper.report.notebooks import run_notebook
from cecdpop.paths import NOTEBOOKS
from cecdpop.viz.example import show_figure

ODD = {
    "text.usetex": True,
    "text.parse_math": False,
    "font.size": 30,
    "lines.linewidth": 9,
    "axes.facecolor": "red",
    "savefig.bbox": "tight",
    "figure.autolayout": True,
}


def test_the_same_files_are_written_under_any_settings(tmp_path):
    def draw(out):
        runs = compare([generators.worked_example()], ["dpop", "dsa"], out=tmp_path / "runs")
        show_figure(3, out)
        pictures = [tmp_path / "runs" / "solved.png", tmp_path / "runs" / "quality.png", *out.rglob("*.png")]
        assert len(runs) == 2 and len(pictures) == 3
        return [picture.read_bytes() for picture in pictures]

    usual = draw(tmp_path / "usual")
    with mpl.rc_context(ODD):
        before = dict(mpl.rcParams)
        assert draw(tmp_path / "odd") == usual
        assert dict(mpl.rcParams) == before


@pytest.mark.slow
@pytest.mark.parametrize("name", ["00_start_here", "fig12_hard_density"])
def test_a_notebook_has_all_its_pictures_under_any_backend_and_settings(name, tmp_path, monkeypatch):
    def pictures(path):
        outputs = [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", ())]
        return sum("image/png" in output.get("data", ()) for output in outputs)

    (tmp_path / "matplotlibrc").write_text("".join(f"{key}: {value}\n" for key, value in ODD.items()))
    monkeypatch.setenv("MATPLOTLIBRC", str(tmp_path))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    source = NOTEBOOKS / f"{name}.ipynb"
    assert pictures(run_notebook(source, tmp_path, {"redraw": True})) == pictures(source) > 0
