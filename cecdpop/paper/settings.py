"""The settings of every experiment.

The notebooks of the paper's figures state their own, and save them beside their results. Those are read here
from the committed copies. The checks on our method, which follow from them, are defined here.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from cecdpop import generators
from cecdpop.experiments.records import sweep_from_record
from cecdpop.experiments.store import load_settings
from cecdpop.experiments.sweep import Panel, Sweep
from cecdpop.generators import random_dcop, rlfa
from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem
from cecdpop.paper.brc_problems import brc_random
from cecdpop.paths import DATA
from cecdpop.solving.algorithms import BNB, CROSS_EDGE, PAPERS_FIVE, variant_name

COMMITTED, COMMITTED_FIGURES = DATA / "results", DATA.parent / "figures"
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

GENERATORS: dict[str, Callable[..., Problem]] = {
    **{name: getattr(generators, name) for name in generators.__all__},
    "brc_random": brc_random,
}
AXES = {
    "n": "Number of variables",
    "d": "Domain size",
    "density": "Graph density",
    "hard": "Density of hard constraints",
    "latency": "Latency of a message (ms)",
}
# The notebook parameter that holds a panel's points.
_PARAMETERS = {
    STATED: "stated_values",
    SCALED: "scaled_values",
    "random": "random_sizes",
    "RLFA": "rlfa_sizes",
}


def _saved(item: str) -> Sweep:
    """A table's panels as its notebook saved them. A new experiment has none yet."""
    records = load_settings(COMMITTED / f"{item}.json")
    parts = [sweep_from_record(item, name, saved, GENERATORS) for name, saved in records.items()]
    if not parts:
        return Sweep(item, "", ())
    first, panels = parts[0], []
    for part in parts:
        (panel,) = part.panels
        panels.append(
            replace(
                panel,
                parameter="latencies" if panel.varies_latency else _PARAMETERS.get(panel.name),
                algorithms=None if part.algorithms == first.algorithms else part.algorithms,
                instances=None if part.instances == first.instances else part.instances,
                measured=None if panel.name == STATED else panel.measured,  # the profile's
            )
        )
    return replace(first, axis_label=AXES.get(panels[0].varies, ""), panels=tuple(panels))


FIGURES = {item: _saved(item) for item in (f"fig{number}" for number in range(10, 17))}
# Tables of runs in formats 1 and 2 had other settings for this panel, and `verify` still checks them.
SETTINGS_BEFORE_FORMAT_3 = {("fig14", SCALED): {"n": 9, "density": 0.5}}


def is_papers(sweep: Sweep) -> bool:
    """Whether a figure's problems are the paper's: the committed ones, at some of their points."""
    if sweep.item not in SWEEPS:
        return False
    ours, papers = sweep.panels[0], SWEEPS[sweep.item].panels[0]
    same = (ours.generator, ours.varies, ours.fixed) == (papers.generator, papers.varies, papers.fixed)
    return same and set(ours.values) <= set(papers.values)


def _stated(item: str, name: str, values: Iterable[float] | None = None, **changes: Any) -> Panel:
    """A figure's stated panel, with some of the generator's arguments changed."""
    panel = FIGURES[item].panels[0]
    chosen = tuple(values or panel.values)
    return replace(panel, name=name, values=chosen, fixed={**panel.fixed, **changes}, parameter=None)


OTHER_READING, OTHER_ROOT = "other reading", "other root"
# As a share of all pairs, the hard density can be no greater than the graph's.
_OTHER_READINGS = {
    "fig10": _stated("fig10", OTHER_READING, hard_share_of="edges"),
    "fig11": _stated("fig11", OTHER_READING, FIGURES["fig11"].panels[0].values[2:], hard_share_of="pairs"),
    "fig12": _stated("fig12", OTHER_READING, FIGURES["fig12"].panels[0].values[:3], hard_share_of="pairs"),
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
    variant_name("cec-mb-dpop", "arc-consistency", CROSS_EDGE),
    variant_name("cec-mb-dpop", CROSS_EDGE),
    "cec-mb-dpop",
)
MAX_SUM_VARIANTS = ("max-sum", variant_name("cec-max-sum", CROSS_EDGE), "cec-max-sum")
MAX_SUM = "open_max_sum"
_SMALL_RADIO = _stated("fig16", "Radio links, Fig. 16, n = 10", [10])
_OPEN = (
    *(
        Sweep(
            f"open_memory_{name}",
            AXES["n"],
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

_OF_NOTEBOOKS = {
    **{item: (item,) for item in (*FIGURES, "table1")},
    "ablation": ("ablation_steps", "ablation_latency", "ablation_literal"),
    "agent_bnb": ("agent_bnb", "agent_bnb_price"),
    "why_it_wins": ("trees", "one_agent"),
}
_PLANTING = _saved("planting")
SWEEPS = {name: FIGURES.get(name) or _saved(name) for names in _OF_NOTEBOOKS.values() for name in names}
SWEEPS["planting"] = replace(_PLANTING, panels=tuple(replace(p, parameter=None) for p in _PLANTING.panels))
SWEEPS |= {sweep.item: sweep for sweep in (_ROBUSTNESS, _CALIBRATION, _LARGE, _BASELINES, *_OPEN)}
# The points of the paper's figures at which the ablation is projected.
ABLATED = {panel.name: panel.values[0] for panel in SWEEPS["ablation_steps"].panels if panel.name in FIGURES}

# The sweeps that a notebook's parameters apply to.
ITEM_SWEEPS = _OF_NOTEBOOKS | {
    "table2": tuple(FIGURES),
    "estimates": (_CALIBRATION.item, _LARGE.item, _BASELINES.item),
    "open_questions": tuple(sweep.item for sweep in _OPEN),
}
# The sweeps that it runs beside those, with its profile and seed alone.
SIDE_SWEEPS = {"fig13": ("planting",), "table2": (_ROBUSTNESS.item,)}
# Too long to repeat at every reading: but for the paper profile, their notebooks recheck a sample.
SAMPLED = ("agent_bnb", "why_it_wins")


def title(item: str) -> str:
    """
    >>> title("fig13"), title("fig05_09"), title("table1"), title("open_questions")
    ('Fig. 13', 'Figs. 5-9', 'Table 1', 'Open questions')
    """
    if item == "agent_bnb":
        return "agent-bnb"
    numbers = [str(int(number)) for number in re.findall(r"\d+", item)]
    kind = item.rstrip("0123456789").replace("_", " ")
    if item.startswith("fig"):
        kind = "Figs." if len(numbers) > 1 else "Fig."
    return f"{kind.capitalize()} {'-'.join(numbers)}".strip()


def problem_kind(sweep: Sweep) -> str:
    names: dict[object, str] = {random_dcop: "random DCOPs", rlfa: "radio links"}
    return names.get(generator := sweep.panels[0].generator, generator.__name__.replace("_", " "))
