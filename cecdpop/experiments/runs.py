"""The table of runs, and its file. docs/experiments.md describes the columns."""

import json
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from cecdpop import __version__
from cecdpop.errors import InputError

FORMAT_VERSION = 1
COLUMNS = {
    "format_version": "int64",
    **dict.fromkeys(["item", "panel"], "string"),
    "x": "float64",
    **dict.fromkeys(["instance", "seed"], "int64"),
    **dict.fromkeys(["instance_hash", "algorithm", "status"], "string"),
    **dict.fromkeys(["objective", "simulated_seconds", "cpu_seconds"], "float64"),
    **dict.fromkeys(["messages", "message_bytes", "largest_table_rows", "largest_table_bytes"], "int64"),
    "rows_visited": "int64",
    **dict.fromkeys(["tree_height", "search_nodes"], "Int64"),
    **dict.fromkeys(["needed_bytes", "latency"], "float64"),
    **dict.fromkeys(["budget_table_bytes", "budget_rows", "budget_nodes"], "int64"),
}


def as_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows).assign(format_version=FORMAT_VERSION)[list(COLUMNS)].astype(COLUMNS)


def environment() -> dict[str, str]:
    """What the timings depend on."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return {
        "cecdpop": __version__,
        "python": platform.python_version(),
        **{package: version(package) for package in ("numpy", "numba")},
        "system": f"{platform.system()} {platform.machine()}",
        "processor": next(models, platform.processor()),
    }


def save_runs(runs: pd.DataFrame, path: str | Path) -> None:
    """Write the runs as CSV, and beside them the environment as JSON."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    runs.to_csv(path, index=False)
    path.with_suffix(".json").write_text(json.dumps(environment(), indent=2) + "\n")


def load_runs(path: str | Path) -> pd.DataFrame:
    try:
        runs = pd.read_csv(path, dtype=COLUMNS)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a table of runs: {error}") from None
    if newer := set(runs.get("format_version", ())) - {FORMAT_VERSION}:
        raise InputError(f"{path}: format version {max(newer)} needs a later cecdpop than {__version__}")
    if missing := [column for column in COLUMNS if column not in runs]:
        raise InputError(f"{path}: not a table of runs: it has no column {missing[0]!r}")
    return runs
