"""The DataFrames that `compare` and `sweep` return, and the files of a comparison."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from cecdpop.errors import warn_caller
from cecdpop.experiments import measure, plots
from cecdpop.experiments.agreement import refuted_rows
from cecdpop.experiments.measure import ERROR, Row
from cecdpop.experiments.store import SHARES, is_beyond_floats, make_frame, proved_seconds
from cecdpop.model.outcome import Status
from cecdpop.replacing import replacing
from cecdpop.solving.algorithms import BNB

_COUNTS = ["nclo", "messages", "message_bytes", "largest_table_rows", "table_bytes", "rows_visited"]
# The columns that `compare` and `sweep` take from the rows, with their types. `measure.py` fills in the rows.
_COLUMNS = {
    **dict.fromkeys(["problem", "algorithm", "status"], "string"),
    "objective": "object",
    **dict.fromkeys(["cpu_seconds", "simulated_seconds"], "float64"),
    **dict.fromkeys([*_COUNTS, "search_nodes"], "Int64"),
    **dict.fromkeys(["bound", "magnitude"], "float64"),
    "projection": "string",
    **dict.fromkeys([f"projected_{name}" for name in (*measure.PROJECTED, "seconds")], "float64"),
    **dict.fromkeys(["stopped_by", "explanation", "sense"], "string"),
    **dict.fromkeys(SHARES, "float64"),
    **dict.fromkeys(["rounds", "agent_bytes"], "Int64"),
    "history": "object",
}
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def comparison_frame(rows: Sequence[Row]) -> pd.DataFrame:
    """The DataFrame that `compare` returns. Any warnings in the rows are given here, once for a problem."""
    notes = [(row["problem"], note) for row in rows for note in row.get("warnings", ())]
    notes += [(row["problem"], f"skipped: {row['explanation']}") for row in rows if row["status"] == ERROR]
    for _, note in dict.fromkeys(notes):
        warn_caller(note)
    runs = make_frame(rows, _COLUMNS)
    runs["history"] = [tuple(map(tuple, row.get("history") or ())) for row in rows]
    runs.insert(4, "agrees", ~refuted_rows(runs, ["problem"]))
    if not any(map(is_beyond_floats, runs.objective)):
        runs["objective"] = pd.to_numeric(runs.objective)
    return runs.drop(columns="magnitude").assign(seconds=proved_seconds(runs))


def sweep_frame(rows: Sequence[Row]) -> pd.DataFrame:
    """The DataFrame of `compare`, with each row's place in the sweep, its `arguments` and its `run_seed`."""
    places = pd.DataFrame(rows, columns=["problem", "x", "instance", "seed"])
    runs = places.join(comparison_frame(rows).drop(columns="problem"))
    return runs.assign(**{column: [row[column] for row in rows] for column in ("arguments", "run_seed")})


def add_record_columns(runs: pd.DataFrame, recorded: pd.DataFrame, rows: Sequence[Row]) -> pd.DataFrame:
    """Add a named sweep's columns to its frame: those of its table of runs, `is_saved` and `optimum`."""
    proved = recorded.objective.where((recorded.algorithm == BNB) & (recorded.status == Status.OPTIMAL))
    added = recorded.assign(
        is_saved=[row.get("is_saved", False) for row in rows],
        seconds=proved_seconds(recorded),
        optimum=proved.groupby(runs.problem).transform("first"),
    )
    others = runs.columns.difference(["problem", *added.columns], sort=False)
    return pd.concat([runs.problem.astype("string"), added, runs[others]], axis=1)


def warn_of_disagreement(runs: pd.DataFrame) -> None:
    """Warn of each problem on which one algorithm's assignment refutes another's answer."""
    for problem, names in runs[~runs.agrees].groupby("problem", sort=False).algorithm:
        words = f"the algorithms' optima differ on {problem}: an assignment refutes {', '.join(names)}"
        warnings.warn(words, RuntimeWarning, stacklevel=3)


def save_comparison(runs: pd.DataFrame, out: Path, varies: str = "") -> None:
    """Write runs.csv, history.csv and the plots."""
    improvements = [(r.problem, r.algorithm, *each) for r in runs.itertuples() for each in r.history]
    files = {
        "runs": runs.drop(columns=["history", "arguments"], errors="ignore"),
        "history": pd.DataFrame(
            improvements, columns=["problem", "algorithm", "round", "seconds", "objective"], dtype=object
        ),
    }
    for name, frame in files.items():
        with replacing(out / f"{name}.csv") as unfinished:
            # Cell by cell, since `map` would make floats of a column of integers with gaps.
            cells = pd.DataFrame({c: pd.Series(map(_as_text, frame[c]), dtype=object) for c in frame})
            cells.to_csv(unfinished, index=False, errors="backslashreplace")
    plots.save_all(runs, out, varies)


def _as_text(cell: object) -> object:
    """The cell, behind an apostrophe if a spreadsheet would otherwise run it as a formula."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_STARTS_A_FORMULA):
        return f"'{cell}"
    return cell
