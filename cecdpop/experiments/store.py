"""The table of runs, and its file. docs/experiments.md describes the columns."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop.errors import InputError
from cecdpop.estimation.unit_costs import COUNTS
from cecdpop.experiments.measure import BUSIEST, PROJECTED
from cecdpop.experiments.provenance import environment
from cecdpop.model.outcome import Status
from cecdpop.replacing import replacing, write_file
from cecdpop.version import __version__

FORMAT_VERSION = 4
POINT = ["panel", "x"]
INSTANCE = ["item", *POINT, "instance"]
RUN = [*INSTANCE, "algorithm"]
ANSWERED = [Status.OPTIMAL, Status.INFEASIBLE]
TIMES = ["simulated_seconds", "cpu_seconds"]
OBJECTIVES = ["objective", "bound"]  # floats, unless one is an integer that a float could round
BUDGET = ["budget_table_bytes", "budget_rows", "budget_nodes"]
PROJECTION = {
    "projection": "string",
    **dict.fromkeys([f"projected_{name}" for name in (*PROJECTED, "seconds")], "float64"),
    **dict.fromkeys(["projection_error", *(f"work_{name}" for name in COUNTS)], "float64"),
}
SHARES = [f"projected_{name}" for name in BUSIEST]
_PAIRS = ["values_after_ac", "pairs_after_ac", "pairs_allowed", "pairs_consistent"]
_ADDED_IN = {
    1: {
        "format_version": "int64",
        **dict.fromkeys(["item", "panel"], "string"),
        "x": "float64",
        **dict.fromkeys(["instance", "seed"], "int64"),
        **dict.fromkeys(["instance_hash", "algorithm", "status"], "string"),
        **dict.fromkeys(["objective", *TIMES], "float64"),
        **dict.fromkeys(["messages", "message_bytes", "largest_table_rows", "largest_table_bytes"], "Int64"),
        **dict.fromkeys(["rows_visited", "tree_height", "search_nodes"], "Int64"),
        **dict.fromkeys(["needed_bytes", "latency"], "float64"),
        **dict.fromkeys(BUDGET, "int64"),
    },
    2: dict.fromkeys(["values_used", *_PAIRS], "Int64"),
    3: {
        **dict.fromkeys(["nclo", "table_rows", "table_bytes"], "Int64"),
        "stopped_by": "string",
        **PROJECTION,
    },
    4: {"sense": "string", "bound": "float64", "agent_bytes": "Int64", **dict.fromkeys(SHARES, "float64")},
}
COLUMNS = {column: kind for added in _ADDED_IN.values() for column, kind in added.items()}
_EMPTY = ["", "NaN", "nan", "<NA>"]  # and not pandas' whole list, since a panel may be called "None"
_DECIMALS = [column for column, kind in COLUMNS.items() if kind == "float64"]


def columns_of(version: int) -> list[str]:
    """The columns that a format has."""
    return [column for each in range(1, version + 1) for column in _ADDED_IN[each]]


def is_beyond_floats(number: object) -> bool:
    """Whether it is an integer so large that a float could round it."""
    return isinstance(number, int) and abs(number) > 2**53


def make_frame(rows: Sequence[Mapping[str, Any]], types: Mapping[str, str]) -> pd.DataFrame:
    """The rows as a DataFrame with these columns and types. No integer passes through a float on its way."""
    columns = {}
    for column, kind in types.items():
        values = [row.get(column) for row in rows]
        is_nullable = kind in ("Int64", "string")
        if column in OBJECTIVES and any(map(is_beyond_floats, values)):
            kind = "object"
        columns[column] = pd.array(values, kind) if is_nullable else pd.Series(values, dtype=kind)
    return pd.DataFrame(columns)


def as_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """The rows as a table of runs, with its columns and no others."""
    table = make_frame(rows, COLUMNS | {"format_version": "object"}).assign(format_version=FORMAT_VERSION)
    return table.round(dict.fromkeys(TIMES, 9))  # the clock counts nanoseconds


def proved_seconds(runs: pd.DataFrame) -> pd.Series:
    """The time to a proved answer. A run that was refused or stopped has none, so it cannot look fast."""
    return runs.simulated_seconds.fillna(runs.cpu_seconds).where(runs.status.isin(ANSWERED))


def save_runs(runs: pd.DataFrame, path: str | Path) -> None:
    """Write the `runs` to `path` as CSV, with their environment and settings beside them as JSON."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    about = json.dumps(runs.attrs.get("environment") or environment(), indent=2)
    if settings := runs.attrs.get("settings"):  # a line a panel
        panels = (
            f"    {json.dumps(name)}: {json.dumps(each, default=str)}" for name, each in settings.items()
        )
        about = about.removesuffix("\n}") + ',\n  "settings": {\n' + ",\n".join(panels) + "\n  }\n}"
    with replacing(path) as unfinished:  # neither file is replaced until both are written
        runs.to_csv(unfinished, index=False, lineterminator="\n")
        write_file(path.with_suffix(".json"), about + "\n")


def load_runs(path: str | Path) -> pd.DataFrame:
    """Read the table of runs at `path`, in any released format, into the current one.

    Its ``attrs`` hold the `environment` and `settings` of its JSON file, and the version it was `saved_as`.
    """
    try:
        # Python reads the decimals, since older pandas can miss the last bit.
        runs = pd.read_csv(
            path, dtype=COLUMNS | dict.fromkeys(_DECIMALS, "object"), keep_default_na=False, na_values=_EMPTY
        )
        runs = runs.assign(**{column: _numbers(runs[column]) for column in _DECIMALS if column in runs})
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{path}: not a table of runs: {error}") from None
    versions = set(runs.get("format_version", ()))
    if newer := versions - _ADDED_IN.keys():
        raise InputError(f"{path}: format version {max(newer)} needs a later cecdpop than {__version__}")
    saved_as = int(max(versions, default=FORMAT_VERSION))
    for version in range(saved_as + 1, FORMAT_VERSION + 1):
        empty = {
            column: pd.Series(dtype=kind, index=runs.index) for column, kind in _ADDED_IN[version].items()
        }
        runs = runs.assign(format_version=version, **empty)
    if missing := [column for column in COLUMNS if column not in runs]:
        raise InputError(f"{path}: not a table of runs: it has no column {missing[0]!r}")
    about = Path(path).with_suffix(".json")
    runs.attrs = {
        "environment": load_environment(about),
        "settings": load_settings(about),
        "saved_as": saved_as,
    }
    return runs


def _numbers(texts: pd.Series) -> pd.Series:
    """A column's numbers, with every digit of an objective that was written as a large integer."""
    numbers = texts.astype(float)
    if texts.name not in OBJECTIVES or not (numbers.abs() >= 2**53).any():
        return numbers
    exact = [int(text) if str(text).lstrip("-").isdigit() else float(text) for text in texts]
    return pd.Series(exact, texts.index, object) if any(map(is_beyond_floats, exact)) else numbers


def load_environment(path: Path) -> dict[str, str]:
    return {key: value for key, value in _load_object(path).items() if key != "settings"}


def load_settings(path: Path) -> dict[str, dict[str, Any]]:
    """Read each panel's settings from a JSON file. Formats 1 to 3 were saved without them."""
    settings = _load_object(path).get("settings", {})
    if not isinstance(settings, dict) or not all(isinstance(each, dict) for each in settings.values()):
        raise InputError(f"{path}: its settings must be a JSON object for each panel")
    return settings


def _load_object(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: not a JSON object: {error}") from None
