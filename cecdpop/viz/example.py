"""The paper's Figs. 1-9 and the walkthrough's files, drawn from the solver's own trees and trace."""

from collections.abc import Callable, Collection, Mapping
from functools import cache
from pathlib import Path
from string import ascii_lowercase

import numpy as np
from IPython.display import Image
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from cecdpop.errors import unknown
from cecdpop.generators import worked_example
from cecdpop.model.problem import Problem
from cecdpop.paths import out_folder
from cecdpop.phases.cross_edge_consistency import CeC, CrossMatrix
from cecdpop.phases.matrices import Intersection, Product
from cecdpop.replacing import check_out
from cecdpop.solving.propagation import PseudoTree, propagate
from cecdpop.solving.solver import solve
from cecdpop.viz import panels
from cecdpop.viz.export import save_gif, save_page
from cecdpop.viz.graphs import HARD, LEGEND, SOFT, TREES, Diagram
from cecdpop.viz.replay import Replay, Step
from cecdpop.viz.scene import Scene, beside, caption, short, stacked, to_figure, wrapped
from cecdpop.viz.style import paper_style, save_figure

ROOT = "x1"
WIDEST = 940  # pixels of a notebook's output on a small screen
TITLE = "CeC-DPOP, step by step"
INTRODUCTION = (
    "This is a real run of our solver on the worked example of the paper (Rashik et al., Applied "
    "Intelligence, 2020). Arc consistency (AC) removes values that cannot be in a solution. Cross-edge "
    "consistency (CeC) then removes pairs of values, so that the agents' UTIL tables have fewer rows. "
    "The utilities are ours, except the four of the paper's Fig. 2."
)


def show_figure(number: int, out: str | Path = "out") -> Image:
    """Draw the paper's figure of this `number`, from 1 to 9, write it under `out`, and show it."""
    check_out(out)
    background = worked_example(d=2)
    figures: dict[int, Callable[[], Figure]] = {
        1: lambda: constraint_graph(background),
        2: lambda: utility_table(background, ("x5", "x6")),
        3: lambda: pseudo_tree(background, "dfs", ROOT),
        4: lambda: pseudo_tree(background, "bfs", ROOT),
        5: lambda: tree_construction(_replay()),
        6: lambda: arc_consistency(_replay()),
        7: lambda: path_construction(_replay()),
        8: lambda: matrix_products(_replay()),
        9: lambda: surviving_pairs(_replay()),
    }
    if number not in figures:
        raise unknown("figure", number, map(str, figures))
    with paper_style():
        return show(figures[number](), f"fig{number:02}", out)


def show(figure: Figure, name: str, out: str | Path = "out") -> Image:
    """Write a `figure` of this `name` under `out`, as PDF and PNG, and return it for a notebook."""
    check_out(out)
    path = save_figure(figure, Path(out, "figures"), name)
    plt.close(figure)
    return Image(path.read_bytes(), width=min(WIDEST, round(100 * figure.get_figwidth())))


def save_walkthrough(out: str | Path = "out") -> None:
    """Write the walkthrough as ``walkthrough.html`` and ``figures/walkthrough.gif``, under `out`."""
    check_out(out)
    save_page(_replay(), out_folder(out) / "walkthrough.html", TITLE, INTRODUCTION)
    save_gif(_replay(), out_folder(out) / "figures" / "walkthrough.gif")


def check_against_dpop() -> None:
    """Print the example's optimum as CeC-DPOP and as plain DPOP find it."""
    ours, plain = _replay().result, solve(worked_example(), "dpop", root=ROOT)
    if ours.objective != plain.objective:
        raise RuntimeError(f"CeC-DPOP finds the utility {ours.objective}, but DPOP finds {plain.objective}")
    values = ", ".join(f"{x} = {value}" for x, value in ours.assignment.items())
    print(f"CeC-DPOP and DPOP both find the optimal utility {ours.objective}. CeC-DPOP chooses {values}.")
    print(
        f"Its largest UTIL table has {ours.metrics.largest_table_rows} rows, "
        f"and DPOP's has {plain.metrics.largest_table_rows}."
    )


