"""The replay and its controls, without a browser."""

import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings

from cecdpop import InputError, Problem, hard, soft
from cecdpop.generators import random_dcop, worked_example
from cecdpop.viz import walkthrough, widget
from cecdpop.viz.replay import PHASES, Replay
from cecdpop.viz.scene import Text, to_svg
from tests.oracles import brute_force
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
    assert texts(util.detail()) == ["x", "best utility", "20", "40", "30", "60"]


@pytest.mark.parametrize("algorithm", ["cec-dpop", "brc-dpop"])
@settings(max_examples=40)
@given(problem=problems(decimals=False))
def test_every_step_of_any_small_problem_draws_and_ends_at_the_optimum(algorithm, problem):
    steps, objective = Replay(problem, algorithm).steps, brute_force(problem)
    for step in steps:
        for scene in step.diagram(), step.detail():
            assert not re.search(r"\bnan\b", to_svg(scene))
    assert ("no solution" if objective is None else f"objective {objective}.") in steps[-1].sentence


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
        ({"algorithm": "dpop"}, "cec-dpop, brc-dpop"),
        ({"root": "x9"}, "unknown root"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        walkthrough(**arguments)
