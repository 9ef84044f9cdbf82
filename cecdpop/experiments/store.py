"""The table of runs, and its file. docs/experiments.md describes the columns."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop import __version__
from cecdpop.errors import InputError
from cecdpop.experiments.provenance import environment

FORMAT_VERSION = 2
_SINCE_VERSION_2 = ["values_used", "values_after_ac", "pairs_after_ac", "pairs_allowed", "pairs_consistent"]
COLUMNS = {
    "format_version": "int64",
    **dict.fromkeys(["item", "panel"], "string"),
    "x": "float64",
    **dict.fromkeys(["instance", "seed"], "int64"),
    **dict.fromkeys(["instance_hash", "algorithm", "status"], "string"),
    **dict.fromkeys(["objective", "simulated_seconds", "cpu_seconds"], "float64"),
    **dict.fromkeys(["messages", "message_bytes", "largest_table_rows", "largest_table_bytes"], "Int64"),
    **dict.fromkeys(["rows_visited", "tree_height", "search_nodes"], "Int64"),
    **dict.fromkeys(["needed_bytes", "latency"], "float64"),
    **dict.fromkeys(["budget_table_bytes", "budget_rows", "budget_nodes"], "int64"),
    **dict.fromkeys(_SINCE_VERSION_2, "Int64"),
}
_DECIMALS = [column for column, kind in COLUMNS.items() if kind == "float64"]
TIMES = ["simulated_seconds", "cpu_seconds"]


def as_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    # As objects first, so that no integer passes through a float on its way.
    table = pd.DataFrame(list(rows), columns=list(COLUMNS), dtype=object)
    table = table.assign(format_version=FORMAT_VERSION).astype(COLUMNS)
    return table.round(dict.fromkeys(TIMES, 9))  # the clock counts nanoseconds


def save_runs(runs: pd.DataFrame, path: str | Path) -> None:
    """Write the runs as CSV, and beside them as JSON the environment in which they were measured."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    runs.to_csv(path, index=False)
    about = runs.attrs.get("environment") or environment()
    path.with_suffix(".json").write_text(json.dumps(about, indent=2) + "\n")


def load_runs(path: str | Path) -> pd.DataFrame:
    """A table of any released format, in the current one.

    Its ``attrs`` hold the `environment` of its JSON file, and the columns that its format `lacked`.
    """
    beside = Path(path).with_suffix(".json")
    try:
        # Python reads the decimals, since older pandas can miss the last bit.
        runs = pd.read_csv(path, dtype=COLUMNS | dict.fromkeys(_DECIMALS, "object"))
        runs = runs.astype({column: float for column in _DECIMALS if column in runs})
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{path}: not a table of runs: {error}") from None
    versions = set(runs.get("format_version", ()))
    if newer := versions - {1, FORMAT_VERSION}:
        raise InputError(f"{path}: format version {max(newer)} needs a later cecdpop than {__version__}")
    if versions == {1}:
        empty = pd.Series(dtype="Int64", index=runs.index)
        runs = runs.assign(format_version=FORMAT_VERSION, **dict.fromkeys(_SINCE_VERSION_2, empty))
    if missing := [column for column in COLUMNS if column not in runs]:
        raise InputError(f"{path}: not a table of runs: it has no column {missing[0]!r}")
    try:
        about = dict(json.loads(beside.read_text())) if beside.exists() else {}
    except (ValueError, TypeError) as error:
        raise InputError(f"{beside}: not a JSON object: {error}") from None
    runs.attrs = {"environment": about, "lacked": _SINCE_VERSION_2 if versions == {1} else []}
    return runs
