"""The solver's trace, retold as steps. Everything shown is read from a real run."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from math import prod

import numpy as np

from cecdpop.errors import InputError, unknown
from cecdpop.model.budget import Budget
from cecdpop.model.costs import cost_network
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.phases.agent import Mask
from cecdpop.phases.arc_consistency import Domain, Revised
from cecdpop.phases.branch_consistency import BrC
from cecdpop.phases.cluster_removal import Removal
from cecdpop.phases.cross_edge_consistency import CeC, CrossMatrix
from cecdpop.phases.lca import Lca
from cecdpop.phases.matrices import Intersection, Product
from cecdpop.phases.path_construction import Complete, NextList, NextUpdate
from cecdpop.phases.share_domains import OwnDomain
from cecdpop.phases.util import Util
from cecdpop.phases.value import Chosen, Value
from cecdpop.phases.value_removal import Removed
from cecdpop.running.run import Run
from cecdpop.simulator import Event
from cecdpop.solving.algorithms import variant
from cecdpop.solving.arguments import checked_root
from cecdpop.solving.propagation import pseudo_tree
from cecdpop.solving.solver import solve_for_timing
from cecdpop.tables.tiny import uncompiled_if_tiny
from cecdpop.viz import panels
from cecdpop.viz.graphs import Diagram
from cecdpop.viz.panels import Variable, matrix_name
from cecdpop.viz.scene import Scene, beside, caption, short
from cecdpop.viz.sums import Sums

ALGORITHMS = {
    "cec-dpop": "CeC-DPOP on the BFS tree",
    "brc-dpop": "BrC-DPOP on the DFS tree",
    "dpop": "DPOP on the DFS tree",
}
PHASES = {
    "Graph": "The constraint graph",
    "Tree": "The pseudo-tree",
    "AC": "Arc consistency",
    "Paths": "Path construction",
    "Matrices": "Consistency matrices",
    "Pairs": "The surviving pairs and values",
    "UTIL": "UTIL propagation",
    "VALUE": "VALUE propagation",
    "Result": "The result",
}
MOST_VARIABLES, MOST_VALUES = 12, 8
BUDGET = Budget(table_bytes=100_000_000, rows=100_000_000)


@dataclass(frozen=True)
class Step:
    """The two drawings are made on demand, since a dense problem has hundreds of steps."""

    phase: str
    sentence: str
    diagram: Callable[[], Scene]
    detail: Callable[[], Scene]
    event: Event | None
    active: tuple[int, ...] = ()  # the agents that it is about

    @property
    def place(self) -> tuple[int, int] | None:
        """Which of the paper's two algorithms the step belongs to, and which line of it."""
        if self.event is None or self.event.line is None:
            return None
        return 1 if self.phase == "Paths" else 2, self.event.line

    @property
    def line(self) -> str:
        return "Algorithm {}, line {}".format(*self.place) if self.place else ""


