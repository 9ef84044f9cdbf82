"""The paper's experiments, and ours beside them: what each varies, and what it keeps fixed."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from cecdpop.experiments.sweep import Panel, Sweep
from cecdpop.generators import random_dcop, rlfa
from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem
from cecdpop.paper.brc_problems import brc_random
from cecdpop.solving.algorithms import BNB, CROSS_EDGE, PAPERS_FIVE, SPARSE, without

STATED, SCALED = "as stated", "scaled"
PAPERS_MEMORY = 16_000_000_000


class Profile(NamedTuple):
    stated: int  # instances of each of the paper's own points
    measured: int  # how many of those are really run, if they fit
    most_rows: float  # and if they are projected to visit no more
    ablated: int  # instances of those that the ablation repeats
    other: int  # instances of a point of any other panel, at most
    points: int | None = None  # of each panel, from its start
    other_points: int | None = None  # of any other panel, evenly spread


PROFILES = {
    "smoke": Profile(stated=2, measured=1, most_rows=1e6, ablated=2, other=2, points=2),
    "quick": Profile(stated=30, measured=1, most_rows=2e7, ablated=5, other=2, other_points=4),
    "paper": Profile(stated=30, measured=10, most_rows=float("inf"), ablated=30, other=50),
}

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
    fixed: Mapping[str, Any],
    scaled_n: int,
    scaled_values: Iterable[float] | None = None,
) -> Sweep:
    """With `scaled_n` variables, every compared algorithm finishes all 30 instances of each point."""
    stated = Panel(STATED, generator, varies, tuple(values), fixed, "stated_values")
    scaled = replace(
        stated, name=SCALED, parameter="scaled_values", values=tuple(scaled_values or stated.values)
    )
    if varies == "n":
        scaled = replace(scaled, values=tuple(range(5, scaled_n + 1)))
    else:
        scaled = replace(scaled, fixed={**fixed, "n": scaled_n})
    return Sweep(item, _AXES[varies], (stated, scaled))


# The axes are those of the published figures. Figs. 11 and 12 need the hard density as a share of the edges.
_SHARES = [tenths / 10 for tenths in range(2, 10)]
_RANDOM, _RLFA = {"d": 10, "density": 0.5, "hard": 0.4}, {"d": 10, "density": 0.5}
_OF_EDGES = {"n": 20, "d": 10, "hard_share_of": "edges"}
_FIG10 = {"n": 20, "density": 0.5, "hard": 0.4}
_FIGURES = (
    _figure("fig10", random_dcop, "d", range(26, 41), _FIG10, scaled_n=8, scaled_values=range(26, 41, 2)),
    _figure("fig11", random_dcop, "density", _SHARES, {**_OF_EDGES, "hard": 0.4}, scaled_n=9),
    replace(
        _figure("fig12", random_dcop, "hard", _SHARES, {**_OF_EDGES, "density": 0.4}, scaled_n=13),
        algorithms=("brc-dpop", "h-dpop", "cec-dpop"),
    ),
    _figure("fig13", random_dcop, "n", range(10, 41), _RANDOM, scaled_n=11),
    _figure("fig14", rlfa, "d", range(28, 41, 3), {"n": 20, "density": 0.5}, scaled_n=7),
    _figure("fig15", rlfa, "density", _SHARES[:-1], {"n": 20, "d": 10}, scaled_n=9),
    _figure("fig16", rlfa, "n", range(10, 36, 5), _RLFA, scaled_n=12),
)
FIGURES = {sweep.item: sweep for sweep in _FIGURES}
# Tables of runs in formats 1 and 2 had other settings for this panel, and `verify` still checks them.
SETTINGS_BEFORE_FORMAT_3 = {("fig14", SCALED): {"n": 9, "density": 0.5}}


def _stated(item: str, name: str, values: Iterable[float] | None = None, **changes: Any) -> Panel:
    """A figure's stated panel, with some of the generator's arguments changed."""
    panel = FIGURES[item].panels[0]
    chosen = tuple(values or panel.values)
    return replace(panel, name=name, values=chosen, fixed={**panel.fixed, **changes}, parameter=None)


_TABLE1 = Sweep(
    "table1",
    _AXES["d"],
    (replace(FIGURES["fig10"].panels[0], values=(10, 20, 30, 40)),),
    ("cec-dpop",),
    counts_pairs=True,
)
_PLANTING = replace(
    _TABLE1,
    item="planting",
    axis_label=_AXES["n"],
    panels=(replace(_stated("fig13", STATED, (10, 20, 30, 40)), instances=10),),
)

OTHER_READING, OTHER_ROOT = "other reading", "other root"
# As a share of all pairs, the hard density can be no greater than the graph's.
_OTHER_READINGS = {
    "fig10": _stated("fig10", OTHER_READING, hard_share_of="edges"),
    "fig11": _stated("fig11", OTHER_READING, _SHARES[2:], hard_share_of="pairs"),
    "fig12": _stated("fig12", OTHER_READING, _SHARES[:3], hard_share_of="pairs"),
    "fig13": _stated("fig13", OTHER_READING, hard_share_of="edges"),
}
_OTHER_ROOTS = {item: replace(_stated(item, OTHER_ROOT), root="x1") for item in FIGURES}
_ROBUSTNESS = Sweep(
    "robustness",
    "",
    tuple(
        replace(panel, name=f"{item} {panel.name}", algorithms=FIGURES[item].algorithms, measured=0)
        for item, panel in (*_OTHER_READINGS.items(), *_OTHER_ROOTS.items())
    ),
)

# A middle point of each kind of stated problem, projected; then small ones of Figs. 13 and 16, really run.
ABLATED = {"fig10": 33, "fig11": 0.5, "fig13": 20, "fig14": 34, "fig16": 20}
_STEPS = Sweep(
    "ablation_steps",
    _AXES["n"],
    (
        Panel("random", random_dcop, "n", (11,), _RANDOM, "random_sizes"),
        Panel("RLFA", rlfa, "n", (12,), _RLFA, "rlfa_sizes"),
        *(replace(_stated(item, item, [x]), measured=0) for item, x in ABLATED.items()),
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
_LITERAL = Sweep(
    "ablation_literal",
    "",
    (
        *(_stated(item, item, planted=False) for item in FIGURES),
        *(
            _stated(item, f"{item} signed", planted=False, signed=True)
            for item in ("fig14", "fig15", "fig16")
        ),
    ),
    (BNB,),
    decides=True,
)

# The unit costs are fitted to these runs. No figure has their settings, so none has their instances.
_FITTED = {"instances": 4, "most_rows": 2e9}
_CALIBRATION = Sweep(
    "calibration",
    "",
    tuple(
        replace(panel, **_FITTED)  # type: ignore[arg-type]
        for panel in (
            Panel(
                "random",
                random_dcop,
                "n",
                (7, 10, 12, 13, 16, 22, 28, 36),
                {"d": 9, "density": 0.48, "hard": 0.38},
            ),
            Panel("few hard", random_dcop, "n", (8, 11, 13, 15, 17), {"d": 9, "density": 0.38, "hard": 0.14}),
            Panel("large domains", random_dcop, "n", (6, 8, 10), {"d": 25, "density": 0.48, "hard": 0.38}),
            Panel("RLFA", rlfa, "n", (7, 10, 12, 14, 16, 19), {"d": 11, "density": 0.48}),
            Panel("RLFA, large domains", rlfa, "n", (6, 7, 8), {"d": 25, "density": 0.48}),
        )
    ),
    PAPERS_FIVE,
)
# Every run of these stated points that is projected to need between our budget and the paper's memory.
_LARGE = Sweep(
    "large_runs",
    "",
    tuple(
        replace(
            _stated(item, item, values),
            algorithms=FIGURES[item].algorithms,
            instances=count,
            least_bytes=1.1e9,
        )
        for item, values, count in (
            ("fig11", [0.2], 8),
            ("fig12", [0.4, 0.6, 0.7], 6),
            ("fig13", [13, 14, 22, 26], 6),
            ("fig15", [0.4], 8),
            ("fig16", [20], 8),
        )
    ),
    budget=Budget(table_bytes=PAPERS_MEMORY, rows=10**11),
)
_BASELINES = Sweep(
    "baselines",
    "Share of hard edges",
    (Panel("BrC-DPOP's paper", brc_random, "hard", (0.2, 0.6, 0.9), {"n": 10, "d": 8}, instances=50),),
    ("dpop", "brc-dpop", "h-dpop"),
)

# Section 7's questions, at stated points. A table of runs has one budget, so MB-DPOP has one for each.
MB_VARIANTS = (
    "mb-dpop",
    without("cec-mb-dpop", "arc-consistency", CROSS_EDGE),
    without("cec-mb-dpop", CROSS_EDGE),
    "cec-mb-dpop",
)
MAX_SUM_VARIANTS = ("max-sum", without("cec-max-sum", CROSS_EDGE), "cec-max-sum")
MAX_SUM = "open_max_sum"
_SMALL_RADIO = _stated("fig16", "Radio links, Fig. 16, n = 10", [10])
_OPEN = (
    *(
        Sweep(
            f"open_memory_{name}",
            _AXES["n"],
            (_stated("fig13", "Random, Fig. 13, n = 10", [10]), _SMALL_RADIO),
            MB_VARIANTS,
            instances=20,
            budget=Budget(table_bytes=nbytes),
        )
        for name, nbytes in (("1gb", 10**9), ("1mb", 10**6), ("250kb", 250_000), ("80kb", 80_000))
    ),
    Sweep(
        MAX_SUM,
        "",
        (
            _SMALL_RADIO,
            _stated("fig10", "Random, Fig. 10, d = 33", [33]),
            _stated("fig11", "Random, Fig. 11, density 0.5", [0.5]),
            _stated("fig16", "Radio links, Fig. 16, n = 25", [25]),
        ),
        (*MAX_SUM_VARIANTS, BNB),
        instances=12,
    ),
)

_OTHERS = (_TABLE1, _PLANTING, _ROBUSTNESS, _STEPS, _LATENCY, _LITERAL, _CALIBRATION, _LARGE, _BASELINES)
SWEEPS = FIGURES | {sweep.item: sweep for sweep in (*_OTHERS, *_OPEN)}

# The sweeps that a notebook's parameters apply to.
ITEM_SWEEPS = {item: (item,) for item in (*FIGURES, "table1")} | {
    "table2": tuple(FIGURES),
    "ablation": (_STEPS.item, _LATENCY.item, _LITERAL.item),
    "estimates": (_CALIBRATION.item, _LARGE.item, _BASELINES.item),
    "open_questions": tuple(sweep.item for sweep in _OPEN),
}
# The sweeps that it runs beside those, with its profile and seed alone.
SIDE_SWEEPS = {"fig13": (_PLANTING.item,), "table2": (_ROBUSTNESS.item,)}


def title(item: str) -> str:
    """
    >>> title("fig13"), title("fig05_09"), title("table1"), title("open_questions")
    ('Fig. 13', 'Figs. 5-9', 'Table 1', 'Open questions')
    """
    numbers = [str(int(number)) for number in re.findall(r"\d+", item)]
    kind = item.rstrip("0123456789").replace("_", " ")
    if item.startswith("fig"):
        kind = "Figs." if len(numbers) > 1 else "Fig."
    return f"{kind.capitalize()} {'-'.join(numbers)}".strip()


def problem_kind(sweep: Sweep) -> str:
    names: dict[object, str] = {random_dcop: "random DCOPs", rlfa: "radio links"}
    return names.get(generator := sweep.panels[0].generator, generator.__name__)
