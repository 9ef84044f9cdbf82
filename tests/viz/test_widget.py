from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from cecdpop import InputError, Problem, hard
from cecdpop.generators import random_dcop, worked_example
from cecdpop.viz import draw_graph, draw_tree, walkthrough
from cecdpop.viz.replay import PHASES, Replay
from tests.oracles import brute_force
from tests.strategies import problems


def test_the_example_passes_through_every_phase_to_the_optimum():
    widget = walkthrough()
    assert tuple(dict.fromkeys(step.phase for step in widget.replay.steps)) == PHASES
    widget.phases["Pairs"].click()
    assert all(text in widget.view.value for text in ("25 of 25", "9 of 25", "6 of 25", "76% fewer"))
    widget.slider.value = widget.slider.max
    assert f"optimal total is {brute_force(worked_example())}." in widget.view.value


def test_what_if():
    widget = walkthrough()
    widget.phases["Pairs"].click()
    widget.relations[0].value = "<="
    assert "10 of 25" in widget.view.value
    widget.algorithm.value = "brc-dpop"
    assert "After BrC" in widget.view.value
    widget.size.value = 1
    assert "emptied the domain of x3" in widget.view.value
    assert not widget.error.value


def test_an_error_in_a_callback_is_shown(monkeypatch):
    widget = walkthrough()
    monkeypatch.setattr("cecdpop.viz.widget.Replay", lambda *_: 1 / 0)
    widget.root.value = "x2"
    assert "ZeroDivisionError" in widget.error.value


@settings(max_examples=40)
@given(problems(), st.sampled_from(["cec-dpop", "brc-dpop"]))
def test_any_small_problem_replays_to_its_answer(problem, algorithm):
    replay = Replay(problem, algorithm, None)
    for step in replay.steps:
        assert all(ElementTree.fromstring(scene.svg()).tag == "svg" for scene in replay.scenes(step))
    assert ("no solution" in replay.steps[-1].sentence) == (brute_force(problem) is None)


def test_names_stay_text():
    names = ["<b>", r"$\bad{$"]
    problem = Problem(dict.fromkeys(names, names), [hard(names, "!=", "<b>")])
    widget = walkthrough(problem)
    for _ in widget.replay.steps:
        assert "<b>" not in widget.view.value
        assert "&lt;b&gt;" in widget.view.value
        widget.next.click()
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert (draw_graph(problem, left), draw_tree(problem, "dfs", ax=right)) == (left, right)
    figure.draw_without_rendering()


def test_a_large_problem_is_refused():
    with pytest.raises(InputError, match="has 20 of up to 10"):
        walkthrough(random_dcop(20, 10))
