"""The experiments' settings as the released notebooks size them, and the parameters that they take."""

from dataclasses import replace
from typing import NamedTuple

from cecdpop.experiments.sweep import Panel, Sweep
from cecdpop.paper import settings
from cecdpop.paper.settings import FIGURES, SCALED, STATED


class Profile(NamedTuple):
    stated: int  # instances of each of the paper's own points
    measured: int | None  # how many of those are really run, if they fit
    most_rows: float  # and if they are projected to visit no more
    ablated: int  # instances of those that the ablation repeats
    other: int  # instances of a point of any other panel, at most
    points: int | None = None  # of each panel, from its start
    other_points: int | None = None  # of any other panel, evenly spread


PROFILES = {
    "smoke": Profile(stated=2, measured=1, most_rows=1e6, ablated=2, other=2, points=2),
    "quick": Profile(stated=30, measured=1, most_rows=2e7, ablated=5, other=2, other_points=4),
    "paper": Profile(stated=30, measured=None, most_rows=float("inf"), ablated=30, other=50),
}

# The notebook parameter that holds a panel's points.
_PARAMETERS = {
    STATED: "stated_values",
    SCALED: "scaled_values",
    "random": "random_sizes",
    "RLFA": "rlfa_sizes",
}


def _with_parameter(item: str, panel: Panel) -> Panel:
    name = "latencies" if panel.varies_latency else _PARAMETERS.get(panel.name)
    return replace(panel, parameter=None if item in ("planting", "calibration") else name)


SWEEPS = {
    item: replace(sweep, panels=tuple(_with_parameter(item, panel) for panel in sweep.panels))
    for item, sweep in settings.SWEEPS.items()
}
SIDE_SWEEPS = settings.SIDE_SWEEPS | {"table2": ("robustness",)}
# The points of the paper's figures at which the ablation is projected.
ABLATED = {panel.name: panel.values[0] for panel in SWEEPS["ablation_steps"].panels if panel.name in FIGURES}
MAX_SUM = "open_max_sum"
MB_VARIANTS, MAX_SUM_VARIANTS = SWEEPS["open_memory_1gb"].algorithms, SWEEPS[MAX_SUM].algorithms[:3]


def is_papers(sweep: Sweep) -> bool:
    """Whether a figure's problems are the paper's: the committed ones, at some of their points."""
    if sweep.item not in SWEEPS:
        return False
    ours, papers = sweep.panels[0], SWEEPS[sweep.item].panels[0]
    same = (ours.generator, ours.varies, ours.fixed) == (papers.generator, papers.varies, papers.fixed)
    return same and set(ours.values) <= set(papers.values)