class Replay:
    """One run of an `algorithm` on a small `problem`, from this `root`, retold as `steps`."""

    def __init__(self, problem: Problem, algorithm: str = "cec-dpop", root: str | None = None) -> None:
        _require_small(problem, algorithm, root)
        self.problem, self.bfs = problem, algorithm == "cec-dpop"
        self.step_name = "CeC" if self.bfs else "BrC"  # of the step that makes its matrices
        self.variables = [
            Variable(short(x), tuple(short(v, 6) for v in d)) for x, d in problem.domains.items()
        ]
        self.names = [variable.name for variable in self.variables]
        # A result keeps the messages but not the agents, who know what went into each UTIL table.
        root_number = checked_root(problem, root)
        run = Run(cost_network(problem), problem.variables, variant(algorithm), root_number, BUDGET)
        with uncompiled_if_tiny(problem):
            self.result = solve_for_timing(problem, algorithm, root=root, budget=BUDGET, trace=True)
            if run.prepare() is None:
                run.finish()
        self.tree, self.sums = pseudo_tree(run), Sums(problem, self.variables, run)
        self.diagram = Diagram(problem, self.tree, with_domains=True)
        self.steps: list[Step] = []

        # What the events so far have shown.
        self.domains = {i: np.ones(len(v.values), bool) for i, v in enumerate(self.variables)}
        self.next: dict[int, str] = {}
        self.closed: dict[tuple[int, int], Intersection] = {}
        self.matrices: dict[tuple[int, int], Mask] = {}
        self.shrunk: set[int] = set()  # the agents that lost a value to a matrix
        self.chosen: dict[int, int] = {}

        self._introduce()
        for phase, events in groupby(self.result.trace, lambda event: event.phase):
            if phase == "lca":
                self._ancestors(events)
                continue
            for event in events:
                self._tell(event)
            if phase in ("cross_edge_consistency", "branch_consistency"):
                self._surviving_pairs()
        self._conclude()
        self.starts: dict[str, int] = {}  # each phase's first step
        for position, step in enumerate(self.steps):
            self.starts.setdefault(step.phase, position)

    def _add(
        self,
        phase: str,
        sentence: str,
        detail: Callable[[], Scene],
        event: Event | None = None,
        active: tuple[int, ...] = (),
    ) -> None:
        messages = {} if event is None or event.receiver is None else {(event.sender, event.receiver): ""}
        active = (event.sender,) if event else active
        diagram = partial(self.diagram.scene, dict(self.domains), dict(self.chosen), active, messages)
        self.steps.append(Step(phase, sentence, diagram, detail, event, active))

    def _introduce(self) -> None:
        problem, tree = self.problem, self.tree
        rows = [
            (short(c.name, 20), short(", ".join(c.scope), 24), "hard" if c.is_hard else "soft")
            for c in problem.constraints
        ]
        sentence = (
            "Each agent must choose one of its variable's values, so that every hard constraint holds and "
            f"the soft ones add up to the {'most' if problem.sense == 'max' else 'least'} possible."
        )
        graph = Diagram(problem).scene
        detail = partial(panels.listing, ("constraint", "on", "kind"), rows)
        self.steps.append(Step("Graph", sentence, graph, detail, None))
        if self.sums.soft:
            sentence = (
                f"A soft constraint gives a {self.sums.measure} to each choice of its variables' values. "
                "Every number in UTIL will be a sum of these."
            )
            self.steps.append(Step("Graph", sentence, graph, self.sums.soft_constraints, None))

        roots = ", ".join(short(x) for x, parent in tree.parents.items() if parent is None)
        search, edge, meaning = (
            ("Breadth", "cross", "joins two branches") if self.bfs else ("Depth", "back", "skips up a branch")
        )
        rest = f"each dashed {edge} edge {meaning}" if tree.other_edges else f"there are no {edge} edges"
        places = [(short(x), short(p or "none"), str(tree.depths[x])) for x, p in tree.parents.items()]
        sentence = (
            f"{search}-first search from {roots} gives the agents a tree of height {tree.height}; {rest}."
        )
        self._add("Tree", sentence, partial(panels.table, ("agent", "parent", "depth"), places))

    def _ancestors(self, events: Iterable[Event]) -> None:
        found = {k: v for e in events if isinstance(e.content, Lca) for k, v in e.content.found.items()}
        rows = [(f"{self.names[i]}–{self.names[j]}", self.names[x]) for (i, j), (x, _) in found.items()]
        for ((i, j), (x, _)), (edge, ancestor) in zip(found.items(), rows, strict=True):
            sentence = (
                f"The branches of the cross edge {edge} meet at {ancestor}, its lowest common ancestor "
                "(LCA), so the tree path through there may limit which pairs of values its ends can take."
            )
            self._add(
                "Tree",
                sentence,
                partial(panels.table, ("cross edge", "LCA"), [(edge, ancestor)]),
                active=(i, j, x),
            )

    def _tell(self, event: Event) -> None:
        """Add the event's step. Bookkeeping, such as acknowledgements, has none."""
        j = event.sender if event.receiver is None else event.receiver
        match event.content:
            case Removal(gives=True):
                sentence = (
                    f"Cluster removal: {self.names[event.sender]} leaves their cross edge's constraint to "
                    f"{self.names[j]}, so that UTIL will count it only once."
                )
                self._add("Tree", sentence, self.steps[-1].detail, event)
            case Revised() | Domain():
                self._add(
                    "AC",
                    self._arc_consistency(event, j),
                    self._by_agent("values left", self._left(), event),
                    event,
                )
            case NextUpdate() | NextList() | Complete():
                self._add("Paths", self._path(event, j), self._by_agent("NEXT", self.next, event), event)
            case CeC() | BrC() | CrossMatrix():
                self._add("Matrices", *self._matrix_message(event, j), event)
            case Product() | Intersection():
                self._add("Matrices", *self._matrix_operation(event), event)
            case Removed():
                self._add("Pairs", *self._removal(event), event)
            case OwnDomain() if event.sender in self.shrunk:
                x, left = self.names[event.sender], self._left()
                sentence = f"{x} tells {self.names[j]} that it has {left[event.sender]} left."
                self._add("Pairs", sentence, self._by_agent("values left", left, event), event)
            case Util():
                self._add("UTIL", *self._util(event, j), event)
            case Chosen() | Value():
                sentence = self._value(event, j)
                detail = self._by_agent("value", self._values(), event)
                if isinstance(event.content, Chosen) and self.tree.depths[self.problem.variables[j]] == 0:
                    detail = partial(self.sums.choice, j, event.content.values)
                self._add("VALUE", sentence, detail, event)

    def _arc_consistency(self, event: Event, j: int) -> str:
        i, x = event.sender, self.names[event.sender]
        if isinstance(event.content, Domain):
            return (
                f"{x} tells {self.names[j]} that it has {self._left()[i]} left, as they share a hard "
                "constraint."
            )
        factor, left = event.content
        lost, self.domains[i] = self._listed(i, self.domains[i] & ~left), left
        others = " and ".join(self.names[k] for k in factor.scope if k != i)
        rule = f"“{short(factor.name, 40)}”"
        reason = (
            f"under {rule}, no remaining value of {others} can go with that"
            if others
            else f"{rule} forbids that"
        )
        return f"{x} strikes out {lost}, because {reason}."

    def path_message(self, event: Event) -> str:
        """A message of Algorithm 1, as the paper writes it."""
        x = self.names[event.sender]
        if isinstance(event.content, Complete):
            return f"complete({x})"
        return f"NEXT_UPDATE({'NULL' if event.content.x_l is None else self.names[event.content.x_l]}, {x})"

    def _path(self, event: Event, j: int) -> str:
        x, parent = self.names[event.sender], self.names[j]
        match event.content:
            case NextUpdate(None):
                return f"{x} sends {self.path_message(event)} to {parent}, because no path starts at {x}."
            case NextUpdate(int(x_l)):
                top, why = self.names[x_l], "starts at" if event.line == 3 else "passes through"
                return (
                    f"{x} sends {self.path_message(event)} to {parent}, because a path up to {top} {why} {x}."
                )
            case NextList(entries):
                shown = [f"({self.names[a]}, {'NULL' if c is None else self.names[c]})" for a, c in entries]
                self.next[event.sender], (x_l, child) = " ".join(shown), entries[-1]
                if child is None:
                    return (
                        f"{x} puts {' '.join(shown)} in its NEXT list, since the way down ends here "
                        "(the paper omits this entry)."
                    )
                return (
                    f"{x} adds {shown[-1]} to its NEXT list: the path down from {self.names[x_l]} continues "
                    f"to {self.names[child]}."
                )
        return f"{x} sends {self.path_message(event)} to {parent}, because it has no more paths to report."

    def _matrix_message(self, event: Event, j: int) -> tuple[str, Callable[[], Scene]]:
        own, to, content = self.variables[event.sender], self.names[j], event.content
        if content.matrix is None:
            sentence = f"{own.name} sends CeC({own.name}, NULL) to {to}, because no path continues that way."
            return sentence, partial(caption, "NULL: no matrix", colour="faint")
        if isinstance(content, CrossMatrix):
            top = self.variables[self.lca(event.sender, j)]
            sentence = (
                f"{own.name} sends {matrix_name(own, top)} across the cross edge, so that {to} can "
                "transpose it and join the two halves of the path."
            )
        else:
            top = self.variables[content.x_l]
            meaning = (
                "its own values, on the diagonal"
                if top is own
                else f"which of its values can go with which of {top.name}'s"
            )
            sentence = (
                f"{own.name} sends {type(content).__name__}({own.name}, {matrix_name(own, top)}) to {to}; "
                f"the ones show {meaning}."
            )
        return sentence, partial(panels.matrix, content.matrix, own, top)

    def lca(self, i: int, j: int) -> int:
        answers = (e.content.found for e in self.result.trace if isinstance(e.content, Lca))
        return next(found[edge][0] for found in answers if (edge := (min(i, j), max(i, j))) in found)

    def _matrix_operation(self, event: Event) -> tuple[str, Callable[[], Scene]]:
        content, grid = event.content, panels.matrix
        own, to = self.variables[event.sender], self.variables[content.to]
        self.matrices[event.sender, content.to] = content.result
        if isinstance(content, Product):
            via = self.variables[content.via]
            sentence = (
                f"{own.name} multiplies {matrix_name(own, via)} by {matrix_name(via, to)}: a pair of "
                f"values of {own.name} and {to.name} gets a 1 if some value of {via.name} goes with both."
            )
            return sentence, lambda: panels.equation(
                grid(content.left, own, via), "×", grid(content.right, via, to), grid(content.result, own, to)
            )
        if (content.to, event.sender) not in self.closed:
            self.closed[event.sender, content.to] = content
        sentence = (
            f"The {self._way(event.sender, content.to)} allows {_pairs(content.path.sum())} of {own.name} "
            f"and {to.name}, and their own edge allows {content.edge.sum()}. {own.name} keeps those that "
            f"both allow, which leaves {content.result.sum()}."
        )
        return sentence, lambda: panels.equation(
            grid(content.path, own, to, "by the path"),
            "∩",
            grid(content.edge, own, to, "by the edge"),
            grid(content.result, own, to),
        )

    def _way(self, i: int, j: int) -> str:
        """What went into the matrix that reaches i from j. In BrC-DPOP, other back edges to j may have."""
        names, x = self.problem.variables, self.tree.parents[self.problem.variables[i]]
        while x is not None and not self.bfs:
            if (names.index(x), j) in self.closed:
                return f"tree path, with the other back edges to {self.names[j]} along it,"
            x = self.tree.parents[x]
        return "tree path"

    def _surviving_pairs(self) -> None:
        for (i, j), (_, _, edge, kept) in self.closed.items():
            left, right, after_ac = (
                self.variables[i],
                self.variables[j],
                np.outer(self.domains[i], self.domains[j]),
            )
            by_edge, by_path = after_ac.sum() - edge.sum(), edge.sum() - kept.sum()
            stages = {"at the start": np.ones_like(kept), "after AC": after_ac}
            if by_edge:
                stages["by their edge"] = edge
            stages[f"after {self.step_name}"] = kept
            cause = f"The {self._way(i, j)} removes {by_path or 'none'} of those"
            if by_edge:
                cause = (
                    f"The constraint on their own edge removes {by_edge} of those, and the {self._way(i, j)} "
                    f"removes {by_path or 'no'} more"
                )
            sentence = (
                f"{kept.sum()} of {kept.size} pairs of ({left.name}, {right.name}) survive, a reduction of "
                f"{1 - kept.mean():.0%}, where AC alone leaves {after_ac.sum()}. {cause}."
            )
            self._add("Pairs", sentence, partial(_stages, stages, left, right), active=(i, j))

    def _removal(self, event: Event) -> tuple[str, Callable[[], Scene]]:
        i, (j, left) = event.sender, event.content
        lost, self.domains[i] = self._listed(i, self.domains[i] & ~left), left
        self.shrunk.add(i)
        own, other = self.variables[i], self.variables[j]
        sentence = f"{own.name} strikes out {lost}, because no value of {other.name} can go with that: "
        if (i, j) in self.matrices:
            sentence += f"{matrix_name(own, other)} has only zeros in such a row."
            return sentence, partial(panels.matrix, self.matrices[i, j], own, other)
        sentence += (
            f"{other.name} reports that its {matrix_name(other, own)} has only zeros in such a column."
        )
        return sentence, partial(panels.matrix, self.matrices[j, i], other, own)

    def _util(self, event: Event, j: int) -> tuple[str, Callable[[], Scene]]:
        i, (axes, table, _) = event.sender, event.content
        variables = [self.variables[axis.variable] for axis in axes]
        rows, possible = prod(len(v.values) for v in variables), self.sums.possible_rows(i)
        if len(table.costs) < rows:
            size = f"It sends {len(table.costs):,} of the {rows:,} rows, as the rest are ruled out."
        elif possible < rows:
            size = f"It sends all {rows:,} rows, though {rows - possible:,} break a hard constraint."
        else:
            size = f"It sends all {rows:,} rows." if rows > 1 else "It sends the one row."
        sentence = (
            f"{self.names[i]} tells {self.names[j]} the best {self.sums.measure} of its subtree for each "
            f"choice of {', '.join(v.name for v in variables)}. {size} {self.sums.recipe(i)}"
        )
        if changed := self.sums.changed_row(i):
            row, otherwise = changed
            sentence += (
                f" Without its {self.step_name} matrices, it would send {short(otherwise, 20)} for "
                f"{self._assigned(row.given)}, and not {short(row.total, 20)}."
            )
        return sentence, partial(self.sums.message, i)

    def _value(self, event: Event, j: int) -> str:
        x, values = self.names[event.sender], event.content.values
        listed = self._assigned(values)
        if isinstance(event.content, Value):
            return f"{x} sends {listed} to {self.names[j]}, whose UTIL table depended on just that."
        self.chosen.update(values)
        if tie := self.sums.equally_good(event.sender, self.chosen):
            sentence = (
                f"{x} chooses {listed}. No choice is better, though {self._assigned(tie)} ties with it."
            )
        else:
            sentence = f"{x} chooses {listed}, the best given all that it has been told."
        if values.keys() - {event.sender}:
            sentence += " It chooses for another agent because a cross edge kept that variable in the tables."
        return sentence

    def _assigned(self, values: Mapping[int, int]) -> str:
        return ", ".join(
            f"{self.names[k]} = {self.variables[k].values[v]}" for k, v in sorted(values.items())
        )

    def _conclude(self) -> None:
        result = self.result
        if result.status == Status.OPTIMAL:
            sentence = (
                "Every variable has its value: this assignment is optimal, with objective "
                f"{short(result.objective, 24)}."
            )
            self._add("Result", sentence, partial(self.sums.objective, dict(self.chosen)))
        else:
            verdict = (
                "There is no solution"
                if result.status == Status.INFEASIBLE
                else "The run is too large to replay"
            )
            sentence = f"{verdict}: {result.explanation}."
            emptied = tuple(i for i, left in self.domains.items() if not left.any())
            self._add("Result", sentence, self._by_agent("values left", self._left()), active=emptied)

    def _listed(self, i: int, mask: Mask) -> str:
        return "{" + ", ".join(self.variables[i].values[k] for k in np.flatnonzero(mask)) + "}"

    def _left(self) -> dict[int, str]:
        return {i: self._listed(i, left) for i, left in self.domains.items()}

    def _values(self) -> dict[int, str]:
        return {i: self.variables[i].values[k] for i, k in self.chosen.items()}

    def _by_agent(self, title: str, texts: dict[int, str], event: Event | None = None) -> Callable[[], Scene]:
        rows = [(x, texts.get(i, "–")) for i, x in enumerate(self.names)]
        # A padded title keeps the column from growing as entries arrive.
        return partial(
            panels.table,
            ("agent", title.center(24, "\N{NO-BREAK SPACE}")),
            rows,
            event.sender if event else None,
        )


def _pairs(count: int) -> str:
    return "1 pair" if count == 1 else f"{count} pairs"


def _stages(stages: dict[str, Mask], left: Variable, right: Variable) -> Scene:
    return beside(*(panels.pairs(kept, left, right, title) for title, kept in stages.items()), gap=30)


def _require_small(problem: Problem, algorithm: str, root: str | None) -> None:
    checked_root(problem, root)
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm for a walkthrough", algorithm, ALGORITHMS)
    n, d = len(problem.domains), max(map(len, problem.domains.values()))
    if n > MOST_VARIABLES or d > MOST_VALUES:
        raise InputError(
            f"a walkthrough shows at most {MOST_VARIABLES} variables of {MOST_VALUES} values, and "
            f"{problem.name!r} has {n} of up to {d}; use draw_tree and cecdpop.inspect for larger problems"
        )
