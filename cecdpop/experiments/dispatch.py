"""Hands tasks to the workers, and takes from the journal the rows that are already there."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cecdpop.errors import InputError
from cecdpop.experiments.journal import Journal, open_journal
from cecdpop.experiments.measure import Row
from cecdpop.experiments.preview import progress_bar
from cecdpop.experiments.provenance import environment
from cecdpop.experiments.tasks import Task
from cecdpop.experiments.workers import Performed, open_workers


@dataclass
class Dispatcher:
    """Gets the rows of tasks, and counts how many were computed and how many reused."""

    journal: Journal
    perform: Callable[[Sequence[Task]], Performed]
    shows_progress: bool = True
    computed: int = 0
    reused: int = 0
    environments: list[dict[str, str]] = field(default_factory=list)  # a cluster's workers may differ

    def run(self, heading: str, tasks: Sequence[Task]) -> Iterator[tuple[int, list[Row]]]:
        """Yield a task's position and some of its rows: first all that the journal has, then the new ones."""
        positions = {}
        for position, task in enumerate(tasks):
            kept = {name: row for name in task.algorithms if (row := self.journal.get(task, name))}
            self.reused += len(kept)
            self._note_environments(kept.values())
            if missing := tuple(name for name in task.algorithms if name not in kept):
                positions[replace(task, algorithms=missing)] = position
            if kept:
                yield position, list(kept.values())
        ours = environment()["solver"]
        with progress_bar(heading, list(positions), shown=self.shows_progress) as bar:
            for task, rows in self.perform(list(positions)):
                if (theirs := rows[0]["environment"]["solver"]) != ours:
                    raise InputError(
                        f"a worker runs solver {theirs}, not {ours}: install the same cecdpop on all"
                    )
                self.journal.add(task, rows)
                self.computed += len(rows)
                self._note_environments(rows)
                bar.update()
                yield positions[task], rows

    def _note_environments(self, rows: Iterable[Row]) -> None:
        for row in rows:
            if row["environment"] not in self.environments:
                self.environments.append(row["environment"])

    def describe(self, item: str) -> dict[str, Any]:
        """Say where the rows came from, for a DataFrame's ``attrs``."""
        about = {key: "; ".join(sorted({each[key] for each in self.environments})) for key in environment()}
        unused = max(0, self.journal.count(item) - self.computed - self.reused)
        return {"environment": about, "computed": self.computed, "reused": self.reused, "unused": unused}


@contextmanager
def open_dispatcher(
    journal: Path | None, workers: int | None, scheduler: str | None, shows_progress: bool = True
) -> Iterator[Dispatcher]:
    """Open the journal and start the workers, until the block ends."""
    with open_journal(journal) as kept, open_workers(workers, scheduler) as perform:
        yield Dispatcher(kept, perform, shows_progress)