def constraint_graph(problem: Problem) -> Figure:
    """Draw a `problem`'s constraint graph, as in Fig. 1."""
    return to_figure(stacked(Diagram(problem).scene(), _legend(f"{HARD} · {SOFT}"), gap=14))


def utility_table(problem: Problem, scope: tuple[str, str]) -> Figure:
    """Draw the table of the `problem`'s soft constraint on this `scope`, as in Fig. 2."""
    utilities = next(c.table for c in problem.constraints if c.scope == scope)
    first, second = (problem.domains[x] for x in scope)
    rows = [
        (short(a), short(b), short(utilities[r, c]))
        for r, a in enumerate(first)
        for c, b in enumerate(second)
    ]
    return to_figure(panels.table((*scope, "utility"), rows))


def pseudo_tree(problem: Problem, kind: str, root: str) -> Figure:
    """Draw a `problem`'s tree from this `root`, as in Figs. 3 and 4. `kind` is "dfs" or "bfs"."""
    tree = propagate(problem, TREES[kind], root=root).tree
    return to_figure(stacked(Diagram(problem, tree).scene(), _legend(), gap=14))


def tree_construction(replay: Replay) -> Figure:
    """Draw the graph, the tree and the cross edge's path of a `replay`, as in Fig. 5."""
    graph = _titled("(a) Constraint graph", Diagram(replay.problem).scene())
    tree = _titled("(b) BFS pseudo-tree", Diagram(replay.problem, replay.tree).scene())
    section = _titled("(c) The cross edge's path", _Section(replay).scene())
    return to_figure(stacked(beside(graph, tree, section, gap=30), _legend(), gap=14))


def arc_consistency(replay: Replay) -> Figure:
    """Draw what arc consistency leaves in a `replay`, as in Fig. 6."""
    section, number, pairs = _Section(replay, with_domains=True), replay.problem.variables.index, []
    for c in section.problem.constraints:
        if c.is_hard and len(c.scope) == 2:
            i, j = map(number, c.scope)
            left = c.allowed & np.outer(replay.domains[i], replay.domains[j])
            pairs.append(panels.pairs(left, replay.variables[i], replay.variables[j], short(c.name, 20)))
    scenes = [_titled("(a) The values that AC leaves", section.scene())]
    if pairs:
        scenes.append(_titled("(b) The pairs left on each hard edge", wrapped(pairs, 780, gap=32)))
    return to_figure(beside(*scenes, gap=30))


def path_construction(replay: Replay) -> Figure:
    """Draw the messages and the NEXT lists of Algorithm 1 in a `replay`, as in Fig. 7."""
    section, names, sent = _Section(replay), replay.names, dict[tuple[int, int], list[str]]()
    for event in (step.event for step in replay.steps if step.phase == "Paths"):
        if event and event.receiver is not None and {event.sender, event.receiver} <= section.places.keys():
            sent.setdefault((event.sender, event.receiver), []).append(replay.path_message(event))
    rows = [(names[i], names[j], "; ".join(messages)) for (i, j), messages in sent.items()]
    lists = [(names[i], replay.next.get(i, "–")) for i in section.places]
    tables = stacked(
        _titled("(b) The messages", panels.table(("from", "to", "in order"), rows)),
        _titled("(c) The NEXT lists that they build", panels.table(("agent", "NEXT"), lists)),
        gap=14,
    )
    tree = _titled("(a) Messages go up the tree", section.scene(messages=dict.fromkeys(sent, "")))
    return to_figure(beside(tree, tables, gap=30))


