"""What each figure varies, and how much of it a profile runs."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

from cecdpop.algorithms import NAMES
from cecdpop.errors import InputError, require_integer, require_number, unknown
from cecdpop.generators import random_dcop, rlfa
from cecdpop.problem import Problem

PROFILES = {"smoke": 2, "quick": 5, "paper": 30}  # instances a point
SMOKE_POINTS = 2


@dataclass(frozen=True)
class Panel:
    name: str
    fixed: Mapping[str, Any]
    values: tuple[float, ...]


@dataclass(frozen=True)
class Sweep:
    """One figure's experiment: a panel as the paper states it, then any scaled so that all finish."""

    item: str
    generator: Callable[..., Problem]
    varies: str
    axis_label: str
    panels: tuple[Panel, ...]
    algorithms: tuple[str, ...] = ("dpop", "bfs-dpop", "brc-dpop", "cec-dpop")
    profile: str = "paper"
    instances: int = PROFILES["paper"]
    seed: int = 0
    latency: float = 0.0

    def points(self) -> Iterator[tuple[Panel, float]]:
        return ((panel, x) for panel in self.panels for x in panel.values)

    def instance(self, panel: Panel, x: float, index: int) -> tuple[int, Problem]:
        """A problem and its generator's seed. They depend on nothing but the settings, seed and index."""
        settings = {**panel.fixed, self.varies: x}
        key = json.dumps([self.generator.__name__, settings, self.seed, index], sort_keys=True)
        seed = int.from_bytes(sha256(key.encode()).digest()[:6])
        return seed, self.generator(**settings, seed=seed)


def _stated(values: Iterable[float], **fixed: Any) -> Panel:
    return Panel("as stated", fixed, tuple(values))


# The paper gives no range for Figs. 13-16. Figs. 11 and 12 need the hard density as a share of the edges.
_SHARES = [tenths / 10 for tenths in range(2, 10)]
_FIG10 = _stated(range(26, 41, 2), n=20, density=0.5, hard=0.4)
_FIG11 = _stated(_SHARES, n=20, d=10, hard=0.4, hard_share_of="edges")
_FIG12 = _stated(_SHARES, n=20, d=10, density=0.4, hard_share_of="edges")
_FIG13 = _stated(range(5, 51, 5), d=10, density=0.5, hard=0.4)
_FIG13_SCALED = Panel("scaled", _FIG13.fixed, tuple(range(5, 12)))
_HARD = ("brc-dpop", "h-dpop", "cec-dpop")
SWEEPS = {
    sweep.item: sweep
    for sweep in (
        Sweep("fig10", random_dcop, "d", "Domain size", (_FIG10,)),
        Sweep("fig11", random_dcop, "density", "Graph density", (_FIG11,)),
        Sweep("fig12", random_dcop, "hard", "Density of hard constraints", (_FIG12,), _HARD),
        Sweep("fig13", random_dcop, "n", "Number of variables", (_FIG13, _FIG13_SCALED)),
        Sweep("fig14", rlfa, "d", "Domain size", (_stated(range(8, 21, 2), n=20, density=0.5),)),
        Sweep("fig15", rlfa, "density", "Graph density", (_stated(_SHARES, n=20, d=10),)),
        Sweep("fig16", rlfa, "n", "Number of variables", (_stated(range(5, 41, 5), d=10, density=0.5),)),
    )
}


def configure(
    item: str,
    profile: str = "quick",
    *,
    stated_values: Sequence[float] | None = None,
    scaled_values: Sequence[float] | None = None,
    instances: int | None = None,
    seed: int = 0,
    algorithms: Sequence[str] | None = None,
    latency: float = 0.0,
) -> Sweep:
    """A figure's sweep under a profile, with a notebook's parameters checked. None keeps the profile's."""
    if item not in SWEEPS:
        raise unknown("item", item, SWEEPS)
    if not isinstance(profile, str) or profile not in PROFILES:
        raise unknown("profile", profile, PROFILES)
    sweep, instances = SWEEPS[item], PROFILES[profile] if instances is None else instances
    require_integer("instances", instances, 1)
    require_integer("seed", seed, 0)
    require_number("latency", latency, 0)
    chosen = _listed("algorithms", algorithms, sweep.algorithms)
    for name in chosen:
        if name not in NAMES:
            raise unknown("algorithm", name, NAMES)
    panels = []
    given = {"stated_values": stated_values, "scaled_values": scaled_values}
    for panel, (name, values) in zip(sweep.panels, given.items(), strict=False):
        values = _listed(name, values, panel.values[: SMOKE_POINTS if profile == "smoke" else None])
        for x in values:
            try:
                sweep.instance(panel, x, 0)
            except (InputError, TypeError) as error:
                raise InputError(f"{name}: {error}") from None
        panels.append(replace(panel, values=tuple(sorted(values))))
    settings: dict[str, Any] = {"profile": profile, "instances": instances, "seed": seed, "latency": latency}
    return replace(sweep, panels=tuple(panels), algorithms=chosen, **settings)


def _listed(name: str, values: Sequence[Any] | None, default: tuple[Any, ...]) -> tuple[Any, ...]:
    if values is None:
        return default
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise InputError(
            f"{name} must be a list, not {values!r}; give papermill -y '{name}: {list(default)}'"
        )
    if any(values.count(value) > 1 for value in values):
        raise InputError(f"{name} repeats a value: {values!r}")
    return tuple(values)
