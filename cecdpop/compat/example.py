"""A function that copies of the released notebook of Figs. 1-4 call."""

from cecdpop.generators import worked_example
from cecdpop.solving.propagation import propagate
from cecdpop.viz.example import ROOT, TREES


def compare_trees() -> None:
    """Print the height of each pseudo-tree, and the edges that it leaves out."""
    for kind, edge in ("dfs", "back"), ("bfs", "cross"):
        tree = propagate(worked_example(d=2), TREES[kind], root=ROOT).tree
        edges = ", ".join(f"{x}–{y}" for x, y in tree.other_edges)
        print(f"The {kind.upper()} tree has height {tree.height}, and leaves out the {edge} edge {edges}.")
