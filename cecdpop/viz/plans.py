"""A frequency plan: each radio link at its frequency, and the constraints that the plan violates."""

from collections.abc import Mapping
from itertools import combinations
from math import ceil
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from cecdpop.errors import InputError
from cecdpop.model.constraints import Constraint, Value
from cecdpop.model.problem import Problem
from cecdpop.solving.arguments import checked_root
from cecdpop.viz.scene import COLOURS, short

SIZE = 9, 4.2  # inches
MOST_NAMED_LINKS = 50
MOST_MET_DRAWN = 80  # more constraints that are met would hide the violated ones
BLUE, ORANGE, BLACK, GREY = (COLOURS[role][0] for role in ("kept", "active", "ink", "rule"))


def draw_plan(problem: Problem, assignment: Mapping[str, Value], ax: Axes | None = None) -> Axes:
    """Draw each radio link at its frequency, and join the links of every violated constraint.

    A hard constraint is violated by an entry that it forbids. A soft one is violated by a positive cost
    or, when maximising, by less than its best utility. A soft constraint on one link with more than two
    levels, such as a liking for low frequencies, is a preference and is never marked.

    Parameters
    ----------
    problem
        Its variables are the links, and its values are numbers: the frequencies.
    assignment
        A frequency for every link, such as ``result.assignment``. It need not be feasible.
    ax
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from cecdpop import Problem, soft
    >>> clash = soft(("a", "b"), lambda a, b: 10 if abs(a - b) <= 14 else 0)
    >>> problem = Problem({"a": [16, 30], "b": [16, 30]}, [clash], "min")
    >>> draw_plan(problem, {"a": 16, "b": 30}).get_title("left")
    '2 frequencies, the largest 30. Violated: 1 of 1 constraints. Cost: 10.'
    """
    frequencies = _frequencies(problem, assignment)
    objective = problem.evaluate(assignment)
    positions = {x: domain.index(assignment[x]) for x, domain in problem.domains.items()}
    groups: dict[str, list[Constraint]] = {"met": [], "soft": [], "hard": []}
    for c in problem.constraints:
        groups[_state(c, tuple(positions[x] for x in c.scope), problem.sense)].append(c)
    violated = groups["soft"] + groups["hard"]
    is_small = len(frequencies) <= MOST_NAMED_LINKS
    places = {x: k for k, x in enumerate(frequencies)} if is_small else _clashes_together(problem, violated)
    points = {x: np.array([place, frequencies[x]]) for x, place in places.items()}

    if ax is None:
        from matplotlib import pyplot as plt

        ax = plt.figure(figsize=SIZE, layout="constrained").subplots()
    rise = max(1.0, max(frequencies.values()) - min(frequencies.values()))
    dot = 45 if is_small else max(7, 2500 / max(len(points), 100))

    def mark(names: list[str], label: str, **style: Any) -> None:
        if names:
            ax.scatter(*np.transpose([points[x] for x in names]), label=label, zorder=3, **style)

    def join(constraints: list[Constraint], label: str, **style: Any) -> None:
        ends = [(points[x], points[y]) for c in constraints for x, y in combinations(c.scope, 2)]
        if ends:
            arcs = [_arc(start, end, rise / len(points)) for start, end in ends]
            ax.add_collection(LineCollection(arcs, label=label, **style))

    clashing = {x for c in violated if len(c.scope) > 1 for x in c.scope}
    moved = list(dict.fromkeys(c.scope[0] for c in violated if len(c.scope) == 1))
    mark([x for x in points if x not in clashing], "link", s=dot, color=BLUE, linewidths=0)
    mark([x for x in points if x in clashing], "violated link", s=1.3 * dot, color=ORANGE, marker="D", lw=0)
    mark(moved, "link off its set frequency", s=3.5 * dot, edgecolors=BLACK, facecolors="none", lw=0.7)
    if sum(len(c.scope) > 1 for c in groups["met"]) <= MOST_MET_DRAWN:
        join(groups["met"], "constraint met", colors=GREY, linewidths=0.6, zorder=1)
    weight = 1.8 if len(violated) <= 30 else 0.8
    join(groups["soft"], "soft constraint violated", colors=ORANGE, linewidths=weight, zorder=2)
    join(
        groups["hard"], "hard constraint violated", colors=BLACK, linewidths=weight, linestyles="--", zorder=2
    )

    names = [short(x, 8) for x in points] if is_small else []
    ax.set_xticks(range(len(names)), names, parse_math=False, rotation=90 if sum(map(len, names)) > 70 else 0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel(
        "radio link" if is_small else f"{len(points):,} radio links, with those that clash side by side"
    )
    ax.set_ylabel("frequency")
    ax.spines[["top", "right"]].set_visible(False)
    ax.autoscale_view()
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0.2, fontsize=9)
    legend_rows = ceil(len(ax.get_legend_handles_labels()[1]) / 3)
    title = _summary(problem, list(frequencies.values()), len(violated), objective)
    ax.set_title(title, loc="left", fontsize=11, pad=12 + 14 * legend_rows)
    return ax


