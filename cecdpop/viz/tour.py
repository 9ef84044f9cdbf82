"""Picks a short tour from a replay: one real step for each idea of the paper's Figs. 5-9."""

from typing import Any

from cecdpop.phases.arc_consistency import Revised
from cecdpop.phases.branch_consistency import BrC
from cecdpop.phases.cross_edge_consistency import CeC
from cecdpop.phases.matrices import Product
from cecdpop.phases.path_construction import NextList, NextUpdate
from cecdpop.phases.util import Util
from cecdpop.phases.value_removal import Removed
from cecdpop.viz.replay import Replay

# The steps that could show an idea, of which the first is taken; the idea; and its figure in the paper, or 0.
Idea = tuple[list[int], str, int]


def tour(replay: Replay) -> dict[int, str]:
    """The positions of the tour's steps, each with its idea. An idea that the run lacks is left out."""
    parents, names = set(replay.tree.parents.values()), replay.problem.variables
    tables, losses = _steps_of(replay, Util), _steps_of(replay, Revised)
    sums = [k for k in tables if names[replay.steps[k].active[0]] in parents]
    ideas = [
        (_in_phase(replay, "Graph"), "The agents must choose values together", 0),
        (_in_phase(replay, "Graph")[1:], "Soft constraints score their choices", 0),
        (_in_phase(replay, "Tree"), "The agents form a tree", 5),
        (losses, "Arc consistency (AC) strikes out a value that has no partner", 6),
        (losses[-1:], "Each loss can cause another, until this last one", 6),
        *_follow_one_edge(replay),
        (_steps_of(replay, Removed), "A value that is left in no pair is removed too", 0),
        (sums or tables, "Tables of the best totals go up the tree", 0),
        (_in_phase(replay, "VALUE"), "The root chooses first, and the choices go down the tree", 0),
        (_in_phase(replay, "Result"), "The run has ended", 0),
    ]
    stops: dict[int, str] = {}
    for positions, idea, figure in ideas:
        if positions:
            stops.setdefault(positions[0], f"{idea} (Fig. {figure})" if figure and replay.bfs else idea)
    return dict(sorted(stops.items()))


def _follow_one_edge(replay: Replay) -> list[Idea]:
    """The ideas about an edge outside the tree. All are shown on one edge, at its end x_i."""
    if not replay.closed:
        return []
    depths = [replay.tree.depths[x] for x in replay.problem.variables]
    x_i, x_j = max(replay.closed, key=lambda edge: depths[edge[0]])  # the deepest has the most to show
    x_l = replay.lca(x_i, x_j) if replay.bfs else x_j

    def about_the_edge(phase: str) -> list[int]:
        return [k for k in _in_phase(replay, phase) if set(replay.steps[k].active[:2]) == {x_i, x_j}]

    reported = _steps_of(replay, NextUpdate, sender=x_i, x_l=x_l)
    received = _steps_of(replay, CeC if replay.bfs else BrC, receiver=x_i, x_l=x_l)
    extended = _steps_of(replay, Product, sender=x_i, to=x_l)
    joined = _steps_of(replay, Product, sender=x_i, to=x_j, line=16)
    _, _, edge, kept = replay.closed[x_i, x_j]
    outcome = "The pairs that the path cannot link are gone"
    if kept.sum() == edge.sum():
        outcome = "Here the path links every pair that the edge allows"
    return [
        (about_the_edge("Tree"), "A path through the tree links the two ends of a cross edge", 5),
        (reported, "An agent at a dashed edge reports its path up the tree", 7),
        (_steps_of(replay, NextList)[-1:], "Now every agent on a path knows the way down", 7),
        (received, "A matrix of the pairs that can go together travels down the path", 8),
        (extended, "A product of matrices extends it by one edge", 8),
        (joined, "One last product joins the path's two halves", 8),
        (about_the_edge("Pairs"), outcome, 9),
    ]


def _in_phase(replay: Replay, phase: str) -> list[int]:
    return [k for k, step in enumerate(replay.steps) if step.phase == phase]


def _steps_of(replay: Replay, kind: Any, **wanted: int) -> list[int]:
    """The steps whose event is of this kind, and has these fields, either itself or in its content."""
    return [
        k
        for k, step in enumerate(replay.steps)
        if (event := step.event)
        and isinstance(event.content, kind)
        and all((event._asdict() | event.content._asdict())[name] == wanted[name] for name in wanted)
    ]
