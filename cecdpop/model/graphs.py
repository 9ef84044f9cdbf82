"""Problems as networkx graphs, and back."""

from collections.abc import Hashable, Iterable
from itertools import combinations
from typing import TYPE_CHECKING, Any

from cecdpop.errors import InputError, warn_caller
from cecdpop.model import constraints
from cecdpop.model.constraints import Constraint, Definition, Rule, Value, renamed
from cecdpop.model.problem import Problem

if TYPE_CHECKING:
    import networkx as nx

Node = Hashable
SETTINGS = ("name", "sense", "constant", "bound")


def to_networkx(problem: Problem) -> "nx.Graph":
    """Give a problem's constraint graph, from which `from_networkx` gives the same problem back.

    A node has a `domain` and an `agent`. Nodes and edges list their `constraints`; one on three or
    more variables is on each edge between them. A node's `axes` say which axis of each constraint it is, so
    that its constraints follow it if it is relabelled.

    Parameters
    ----------
    problem : Problem
        The problem to convert.

    Returns
    -------
    networkx.Graph

    Examples
    --------
    >>> from cecdpop.generators import worked_example
    >>> sorted(to_networkx(worked_example())["x2"])
    ['x1', 'x4', 'x5']
    """
    import networkx as nx

    graph = nx.Graph(**{key: getattr(problem, key) for key in SETTINGS})
    for x, domain in problem.domains.items():
        graph.add_node(x, domain=domain, agent=problem.agents[x], constraints=[], axes={})
    for constraint in problem.constraints:
        for axis, x in enumerate(constraint.scope):
            graph.nodes[x]["axes"][constraint] = axis
        if len(constraint.scope) == 1:
            graph.nodes[constraint.scope[0]]["constraints"].append(constraint)
        for x, y in combinations(constraint.scope, 2):
            graph.add_edge(x, y)
            graph.edges[x, y].setdefault("constraints", []).append(constraint)
    return graph


def from_networkx(
    graph: "nx.Graph",
    *,
    domain: Iterable[Value] | None = None,
    hard: Definition | None = None,
    soft: Definition | None = None,
    sense: str | None = None,
) -> Problem:
    """Make a problem from a networkx graph, with a variable ``str(node)`` for each node.

    Parameters
    ----------
    graph : networkx.Graph
        Nodes may have the attributes `domain` and `agent`. Nodes and edges may have `hard` and `soft`
        (what the functions of those names take) and `constraints`. An edge's scope is in the order that
        ``graph.edges`` gives, so use a directed graph for relations such as ``<``.
    domain : iterable, optional
        The values of each node that has none of its own.
    hard, soft : optional
        The constraints of each edge that has none of its own.
    sense : {"max", "min"}, optional
        By default the graph's `sense` attribute, or else "max".

    Returns
    -------
    Problem

    Examples
    --------
    >>> import networkx as nx
    >>> from cecdpop import solve
    >>> print(solve(from_networkx(nx.petersen_graph(), domain="red green".split(), hard="!=")).status)
    infeasible
    """
    default = tuple(domain) if isinstance(domain, Iterable) and not isinstance(domain, str | set) else domain
    domains: dict[str, Any] = {}
    for node, data in graph.nodes(data=True):
        if str(node) in domains:
            raise InputError(f"two nodes of the graph are both written {str(node)!r}")
        domains[str(node)] = data.get("domain", default)
        if domains[str(node)] is None:
            raise InputError(f"node {node!r} has no 'domain' attribute, and no domain= was given")
    places: list[tuple[tuple[Node, ...], dict[str, Any]]] = [
        ((x,), data) for x, data in graph.nodes(data=True)
    ]
    places += [((x, y), {"hard": hard, "soft": soft} | data) for x, y, data in graph.edges(data=True)]
    rules, relabelled = [], _Relabelling(graph)
    for nodes, data in places:
        scope = tuple(map(str, nodes))
        rules += [relabelled.follow(constraint, nodes) for constraint in data.get("constraints", ())]
        for key, rule in ("hard", constraints.hard), ("soft", constraints.soft):
            if data.get(key) is not None:
                rules.append(rule(scope, data[key]))
    settings = {key: graph.graph[key] for key in SETTINGS if key in graph.graph} | (
        {"sense": sense} if sense else {}
    )
    agents = {str(x): str(agent) for x, agent in graph.nodes(data="agent") if agent is not None}
    return Problem(domains, dict.fromkeys(rules), agents=agents, **settings)


class _Relabelling:
    """Moves the constraints that `to_networkx` put on a graph to what its nodes are called now."""

    def __init__(self, graph: "nx.Graph") -> None:
        self.graph = graph
        self.nodes: dict[Constraint, dict[int, list[Node]]] = {}  # by axis; a union of copies has several
        for node, axes in graph.nodes(data="axes"):
            for constraint, axis in axes.items() if isinstance(axes, dict) else ():
                self.nodes.setdefault(constraint, {}).setdefault(axis, []).append(node)
        self.moved: dict[Hashable, Constraint] = {}  # one on three variables is met on three edges

    def follow(self, constraint: Any, place: tuple[Node, ...]) -> Any:
        """The constraint that was found at this node or edge, on today's labels."""
        if not isinstance(constraint, Constraint | Rule):
            return constraint  # the problem refuses it
        scope, where = tuple(constraint.scope), " and ".join(map(repr, place))
        if constraint in self.nodes:
            scope = tuple([self._label(constraint, axis, place) for axis in range(len(scope))])
        if not set(map(str, place)) <= set(scope):
            warn_caller(
                f"a constraint on ({', '.join(map(str, scope))}) is kept at {where}. It stays on its own "
                "variables, which is wrong if the graph was relabelled after it was put there"
            )
        if not isinstance(constraint, Constraint) or scope == tuple(constraint.scope):
            return constraint
        return self.moved.setdefault((constraint, scope), renamed(constraint, scope))

    def _label(self, constraint: Any, axis: int, place: tuple[Node, ...]) -> str:
        """The node at or beside the `place` that stands for this axis."""
        nodes, x = self.nodes[constraint].get(axis, []), constraint.scope[axis]
        if not nodes and x in map(str, place):  # as where two graphs were composed, and share the node
            return x
        near = [node for node in nodes if node in place] or [
            node
            for node in nodes
            if str(node) == x
            or any(self.graph.has_edge(node, end) or self.graph.has_edge(end, node) for end in place)
        ]
        if len(near) != 1:
            raise InputError(
                f"constraint {constraint.name!r} is on the variable {x!r}, but no single node near "
                f"{' and '.join(map(repr, place))} stands for that variable any more"
            )
        return str(near[0])
