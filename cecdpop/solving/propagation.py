"""The pseudo-tree, the pruned domains and the consistency matrices, without running UTIL."""

from collections.abc import Collection
from dataclasses import dataclass

from cecdpop.model.budget import Budget
from cecdpop.model.constraints import Value
from cecdpop.model.costs import cost_network
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.phases.agent import Mask
from cecdpop.running.placement import Order, priorities
from cecdpop.running.run import Run
from cecdpop.solving.algorithms import variant
from cecdpop.solving.arguments import checked_budget, checked_root


@dataclass(frozen=True)
class PseudoTree:
    """A pseudo-tree, with one root for each connected part of the problem.

    Attributes
    ----------
    parents
        Each variable's parent, or None for a root.
    depths
        Each variable's distance from its root, in edges.
    other_edges
        The edges outside the tree. They are back edges in a DFS tree, and cross edges in a BFS tree.
    """

    parents: dict[str, str | None]
    depths: dict[str, int]
    other_edges: tuple[tuple[str, str], ...]

    @property
    def height(self) -> int:
        """The number of edges from the root to the deepest leaf."""
        return max(self.depths.values())


@dataclass(frozen=True)
class Propagation:
    """What the agents know when UTIL is about to start, as `propagate` returns it.

    Attributes
    ----------
    tree
        The `PseudoTree` that they have built.
    domains
        The values that each variable has left.
    matrices
        ``matrices[x, y]`` is the Boolean matrix of the pairs that x holds to be consistent with y. Its rows
        and columns are the two original domains.
    status
        None, unless these phases have already ended the run.
    explanation
        Why they ended it.
    """

    tree: PseudoTree
    domains: dict[str, tuple[Value, ...]]
    matrices: dict[tuple[str, str], Mask]
    status: Status | None
    explanation: str


def propagate(
    problem: Problem,
    algorithm: str = "cec-dpop",
    *,
    root: str | None = None,
    budget: Budget | None = None,
    without: Collection[str] = (),
    order: Order = None,
) -> Propagation:
    """Run an algorithm's phases up to UTIL, and give what the agents then know.

    Parameters
    ----------
    problem, algorithm, root, budget, without, order
        These mean what they do in `solve`.

    Returns
    -------
    Propagation

    Examples
    --------
    >>> from cecdpop.generators import worked_example
    >>> pruned = propagate(worked_example(), root="x1")
    >>> pruned.domains["x5"], int(pruned.matrices["x5", "x6"].sum())
    ((2, 3, 4), 6)
    """
    root_number, budget = checked_root(problem, root), checked_budget(budget)
    names, chosen = problem.variables, variant(algorithm, without)
    ranks = priorities(order, names, chosen)
    run = Run(cost_network(problem), names, chosen, root_number, budget, priorities=ranks)
    outcome = run.prepare()
    domains = {
        x: tuple(value for value, left in zip(values, agent.domains[agent.number], strict=True) if left)
        for (x, values), agent in zip(problem.domains.items(), run.agents, strict=True)
    }
    matrices = {(names[a.number], names[j]): M for a in run.agents for j, M in a.matrices.items()}
    status, explanation = (outcome.status, outcome.explanation) if outcome else (None, "")
    return Propagation(pseudo_tree(run), domains, matrices, status, explanation)


def pseudo_tree(run: Run) -> PseudoTree:
    """The tree that a run's agents have built."""
    names, agents = run.network.names, run.agents
    return PseudoTree(
        parents={names[a.number]: None if a.parent is None else names[a.parent] for a in agents},
        depths={names[a.number]: a.depths.get(a.number, 0) for a in agents},
        other_edges=tuple(
            (names[a.number], names[x])
            for a in agents
            for x in a.pseudo_parents or [x for x in a.cross_edges if x > a.number]
        ),
    )
