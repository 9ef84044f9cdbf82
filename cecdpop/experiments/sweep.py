"""What an experiment varies, and what it keeps fixed."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from inspect import Parameter, signature
from numbers import Real
from typing import Any

import numpy as np

from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem

LATENCY = "latency"  # what a sweep may vary beside the generator's arguments


@dataclass(frozen=True)
class Panel:
    """A generator with one argument varied. Every instance is projected, and some are really run.

    Parameters
    ----------
    name
        Its name in the table of runs.
    generator, varies, values, fixed, root, order, measured, least_bytes, most_rows, most_seconds, seeds
        These mean what they do in `cecdpop.sweep`.
    parameter
        The notebook parameter that replaces the values.
    algorithms, instances
        Its own, or None to take those of its `Sweep`.
    """

    name: str
    generator: Callable[..., Problem]
    varies: str
    values: tuple[Any, ...]
    fixed: Mapping[str, Any]
    parameter: str | None = None
    root: str | None = None
    algorithms: tuple[str, ...] | None = None
    instances: int | None = None
    measured: int | None = None
    least_bytes: float = 0
    most_rows: float = float("inf")
    most_seconds: float = float("inf")
    order: str | tuple[str, ...] | None = None
    seeds: tuple[int, ...] | None = None

    @property
    def varies_latency(self) -> bool:
        return self.varies == LATENCY and not (
            is_users_generator(self.generator) and takes_argument(self.generator, LATENCY)
        )

    def settings(self, x: Any) -> dict[str, Any]:
        """The generator's arguments at a point, less the seed."""
        if self.varies_latency:
            return dict(self.fixed)
        return {**self.fixed, self.varies: normalise_argument(self.generator, self.varies, x)}

    def points(self) -> list[tuple[Any, Any]]:
        """Each value with its `x`. That is the value itself, unless two print alike, as graphs may."""
        if len(set(map(str, self.values))) == len(self.values):
            return [(value, value) for value in self.values]
        return [(value, f"{number}: {value}") for number, value in enumerate(self.values, 1)]

    def problem(self, x: Any, seed: int) -> Problem:
        return self.generator(**self.settings(x), seed=seed)


@dataclass(frozen=True)
class Sweep:
    """The settings of one sweep, or of the several that share a table of runs.

    Parameters
    ----------
    item
        The name of its table of runs.
    axis_label
        What figures call the argument that varies.
    panels
        Each sweep, as a `Panel`.
    algorithms, instances, seed, latency, budget, same_run_seed
        These mean what they do in `cecdpop.sweep`.
    counts_pairs
        Whether to stop before UTIL, and count the assignable pairs.
    decides
        Whether to ask only if there is a solution.
    profile
        The profile that the settings came from.
    is_named
        Whether it was given a name, and so is kept in a table of runs.
    """

    item: str
    axis_label: str
    panels: tuple[Panel, ...]
    algorithms: tuple[str, ...] = ("dpop", "bfs-dpop", "brc-dpop", "cec-dpop")
    counts_pairs: bool = False
    profile: str = "paper"
    instances: int = 30
    seed: int = 0
    latency: float = 0.0
    budget: Budget = field(default_factory=Budget)
    decides: bool = False
    is_named: bool = True
    same_run_seed: bool = False

    def algorithms_of(self, panel: Panel) -> tuple[str, ...]:
        return panel.algorithms or self.algorithms

    def instances_of(self, panel: Panel) -> int:
        return panel.instances or self.instances

    def latency_at(self, panel: Panel, x: Any) -> float:
        return float(x) if panel.varies_latency else self.latency

    def instance(self, panel: Panel, x: Any, index: int) -> tuple[int, Problem]:
        """One instance of a point: its seed and its problem."""
        seed = self.instance_seed(panel, x, index)
        return seed, panel.problem(x, seed)

    def instance_seed(self, panel: Panel, x: Any, index: int) -> int:
        """The generator's seed for one instance of a point.

        In a named sweep it follows from all the settings, so two sweeps that meet share their problems.
        """
        if panel.seeds:
            return panel.seeds[index]
        if self.is_named:
            key = [generator_name(panel.generator), panel.settings(x), self.seed, index]
        else:
            key = [LATENCY if panel.varies_latency else str(x), self.seed, index]
        # Every random generator takes a seed of 32 bits, and ours take more.
        nbytes = 6 if self.is_named and not is_users_generator(panel.generator) else 4
        return int.from_bytes(sha256(as_json(key).encode()).digest()[:nbytes])

    def run_seed(self, instance_seed: int) -> int:
        """The seed of the agents' random numbers on one instance. They must not be those that drew it."""
        if self.same_run_seed:
            return self.seed
        return int.from_bytes(sha256(as_json(["run", self.seed, instance_seed]).encode()).digest()[:4])


def as_json(settings: Any) -> str:
    """The settings as JSON, with NumPy's numbers and arrays written as Python's."""

    def to_python(value: object) -> Any:
        if not isinstance(value, np.generic | np.ndarray):
            raise TypeError(f"{value!r:.80} cannot be written as JSON")
        return value.tolist()

    return json.dumps(settings, sort_keys=True, default=to_python)


def is_users_generator(generator: Callable[..., Problem]) -> bool:
    """Whether a generator is not one of ours. Only its problems can then show that it has been edited."""
    # Not `__module__`, which `functools.wraps` copies from one of ours.
    return not getattr(generator, "__globals__", {}).get("__name__", "").startswith("cecdpop.")


def generator_name(generator: Callable[..., Problem]) -> str:
    return getattr(generator, "__name__", type(generator).__name__)


def takes_argument(generator: Callable[..., Problem], name: str) -> bool:
    parameters = signature(generator).parameters
    return name in parameters or any(each.kind == Parameter.VAR_KEYWORD for each in parameters.values())


def normalise_argument(generator: Callable[..., Problem], name: str, value: Any) -> Any:
    """Give a number the type that one of our generators declares, so that 10 and 10.0 are one setting."""
    if is_users_generator(generator) or isinstance(value, bool) or not isinstance(value, Real):
        return value
    is_whole = name in _whole_arguments(generator) and float(value).is_integer()
    return int(float(value)) if is_whole else float(value)


@cache
def _whole_arguments(generator: Callable[..., Problem]) -> set[str]:
    parameters = signature(generator).parameters
    return {name for name in parameters if parameters[name].annotation in (int, int | None)}