def _frequencies(problem: Problem, assignment: Mapping[str, Value]) -> dict[str, float]:
    checked_root(problem, None)
    if not isinstance(assignment, Mapping):
        raise InputError(
            f"expected a frequency for each link, such as result.assignment, not {assignment!r:.80}"
        )
    frequencies: dict[str, float] = {}
    for x in problem.variables:
        if x not in assignment:
            raise InputError(f"the assignment gives link {x!r} no frequency")
        if not isinstance(value := assignment[x], Real):
            raise InputError(f"a frequency is a number, but link {x!r} has {value!r}")
        frequencies[x] = float(value)
    return frequencies


def _clashes_together(problem: Problem, violated: list[Constraint]) -> dict[str, float]:
    """Each link's place, in an order that keeps the lines short. Those that clash with none come last."""
    number = {x: k for k, x in enumerate(problem.variables)}  # sets of numbers have one order in every run
    clashes = nx.Graph(pair for c in violated for pair in combinations(map(number.get, c.scope), 2))
    first = [problem.variables[k] for k in nx.utils.reverse_cuthill_mckee_ordering(clashes)]
    rest = [x for x, k in number.items() if k not in clashes]
    step = max(1, len(rest) / max(len(first), 20))  # the clashes matter most, so they get half of the width
    places = {x: k * step for k, x in enumerate(first)}
    return places | {x: len(first) * step + k for k, x in enumerate(rest)}


def _state(c: Constraint, entry: tuple[int, ...], sense: str) -> str:
    """Whether the constraint is "met", or its "hard" or "soft" part is violated."""
    if not c.allowed[entry]:
        return "hard"
    levels = c.table[c.allowed]
    if len(c.scope) == 1 and len(np.unique(levels)) > 2:
        return "met"
    is_worse = c.table[entry] < levels.max() if sense == "max" else c.table[entry] > min(levels.min(), 0)
    return "soft" if is_worse else "met"


def _arc(start: NDArray[np.float64], end: NDArray[np.float64], rise_a_link: float) -> NDArray[np.float64]:
    """Links that clash have close frequencies, so straight lines would lie on top of each other."""
    along = np.linspace(0, 1, 17)[:, None]
    bulge = np.array([0, 0.6 * rise_a_link * abs(end[0] - start[0])])
    return (1 - along) * start + along * end + along * (1 - along) * bulge


def _summary(problem: Problem, frequencies: list[float], violated: int, objective: float | None) -> str:
    used = "1 frequency" if len(set(frequencies)) == 1 else f"{len(set(frequencies))} frequencies"
    measure = "Utility" if problem.sense == "max" else "Cost"
    worth = "The plan is infeasible" if objective is None else f"{measure}: {objective:,.15g}"
    return (
        f"{used}, the largest {max(frequencies):.15g}. "
        f"Violated: {violated:,} of {len(problem.constraints):,} constraints. {worth}."
    )
