"""`cecdpop reproduce`: check the parameters, run the notebooks, compare with the committed runs, report."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import unknown
from cecdpop.experiments.locks import lock_folder
from cecdpop.experiments.records import are_alike
from cecdpop.experiments.store import load_runs
from cecdpop.paper import sources
from cecdpop.paper.parameters import OPTIONS, configure
from cecdpop.paper.plans.ablation import AblationPlan
from cecdpop.paper.plans.plan import Plan
from cecdpop.paper.plans.search import SearchPlan
from cecdpop.paper.plans.why import WhyPlan
from cecdpop.paper.report.article import ThisRun, write_report
from cecdpop.paper.report.batch import run_notebooks
from cecdpop.paper.report.notebooks import items, parameters_of
from cecdpop.paper.settings import ITEM_SWEEPS, SAMPLED
from cecdpop.paper.verify import NOTHING, Check, differences
from cecdpop.paths import out_folder

# These have parameters of their own to check.
_PLANS: dict[str, type[Plan]] = {"ablation": AblationPlan, "agent_bnb": SearchPlan, "why_it_wins": WhyPlan}


def reproduce(names: Sequence[str], profile: str, out: str | Path, /, **parameters: Any) -> bool:
    """Write figures, runs, executed notebooks and a report under `out`. No names means all.

    Returns whether every recomputed run that has a committed counterpart equals it.
    """
    known, given = items(), {"profile": profile, "out": out} | parameters
    for name in names:
        if name not in known:
            raise unknown("item", name, known)
    chosen = {name: known[name] for name in names or known}
    written, redraw = _checked_tables(chosen, given), bool(given.get("redraw"))
    with lock_folder(out := out_folder(given["out"]).resolve()):
        run_notebooks(chosen, out, given)
        tables = {name: load_runs(out / "results" / f"{name}.csv") for name in written if not redraw}
        check = sum((_against_committed(name, runs) for name, runs in tables.items()), NOTHING)
        report = write_report(out, ThisRun(list(chosen), None if redraw else given["profile"], tables, check))
    print("Nothing was solved, so nothing was compared." if redraw else check, file=sys.stderr)
    print(f"Open {report}; the figures are in {out / 'figures'}", file=sys.stderr)
    return check.differing.empty


def _checked_tables(chosen: Mapping[str, Path], given: Mapping[str, Any]) -> list[str]:
    """The tables of runs that the notebooks will write. Every mistake in a parameter is found here first."""
    accepted = {name: parameters_of(source) for name, source in chosen.items()}
    anywhere = dict.fromkeys(["profile", *(key for keys in accepted.values() for key in keys)])
    for key in given:
        if key not in anywhere and key not in OPTIONS:
            if len(chosen) == 1 and (item := next(iter(chosen))) in ITEM_SWEEPS:
                Plan(item, {key: given[key]})  # it knows better why a generator's setting does not apply
            raise unknown("parameter", key, anywhere)
    sources.check_options(**{key: given[key] for key in OPTIONS if key in given})
    configure("table1", given["profile"])  # the profile is checked even if nothing uses it
    written: list[str] = []
    for name in (name for name in chosen if name in ITEM_SWEEPS):
        plan = _PLANS.get(name, Plan)(name, {key: given[key] for key in accepted[name] if key in given})
        if name not in SAMPLED or plan.profile == "paper":
            written += plan.sweeps
    return list(dict.fromkeys(written))


def _against_committed(name: str, runs: pd.DataFrame) -> Check:
    """Only the panels that have the committed settings have committed counterparts."""
    if not (path := sources.COMMITTED / f"{name}.csv").exists():
        return NOTHING
    saved = load_runs(path)
    theirs = saved.attrs.pop("settings")
    alike = [
        panel
        for panel, ours in runs.attrs["settings"].items()
        if are_alike(
            ours | {"latency": 0.0}, theirs.get(panel, {}) | {"latency": 0.0}
        )  # no count depends on it
    ]
    return differences(saved, runs[runs.panel.isin(alike)])
