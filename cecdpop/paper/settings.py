"""The settings of the experiments: those that the paper states, and those of the committed results."""

import re
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from cecdpop import generators
from cecdpop.errors import unknown
from cecdpop.experiments.records import sweep_from_record
from cecdpop.experiments.store import load_settings
from cecdpop.experiments.sweep import Sweep
from cecdpop.generators import random_dcop, rlfa
from cecdpop.model.problem import Problem
from cecdpop.notebook.words import listed
from cecdpop.paper.brc_problems import brc_random
from cecdpop.paper.solvable_problems import solvable_dcop
from cecdpop.paths import DATA

COMMITTED = DATA / "results"  #: The folder of the committed tables of runs.
COMMITTED_FIGURES = DATA.parent / "figures"
STATED, SCALED = "as stated", "scaled"
PAPERS_MEMORY = 16_000_000_000
_PAPERS = tomllib.loads((DATA / "paper" / "settings.toml").read_text(encoding="utf-8"))

GENERATORS: dict[str, Callable[..., Problem]] = {
    **{name: getattr(generators, name) for name in generators.__all__},
    "brc_random": brc_random,
    "solvable_dcop": solvable_dcop,
}
AXES = {
    "n": "Number of variables",
    "d": "Domain size",
    "density": "Graph density",
    "hard": "Density of hard constraints",
    "latency": "Latency of a message (ms)",
}


def _committed_sweep(item: str) -> Sweep:
    """A table's panels, as its notebook saved them. A new experiment has none yet."""
    records = load_settings(COMMITTED / f"{item}.json")
    parts = [sweep_from_record(item, name, saved, GENERATORS) for name, saved in records.items()]
    if not parts:
        return Sweep(item, "", ())
    first = parts[0]
    panels = tuple(
        replace(
            part.panels[0],
            algorithms=None if part.algorithms == first.algorithms else part.algorithms,
            instances=None if part.instances == first.instances else part.instances,
        )
        for part in parts
    )
    return replace(first, axis_label=AXES.get(panels[0].varies, ""), panels=panels)


_FIGURES = [f"fig{number}" for number in range(10, 17)]
# The tables of runs that each notebook is about, and those that it makes on the side.
ITEM_SWEEPS = {
    **{item: (item,) for item in (*_FIGURES, "table1")},
    "ablation": ("ablation_steps", "ablation_latency", "ablation_literal"),
    "readings": ("readings", "readings_real", "robustness"),
    "new_step": ("new_step",),
    "problem_size": ("problem_size",),
    "section4": ("section4",),
    "agent_bnb": ("agent_bnb", "agent_bnb_price"),
    "why_it_wins": ("trees", "one_agent"),
    "table2": tuple(_FIGURES),
    "estimates": ("calibration", "large_runs", "baselines"),
    "open_questions": (*(f"open_memory_{size}" for size in ("1gb", "1mb", "250kb", "80kb")), "open_max_sum"),
}
SIDE_SWEEPS = {"fig13": ("planting",)}
# Too long to repeat at every reading: but for the paper profile, their notebooks recheck a sample.
SAMPLED = ("agent_bnb", "why_it_wins", "new_step", "problem_size", "readings")
SWEEPS = {
    name: _committed_sweep(name) for names in (*ITEM_SWEEPS.values(), *SIDE_SWEEPS.values()) for name in names
}
FIGURES = {item: SWEEPS[item] for item in _FIGURES}
# The panels of the table "robustness" end in these.
OTHER_READING, OTHER_ROOT, OTHER_ORDER = "other reading", "other root", "other order"
# Tables of runs in formats 1 and 2 had other settings for this panel, and `verify` still checks them.
SETTINGS_BEFORE_FORMAT_3 = {("fig14", SCALED): {"n": 9, "density": 0.5}}


def problems(figure: str, values: Iterable[float] | None = None, **changes: Any) -> dict[str, Any]:
    """Give the first four arguments of `sweep`, as the paper states them for a figure.

    Parameters
    ----------
    figure
        Such as ``"fig11"``, or ``"fig11/scaled"`` for its smaller problems.
    values, changes
        Other points, and other fixed arguments for the generator.

    Examples
    --------
    >>> problems("fig15", [0.5], d=12)["fixed"]
    {'d': 12, 'n': 20}
    """
    stated = _stated(figure)
    return {
        "generator": GENERATORS[stated["generator"]],
        "varies": stated["varies"],
        "values": list(stated["values"] if values is None else values),
        "fixed": stated["fixed"] | changes,
    }


def compared_in(figure: str) -> list[str]:
    """Give the algorithms that the paper compares in a `figure`.

    >>> compared_in("fig12")
    ['brc-dpop', 'h-dpop', 'cec-dpop']
    """
    return list(_stated(figure)["algorithms"])


def is_papers(runs: pd.DataFrame, figure: str) -> bool:
    """Say whether the `runs` of a named `sweep` have the paper's settings for a `figure`.

    It may leave out some of the points, and have any name, algorithms, seed and number of instances.
    """
    (ours,), papers = runs.attrs["settings"].values(), _stated(figure)
    is_alike = all(ours[key] == papers[key] for key in ("generator", "varies", "fixed"))
    return is_alike and set(ours["values"]) <= set(papers["values"])


def _stated(figure: str) -> dict[str, Any]:
    """The settings of a figure in data/paper/settings.toml, or those of its smaller problems."""
    item, _, panel = str(figure).partition("/")
    if item not in _PAPERS:
        raise unknown("figure", item, FIGURES)
    panels = [STATED, SCALED] if SCALED in _PAPERS[item] else [STATED]
    if panel and panel not in panels:
        raise unknown("panel", panel, panels)
    return _PAPERS[item] | _PAPERS[item].get(panel, {})


def title(item: str) -> str:
    """What the paper, or the report, calls an item.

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


def figures_named(items: Iterable[str]) -> str:
    """Some figures' numbers in words.

    >>> figures_named(["fig10", "fig14"]), figures_named(["fig10", "fig11", "fig12"])
    ('Figs. 10 and 14', 'Figs. 10-12')
    """
    numbers = [item.removeprefix("fig") for item in dict.fromkeys(items)]
    if len(numbers) > 2 and int(numbers[-1]) - int(numbers[0]) == len(numbers) - 1:
        return f"Figs. {numbers[0]}-{numbers[-1]}"
    return f"{'Figs.' if len(numbers) > 1 else 'Fig.'} {listed(numbers)}"
