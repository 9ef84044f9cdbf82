"""What each experiment varies, and what it keeps fixed."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any, NamedTuple

from cecdpop.generators import random_dcop, rlfa
from cecdpop.model.problem import Problem
from cecdpop.solving.algorithms import BNB, CROSS_EDGE, SPARSE, without

STATED, SCALED = "as stated", "scaled"
LABELS = {
    "dpop": "DPOP",
    "bfs-dpop": "BFS-DPOP",
    "brc-dpop": "BrC-DPOP",
    "h-dpop": "H-DPOP",
    "cec-dpop": "CeC-DPOP",
    BNB: BNB,
}


class Profile(NamedTuple):
    instances: int  # a point
    patience: int  # an algorithm gives up a point if this many first instances are all over budget
    points: int | None = None  # of each panel, from its start


PROFILES = {"smoke": Profile(2, 1, points=2), "quick": Profile(3, 1), "paper": Profile(30, 3)}


@dataclass(frozen=True)
class Panel:
    name: str
    generator: Callable[..., Problem]
    varies: str  # an argument of the generator, or "latency"
    values: tuple[float, ...]
    fixed: Mapping[str, Any]
    parameter: str | None = None  # the notebook parameter that replaces the values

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
    """One table of runs. A figure has a panel as the paper states it, then one scaled so that all finish."""

    item: str
    axis_label: str
    panels: tuple[Panel, ...]
    algorithms: tuple[str, ...] = ("dpop", "bfs-dpop", "brc-dpop", "cec-dpop")
    counts_pairs: bool = False  # stop before UTIL, and count the assignable pairs
    profile: str = "paper"
    instances: int = PROFILES["paper"].instances
    seed: int = 0
    latency: float = 0.0

    @property
    def solvers(self) -> tuple[str, ...]:
        """The compared algorithms, and cec-bnb, which every optimum is checked against."""
        return self.algorithms if self.counts_pairs or BNB in self.algorithms else (*self.algorithms, BNB)

    @property
    def problems(self) -> str:
        names: dict[object, str] = {random_dcop: "random DCOPs", rlfa: "RLFA"}
        return names.get(generator := self.panels[0].generator, generator.__name__)

    def latency_at(self, panel: Panel, x: float) -> float:
        return float(x) if panel.varies == "latency" else self.latency

    def instance_seed(self, panel: Panel, x: float, index: int) -> int:
        """It depends on nothing but the settings, the sweep's seed and the index."""
        key = json.dumps([panel.generator.__name__, panel.settings(x), self.seed, index], sort_keys=True)
        return int.from_bytes(sha256(key.encode()).digest()[:6])

    def instance(self, panel: Panel, x: float, index: int) -> tuple[int, Problem]:
        seed = self.instance_seed(panel, x, index)
        return seed, panel.problem(x, seed)


_AXES = {
    "n": "Number of variables",
    "d": "Domain size",
    "density": "Graph density",
    "hard": "Density of hard constraints",
}


def _figure(
    item: str,
    generator: Callable[..., Problem],
    varies: str,
    values: Iterable[float],
    fits: int,
    **fixed: Any,
) -> Sweep:
    """`fits` is the most variables at which all compared algorithms finish all 30 instances of each point."""
    stated = Panel(STATED, generator, varies, tuple(values), fixed, "stated_values")
    scaled = replace(stated, name=SCALED, parameter="scaled_values")
    if varies == "n":
        scaled = replace(scaled, values=tuple(range(5, fits + 1)))
    else:
        scaled = replace(scaled, fixed={**fixed, "n": fits})
    return Sweep(item, _AXES[varies], (stated, scaled))


# The paper gives no range for Figs. 13-16. Figs. 11 and 12 need the hard density as a share of the edges.
_SHARES = [tenths / 10 for tenths in range(2, 10)]
_RANDOM = {"d": 10, "density": 0.5, "hard": 0.4}
_FIGURES = (
    _figure("fig10", random_dcop, "d", range(26, 41, 2), 8, n=20, density=0.5, hard=0.4),
    _figure("fig11", random_dcop, "density", _SHARES, 9, n=20, d=10, hard=0.4, hard_share_of="edges"),
    replace(
        _figure("fig12", random_dcop, "hard", _SHARES, 13, n=20, d=10, density=0.4, hard_share_of="edges"),
        algorithms=("brc-dpop", "h-dpop", "cec-dpop"),
    ),
    _figure("fig13", random_dcop, "n", range(5, 51, 5), 11, **_RANDOM),
    _figure("fig14", rlfa, "d", range(8, 21, 2), 9, n=20, density=0.5),
    _figure("fig15", rlfa, "density", _SHARES, 9, n=20, d=10),
    _figure("fig16", rlfa, "n", range(5, 41, 5), 12, d=10, density=0.5),
)
FIGURES = {sweep.item: sweep for sweep in _FIGURES}

_TABLE1 = Sweep(
    "table1",
    _AXES["d"],
    (replace(FIGURES["fig10"].panels[0], values=(10, 20, 30, 40)),),
    ("cec-dpop",),
    counts_pairs=True,
)

# The ablation's instances are those of Figs. 13 and 16.
_STEPS = Sweep(
    "ablation_steps",
    _AXES["n"],
    (
        Panel("random", random_dcop, "n", (11, 15), _RANDOM, "random_sizes"),
        Panel("RLFA", rlfa, "n", (12,), {"d": 10, "density": 0.5}, "rlfa_sizes"),
    ),
    (
        "dpop",
        "bfs-dpop",
        without("cec-dpop", CROSS_EDGE, SPARSE),
        without("cec-dpop", CROSS_EDGE),
        "cec-dpop",
        without("cec-dpop", "arc-consistency"),
        without("cec-dpop", SPARSE),
        without("brc-dpop", "branch-consistency"),
        "brc-dpop",
    ),
)
_LATENCIES = (0.0, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
_LATENCY = Sweep(
    "ablation_latency",
    "Latency of a message (ms)",
    tuple(
        Panel(f"n = {n}", random_dcop, "latency", _LATENCIES, {"n": n, **_RANDOM}, "latencies")
        for n in (8, 11)
    ),
)


def _literal(name: str, item: str, **reading: Any) -> Panel:
    stated = FIGURES[item].panels[0]
    return replace(stated, name=name, fixed={**stated.fixed, "planted": False, **reading}, parameter=None)


_LITERAL = Sweep(
    "ablation_literal",
    "",
    (
        *(_literal(item, item) for item in FIGURES),
        *(_literal(f"{item} signed", item, signed=True) for item in ("fig14", "fig15", "fig16")),
    ),
    (BNB,),
)
SWEEPS = FIGURES | {sweep.item: sweep for sweep in (_TABLE1, _STEPS, _LATENCY, _LITERAL)}

# The sweeps behind each notebook.
ITEM_SWEEPS = {item: (item,) for item in (*FIGURES, "table1")} | {
    "table2": tuple(FIGURES),
    "ablation": (_STEPS.item, _LATENCY.item, _LITERAL.item),
}


def title(item: str) -> str:
    """
    >>> title("fig13"), title("fig05_09"), title("table1"), title("ablation")
    ('Fig. 13', 'Figs. 5-9', 'Table 1', 'Ablation')
    """
    numbers = [str(int(number)) for number in re.findall(r"\d+", item)]
    kind = ("Figs." if numbers[1:] else "Fig.") if item.startswith("fig") else item.rstrip("0123456789")
    return f"{kind.capitalize()} {'-'.join(numbers)}".strip()
