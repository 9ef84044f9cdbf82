"""A named sweep on disk: its rows in a table of runs, and beside them the settings that made them."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import count
from math import inf
from operator import and_, itemgetter
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import InputError, unknown, warn_caller
from cecdpop.experiments.measure import NOT_RUN
from cecdpop.experiments.stages import Entry
from cecdpop.experiments.store import RUN, load_runs, save_runs
from cecdpop.experiments.sweep import Panel, Sweep, as_json, generator_name, is_users_generator
from cecdpop.experiments.tasks import plug_ins_among
from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.solving.algorithms import BNB, can_be_projected, may_be_random, split_name, takes_order

Record = dict[str, Any]
# These settle a row, beside its point and its instance's index.
_OF_A_ROW = ("generator", "varies", "fixed", "root", "order", "measure", "seed", "latency")
_PLACE = (*RUN, "seed", "latency")


def make_record(sweep: Sweep, panel: Panel) -> Record:
    """Write out a panel's settings, in the form in which they come back from JSON."""
    name = generator_name(panel.generator)
    has_own_seeds = not sweep.same_run_seed and any(map(may_be_random, sweep.algorithms_of(panel)))
    return {
        "generator": f"your {name}" if is_users_generator(panel.generator) else name,
        "varies": panel.varies,
        "values": list(panel.values),
        "fixed": json.loads(as_json(dict(panel.fixed))),
        "algorithms": list(sweep.algorithms_of(panel)),
        "instances": sweep.instances_of(panel),
        "measured": panel.measured,
        "most_rows": None if panel.most_rows == inf else panel.most_rows,
        "root": panel.root,
        "order": list(panel.order) if isinstance(panel.order, tuple) else panel.order,
        "measure": "pairs" if sweep.counts_pairs else "feasibility" if sweep.decides else "runs",
        "seed": sweep.seed,
        "latency": sweep.latency,
        "budget": dict(vars(sweep.budget)),
        **({"seeds": list(panel.seeds)} if panel.seeds else {}),
        **({"least_bytes": panel.least_bytes} if panel.least_bytes else {}),
        **({"most_seconds": panel.most_seconds} if panel.most_seconds < inf else {}),
        **({"own_run_seeds": True} if has_own_seeds else {}),
        **({"plug_ins": plug_ins} if (plug_ins := _plug_ins(sweep.algorithms_of(panel))) else {}),
    }


def _plug_ins(names: Sequence[str]) -> dict[str, Record]:
    """What each registered algorithm is made of. Its name alone would not say."""
    return {
        name: {
            "phases": [getattr(phase, "__name__", type(phase).__name__) for phase in algorithm.phases],
            "tables": algorithm.tables,
            "digest": digest,
        }
        for name, (algorithm, digest) in sorted(plug_ins_among(names).items())
    }


def sweep_from_record(
    item: str, name: str, saved: Record, generators: Mapping[str, Callable[..., Problem]]
) -> Sweep:
    """The sweep that a record describes. It may only name one of the `generators`, so it can run no code."""
    try:
        if saved["generator"] not in generators:
            raise unknown("generator", saved["generator"], generators)
        order = tuple(saved["order"]) if isinstance(saved["order"], list) else saved["order"]
        panel = Panel(
            name,
            generators[saved["generator"]],
            saved["varies"],
            tuple(saved["values"]),
            saved["fixed"],
            root=saved["root"],
            measured=saved["measured"],
            least_bytes=saved.get("least_bytes", 0),
            most_rows=inf if saved["most_rows"] is None else saved["most_rows"],
            most_seconds=saved.get("most_seconds", inf),
            order=order,
            seeds=tuple(saved.get("seeds", ())) or None,
        )
        return Sweep(
            item,
            saved["varies"],
            (panel,),
            tuple(saved["algorithms"]),
            counts_pairs=saved["measure"] == "pairs",
            decides=saved["measure"] == "feasibility",
            instances=saved["instances"],
            seed=saved["seed"],
            latency=saved["latency"],
            budget=Budget(**saved["budget"]),
            # A record names the seeds only where they can matter. Elsewhere they are `sweep`'s default.
            same_run_seed=any(map(may_be_random, saved["algorithms"])) and not saved.get("own_run_seeds"),
        )
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(f"{item}.json: the settings of {name!r} are damaged: {error!r}") from None


def are_alike(one: Record, other: Record) -> bool:
    """Whether a point and an index mean the same run in both."""
    return all(one.get(key) == other.get(key) for key in _OF_A_ROW)


def describe_record(sweep: Sweep, about: Mapping[str, Any]) -> dict[str, Any]:
    """The ``attrs`` of a table of runs: what the dispatcher says `about` it, the seed, and the settings."""
    return {
        **about,
        "environment": about["environment"] | {"seed": str(sweep.seed)},
        "settings": {panel.name: make_record(sweep, panel) for panel in sweep.panels},
    }