def matrix_products(replay: Replay) -> Figure:
    """Draw the products of matrices in a `replay`, as in Fig. 8.

    A stage is the messages to one depth, or those across the cross edges, and their products.
    """
    section, across = _Section(replay), replay.tree.height + 1
    depths = list(replay.tree.depths.values())
    messages: dict[int, dict[tuple[int, int], str]] = {}
    work: dict[int, list[Step]] = {}
    for step in replay.steps:
        if (event := step.event) is None:
            continue
        i, j, content = event.sender, event.receiver, event.content
        if isinstance(content, CeC) and content.x_l is not None and j in section.places:
            name = panels.matrix_name(replay.variables[i], replay.variables[content.x_l])
            messages.setdefault(depths[j], {})[i, j] = name
        elif isinstance(content, CrossMatrix) and j is not None and (i, j) not in replay.closed:
            name = panels.matrix_name(replay.variables[i], replay.variables[replay.lca(i, j)])
            messages.setdefault(across, {})[i, j] = name
        elif isinstance(content, Product | Intersection) and (content.to, i) not in replay.closed:
            # Both ends of a cross edge compute line 16; only the first is shown.
            work.setdefault(across if event.line == 16 else depths[i], []).append(step)
    trees, equations = [], []
    for letter, stage in zip(ascii_lowercase, sorted(work), strict=False):
        agents = [step.event.sender for step in work[stage] if step.event]
        tree = section.scene(agents, messages.get(stage))
        products = [
            panels.titled(f"Agent {replay.names[i]} ({step.line})", step.detail())
            for i, step in zip(agents, work[stage], strict=True)
        ]
        title = "Across the cross edge" if stage == across else f"Down to depth {stage}"
        trees.append(_titled(f"({letter}) {title}", tree))
        equations.append(wrapped(products, 920, gap=30))
    if not trees:
        return to_figure(caption("This run multiplies no matrices."))
    column = Scene(max(tree.width for tree in trees), 0, [])  # so that the products line up
    stages = [
        beside(stacked(column, a, gap=0), b, gap=24, centred=True)
        for a, b in zip(trees, equations, strict=True)
    ]
    return to_figure(stacked(*stages, gap=12))


def surviving_pairs(replay: Replay) -> Figure:
    """Draw the pairs that survive on each cross edge in a `replay`, as in Fig. 9."""
    steps = [step for step in replay.steps if step.phase == "Pairs" and step.event is None]
    scenes = [stacked(step.detail(), caption(step.sentence.partition(", where")[0])) for step in steps]
    return to_figure(stacked(*scenes, gap=24))


class _Section:
    """The part of the tree that the cross edges' paths run through, to which Figs. 5(c) to 8 keep."""

    def __init__(self, replay: Replay, with_domains: bool = False) -> None:
        whole, tree = replay.problem, replay.tree
        self.places = {i: k for k, i in enumerate(sorted(replay.next or replay.domains))}
        self.domains = {k: replay.domains[i] for i, k in self.places.items()}
        names = [whole.variables[i] for i in self.places]
        constraints = [c for c in whole.constraints if set(c.scope) <= set(names)]
        self.problem = Problem({x: whole.domains[x] for x in names}, constraints, whole.sense)
        parents = {x: tree.parents[x] if tree.parents[x] in names else None for x in names}
        section = PseudoTree(parents, {x: tree.depths[x] for x in names}, tree.other_edges)
        self.diagram = Diagram(self.problem, section, with_domains)

    def scene(
        self, active: Collection[int] = (), messages: Mapping[tuple[int, int], str] | None = None
    ) -> Scene:
        sent = {(self.places[i], self.places[j]): text for (i, j), text in (messages or {}).items()}
        return self.diagram.scene(self.domains, active=[self.places[i] for i in active], messages=sent)


@cache
def _replay() -> Replay:
    return Replay(worked_example(), root=ROOT)


def _titled(title: str, scene: Scene) -> Scene:
    return panels.titled(title, scene, 14)


def _legend(text: str = LEGEND) -> Scene:
    return caption(text, 11, "faint")
