"""Turns the solver's trace into steps to show. It computes nothing of the algorithm itself."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from typing import Any

import numpy as np

from cecdpop.costs import FORBIDDEN, cost_network
from cecdpop.phases.arc_consistency import Domain, Revised
from cecdpop.phases.branch_consistency import BrC
from cecdpop.phases.cluster_removal import Removal
from cecdpop.phases.cross_edge_consistency import CeC, CrossMatrix
from cecdpop.phases.lca import Lca
from cecdpop.phases.matrices import Intersection, Product
from cecdpop.phases.path_construction import Complete, NextList, NextUpdate
from cecdpop.phases.util import Util
from cecdpop.phases.value import Chosen, Value
from cecdpop.problem import Problem
from cecdpop.propagation import propagate
from cecdpop.result import Budget, Status
from cecdpop.simulator import Event
from cecdpop.solver import solve
from cecdpop.viz.network import Marks, network_scene
from cecdpop.viz.panels import Grid, blank, grids_scene, lines_scene, pairs_scene, table_scene
from cecdpop.viz.scene import Scene

PHASES = GRAPH, TREE, AC, PATHS, MATRICES, PAIRS, UTIL, VALUE = (
    "Graph", "Tree", "Arc consistency", "Paths", "Matrices", "Pairs", "UTIL", "VALUE",
)  # fmt: skip
BUDGET = Budget(table_bytes=2_000_000)
KEY = ("Heavy blue edge: a hard constraint", "Thin grey edge: a soft constraint", "Dashed: not in the tree")


@dataclass(frozen=True)
class Step:
    phase: str
    sentence: str
    marks: Marks
    detail: Any  # draws the scene beside the tree, when called
    source: str = ""  # the line of pseudocode


class Replay:
    def __init__(self, problem: Problem, algorithm: str, root: str | None) -> None:
        self.problem, self.names, self.cec = problem, problem.variables, algorithm == "cec-dpop"
        self.result = solve(problem, algorithm, root=root, budget=BUDGET, trace=True)
        self.pruned = propagate(problem, algorithm, root=root)
        self.steps: list[Step] = []
        self._marks, self._unit = Marks(), cost_network(problem).unit
        self._heard: set[tuple[int, int | None]] = set()
        self._lca = {
            frozenset((self.names[i], self.names[j])): self.names[top]
            for event in self.result.trace
            if isinstance(event.content, Lca)
            for (i, j), (top, _) in event.content.found.items()
        }

        self._introduce()
        trace = self.result.trace
        self._replay(event for event in trace if event.phase == "arc_consistency")
        if any(event.phase == "path_construction" for event in trace):
            self._add(
                AC,
                "No domain changes any more: every value left has a partner on each hard edge.",
                self._domains(),
            )
        self._replay(event for event in trace if event.phase == "path_construction")
        self._replay(e for e in trace if e.phase in ("cross_edge_consistency", "branch_consistency"))
        self._marks = replace(self._marks, notes={})
        if self.pruned.status is None:
            for x, y in self.pruned.tree.other_edges:
                self._pairs(x, y)
        self._replay(event for event in trace if event.phase in ("util", "value"))
        self._conclude()

    def scenes(self, step: Step) -> tuple[Scene, Scene]:
        return network_scene(
            self.problem, None if step.phase == GRAPH else self.pruned.tree, step.marks
        ), step.detail()

    def _add(self, phase: str, sentence: str, detail: Any = blank, source: str = "", **marks: Any) -> None:
        self.steps.append(Step(phase, sentence, replace(self._marks, **marks), detail, source))

    def _note(self, x: str, text: str) -> None:
        self._marks = replace(self._marks, notes={**self._marks.notes, x: text})

    def _values(self, x: str, mask: Iterable[Any]) -> str:
        return ", ".join(
            str(value) for value, chosen in zip(self.problem.domains[x], mask, strict=True) if chosen
        )

    def _domains(self) -> Any:
        rows = [(x, self._values(x, left) or "none") for x, left in self._marks.left.items()]
        return partial(table_scene, "Values left", ("variable", "domain"), rows)

    def _introduce(self) -> None:
        tree, names, key = self.pruned.tree, self.names, partial(lines_scene, *KEY)
        goal = "highest" if self.problem.sense == "max" else "lowest"
        self._add(
            GRAPH,
            "Each variable is an agent. They must satisfy every hard constraint and reach the "
            f"{goal} total on the soft ones, each knowing only its own edges.",
            key,
        )
        roots = ", ".join(x for x, parent in tree.parents.items() if parent is None)
        order, kind = ("breadth", "cross") if self.cec else ("depth", "back")
        edges = ", ".join(f"{x}–{y}" for x, y in tree.other_edges) or "none"
        self._add(
            TREE,
            f"A {order}-first search from {roots} builds a tree of height {tree.height} for the "
            f"messages to follow. Left outside it, as {kind} edges: {edges}.",
            key,
        )
        for edge, top in self._lca.items():
            self._add(
                TREE,
                f"The lowest common ancestor (LCA) of {' and '.join(sorted(edge))} is {top}, so "
                "the tree path between them, which may rule out pairs of their values, turns "
                "there.",
                key,
                active=top,
            )
        for event in self.result.trace:
            if isinstance(event.content, Removal) and event.content.gives and event.receiver is not None:
                x, y = names[event.sender], names[event.receiver]
                self._add(
                    TREE,
                    f"Cluster removal: {x} gives its cross edge to {y}, which will add that "
                    "constraint to its table, so that it is counted once.",
                    key,
                    message=(x, y, "yours"),
                )
        self._marks = Marks({x: (True,) * len(domain) for x, domain in self.problem.domains.items()})
        self._add(
            AC,
            "Arc consistency comes next: each agent strikes out the values that have no partner "
            "on one of its hard edges, and tells its neighbours.",
            self._domains(),
        )

    def _replay(self, events: Iterable[Event]) -> None:
        show = {
            "arc_consistency": self._revision,
            "path_construction": self._path,
            "util": self._util,
            "value": self._value,
        }
        for event in events:
            receiver = "" if event.receiver is None else self.names[event.receiver]
            show.get(event.phase, self._matrix)(event, self.names[event.sender], receiver)

    def _revision(self, event: Event, x: str, _: str) -> None:
        if isinstance(event.content, Domain):
            self._heard.add((event.sender, event.receiver))
        elif isinstance(event.content, Revised):
            factor, left = event.content
            gone = self._values(x, np.array(self._marks.left[x]) & ~left)
            self._marks = replace(self._marks, left={**self._marks.left, x: tuple(left.tolist())})
            others = [y for y in factor.scope if y != event.sender]
            why = (
                f"no value left to {' and '.join(self.names[y] for y in others)} satisfies"
                if others
                else "nothing satisfies"
            )
            sentence = f"{x} strikes out {gone}: there, {why} the constraint {factor.name}."
            told = next(
                ((self.names[y], x, "domain") for y in others if (y, event.sender) in self._heard), None
            )
            self._add(AC, sentence, self._domains(), active=x, message=told)

    def _path(self, event: Event, x: str, y: str) -> None:
        label, edge = "", "cross" if self.cec else "back"
        match event.content:
            case NextUpdate(None):
                label, sentence = (
                    f"NEXT_UPDATE(NULL, {x})",
                    f"{x} starts no path, since it has no {edge} edge to report, and tells {y} so.",
                )
            case NextUpdate(x_l) if x_l is not None:
                label, sentence = (
                    f"NEXT_UPDATE({self.names[x_l]}, {x})",
                    f"{x} tells its parent {y} that the path from {self.names[x_l]} down to a "
                    f"{edge} edge leads through {x}.",
                )
            case Complete():
                label, sentence = (
                    f"complete({x})",
                    f"{x} has heard from all its children, so it tells {y} that no more updates will come.",
                )
            case NextList(entries):
                pairs = [
                    f"({self.names[top]}, {'NULL' if c is None else self.names[c]})" for top, c in entries
                ]
                self._note(x, "NEXT " + " ".join(pairs))
                top, child = entries[-1]
                why = "ends here" if child is None else f"goes on to {self.names[child]}"
                sentence = f"{x} adds {pairs[-1]} to its NEXT list: the path from {self.names[top]} {why}."
        lists = [f"{name}:  {note}" for name, note in sorted(self._marks.notes.items())]
        detail = partial(lines_scene, "NEXT lists: (top of the path, next child)", *lists)
        self._add(
            PATHS,
            sentence,
            detail,
            f"Algorithm 1, line {event.line}",
            active=x,
            message=(x, y, label) if y else None,
        )

    def _matrix(self, event: Event, x: str, y: str) -> None:
        def grid(i: str, j: str, matrix: Any, title: str = "") -> Grid:
            return Grid(title or f"M[{i}, {j}]", i, j, matrix)

        grids, operator, label = [], "", ""
        match event.content:
            case CeC(None, None):
                label, sentence = (
                    f"CeC({x}, NULL)",
                    f"No path leads through {y}, so {x} tells it to expect no matrix.",
                )
            case CeC(x_l, matrix) | BrC(x_l, matrix) if x_l is not None:
                top = self.names[x_l]
                label, grids = f"{type(event.content).__name__}({x}, M[{x}, {top}])", [grid(x, top, matrix)]
                holds = (
                    "its own remaining values, on the diagonal"
                    if top == x
                    else f"which of its values can go with which of {top}'s"
                )
                sentence = f"{x} sends {y} a matrix of {holds}."
            case CrossMatrix(matrix):
                top = self._lca[frozenset((x, y))]
                label, grids = f"M[{x}, {top}]", [grid(x, top, matrix)]
                sentence = (
                    f"{x} sends its matrix across the cross edge, since {y} needs both halves of the path."
                )
            case Product(k, j, left, right, result):
                via, to, operator = self.names[k], self.names[j], "×"
                grids = [grid(x, via, left), grid(via, to, right), grid(x, to, result)]
                sentence = (
                    f"{x} multiplies: a value of {x} can go with one of {to} only if some value of "
                    f"{via} links them, which leaves {result.sum()} pairs."
                )
            case Intersection(j, path, edge, result):
                to, operator = self.names[j], "∧"
                grids = [grid(x, to, path, "the path"), grid(x, to, edge, "the edge"), grid(x, to, result)]
                sentence = (
                    f"{x} keeps the pairs that both the tree path and its own edge to {to} allow: "
                    f"{result.sum()} of {result.size}."
                )
        detail = partial(grids_scene, self.problem, grids, operator) if grids else blank
        source = f"Algorithm 2, line {event.line}" if event.line else "Branch consistency"
        self._add(MATRICES, sentence, detail, source, active=x, message=(x, y, label) if y else None)

    def _pairs(self, x: str, y: str) -> None:
        matrix, name = self.pruned.matrices[x, y], "CeC" if self.cec else "BrC"
        after_ac = np.outer(self._marks.left[x], self._marks.left[y])
        stages = {"At the start": np.ones_like(matrix), "After AC": after_ac, f"After {name}": matrix}
        self._add(
            PAIRS,
            f"On the edge {x}–{y}, arc consistency left {after_ac.sum()} pairs and {name} leaves "
            f"{matrix.sum()} of {matrix.size}, which is {1 - matrix.mean():.0%} fewer; no table "
            "needs a row for the others.",
            partial(pairs_scene, self.problem, [Grid(title, x, y, m) for title, m in stages.items()]),
        )

    def _util(self, event: Event, x: str, y: str) -> None:
        message: Util = event.content
        header = [self.names[axis.variable] for axis in message.axes]
        columns = [
            [self.problem.domains[z][i] for i in axis.values]
            for z, axis in zip(header, message.axes, strict=True)
        ]

        def detail() -> Scene:
            rows = [
                (
                    *(column[i] for column, i in zip(columns, row, strict=True)),
                    message.best + self._unit * cost,
                )
                for row, cost in message.table.entries()
                if cost < FORBIDDEN
            ]
            return table_scene(f"UTIL from {x}", [*header, "best total"], rows)

        full = prod(len(self.problem.domains[z]) for z in header)
        sentence = (
            f"{x} sends {y} the best that its subtree can add for each choice of {', '.join(header)}: "
            f"{len(message.table.costs)} rows, where a table without pruning has {full}."
        )
        self._add(UTIL, sentence, detail, active=x, message=(x, y, "UTIL"))

    def _value(self, event: Event, x: str, y: str) -> None:
        message: Value | Chosen = event.content
        values = {self.names[z]: self.problem.domains[self.names[z]][i] for z, i in message.values.items()}
        listed = ", ".join(f"{z} = {value}" for z, value in values.items())
        for z, value in values.items():
            self._note(z, f"= {value}")
        sentence = f"{x} tells {y} the values that its table depends on: {listed}."
        if isinstance(message, Chosen):
            carried = " (it chooses for the variables whose constraints all meet here)" * (set(values) != {x})
            sentence = f"{x} looks up its best row, and chooses {listed}{carried}."
        chosen = [(z, self._marks.notes[z].removeprefix("= ")) for z in self.names if z in self._marks.notes]
        self._add(
            VALUE,
            sentence,
            partial(table_scene, "Chosen so far", ("variable", "value"), chosen),
            active=x,
            message=(x, y, "VALUE") if y else None,
        )

    def _conclude(self) -> None:
        result, last = self.result, self.steps[-1]
        if result.status == Status.OPTIMAL:
            table = partial(
                table_scene, "An optimal assignment", ("variable", "value"), list(result.assignment.items())
            )
            self._add(
                VALUE, f"Every agent has its value, and the optimal total is {result.objective}.", table
            )
        elif result.status == Status.INFEASIBLE:
            self._add(
                last.phase,
                f"There is no solution: {result.explanation}.",
                last.detail,
                active=last.marks.active,
            )
        else:
            self._add(
                UTIL,
                "The UTIL tables of this problem are too large to show; cecdpop.solve has a larger budget.",
            )
