"""Picks a short tour from a replay: one real step for each idea of the paper's Figs. 5-9."""

from cecdpop.phases.arc_consistency import Revised
from cecdpop.phases.branch_consistency import BrC
from cecdpop.phases.cross_edge_consistency import CeC
from cecdpop.phases.matrices import Product
from cecdpop.phases.path_construction import NextList, NextUpdate
from cecdpop.phases.util import Util
from cecdpop.viz.replay import Replay


def tour(replay: Replay) -> dict[int, str]:
    """The positions of the tour's steps, each with its idea. An idea that the run lacks is left out."""

    def in_phase(phase: str) -> list[int]:
        return [k for k, step in enumerate(replay.steps) if step.phase == phase]

    def of_kind(*kinds: type, line: int | None = None) -> list[int]:
        return [k for k, e in events.items() if isinstance(e.content, kinds) and line in (None, e.line)]

    events = {k: step.event for k, step in enumerate(replay.steps) if step.event}
    ancestors = [k for k in in_phase("Tree")[1:] if k not in events]
    passed_down = of_kind(CeC, line=11) or of_kind(CeC, line=3) or of_kind(BrC)
    # The best product to show is that of the matrix just shown, by the agent that received it.
    extended = [
        k
        for sent in passed_down[:1]
        for k in of_kind(Product)
        if k > sent and events[k].sender == events[sent].receiver
    ]
    parents = set(replay.tree.parents.values())
    sums = [k for k in of_kind(Util) if replay.problem.variables[events[k].sender] in parents]
    ideas = [
        (in_phase("Graph")[:1], "The agents must choose values together", 0),
        (in_phase("Graph")[1:], "Soft constraints score their choices", 0),
        (in_phase("Tree")[:1], "The agents form a tree", 5),
        (ancestors[:1], "A path through the tree links the two ends of a cross edge", 5),
        (of_kind(Revised)[:1], "Arc consistency (AC) strikes out a value that has no partner", 6),
        (of_kind(Revised)[-1:], "Each loss can cause another, until this last one", 6),
        (of_kind(NextUpdate, line=3)[:1], "An agent at a dashed edge reports its path up the tree", 7),
        (of_kind(NextList)[-1:], "Now every agent on a path knows the way down", 7),
        (passed_down[:1], "A matrix of the pairs that can go together travels down the path", 8),
        (extended[:1], "A product of matrices extends it by one edge", 8),
        (of_kind(Product, line=16)[:1], "One last product joins the path's two halves", 8),
        (in_phase("Pairs")[:1], "The pairs that the path cannot link are gone", 9),
        (sums[:1] or of_kind(Util)[:1], "Tables of the best totals go up, without the rows ruled out", 0),
        (in_phase("VALUE")[:1], "The root chooses first, and the choices go down the tree", 0),
        (in_phase("Result"), "The run has ended", 0),
    ]
    stops: dict[int, str] = {}
    for positions, idea, figure in ideas:
        for position in positions:
            stops.setdefault(position, f"{idea} (Fig. {figure})" if figure and replay.bfs else idea)
    return dict(sorted(stops.items()))
