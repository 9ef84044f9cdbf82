"""One instance, measured: the unit of work that a worker gets."""

from dataclasses import asdict, dataclass
from functools import cache
from hashlib import sha256
from typing import Any

from cecdpop.experiments.provenance import environment
from cecdpop.generators import worked_example
from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.paper.settings import Panel
from cecdpop.solving.algorithms import BNB, steps_off
from cecdpop.solving.propagation import propagate
from cecdpop.solving.solver import solve_without_advice

Row = dict[str, Any]
NOT_RUN, PROPAGATED = "not_run", "propagated"  # the statuses that a row has beside those of a result


@dataclass(frozen=True)
class Task:
    item: str
    panel: Panel
    x: float
    index: int
    seed: int
    algorithms: tuple[str, ...]
    latency: float
    budget: Budget
    counts_pairs: bool

    def place(self, algorithm: str) -> Row:
        """The columns that are known before the run."""
        return {
            "item": self.item,
            "panel": self.panel.name,
            "x": float(self.x),
            "instance": self.index,
            "seed": self.seed,
            "algorithm": algorithm,
            "latency": float(self.latency),
            **{f"budget_{name}": limit for name, limit in asdict(self.budget).items()},
        }


def measure(task: Task) -> list[Row]:
    """A row for each algorithm. They take turns to go first, so that none gains by it."""
    problem = task.panel.problem(task.x, task.seed)
    shared = {"instance_hash": fingerprint(problem), "environment": environment()}
    compared = [name for name in task.algorithms if name != BNB]
    turn = task.index % max(1, len(compared))
    order = [BNB] * (BNB in task.algorithms) + compared[turn:] + compared[:turn]
    run = _count_pairs if task.counts_pairs else _solve
    return [task.place(name) | shared | run(problem, name, task) for name in order]


def fingerprint(problem: Problem) -> str:
    digest = sha256(repr((dict(problem.domains), problem.sense)).encode())
    for c in problem.constraints:
        digest.update(repr(c.scope).encode() + c.table.astype("<f8").tobytes() + c.allowed.tobytes())
    return digest.hexdigest()[:16]


@cache
def _warm_up(algorithm: str) -> None:
    """The first call of a kernel is slower than the rest."""
    solve_without_advice(worked_example(), algorithm)


def _solve(problem: Problem, name: str, task: Task) -> Row:
    algorithm, steps = steps_off(name)
    _warm_up(algorithm)
    result = solve_without_advice(problem, algorithm, budget=task.budget, latency=task.latency, without=steps)
    nodes = result.metrics.search_nodes
    if result.status == Status.OVER_BUDGET and nodes is not None and nodes < task.budget.nodes:
        raise KeyboardInterrupt  # cec-bnb answers Ctrl-C with its best so far, which is no measurement
    used = len(set(result.assignment.values())) if result.status == Status.OPTIMAL else None
    answer = {"status": str(result.status), "objective": result.objective, "values_used": used}
    return answer | asdict(result.metrics)


def _count_pairs(problem: Problem, algorithm: str, task: Task) -> Row:
    """Table 1's counts, over the edges outside the tree. Each pair of values on an edge counts once."""
    pruned = propagate(problem, algorithm, budget=task.budget)
    if pruned.status is not None:
        return {"status": str(pruned.status)}
    left = {x: [problem.domains[x].index(value) for value in values] for x, values in pruned.domains.items()}
    edges = {frozenset(edge) for edge in pruned.tree.other_edges}
    allowed = [
        c.allowed[left[c.scope[0]]][:, left[c.scope[1]]]
        for c in problem.constraints
        if frozenset(c.scope) in edges
    ]
    return {
        "status": PROPAGATED,
        "values_after_ac": sum(map(len, left.values())),
        "pairs_after_ac": sum(matrix.size for matrix in allowed),
        "pairs_allowed": sum(int(matrix.sum()) for matrix in allowed),
        "pairs_consistent": sum(int(pruned.matrices[edge].sum()) for edge in pruned.tree.other_edges),
    }