def fill_in_saved_rows(entries: Sequence[Entry], folder: Path, sweep: Sweep, panel: Panel) -> None:
    """Complete the rows that the folder's table of runs holds for the same problem, tree and budget."""
    held, about = _load_table(folder, sweep.item)
    ours, theirs = make_record(sweep, panel), about["settings"].get(panel.name)
    held = _usable_rows(held[held.panel == panel.name], ours, theirs)
    were_measured = inf if not theirs or theirs["measured"] is None else theirs["measured"]
    place = itemgetter(*_PLACE)
    by_place = {place(row): row for row in held.to_dict("records")}
    for entry in entries:
        found = [(row, by_place[place(row)]) for row in entry.rows.values() if place(row) in by_place]
        if not found:
            continue
        needs_runs = entry.is_measured and panel.most_rows and found[0][0]["instance"] >= were_measured
        if needs_runs or _was_edited(panel, entry, [saved for _, saved in found]):
            continue
        for row, saved in found:
            # A table of runs keeps no explanations, but an optimum never has one.
            row.update(saved, is_saved=True, explanation="" if saved["status"] == Status.OPTIMAL else None)
            if is_users_generator(panel.generator) and pd.notna(saved["objective"]):  # ours have no decimals
                row["magnitude"] = _largest_magnitude(entry.case.source(), saved["objective"])


def saved_environment(folder: Path, item: str) -> dict[str, str]:
    """The machine and the versions that made a saved table of runs."""
    return _load_table(folder, item)[1]["environment"]


def _usable_rows(held: pd.DataFrame, ours: Record, theirs: Record | None) -> pd.DataFrame:
    """Those of a saved panel's rows that our settings would give again."""
    if not theirs:  # formats 1 to 3 kept no settings, so only a row's own columns can tell
        limits = (held[f"budget_{name}"] == ours["budget"][name] for name in ("table_bytes", "rows", "nodes"))
        held, theirs = held[reduce(and_, limits)], ours | {"own_run_seeds": None}
    if not are_alike(ours | {"order": None}, theirs | {"order": None}):
        return held.head(0)
    names: set[str] = {*ours["algorithms"], BNB}
    if ours["order"] != theirs.get("order"):
        names = {name for name in names if not takes_order(name)}
    if ours.get("own_run_seeds") != theirs.get("own_run_seeds"):
        names = {name for name in names if not may_be_random(name)}
    edited = {
        name
        for name, made in theirs.get("plug_ins", {}).items()
        if made != ours.get("plug_ins", {}).get(name)
    }
    names = {name for name in names if split_name(name)[0] not in edited}
    solves_nothing = ours["most_rows"] == 0
    if ours["budget"] != theirs["budget"]:
        # A budget only says whether a run with fixed joins is made, so a sweep that makes none can read it.
        names &= {BNB, *filter(can_be_projected, names)} if solves_nothing else set()
    if not solves_nothing and ours.get("most_seconds", inf) > theirs.get("most_seconds", inf):
        held = held[held.status != NOT_RUN]  # some of those that were skipped are now to be run
    return held[held.algorithm.isin(names)]


def _was_edited(panel: Panel, entry: Entry, saved: Sequence[Mapping[Any, Any]]) -> bool:
    """Whether a user's generator now draws another problem. Its name and arguments cannot show that."""
    hashes = {row["instance_hash"] for row in saved} - {None}
    return is_users_generator(panel.generator) and bool(hashes - {entry.case.identity})


def _largest_magnitude(problem: Problem, objective: float) -> float:
    """The most that a saved row's `magnitude` can have been, or 0 if the problem has no decimals."""
    highs = [problem.constant, *(c.table.max().item() for c in problem.constraints)]
    lows = [problem.constant, *(c.table.min().item() for c in problem.constraints)]
    if not any(isinstance(term, float) for term in highs):
        return 0
    may_cancel = min(sum(max(term, 0) for term in highs), sum(max(-term, 0) for term in lows))
    return abs(objective) + 2 * may_cancel


def _load_table(folder: Path, item: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table of runs and its ``attrs``. It is read once for all its panels, unless its files change."""
    if not (folder / f"{item}.csv").exists():
        raise InputError(f"saved: {folder} has no {item}.csv; a sweep writes its table to <out>/results")
    return _load_once(folder / f"{item}.csv", *(each.stat().st_mtime_ns for each in folder.glob(f"{item}.*")))


@lru_cache(maxsize=4)  # a notebook may go to and fro between a few tables
def _load_once(path: Path, *times_changed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    held = load_runs(path)
    about, held.attrs = held.attrs, {}  # pandas would copy them at every step
    return held, about


def save_panel(runs: pd.DataFrame, path: Path) -> None:
    """Put these panels' rows in their table. Its others stay, if the same solver and machine made them."""
    records, parts = runs.attrs["settings"], [runs]
    try:
        held = load_runs(path)
    except InputError:
        if path.exists():
            _set_aside(path, "is not a table of runs")
    else:
        about, held.attrs = held.attrs, {}
        others = held[~held.panel.isin(list(records))]
        if _machine(about) == _machine(runs.attrs) and others.panel.isin(list(about["settings"])).all():
            records, parts = about["settings"] | records, [others, runs]
        elif len(others):
            _set_aside(path, "has other panels, from another solver or machine")
    whole = pd.concat([part for part in parts if len(part)], ignore_index=True)
    whole = whole.sort_values("panel", key=lambda names: names.map(list(records).index), kind="stable")
    whole.attrs = runs.attrs | {"settings": records}
    save_runs(whole, path)


def _set_aside(path: Path, reason: str) -> None:
    folders = (path.parent.with_name(f"{path.parent.name}-earlier-{number}") for number in count(1))
    folder = next(folder for folder in folders if not (folder / path.name).exists())
    folder.mkdir(exist_ok=True)
    for file in filter(Path.exists, (path, path.with_suffix(".json"))):
        file.rename(folder / file.name)
    warn_caller(f"{path} {reason}, so it was moved to {folder}")


def _machine(about: Mapping[Any, Any]) -> dict[str, str]:
    return {key: value for key, value in about["environment"].items() if key != "seed"}
