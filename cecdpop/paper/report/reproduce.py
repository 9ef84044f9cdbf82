"""`cecdpop reproduce`: check the parameters, run the notebooks, compare with the committed runs, report."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import unknown
from cecdpop.experiments.store import as_table, load_runs
from cecdpop.paper.parameters import configure, configure_all
from cecdpop.paper.report.article import write_report
from cecdpop.paper.report.notebooks import items, parameters_of, run_notebook
from cecdpop.paper.settings import ITEM_SWEEPS, Sweep
from cecdpop.paper.sources import check_options, committed, committed_runs
from cecdpop.paper.verify import differences, outcome

_OPTIONS = ("out", "redraw", "workers", "scheduler")  # how to run, as opposed to what


def reproduce(names: Sequence[str], profile: str, out: str | Path, /, **parameters: Any) -> bool:
    """Write figures, runs, executed notebooks and a report under `out`. No names means all.

    Returns whether every recomputed run that has a committed counterpart equals it.
    """
    known, given = items(), {"profile": profile, "out": out} | parameters
    for name in names:
        if name not in known:
            raise unknown("item", name, known)
    chosen = {name: known[name] for name in names or known}
    sweeps = _checked_sweeps(chosen, given)
    out = Path(given["out"]).resolve()
    for number, source in enumerate(chosen.values(), 1):
        print(f"[{number}/{len(chosen)}] {source.name}", file=sys.stderr)
        run_notebook(source, out, given)

    if given.get("redraw"):
        tables, equal = [committed_runs(sweep) for sweep in sweeps.values()], True
        origin, check = (
            "Redrawn from the committed results.",
            "Nothing was recomputed, so nothing was compared.",
        )
    else:
        tables = [load_runs(out / "results" / f"{name}.csv") for name in sweeps]
        # Another seed gives other instances, which have no committed counterpart.
        ours = [table for table, sweep in zip(tables, sweeps.values(), strict=True) if sweep.seed == 0]
        compared, differing = differences(committed(sweeps), pd.concat(ours or [as_table([])]))
        machine = ", ".join(
            f"{key} {value}" for table in tables[:1] for key, value in table.attrs["environment"].items()
        )
        origin = f"Recomputed in the {given['profile']} profile" + f", with {machine}" * bool(machine) + "."
        check, equal = outcome(compared, differing), differing.empty
    report = write_report(
        out, list(chosen), pd.concat(tables or [as_table([])], ignore_index=True), origin, check
    )
    print(f"{check}\nOpen {report}; the figures are in {out / 'figures'}", file=sys.stderr)
    return equal


def _checked_sweeps(chosen: Mapping[str, Path], given: Mapping[str, Any]) -> dict[str, Sweep]:
    """Every mistake in a parameter is found here, before the first notebook runs."""
    accepted = {name: parameters_of(source) for name, source in chosen.items()}
    anywhere = dict.fromkeys(["profile", *(key for keys in accepted.values() for key in keys)])
    for key in given:
        if key not in anywhere and key not in _OPTIONS:
            raise unknown("parameter", key, anywhere)
    check_options(**{key: given[key] for key in _OPTIONS if key in given})
    configure("table1", given["profile"])  # the profile is checked even if nothing uses it
    sweeps: dict[str, Sweep] = {}
    for name in (name for name in chosen if name in ITEM_SWEEPS):
        settings = {key: given[key] for key in accepted[name] if key in given and key not in _OPTIONS}
        sweeps |= configure_all(name, **settings | ({"profile": "paper"} if given.get("redraw") else {}))
    for sweep in sweeps.values() if given.get("redraw") else ():
        committed_runs(sweep)
    return sweeps
