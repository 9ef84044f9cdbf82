"""The kinds of work that a task can ask for. Each gives one algorithm's columns for one instance."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from typing import Any

from cecdpop.errors import InputError
from cecdpop.estimation.unit_costs import COUNTS, seconds_for
from cecdpop.generators import worked_example
from cecdpop.model.budget import Budget
from cecdpop.model.constraints import Value, hard
from cecdpop.model.costs import cost_network
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem, terms_of
from cecdpop.model.quantities import MOST
from cecdpop.phases import value_removal
from cecdpop.solving.algorithms import (
    ALGORITHMS,
    BUILT_IN,
    VALUES,
    can_be_projected,
    split_name,
    takes_order,
    variant,
)
from cecdpop.solving.arguments import checked_root
from cecdpop.solving.estimation import Estimator
from cecdpop.solving.propagation import propagate
from cecdpop.solving.solver import solve_for_timing
from cecdpop.tables.meter import OverBudgetError

Row = dict[str, Any]
# The statuses that a row has beside those of a result. ERROR is for a problem that cannot be read or solved.
NOT_RUN, PROPAGATED, ERROR = "not_run", "propagated", "error"
PROJECTION_SECONDS = 0.15  # a run that has used up its time limit still gets so long for its projection
PROJECTED = ("largest_table_rows", "table_bytes", "rows_visited", "nclo")
BUSIEST = ("busiest_variables", "busiest_constraints", "busiest_rows")
_WITH_TABLES: dict[str | None, str] = {"dense": "dpop", "sparse": "cec-dpop", "diagram": "h-dpop"}


@dataclass(frozen=True)
class Conditions:
    """The arguments of `solve` under which every algorithm meets a problem."""

    budget: Budget = field(default_factory=Budget)
    root: str | None = None
    order: str | tuple[str, ...] | None = None
    latency: float = 0.0
    seed: int = 0

    def order_for(self, algorithm: str) -> str | tuple[str, ...] | None:
        """The order of the depth-first search, if this algorithm makes one."""
        return self.order if takes_order(algorithm) else None


@dataclass
class Instance:
    """A problem under its conditions. The algorithms of one task share it, and so share an estimator."""

    problem: Problem
    conditions: Conditions

    @cached_property
    def estimator(self) -> Estimator:
        problem, budget = self.problem, self.conditions.budget
        if budget.seconds is not None:
            budget = replace(budget, seconds=max(budget.seconds, PROJECTION_SECONDS))
        root, owners = checked_root(problem, self.conditions.root), list(problem.agents.values())
        return Estimator(cost_network(problem), owners, root, budget, self.conditions.latency)


Work = Callable[[Instance, str], Row]


def identify(instance: Instance, name: str) -> Row:
    """Give a row that has only what identifies its problem, which `perform` adds to every row."""
    return {}


def project(instance: Instance, name: str) -> Row:
    """Project a run's counts. Its seconds are added later, so that new unit costs void no work."""
    if not can_be_projected(name):
        return {}
    try:
        expected = instance.estimator(variant(*split_name(name)), instance.conditions.order_for(name))
    except OverBudgetError:  # out of time
        return {}
    if expected.status == Status.OVER_BUDGET:
        return {}
    amounts = {f"projected_{column}": getattr(expected, column) for column in PROJECTED}
    amounts |= {f"work_{count}": amount for count, amount in expected.work.items()}
    row = {column: _six_digits(amount) for column, amount in amounts.items()}
    shares = {name: getattr(expected, name, None) for name in BUSIEST}
    row |= {f"projected_{name}": round(share, 3) for name, share in shares.items() if share is not None}
    return row | {"projection": expected.method, "projection_error": round(expected.error, 3)}


def run_and_project(instance: Instance, name: str) -> Row:
    """Make a run, and then project it in what is left of its time limit."""
    row, conditions = run(instance, name, sample=True), instance.conditions
    if (seconds := conditions.budget.seconds) is not None:
        left = 0 if row["stopped_by"] == "seconds" else max(0, seconds - row["cpu_seconds"])
        instance = Instance(instance.problem, replace(conditions, budget=conditions.budget.within(left)))
    return project(instance, name) | row


