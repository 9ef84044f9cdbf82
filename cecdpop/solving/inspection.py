"""A problem's size, its two pseudo-trees, and what each algorithm would need, without solving it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cecdpop.errors import InputError, InputWarning
from cecdpop.estimation.forecast import forecast_run, plan_joins
from cecdpop.estimation.projection import counting_run, ended_early, project
from cecdpop.model.budget import Budget
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.costs import cost_network
from cecdpop.model.estimate import Estimate
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import byte_size, count, duration
from cecdpop.running.run import Run
from cecdpop.solving.algorithms import ALGORITHMS, BNB
from cecdpop.solving.arguments import checked_budget, checked_root
from cecdpop.solving.propagation import PseudoTree, pseudo_tree
from cecdpop.tables.tiny import uncompiled_if_tiny

LISTED, LISTED_AGENTS = 8, 30
CLOSE = 1.2  # a sampled estimate within this factor of the budget could fall on either side

Separators = dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class Prediction:
    """What one algorithm's UTIL phase would need, as an `Inspection` lists it.

    Attributes
    ----------
    largest_table_rows
        The rows of the largest table, or an upper bound on them.
    table_bytes
        The bytes of all tables together, or an upper bound on them.
    exact
        Whether those two sizes are exact, as they are for dense tables.
    fits
        Whether the run stays within the budget. It is None if that is too close to tell.
    explanation
        Why the phases before UTIL already end the run, if they do.
    estimate
        The expected sizes and time, as an `Estimate`.
    """

    largest_table_rows: int
    table_bytes: int
    exact: bool
    fits: bool | None
    explanation: str
    estimate: Estimate


@dataclass(frozen=True, repr=False)
class Inspection:
    """What `inspect` found out about a problem. Print it to read it.

    Attributes
    ----------
    problem
        The problem.
    dfs_tree
        The depth-first `PseudoTree` that DPOP builds.
    bfs_tree
        The breadth-first `PseudoTree` that BFS-DPOP and CeC-DPOP build.
    predictions
        A `Prediction` for each variant of DPOP, by name.
    dfs_separators
        Each variable's separator on the DFS tree, which is the variables of its agent's UTIL message.
    bfs_separators
        The same on the BFS tree.
    """

    problem: Problem
    dfs_tree: PseudoTree
    bfs_tree: PseudoTree
    predictions: dict[str, Prediction]
    dfs_separators: Separators
    bfs_separators: Separators

    def __repr__(self) -> str:
        return "\n\n".join([self._overview(), self._predictions(), self._separators()])

    def _overview(self) -> str:
        problem, cross = self.problem, self.bfs_tree.other_edges
        lines = [
            f"{problem.name} ({problem.sense}imise)",
            f"variables    {len(problem.domains)}, of up to {max(map(len, problem.domains.values()))} values",
            f"agents       {len(set(problem.agents.values()))}",
            f"constraints  {len(problem.constraints)} ({sum(c.is_hard for c in problem.constraints)} hard), "
            f"of arity up to {max((len(c.scope) for c in problem.constraints), default=0)}",
            f"DFS tree     height {self.dfs_tree.height}, back edges {len(self.dfs_tree.other_edges)}",
            f"BFS tree     height {self.bfs_tree.height}, cross edges {len(cross)}",
        ]
        if cross:
            lines[-1] += ": " + _join_names([f"{x}-{y}" for x, y in cross])
        return "\n".join(lines)

    def _predictions(self) -> str:
        width = max(map(len, self.predictions)) + 2
        layout = f"{{:<{width}}}{{:<23}}{{:<23}}{{:<23}}{{}}"
        lines = [
            layout.format(
                "algorithm", "largest table (rows)", "all tables", "projected time", "fits the budget"
            )
        ]
        for name, prediction in self.predictions.items():
            expected = prediction.estimate
            if prediction.explanation:
                lines.append(f"{name:<{width}}{expected}")
                continue
            about = {"exact": "", "sampled": "about ", "bound": "at most "}[expected.method]
            sizes = about + count(expected.largest_table_rows), about + byte_size(expected.table_bytes)
            fits = {True: "yes", False: "no", None: "cannot tell"}[prediction.fits]
            lines.append(layout.format(name, *sizes, (about or "about ") + duration(expected.seconds), fits))
        lines.append(f"{BNB:<{width}}searches in bounded memory; its time cannot be projected")
        if tableless := [name for name, a in ALGORITHMS.items() if a.inference == "util" and not a.tables]:
            lines.append(f"These build no UTIL tables, so nothing can be projected: {', '.join(tableless)}.")
        lines.append(
            "If no tables fit, agent-bnb and cec-mb-dpop trade time for memory, "
            "and cec-max-sum gives up the proof."
        )
        return "\n".join(lines)

    def _separators(self) -> str:
        shown = list(self.problem.variables)
        if len(shown) > LISTED_AGENTS:
            shown.sort(key=lambda x: -len(self.dfs_separators[x]) - len(self.bfs_separators[x]))
        rows = [("variable", "separator on the DFS tree", "separator on the BFS tree")]
        for x in shown[:LISTED_AGENTS]:
            rows.append((x, _join_names(self.dfs_separators[x]), _join_names(self.bfs_separators[x])))
        first, second = (max(len(row[column]) for row in rows) + 2 for column in (0, 1))
        lines = [f"{x:<{first}}{dfs:<{second}}{bfs}" for x, dfs, bfs in rows]
        if len(shown) > LISTED_AGENTS:
            lines.append(f"... and {len(shown) - LISTED_AGENTS:,} variables with smaller separators")
        return "\n".join(lines)


def inspect(problem: Problem, *, root: str | None = None, budget: Budget | None = None) -> Inspection:
    """Describe a problem, its two pseudo-trees, and what each algorithm would need. Print the result.

    Parameters
    ----------
    problem, root, budget
        These mean what they do in `solve`. Nothing is solved, and a time limit is ignored.

    Returns
    -------
    Inspection

    Examples
    --------
    >>> from cecdpop.generators import worked_example
    >>> report = inspect(worked_example(), root="x1")
    >>> report.dfs_tree.height, report.bfs_tree.height, report.predictions["dpop"].largest_table_rows
    (5, 2, 25)
    >>> report.dfs_separators["x6"]
    ('x1', 'x5')
    """
    root_number, budget = checked_root(problem, root), checked_budget(budget)
    network, owners = cost_network(problem), list(problem.agents.values())
    trees, separators, predictions = [], [], {}
    for name, algorithm in ALGORITHMS.items():
        if not algorithm.is_dpop:
            continue
        run = counting_run(network, owners, algorithm, root_number, replace(budget, seconds=None))
        with no_garbage_collection(), uncompiled_if_tiny(problem):
            try:
                predictions[name] = _predict(run)
            except InputError as error:  # a faulty registered algorithm must not hide the others
                warnings.warn(f"{name} is left out: {error}", InputWarning, stacklevel=2)
        if name in ("dpop", "bfs-dpop"):
            trees.append(pseudo_tree(run))
            separators.append(_separators(run))
    return Inspection(problem, trees[0], trees[1], predictions, separators[0], separators[1])


def _predict(run: Run) -> Prediction:
    if outcome := run.prepare():
        ended = ended_early(run, outcome.status, outcome.explanation)
        return Prediction(0, 0, True, outcome.status != Status.OVER_BUDGET, outcome.explanation, ended)
    most, expected, budget = forecast_run(run), project(run), run.meter.budget
    fits = None
    if most.table_bytes <= budget.table_bytes and most.rows <= budget.rows:
        fits = True
    elif expected.exceeds(budget, CLOSE):
        fits = False
    elif expected.table_bytes * CLOSE <= budget.table_bytes and expected.rows_visited * CLOSE <= budget.rows:
        fits = True
    return Prediction(most.largest_table[0], most.table_bytes, expected.method == "exact", fits, "", expected)


def _separators(run: Run) -> Separators:
    names = run.network.names
    joins = sorted(plan_joins(run.agents), key=lambda join: join.agent.number)
    return {names[j.agent.number]: tuple(names[axis.variable] for axis in j.separator) for j in joins}


def _join_names(names: Sequence[str]) -> str:
    if len(names) > LISTED:
        return f"{', '.join(names[:LISTED])} and {len(names) - LISTED:,} more"
    return ", ".join(names) or "none"
