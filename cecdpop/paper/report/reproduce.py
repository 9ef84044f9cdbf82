"""`cecdpop reproduce`: check the parameters, run the notebooks, compare with the committed runs, report."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cecdpop.errors import unknown
from cecdpop.experiments.folders import exclusive
from cecdpop.experiments.store import load_runs
from cecdpop.experiments.sweep import Sweep
from cecdpop.paper.parameters import OPTIONS, configure, sweeps_for
from cecdpop.paper.report.article import ThisRun, write_report
from cecdpop.paper.report.notebooks import items, parameters_of, run_notebook
from cecdpop.paper.settings import ITEM_SWEEPS
from cecdpop.paper.sources import check_options, committed, committed_runs
from cecdpop.paper.verify import NOTHING, differences


def reproduce(names: Sequence[str], profile: str, out: str | Path, /, **parameters: Any) -> bool:
    """Write figures, runs, executed notebooks and a report under `out`. No names means all.

    Returns whether every recomputed run that has a committed counterpart equals it.
    """
    known, given = items(), {"profile": profile, "out": out} | parameters
    for name in names:
        if name not in known:
            raise unknown("item", name, known)
    chosen = {name: known[name] for name in names or known}
    sweeps, redraw = _checked_sweeps(chosen, given), bool(given.get("redraw"))
    with exclusive(out := Path(given["out"]).resolve()):
        for number, source in enumerate(chosen.values(), 1):
            print(f"[{number}/{len(chosen)}] {source.name}", file=sys.stderr)
            run_notebook(source, out, given)
        tables, check = {}, NOTHING
        for name, sweep in sweeps.items():
            tables[name] = committed_runs(sweep) if redraw else load_runs(out / "results" / f"{name}.csv")
            if not redraw and sweep.seed == 0:  # another seed gives instances with no committed counterpart
                check += differences(committed([name]), tables[name])
        report = write_report(out, ThisRun(list(chosen), None if redraw else given["profile"], tables, check))
    print("Nothing was recomputed, so nothing was compared." if redraw else check, file=sys.stderr)
    print(f"Open {report}; the figures are in {out / 'figures'}", file=sys.stderr)
    return check.differing.empty


def _checked_sweeps(chosen: Mapping[str, Path], given: Mapping[str, Any]) -> dict[str, Sweep]:
    """Every mistake in a parameter is found here, before the first notebook runs."""
    accepted = {name: parameters_of(source) for name, source in chosen.items()}
    anywhere = dict.fromkeys(["profile", *(key for keys in accepted.values() for key in keys)])
    for key in given:
        if key not in anywhere and key not in OPTIONS:
            raise unknown("parameter", key, anywhere)
    check_options(**{key: given[key] for key in OPTIONS if key in given})
    configure("table1", given["profile"])  # the profile is checked even if nothing uses it
    sweeps: dict[str, Sweep] = {}
    for name in (name for name in chosen if name in ITEM_SWEEPS):
        sweeps |= sweeps_for(name, {key: given[key] for key in accepted[name] if key in given})
    for sweep in sweeps.values() if given.get("redraw") else ():
        committed_runs(sweep)
    return sweeps
