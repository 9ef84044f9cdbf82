"""Finds the mistakes in the parameters of `cecdpop reproduce`, before any notebook has run."""

from collections.abc import Mapping
from inspect import signature
from pathlib import Path
from typing import Any

from cecdpop.errors import InputError, require_integer, require_number, unknown
from cecdpop.experiments.arguments import checked_algorithms, checked_order
from cecdpop.paper.profiles import checked_limits, sweep_options
from cecdpop.paper.report.notebooks import defaults_of
from cecdpop.paper.settings import FIGURES, SWEEPS, problems, title
from cecdpop.solving.algorithms import split_name

_MACHINERY = {"profile": "quick", "redraw": False, "out": "out", "workers": None, "scheduler": None}
_LEAST = {"instances": 1, "measured_instances": 0, "seed": 0, "scaled_n": 1, "trees": 2}  # whole numbers
_POINTS = {"stated_values": "", "scaled_values": "/scaled"}  # with the ending of their panel's name
_BY_FIGURE = ("points", "typical", "figures", "memory_points", "max_sum_points")
_WITH_MATRICES = ("brc-dpop", "cec-dpop")


def check_given(chosen: Mapping[str, Path], given: Mapping[str, Any]) -> None:
    """Refuse a name that none of the chosen notebooks has, or a value that one of them could not use."""
    defaults = {item: defaults_of(path) for item, path in chosen.items()}
    known = dict.fromkeys([*(name for own in defaults.values() for name in own), *_MACHINERY])
    for name in given.keys() - known:
        if len(chosen) == 1 and (item := next(iter(chosen))) in FIGURES and name == problems(item)["varies"]:
            raise InputError(f"{title(item)} varies {name}, so set stated_values instead, to a list")
        raise unknown("parameter", name, known)
    sweep_options(**{name: given.get(name, default) for name, default in _MACHINERY.items()})
    checked_limits(given.get("max_bytes"), given.get("max_rows"))
    for item, own in defaults.items():
        changed = {name: given[name] for name in own if given.get(name) is not None}
        for name, value in changed.items():
            _check_value(name, value, own[name])
        if item == "table2":
            _check_table2(changed)
        elif item == "problem_size":
            _check_sizes(own | changed)
        elif item in (*FIGURES, "table1"):
            _check_figure(item, changed)


def _check_value(name: str, value: Any, default: Any) -> None:
    """Check a value by itself. Most must be of the same kind as the notebook's default."""
    if name in _LEAST:
        require_integer(name, value, _LEAST[name])
    elif name in ("latency", "message_seconds", "time_limit", "most_seconds"):
        require_number(name, value, 0)
    elif name == "algorithms":
        checked_algorithms(value)
    elif name == "order":
        checked_order(value, ["dpop"])
    if name == "trees" and value % 2:
        raise InputError(f"trees must be even, since each root is tried with two orders, not {value}")
    for kind, words in (bool, "True or False"), (list, "a list"), (dict, "a mapping"):
        if isinstance(default, kind) and (not isinstance(value, kind) or value in ([], {})):
            raise InputError(f"{name} must be {words} such as {default!r:.60}, not {value!r}")
    for figure in value if name in _BY_FIGURE else ():
        if figure not in list(FIGURES):
            raise unknown(f"figure in {name}", figure, FIGURES)
        if isinstance(value, dict):
            points = value[figure] if isinstance(value[figure], list) else [value[figure]]
            _draw_each(name, problems(figure, points))


def _check_figure(item: str, changed: Mapping[str, Any]) -> None:
    """Draw a problem at each point, which is the test that the generator's arguments suit each other."""
    arguments = signature(SWEEPS[item].panels[0].generator).parameters.keys() - {"seed"}
    settings = {name: changed[name] for name in arguments & changed.keys()}
    for name, ending in _POINTS.items():
        if name in changed or not ending:
            _draw_each(name, problems(item + ending, _listed(name, changed.get(name)), **settings))
    for name in checked_algorithms(changed.get("algorithms", "cec-dpop")) if item == "table1" else ():
        if split_name(name)[0] not in _WITH_MATRICES:
            raise unknown("algorithm", name, _WITH_MATRICES)


def _check_sizes(parameters: Mapping[str, Any]) -> None:
    for figure, setting in parameters["settings"].items():
        if figure not in FIGURES:
            raise unknown("figure in settings", figure, FIGURES)
        sweep = problems(figure, _listed("sizes", parameters["sizes"]), **setting) | {"varies": "n"}
        sweep["fixed"].pop("n", None)
        _draw_each("sizes", sweep)


def _check_table2(changed: Mapping[str, Any]) -> None:
    for name, ending in _POINTS.items():
        if not isinstance(by_figure := changed.get(name, {}), dict):
            raise InputError(
                f"Table 2 takes {name} by figure, such as {{'fig13': [5, 10]}}, not {by_figure!r}"
            )
        for figure, points in by_figure.items():
            if figure not in FIGURES:
                raise unknown(f"figure in {name}", figure, FIGURES)
            _draw_each(name, problems(figure + ending, _listed(name, points)))


def _listed(name: str, points: Any) -> list[Any] | None:
    if points is not None and (
        not isinstance(points, list) or len(set(map(str, points))) < max(1, len(points))
    ):
        raise InputError(f"{name} must be a list of distinct numbers, not {points!r}")
    return points


def _draw_each(name: str, sweep: Mapping[str, Any]) -> None:
    for x in sweep["values"]:
        try:
            sweep["generator"](**sweep["fixed"], **{sweep["varies"]: x})
        except InputError as error:
            # The error names the parameter that holds the points, unless another is plainly at fault.
            if str(error).startswith(("unknown", *(f"{fixed} must" for fixed in sweep["fixed"]))):
                raise
            raise InputError(f"{name}: {error} (at {sweep['varies']} = {x!r})") from None
