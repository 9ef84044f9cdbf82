"""The replay and its controls, without a browser."""

import re
from base64 import b64decode
from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from PIL import Image

from cecdpop import InputError, Problem, hard, soft
from cecdpop.generators import random_dcop, worked_example
from cecdpop.model.costs import FORBIDDEN
from cecdpop.paper.report.rendering import WIDGET
from cecdpop.viz import walkthrough, widget
from cecdpop.viz.frames import Frames
from cecdpop.viz.pseudocode import STEPS, pseudocode
from cecdpop.viz.replay import ALGORITHMS, PHASES, Replay
from cecdpop.viz.scene import Box, Line, Text, to_svg
from tests.oracles import brute_force
from tests.phases.test_value_removal import triangle
from tests.strategies import problems


def texts(scene):
    return [shape.text for shape in scene.shapes if isinstance(shape, Text)]


def test_the_example_has_every_phase_and_the_papers_counts():
    steps = Replay(worked_example(), root="x1").steps
    assert list(dict.fromkeys(step.phase for step in steps)) == list(PHASES)
    (pairs,) = (step for step in steps if step.phase == "Pairs")
    assert [t for t in texts(pairs.detail()) if t.endswith("pairs")] == ["25 pairs", "9 pairs", "6 pairs"]
    assert all(step.line for step in steps if step.phase in ("Paths", "Matrices"))


def test_a_util_table_is_shown_in_the_problems_values_and_utilities():
    rules = [hard("x", lambda x: x > 10), soft(("x", "y"), lambda x, y: x * y)]
    steps = Replay(Problem({"x": [10, 20, 30], "y": [1, 2]}, rules), root="x").steps
    (util,) = (step for step in steps if step.phase == "UTIL")
    assert texts(util.detail())[-9:] == ["x", "best y", "utility", "20", "2", "40", "30", "2", "60"]


def test_the_tables_beside_a_util_message_are_those_that_it_adds():
    problem = worked_example()
    shown = {s.event.sender: texts(s.detail()) for s in Replay(problem, root="x1").steps if s.phase == "UTIL"}
    soft_table = next(c.table for c in problem.constraints if c.name == "x5-x6")
    assert " ".join(map(str, soft_table.flat)) in " ".join(shown[5])
    # x3 = 2 and x5 = 4: x6 = 0 earns (3 * 4) % 13 on x5-x6, and x7 = 0 earns (4 * 2) % 9 on x3-x7.
    assert {"from x6", "from x7", "12 + 8 = 20"} <= set(shown[2])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=60)
@given(problem=problems())
def test_the_terms_shown_add_up_to_the_number_that_the_solver_sent(algorithm, problem):
    replay = Replay(problem, algorithm)
    for event in (step.event for step in replay.steps if step.phase == "UTIL"):
        costs = [cost for _, cost in event.content.table.entries() if cost < FORBIDDEN]
        sent = [event.content.best + replay.sums.unit * cost for cost in costs]
        rows = list(replay.sums.rows(event.sender))
        assert [row.total for row in rows] == pytest.approx(sent, abs=1e-9)
        assert [sum(row.terms) for row in rows] == pytest.approx(sent, abs=1e-9)


@pytest.mark.parametrize(("algorithm", "lines"), [(1, 14), (2, 16)])
def test_every_line_of_an_algorithm_highlights_one_step_in_order(algorithm, lines):
    heights = []
    for line in range(1, lines + 1):
        (highlight,) = (shape for shape in pseudocode(algorithm, line).shapes if isinstance(shape, Box))
        heights.append(highlight.y)
    assert heights == sorted(heights) and len(set(heights)) == len(STEPS[algorithm])


def test_a_deep_tree_is_shown_at_full_size_with_its_back_edge_in_the_open():
    replay = Replay(worked_example(), "brc-dpop", "x1")
    scene = replay.diagram.scene()
    assert scene.width < 400 and scene.height <= Frames(replay).height
    (edge,) = (shape for shape in scene.shapes if isinstance(shape, Line) and shape.dashed)
    t = np.linspace(0.1, 0.9, 50)[:, None]
    curve = (1 - t) ** 2 * edge.start + 2 * t * (1 - t) * edge.control + t**2 * edge.end
    for box in (shape for shape in scene.shapes if isinstance(shape, Box) and shape.radius):
        assert not (abs(curve - (box.x, box.y)) < (box.width / 2, box.height / 2)).all(axis=1).any()

    chain = Replay(random_dcop(12, 2, 1.0, 0.0), "brc-dpop")
    assert chain.tree.height == 11 and chain.diagram.scene().height <= Frames(chain).height


def test_the_widget_brings_a_still():
    bundle = walkthrough()._repr_mimebundle_()
    assert WIDGET in bundle
    assert Image.open(BytesIO(b64decode(bundle["image/png"]))).width < 1100


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=40)
@given(problem=problems(decimals=False))
def test_every_step_of_any_small_problem_draws_and_ends_at_the_optimum(algorithm, problem):
    steps, objective = Replay(problem, algorithm).steps, brute_force(problem)
    for step in steps:
        for scene in step.diagram(), step.detail():
            assert not re.search(r"\bnan\b", to_svg(scene))
    assert ("no solution" if objective is None else f"objective {objective}.") in steps[-1].sentence


