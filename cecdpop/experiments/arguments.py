"""Checks the arguments of `compare` and `sweep` before any work is done."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from inspect import Parameter, signature
from itertools import combinations
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from cecdpop.errors import InputError, require_integer, require_number, unknown, warn_caller
from cecdpop.experiments.measure import Conditions
from cecdpop.experiments.sweep import Panel, Sweep, as_json, is_users_generator, normalise_argument
from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import byte_size
from cecdpop.paths import out_folder
from cecdpop.solving.algorithms import NAMES, checked_steps, split_name, takes_order
from cecdpop.solving.arguments import checked_budget
from cecdpop.solving.memory import free_bytes

MEASURES = ("runs", "pairs", "feasibility")
ROW_BYTES = 3000  # what one row of a table of runs takes while it is being made
FEW_RUNS = 10**6  # a table of so many is never refused


def checked_algorithms(algorithms: Sequence[str] | None) -> tuple[str, ...]:
    names = [algorithms] if isinstance(algorithms, str) else NAMES if algorithms is None else algorithms
    if not isinstance(names, Iterable) or not (names := tuple(dict.fromkeys(map(str, names)))):
        raise InputError(f"algorithms must list at least one name, not {algorithms!r}")
    for name in names:
        checked_steps(*split_name(name))
    return names


def checked_conditions(
    budget: Budget | None, time_limit: float | None, latency: float, seed: int
) -> Conditions:
    require_number("latency", latency, 0)
    require_integer("seed", seed, 0)
    return Conditions(checked_budget(budget, time_limit), latency=float(latency), seed=int(seed))


def checked_folder(name: str, folder: object) -> Path | None:
    if folder is None:
        return None
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"{name} must be the name of a folder, not {folder!r}")
    return out_folder(folder)


def checked_order(
    order: str | Sequence[str] | None, algorithms: Sequence[str]
) -> str | tuple[str, ...] | None:
    if order is None:
        return None
    if not any(map(takes_order, algorithms)):
        raise InputError(f"order is for a depth-first tree, and none of {', '.join(algorithms)} builds one")
    if isinstance(order, str) or not isinstance(order, Iterable):
        if order != "degree":
            raise InputError(f"order must be 'degree' or a list of variables' names, not {order!r}")
        return str(order)
    return tuple(map(str, order))


def checked_panel(
    generator: Callable[..., Problem], varies: str, values: Iterable[Any], fixed: Mapping[str, Any] | None
) -> Panel:
    points = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not points or _has_repeats(points):
        hint = " (papermill takes a list as -y 'name: [...]')" if isinstance(values, str) else ""
        raise InputError(f"values must list distinct values of {varies}, not {values!r}{hint}")
    if not isinstance(fixed, Mapping | None) or varies == "seed" or "seed" in (fixed or {}):
        raise InputError(
            f"fixed must map the generator's other arguments, less seed, to values, not {fixed!r}"
        )
    panel = Panel("", generator, varies, tuple(points), dict(fixed or {}))
    try:
        signature(generator).bind(**panel.settings(points[0]), seed=0)
    except TypeError as error:
        raise InputError(f"the generator must take {varies}, seed and the fixed arguments: {error}") from None
    for x in points if panel.varies_latency else ():
        require_number("latency", x, 0)
    graph = panel.fixed.get("graph", "random")
    if varies == "density" and not is_users_generator(generator) and graph not in ("random", "scale-free"):
        warn_caller("density has no effect on a grid or a given graph, so every point has the same edges")
    return panel


def _has_repeats(points: Sequence[Any]) -> bool:
    """Whether a value is listed twice. Two graphs or long arrays may print alike, and yet differ."""
    alike: defaultdict[str, list[Any]] = defaultdict(list)
    for point in points:
        alike[str(point)].append(point)
    return any(_are_equal(*pair) for group in alike.values() for pair in combinations(group, 2))


def _are_equal(one: Any, other: Any) -> bool:
    try:
        return one is other or bool(np.array_equal(one, other) if hasattr(one, "shape") else one == other)
    except ValueError:  # they hold arrays
        return False


def limit_panel(
    panel: Panel,
    instances: int,
    measured: int | None,
    most_rows: float | None,
    most_seconds: float | None,
    least_bytes: float | None,
) -> Panel:
    """Say how many instances a panel has, and which of them are really run."""
    require_integer("instances", instances, 1)
    if measured is not None:
        require_integer("measured", measured, 0)
        panel = replace(panel, measured=int(measured))
    if most_rows is not None:
        require_number("most_rows", most_rows, 0)
        panel = replace(panel, most_rows=float(most_rows))
    if most_seconds is not None:
        panel = replace(panel, most_seconds=float(require_number("most_seconds", most_seconds, 0)))
    if least_bytes is not None:
        panel = replace(panel, least_bytes=require_number("least_bytes", least_bytes, 0))
    return replace(panel, instances=int(instances))


def choose_seeds(panel: Panel, seeds: Iterable[int] | None) -> Panel:
    """Give a panel an instance for each of these seeds, if there are any."""
    if seeds is None:
        return panel
    listed = (
        [require_integer("each of seeds", seed, 0) for seed in seeds] if isinstance(seeds, Iterable) else []
    )
    if not listed or len(set(listed)) < len(listed) or max(listed) >= 2**63:
        raise InputError(f"seeds must list distinct whole numbers below 2**63, not {seeds!r:.80}")
    return replace(panel, seeds=tuple(listed), instances=len(listed))


def check_size(sweep: Sweep) -> None:
    """Refuse a sweep whose rows would not fit in memory."""
    rows = sum(len(p.values) * sweep.instances_of(p) * len(sweep.algorithms_of(p)) for p in sweep.panels)
    if rows > FEW_RUNS and rows * ROW_BYTES > (free := free_bytes()):
        raise InputError(
            f"instances: the table would have {rows:,} rows, too many for the "
            f"{byte_size(free)} of memory free"
        )


def name_sweep(sweep: Sweep, name: str, measure: str) -> Sweep:
    """Make the sweep a panel of a table of runs, with its settings written in the one way that is saved."""
    parts = re.fullmatch(r"(\w[\w-]*)(?:/(\w[^\n]*))?", name) if isinstance(name, str) else None
    if not parts:
        raise InputError(f"name must be a word such as 'rings', or with a panel 'rings/small', not {name!r}")
    if measure not in MEASURES:
        raise unknown("measure", measure, MEASURES)
    (panel,) = sweep.panels
    if any(isinstance(x, bool) or not isinstance(x, Real) or not isfinite(x) for x in panel.values):
        raise InputError(f"the values of a named sweep must be numbers, not {list(panel.values)!r}")
    values = tuple(
        normalise_argument(panel.generator, panel.varies, json.loads(as_json(x))) for x in panel.values
    )
    if len(set(values)) < len(values):
        raise InputError(f"values must list distinct values of {panel.varies}, not {list(panel.values)!r}")
    panel = replace(panel, name=parts[2] or "all", values=values, fixed=recorded_arguments(panel))
    kinds = {"counts_pairs": measure == "pairs", "decides": measure == "feasibility", "is_named": True}
    return replace(sweep, item=parts[1], panels=(panel,), **kinds)  # type: ignore[arg-type]


def recorded_arguments(panel: Panel) -> dict[str, Any]:
    """The generator's fixed arguments, as a record keeps them.

    They decide the seeds, so they are the same whether or not a default of our generators is spelt out.
    """
    try:
        fixed = json.loads(as_json(dict(panel.fixed)))
    except (TypeError, ValueError, RecursionError):
        raise InputError(
            "a named sweep saves its settings, so they must be numbers, text or "
            f"lists, not {panel.fixed!r:.200}"
        ) from None
    if is_users_generator(panel.generator):
        return dict(panel.fixed)  # JSON would turn its tuples and arrays into lists, and its keys into text
    kept = {}
    for name, parameter in signature(panel.generator).parameters.items():
        value = fixed.get(name, parameter.default)
        if name in ("seed", panel.varies) or value is Parameter.empty:
            continue
        if parameter.kind != Parameter.KEYWORD_ONLY or json.dumps(value) != json.dumps(parameter.default):
            kept[name] = normalise_argument(panel.generator, name, value)
    return kept
