"""Problems as networkx graphs, and back."""

from collections.abc import Iterable
from itertools import combinations
from typing import TYPE_CHECKING, Any

from cecdpop.errors import InputError
from cecdpop.model import constraints
from cecdpop.model.constraints import Definition, Value
from cecdpop.model.problem import Problem

if TYPE_CHECKING:
    import networkx as nx

SETTINGS = ("name", "sense", "constant", "bound")


def to_networkx(problem: Problem) -> "nx.Graph":
    """Give a problem's constraint graph, from which `from_networkx` gives the same problem back.

    A node has a `domain` and an `agent`. Nodes and edges list their `constraints`; one on three or
    more variables is on each edge between them.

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
        graph.add_node(x, domain=domain, agent=problem.agents[x], constraints=[])
    for constraint in problem.constraints:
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
    places: list[tuple[tuple[str, ...], dict[str, Any]]] = [
        ((str(x),), data) for x, data in graph.nodes(data=True)
    ]
    places += [
        ((str(x), str(y)), {"hard": hard, "soft": soft} | data) for x, y, data in graph.edges(data=True)
    ]
    rules = []
    for scope, data in places:
        rules += data.get("constraints", ())
        for key, rule in ("hard", constraints.hard), ("soft", constraints.soft):
            if data.get(key) is not None:
                rules.append(rule(scope, data[key]))
    settings = {key: graph.graph[key] for key in SETTINGS if key in graph.graph} | (
        {"sense": sense} if sense else {}
    )
    agents = {str(x): str(agent) for x, agent in graph.nodes(data="agent") if agent is not None}
    return Problem(domains, dict.fromkeys(rules), agents=agents, **settings)
