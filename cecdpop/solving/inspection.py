"""A problem's size, its two pseudo-trees, and what each algorithm would need, without solving it."""

from dataclasses import dataclass

from cecdpop.model.budget import Budget
from cecdpop.model.costs import cost_network
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import byte_size, count
from cecdpop.solving.algorithms import ALGORITHMS, BNB
from cecdpop.solving.arguments import checked
from cecdpop.solving.propagation import PseudoTree, pseudo_tree
from cecdpop.solving.simulation import Run

LISTED_EDGES = 8


@dataclass(frozen=True)
class Prediction:
    """An algorithm's UTIL phase. Sizes are `exact` for dense tables, and upper bounds for sparse ones.

    `fits` says whether it stays within the budget, and is None if only a run can tell. `explanation`
    is set, and the sizes are 0, if the phases before UTIL already end the run.
    """

    largest_table_rows: int
    table_bytes: int  # all tables together
    exact: bool
    fits: bool | None
    explanation: str = ""


@dataclass(frozen=True, repr=False)
class Inspection:
    problem: Problem
    dfs_tree: PseudoTree
    bfs_tree: PseudoTree
    predictions: dict[str, Prediction]

    def __repr__(self) -> str:
        problem, cross = self.problem, self.bfs_tree.other_edges
        listed = ", ".join(
            [f"{x}-{y}" for x, y in cross[:LISTED_EDGES]] + ["..."] * (len(cross) > LISTED_EDGES)
        )
        lines = [
            f"{problem.name} ({problem.sense}imise)",
            f"variables    {len(problem.domains)}, of up to {max(map(len, problem.domains.values()))} values",
            f"agents       {len(set(problem.agents.values()))}",
            f"constraints  {len(problem.constraints)} ({sum(c.is_hard for c in problem.constraints)} hard), "
            f"of arity up to {max((len(c.scope) for c in problem.constraints), default=0)}",
            f"DFS tree     height {self.dfs_tree.height}, back edges {len(self.dfs_tree.other_edges)}",
            f"BFS tree     height {self.bfs_tree.height}, cross edges {len(cross)}"
            + f": {listed}" * bool(cross),
            "",
            f"{'algorithm':<11}{'largest table (rows)':<24}{'all tables':<24}fits the budget",
        ]
        for name, p in self.predictions.items():
            about = "" if p.exact else "at most "
            fits = {True: "yes", False: "no", None: "depends on pruning"}[p.fits]
            sizes = f"{about + count(p.largest_table_rows):<24}{about + byte_size(p.table_bytes):<24}{fits}"
            lines.append(f"{name:<11}{'stops before UTIL: ' + p.explanation if p.explanation else sizes}")
        lines.append(f"{BNB:<11}searches in bounded memory; its time cannot be predicted")
        return "\n".join(lines)


def inspect(problem: Problem, *, root: str | None = None, budget: Budget | None = None) -> Inspection:
    """Run each algorithm's phases up to UTIL, and predict the rest. Print the result to read it.

    >>> from cecdpop.generators import worked_example
    >>> report = inspect(worked_example(), root="x1")
    >>> report.dfs_tree.height, report.bfs_tree.height, report.predictions["dpop"].largest_table_rows
    (5, 2, 25)
    """
    root_number, budget = checked(problem, root, budget)
    network = cost_network(problem)
    trees, predictions = {}, {}
    for name, algorithm in ALGORITHMS.items():
        run = Run(network, network.names, algorithm, root_number, budget)
        if outcome := run.prepare():
            predictions[name] = Prediction(
                0, 0, True, outcome.status != Status.OVER_BUDGET, outcome.explanation
            )
        else:
            need, exact = run.forecast(), algorithm.tables == "dense"
            fits = need.table_bytes <= budget.table_bytes and need.rows <= budget.rows
            predictions[name] = Prediction(
                need.largest_table[0], need.table_bytes, exact, fits if fits or exact else None
            )
        trees[name] = pseudo_tree(run)
    return Inspection(problem, trees["dpop"], trees["bfs-dpop"], predictions)


def advice(problem: Problem, failed: str, root: str | None, budget: Budget | None) -> str:
    """What to try after an algorithm has gone over budget."""
    predictions = inspect(problem, root=root, budget=budget).predictions
    sentences = []
    for fits, words in (True, "Would fit: {}."), (None, "May fit, depending on pruning: {}."):
        if names := [name for name, p in predictions.items() if p.fits is fits and name != failed]:
            sentences.append(words.format(", ".join(names)))
    return " ".join(
        [
            *sentences,
            f"{BNB} searches in bounded memory, and is the one to try for an answer.",
            "To raise the budget, pass --max-bytes or --max-rows, or Budget(table_bytes=..., rows=...).",
        ]
    )