def add_projected_seconds(row: Row, name: str) -> Row:
    """Add the seconds that the row's projected counts stand for, if it has a projection."""
    if "projection" not in row:
        return row
    work = {count: row.get(f"work_{count}", 0) for count in COUNTS}
    kind = variant(*split_name(name)).tables or "dense"
    return row | {"projected_seconds": _six_digits(seconds_for(work, kind, row["projected_table_bytes"]))}


def is_hopeless(row: Row, budget: Budget, margin: float) -> bool:
    """Whether a projection is over the budget, by more than any error of a sample: `margin` times."""
    if row.get("projection") not in ("exact", "sampled"):
        return False
    factor = 1.00001 if row["projection"] == "exact" else margin  # the row has six digits
    too_large = row["projected_table_bytes"] > factor * budget.table_bytes
    return too_large or row["projected_rows_visited"] > factor * budget.rows


def run(instance: Instance, name: str, sample: bool = False) -> Row:
    """Really make a run. Its row has the answer, and a column for each field of `Metrics`.

    With `sample`, a sparse run that is far over its budget is refused, as in `solve`.
    """
    algorithm, steps = split_name(name)
    _warm_up(algorithm)
    settings = vars(instance.conditions) | {"order": instance.conditions.order_for(name)}
    result = solve_for_timing(instance.problem, algorithm, without=steps, sample=sample, **settings)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt  # the answer to Ctrl-C is the best so far, which is no measurement
    answer: Row = {
        "status": str(result.status),
        "objective": result.objective,
        "explanation": result.explanation,
    }
    answer |= {"stopped_by": result.stopped_by or None, "history": result.history, **asdict(result.metrics)}
    if result.status == Status.OPTIMAL:
        answer["values_used"] = len(set(result.assignment.values()))
    if isinstance(result.objective, float):
        answer["magnitude"] = _magnitude(instance.problem, result.assignment)
    return answer


def decide(instance: Instance, name: str) -> Row:
    """Find out whether the hard constraints have a solution, which can be far quicker than optimising."""
    problem = instance.problem
    rules = [hard(c.scope, c.allowed) for c in problem.constraints if c.is_hard]
    row = run(Instance(Problem(problem.domains, rules), instance.conditions), name)
    return {"status": str(Status.FEASIBLE) if row["status"] == Status.OPTIMAL else row["status"]}


def count_pairs(instance: Instance, name: str) -> Row:
    """Count the pairs of values on the edges outside the tree, after each stage of pruning."""
    problem = instance.problem
    pruned = propagate(problem, name, budget=instance.conditions.budget)
    if pruned.status is not None:
        return {"status": str(pruned.status)}
    if not pruned.matrices.keys() >= set(pruned.tree.other_edges):
        raise InputError(f"{name} keeps no consistency matrices, so count the pairs of cec-dpop or brc-dpop")
    after_ac = pruned.domains
    if value_removal in ALGORITHMS[name].phases:
        after_ac = propagate(problem, name, budget=instance.conditions.budget, without=[VALUES]).domains
    left = {x: [problem.domains[x].index(value) for value in values] for x, values in after_ac.items()}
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


def _magnitude(problem: Problem, assignment: Mapping[str, Value]) -> float:
    """The objective's terms added up without their signs, which sets the scale of its rounding."""
    terms = terms_of(problem, (domain.index(assignment[x]) for x, domain in problem.domains.items()))
    return abs(problem.constant) + sum(map(abs, terms))


def _warm_up(algorithm: str) -> None:
    """Call the algorithm's kernels once, since a first call is slow. A user's own phases are not run."""
    stand_in = algorithm if algorithm in BUILT_IN else _WITH_TABLES.get(ALGORITHMS[algorithm].tables)
    if stand_in:
        _solve_once(stand_in)


@cache
def _solve_once(algorithm: str) -> None:
    solve_for_timing(worked_example(), algorithm)


def _six_digits(amount: float) -> float:
    """The amount to six significant digits, which keeps the files short."""
    return float(f"{min(amount, MOST):.6g}")
