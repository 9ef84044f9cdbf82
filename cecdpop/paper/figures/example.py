"""The paper's Figs. 1-9, drawn from the solver's own trees and trace."""

from matplotlib.figure import Figure

from cecdpop.model.problem import Problem
from cecdpop.phases.matrices import Intersection, Product
from cecdpop.solving.propagation import propagate
from cecdpop.viz import panels
from cecdpop.viz.graphs import LEGEND, TREES, Diagram
from cecdpop.viz.replay import Replay
from cecdpop.viz.scene import Scene, beside, caption, short, stacked, to_figure


def constraint_graph(problem: Problem) -> Figure:
    """Fig. 1."""
    return to_figure(stacked(Diagram(problem).scene(), _legend(LEGEND.rpartition(" · ")[0]), gap=14))


def utility_table(problem: Problem, scope: tuple[str, str]) -> Figure:
    """Fig. 2."""
    utilities = next(c.table for c in problem.constraints if c.scope == scope)
    first, second = (problem.domains[x] for x in scope)
    rows = [
        (short(a), short(b), short(utilities[r, c]))
        for r, a in enumerate(first)
        for c, b in enumerate(second)
    ]
    return to_figure(panels.table((*scope, "utility"), rows))


def pseudo_tree(problem: Problem, kind: str, root: str) -> Figure:
    """Figs. 3 and 4."""
    tree = propagate(problem, TREES[kind], root=root).tree
    return to_figure(stacked(Diagram(problem, tree).scene(), _legend(), gap=14))


def tree_construction(replay: Replay) -> Figure:
    """Fig. 5."""
    graph = _titled("(a) Constraint graph", Diagram(replay.problem).scene())
    diagram = Diagram(replay.problem, replay.tree)
    tree = _titled("(b) BFS pseudo-tree", diagram.scene())
    path = _titled("(c) The cross edge's path", diagram.scene(active=replay.next))
    return to_figure(stacked(beside(graph, tree, path, gap=30), _legend(), gap=14))


def arc_consistency(replay: Replay) -> Figure:
    """Fig. 6."""
    before, after = replay.diagram.scene(), replay.diagram.scene(replay.domains)
    return to_figure(beside(_titled("(a) Before AC", before), _titled("(b) After AC", after), gap=30))


def path_construction(replay: Replay) -> Figure:
    """Fig. 7."""
    names, sent = replay.names, dict[tuple[str, str], list[str]]()
    for event in (step.event for step in replay.steps if step.phase == "Paths"):
        if event and event.receiver is not None:
            sent.setdefault((names[event.sender], names[event.receiver]), []).append(
                replay.path_message(event)
            )
    messages = panels.table(
        ("from", "to", "messages, in order"), [(*ends, "; ".join(m)) for ends, m in sent.items()]
    )
    lists = panels.table(("agent", "NEXT"), [(x, replay.next.get(i, "–")) for i, x in enumerate(names)])
    tree = replay.diagram.scene(replay.domains, active=replay.next)
    top = beside(_titled("(a) The agents on a path", tree), _titled("(b) Their NEXT lists", lists), gap=30)
    return to_figure(stacked(top, _titled("(c) The messages that built the lists", messages), gap=22))


def matrix_products(replay: Replay) -> Figure:
    """Fig. 8. Both ends of a cross edge compute line 16; only the first is shown."""
    scenes = [
        _titled(f"Agent {replay.names[e.sender]} ({step.line})", step.detail())
        for step in replay.steps
        if (e := step.event)
        and isinstance(e.content, Product | Intersection)
        and (e.content.to, e.sender) not in replay.closed
    ]
    return to_figure(stacked(*(beside(*scenes[k : k + 2], gap=44) for k in range(0, len(scenes), 2)), gap=24))


def surviving_pairs(replay: Replay) -> Figure:
    """Fig. 9."""
    steps = [step for step in replay.steps if step.phase == "Pairs"]
    scenes = [stacked(step.detail(), caption(step.sentence.partition(", where")[0])) for step in steps]
    return to_figure(stacked(*scenes, gap=24))


def _titled(title: str, scene: Scene) -> Scene:
    return stacked(caption(title, 14), scene, gap=8)


def _legend(text: str = LEGEND) -> Scene:
    return caption(text, 11, "faint")
