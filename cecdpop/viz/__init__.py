"""Drawings of a problem, and a widget that replays a run step by step."""

from cecdpop.viz.graphs import draw_graph, draw_tree
from cecdpop.viz.widget import walkthrough

__all__ = ["draw_graph", "draw_tree", "walkthrough"]