def test_the_widget_opens_on_a_tour_with_every_phase_and_figure():
    shown = walkthrough()
    assert len(shown.frames.steps) == 15 and {step.phase for step in shown.frames.steps} == set(PHASES)
    assert set(re.findall(r"Fig. (\d)", " ".join(shown.frames.ideas.values()))) == set("56789")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=25)
@given(problem=problems(decimals=False))
def test_any_tour_is_short_and_goes_from_the_first_step_to_the_last(algorithm, problem):
    replay = Replay(problem, algorithm)
    positions = Frames(replay, is_tour=True).positions
    assert positions == sorted(positions) and len(positions) <= 16
    assert (positions[0], positions[-1]) == (0, len(replay.steps) - 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_tour_follows_one_cross_edge_and_keeps_its_ideas_in_order(seed):
    frames = Frames(Replay(random_dcop(6, 3, seed=seed)), is_tour=True)
    all_ideas = list(walkthrough().frames.ideas.values())
    # The idea of Fig. 9 has two wordings, for a path that removes pairs and for one that does not.
    ideas = [all_ideas[11] if "Fig. 9" in idea else idea for idea in frames.ideas.values()]
    assert ideas == [idea for idea in all_ideas if idea in ideas]
    steps = dict(zip(ideas, frames.steps, strict=True))
    introduced, joined, pruned = (steps[all_ideas[k]] for k in (3, 10, 11))
    assert {*introduced.active[:2]} == {joined.event.sender, joined.event.content.to} == {*pruned.active}


def test_a_tour_of_a_tree_shows_no_matrix():
    chain = Problem(dict.fromkeys("xyz", range(3)), [hard(("x", "y"), "<"), hard(("y", "z"), "<")])
    assert not {"Paths", "Matrices", "Pairs"} & {step.phase for step in walkthrough(chain).frames.steps}


def test_switching_between_the_tour_and_every_message_keeps_the_place():
    shown = walkthrough()
    shown.slider.value = 9
    shown.switch.click()
    assert "Step 60 of 87" in shown.view.value and "x5 multiplies M(x5, x2)" in shown.view.value
    shown.forward.click()
    shown.switch.click()
    assert "Step 10 of 15" in shown.view.value
    shown.switch.click()
    assert "Step 61 of 87" in shown.view.value


def test_a_walkthrough_is_saved_as_it_is_set(tmp_path):
    shown = walkthrough(Problem(dict.fromkeys("xy", range(2)), [hard(("x", "y"), "<")], name="<b>mine"))
    shown.algorithm.value = "dpop"
    shown.save(tmp_path / "new" / "lecture.html")
    page = (tmp_path / "new" / "lecture.html").read_text()
    assert "&lt;b&gt;mine" in page and "<b>mine" not in page and "Depth-first search from x" in page
    shown.save(str(tmp_path / "lecture.GIF"))
    assert Image.open(tmp_path / "lecture.GIF").n_frames == len(shown.frames.steps)
    with pytest.raises(InputError, match=r"ends in \.html or \.gif"):
        shown.save(tmp_path / "lecture.pdf")


def test_controls_recompute_the_run():
    shown = walkthrough()
    shown.jumps["Pairs"].click()
    shown.algorithm.value = "brc-dpop"
    assert "after BrC" in shown.view.value
    shown.jumps["Tree"].click()
    shown.root.value = "x5"
    assert "Depth-first search from x5" in shown.view.value
    shown.size.value = 2
    assert "emptied the domain of x" in shown.view.value
    assert shown.jumps["UTIL"].disabled and shown.forward.disabled


def test_an_error_in_a_callback_is_shown(monkeypatch):
    shown = walkthrough()
    monkeypatch.setattr(widget, "Replay", lambda *_: 1 / 0)
    shown.size.value = 3
    assert "ZeroDivisionError" in shown.view.value


def test_a_users_text_stays_text():
    rules = [hard(("<b>x", "y&"), "!=", "<script>")]
    shown = walkthrough(Problem({"<b>x": ["<i>", "$a$"], "y&": ["<i>"]}, rules))
    shown.switch.click()
    for position in range(shown.slider.max + 1):
        shown.slider.value = position
        page = ElementTree.fromstring(shown.view.value)
        assert {element.tag for element in page.iter()} == {"div", "svg", "text", "rect", "path"}
        assert "<b>x" in "".join(page.itertext())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problem": random_dcop(13, 2)}, "at most 12 variables"),
        ({"problem": worked_example(9)}, "of up to 9"),
        ({"problem": "file.xml"}, "expected a Problem"),
        ({"algorithm": "h-dpop"}, "cec-dpop, brc-dpop, dpop"),
        ({"root": "x9"}, "unknown root"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        walkthrough(**arguments)


@pytest.mark.parametrize(
    ("algorithm", "strikers", "words"),
    [("cec-dpop", "bc", "such a row"), ("brc-dpop", "ca", "such a column")],
)
def test_the_removal_of_values_is_shown_where_it_removes_some(algorithm, strikers, words):
    replay = Replay(triangle(), algorithm, "a")
    told = [step.sentence for step in replay.steps if step.phase == "Pairs"]
    strikes = [sentence for sentence in told if "strikes out {0, 1}" in sentence]
    assert sorted(sentence[0] for sentence in strikes) == sorted(strikers) and words in " ".join(strikes)
    assert sum("that it has {2} left" in sentence for sentence in told) == 4
    assert "A value that is left in no pair is removed too" in Frames(replay, is_tour=True).ideas.values()
