"""Drawings of graphs and trees."""

from itertools import combinations

import pytest
from matplotlib.figure import Figure

from cecdpop import InputError, Problem
from cecdpop.generators import random_dcop, worked_example
from cecdpop.viz import draw_graph, draw_tree


@pytest.mark.parametrize("kind", ["graph", "bfs", "dfs"])
def test_thirty_names_are_all_shown_apart(kind):
    problem, ax = random_dcop(30, 2, 0.1, 0.05), Figure(figsize=(8, 8)).subplots()
    draw_graph(problem, ax) if kind == "graph" else draw_tree(problem, kind, ax=ax)
    ax.figure.draw_without_rendering()
    assert sorted(text.get_text() for text in ax.texts) == sorted(problem.variables)
    assert not any(a.overlaps(b) for a, b in combinations([t.get_window_extent() for t in ax.texts], 2))


def test_a_tree_is_drawn_by_depth_from_its_root():
    ax = draw_tree(worked_example(), "dfs", "x1", Figure().subplots())
    y = {text.get_text(): text.get_position()[1] for text in ax.texts}
    assert y["x1"] < y["x2"] < y["x5"] == y["x4"] < y["x6"] < y["x3"] < y["x7"]


@pytest.mark.parametrize("kind", ["bfs", "dfs"])
def test_no_label_of_the_example_covers_another(kind):
    ax = draw_tree(worked_example(), kind, "x1", Figure().subplots())
    ax.figure.draw_without_rendering()
    assert not any(a.overlaps(b) for a, b in combinations([t.get_window_extent() for t in ax.texts], 2))


def test_a_name_is_not_read_as_mathtext():
    ax = draw_graph(Problem({r"$\oops$": [0]}), Figure().subplots())
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.texts] == [r"$\oops$"]


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="bfs, dfs"):
        draw_tree(worked_example(), "mst")
