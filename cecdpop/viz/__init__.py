"""Drawings of problems and their trees, and the walkthrough widget."""

from cecdpop.viz.figures import draw_graph, draw_tree
from cecdpop.viz.widget import walkthrough

__all__ = ["draw_graph", "draw_tree", "walkthrough"]
