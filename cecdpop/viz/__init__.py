"""Drawings of a problem and of a frequency plan, and the notebooks' two widgets."""

from cecdpop.viz.graphs import draw_graph, draw_tree
from cecdpop.viz.plans import draw_plan
from cecdpop.viz.upload import solve_your_own
from cecdpop.viz.widget import walkthrough

__all__ = ["draw_graph", "draw_plan", "draw_tree", "solve_your_own", "walkthrough"]
