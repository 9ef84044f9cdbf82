"""Runs the figures' notebooks under papermill."""

import logging
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import papermill

from cecdpop.errors import unknown
from cecdpop.paths import NOTEBOOKS


class NotebookError(Exception):
    pass


def items() -> dict[str, Path]:
    """Each figure's notebook, by the start of its name: fig13, fig05_09, ..."""
    named = (
        (re.match(r"(fig|table)\d+(_\d+)?", path.name), path) for path in sorted(NOTEBOOKS.glob("*.ipynb"))
    )
    return {match[0]: path for match, path in named if match}


def reproduce(names: Sequence[str], profile: str, out: str | Path) -> None:
    """Write figures, tables of runs and executed notebooks under `out`. No names means all."""
    known, out = items(), Path(out).resolve()
    for name in names:
        if name not in known:
            raise unknown("item", name, known)
    for name in dict.fromkeys(names or known):
        run_notebook(known[name], profile, out)
    print(f"The figures are in {out / 'figures'}", file=sys.stderr)


def run_notebook(source: Path, profile: str, out: Path) -> Path:
    """Run a notebook with whichever of the two parameters it takes. Returns the executed copy."""
    executed, accepted = out / "notebooks" / source.name, papermill.inspect_notebook(str(source))
    executed.parent.mkdir(parents=True, exist_ok=True)
    parameters = {
        key: value for key, value in {"profile": profile, "out": str(out)}.items() if key in accepted
    }
    logging.getLogger("papermill.translators").setLevel(logging.ERROR)  # it warns that Black is absent
    print(f"Running {source.name}", file=sys.stderr)
    try:
        papermill.execute_notebook(
            source,
            executed,
            parameters,
            kernel_name="python3",
            progress_bar=False,
            stdout_file=sys.stderr,
            extra_arguments=["--log-level=ERROR"],
        )
    except papermill.PapermillExecutionError as error:
        raise NotebookError(
            f"{source.name} stopped with {error.ename}: {error.evalue}\nSee {executed}"
        ) from None
    return executed
