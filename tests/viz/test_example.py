"""Figs. 1-9 and the moving picture, against what the paper shows."""

import re

import pytest
from matplotlib import pyplot as plt
from PIL import Image, ImageSequence

from cecdpop import InputError, propagate
from cecdpop.generators import random_dcop, worked_example
from cecdpop.paths import DATA
from cecdpop.viz import example
from cecdpop.viz.export import save_gif, save_page
from cecdpop.viz.replay import Replay
from tests.disk import full_disk


@pytest.fixture(scope="module")
def replay():
    return Replay(worked_example(), root="x1")


@pytest.fixture
def texts(monkeypatch):
    """The texts of a figure, read before matplotlib draws them."""
    monkeypatch.setattr(example, "to_figure", lambda scene: scene)
    return lambda scene: [shape.text for shape in scene.shapes if hasattr(shape, "text")]


def test_the_two_trees_are_the_papers():
    dfs, bfs = (propagate(worked_example(2), name, root="x1").tree for name in ("dpop", "bfs-dpop"))
    assert list(dfs.parents.values()) == [None, "x1", "x6", "x2", "x2", "x5", "x3"]
    assert list(bfs.parents.values()) == [None, "x1", "x1", "x2", "x2", "x3", "x3"]


def test_figures_5c_to_8_leave_out_x4_and_x7(replay, texts):
    assert [texts(example.tree_construction(replay)).count(x) for x in ("x4", "x7", "x5")] == [2, 2, 3]
    for draw in example.arc_consistency, example.path_construction, example.matrix_products:
        assert set(re.findall(r"x\d", " ".join(texts(draw(replay))))) == {"x1", "x2", "x3", "x5", "x6"}


def test_figure_6_has_the_pairs_left_on_each_hard_edge(replay, texts):
    counts = [text for text in texts(example.arc_consistency(replay)) if re.fullmatch(r"\d+ pairs", text)]
    assert counts == ["6 pairs", "3 pairs", "3 pairs", "6 pairs"]  # <, =, = and > on three values each


def test_figure_8_has_three_stages_each_beside_its_products(replay, texts):
    shown = re.findall(r"\([a-z]\)|Agent x\d", " ".join(texts(example.matrix_products(replay))))
    assert " ".join(shown).replace("Agent ", "") == "(a) x2 x3 (b) x5 x6 (c) x5 x5"


@pytest.mark.parametrize("algorithm", ["cec-dpop", "brc-dpop"])
@pytest.mark.parametrize("density", [0.1, 0.4, 0.8])
def test_the_figures_take_another_problem_as_in_an_edited_notebook(algorithm, density, texts):
    other = Replay(random_dcop(7, 3, density, density / 2), algorithm)
    for draw in example.tree_construction, example.arc_consistency, example.path_construction:
        assert texts(draw(other))[0].startswith("(a)")
    multiplies = any(step.line.endswith("line 9") or "multiplies" in step.sentence for step in other.steps)
    assert texts(example.matrix_products(other))[0].startswith("(a)") == multiplies


def test_a_figure_is_written_and_shown_once(tmp_path):
    before = plt.get_fignums()
    assert example.show_figure(2, tmp_path).data == (tmp_path / "figures/fig02.png").read_bytes()
    assert plt.get_fignums() == before


@pytest.mark.filterwarnings("error")
def test_a_figure_is_the_same_in_a_notebook_that_has_a_layout_of_its_own(tmp_path):
    pictures = set()
    for is_constrained in False, True:
        with plt.rc_context({"figure.constrained_layout.use": is_constrained}):
            pictures.add(example.show_figure(2, tmp_path).data)
    assert len(pictures) == 1


def test_the_checkout_is_refused_as_out():
    for write in lambda out: example.show_figure(2, out), example.save_walkthrough:
        with pytest.raises(InputError, match="would overwrite"):
            write(DATA.parent)


def test_the_moving_picture_has_a_frame_for_each_step(replay, tmp_path):
    save_gif(replay, tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as gif:
        assert len({frame.convert("RGB").tobytes() for frame in ImageSequence.Iterator(gif)}) == 15


def test_a_full_disk_leaves_the_old_page_and_picture_whole(replay, tmp_path):
    for name in "a.gif", "a.html":
        (tmp_path / name).write_text("before")
    with full_disk():
        with pytest.raises(InputError, match=r"a\.gif: cannot be written"):
            save_gif(replay, tmp_path / "a.gif")
        with pytest.raises(InputError, match=r"a\.html: cannot be written"):
            save_page(replay, tmp_path / "a.html", "", "")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["before"] * 2
