"""Finished runs, kept as they arrive, so that a killed sweep resumes where it was."""

import json
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from cecdpop.errors import InputError
from cecdpop.experiments.measure import ERROR, Row
from cecdpop.experiments.tasks import Task
from cecdpop.replacing import WriteError

JOURNAL = "journal.sqlite"  # in an output folder
WRITE_SECONDS = 0.2  # a write waits for the disk, so quick runs share one
LOCK_SECONDS = 60  # two notebooks may share a journal


class Journal:
    """The rows so far. One is found again only under the same settings, solver, versions and processor."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.database, self.written_at = database, time.monotonic()
        self.unwritten: list[tuple[str, str, str]] = []
        database.execute("CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, item TEXT, row TEXT)")

    def get(self, task: Task, algorithm: str) -> Row | None:
        found = self.database.execute("SELECT row FROM runs WHERE key = ?", [task.key(algorithm)]).fetchone()
        return json.loads(found[0]) if found else None

    def add(self, task: Task, rows: Sequence[Row]) -> None:
        """Keep a task's rows, except for a lack of memory or an error, since those may pass."""
        lasting = [row for row in rows if row.get("stopped_by") != "memory" and row.get("status") != ERROR]
        self.unwritten += [(task.key(row["algorithm"]), task.item, json.dumps(row)) for row in lasting]
        if time.monotonic() > self.written_at + WRITE_SECONDS:
            self.write()

    def write(self) -> None:
        entries, self.unwritten = self.unwritten, []
        with self.database:
            self.database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", entries)
        self.written_at = time.monotonic()

    def count(self, item: str) -> int:
        self.write()
        return self.database.execute("SELECT count(*) FROM runs WHERE item = ?", [item]).fetchone()[0]


@contextmanager
def open_journal(path: Path | None) -> Iterator[Journal]:
    """Open the journal at a path, or without one a journal in memory."""
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path or ":memory:", timeout=LOCK_SECONDS)) as database:
            journal = Journal(database)
            try:
                yield journal
            finally:
                journal.write()
    except sqlite3.OperationalError as error:
        raise WriteError(
            f"{path}: cannot write to this journal ({error}); the disk may be full, read-only or in use. "
            "The finished runs in it are safe: make room, and give the same command again to resume"
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: cannot use this journal ({error}); move it away to start afresh") from None
