"""What an experiment varies, and what it keeps fixed."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem
from cecdpop.solving.algorithms import BNB


@dataclass(frozen=True)
class Panel:
    """A generator with one argument varied. Every instance is projected, and some are really run."""

    name: str
    generator: Callable[..., Problem]
    varies: str  # an argument of the generator, or "latency"
    values: tuple[float, ...]
    fixed: Mapping[str, Any]
    parameter: str | None = None  # the notebook parameter that replaces the values
    root: str | None = None
    algorithms: tuple[str, ...] | None = None  # None takes the sweep's
    instances: int | None = None  # likewise
    measured: int | None = None  # how many of a point's first instances are really run; None is all
    least_bytes: float = 0  # a run is made only if it is projected to need this much
    most_rows: float = float("inf")  # and to visit no more than this

    def settings(self, x: float) -> dict[str, Any]:
        if self.varies == "latency":
            return dict(self.fixed)
        # 10 and 10.0 must be one point, since a table of runs cannot tell them apart.
        is_size = self.varies in ("n", "d") and float(x).is_integer()
        return {**self.fixed, self.varies: int(x) if is_size else float(x)}

    def problem(self, x: float, seed: int) -> Problem:
        return self.generator(**self.settings(x), seed=seed)


@dataclass(frozen=True)
class Sweep:
    """The settings of one table of runs."""

    item: str
    axis_label: str
    panels: tuple[Panel, ...]
    algorithms: tuple[str, ...] = ("dpop", "bfs-dpop", "brc-dpop", "cec-dpop")
    counts_pairs: bool = False  # stop before UTIL, and count the assignable pairs
    profile: str = "paper"
    instances: int = 30
    seed: int = 0
    latency: float = 0.0
    budget: Budget = field(default_factory=Budget)
    decides: bool = False  # ask only whether there is a solution

    def algorithms_of(self, panel: Panel) -> tuple[str, ...]:
        return panel.algorithms or self.algorithms

    def solvers_of(self, panel: Panel) -> tuple[str, ...]:
        """The compared algorithms, and cec-bnb, which checks the optimum of every run that finishes."""
        compared = self.algorithms_of(panel)
        if self.counts_pairs or BNB in compared or panel.measured == 0:
            return compared
        return (*compared, BNB)

    def instances_of(self, panel: Panel) -> int:
        return panel.instances or self.instances

    def latency_at(self, panel: Panel, x: float) -> float:
        return float(x) if panel.varies == "latency" else self.latency

    def instance_seed(self, panel: Panel, x: float, index: int) -> int:
        """It depends on nothing but the settings, the sweep's seed and the index."""
        key = json.dumps([panel.generator.__name__, panel.settings(x), self.seed, index], sort_keys=True)
        return int.from_bytes(sha256(key.encode()).digest()[:6])

    def instance(self, panel: Panel, x: float, index: int) -> tuple[int, Problem]:
        seed = self.instance_seed(panel, x, index)
        return seed, panel.problem(x, seed)
