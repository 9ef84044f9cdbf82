"""Finds, runs and copies the notebooks."""

import ast
import io
import logging
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from cecdpop.errors import InputError
from cecdpop.experiments.preview import UNWATCHED
from cecdpop.paper.report.rendering import FIGURE_LINK, committed_picture
from cecdpop.paths import NOTEBOOKS
from cecdpop.replacing import replacing, write_file


class NotebookError(Exception):
    pass


class _ThisInterpreter(AsyncKernelManager):
    """A user's own ``python3`` kernel may point to an environment without this package, or with another."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=argv, language="python", display_name="Python 3")


class _ProgressOnly(io.TextIOBase):
    """Passes a notebook's progress bars on to standard error, and drops what else it prints."""

    def write(self, text: str) -> int:
        if text.startswith("\r"):
            print(text.partition("\n")[0], end="", file=sys.stderr, flush=True)
        return len(text)


def items() -> dict[str, Path]:
    """The notebooks that reproduce something, by the start of their names: fig05_09, fig13, table1, ..."""
    found = {}
    ours = (
        "readings",
        "new_step",
        "ablation",
        "problem_size",
        "section4",
        "agent_bnb",
        "why_it_wins",
        "estimates",
        "open_questions",
        "from_scratch",
        "when_it_pays",
    )
    for pattern in r"(fig|table)\d+(_\d+)?", *ours:
        for path in sorted(NOTEBOOKS.glob("*.ipynb")):
            if match := re.match(pattern, path.name):
                found[match[0]] = path
    return found


def parameters_of(source: Path) -> list[str]:
    return list(papermill.inspect_notebook(_literal(source)))


def defaults_of(source: Path) -> dict[str, Any]:
    """A notebook's parameters with their defaults, which are all plain literals."""
    found = papermill.inspect_notebook(_literal(source))
    return {name: ast.literal_eval(parameter["default"]) for name, parameter in found.items()}


def run_notebook(
    source: Path, out: Path, parameters: Mapping[str, Any], shows_progress: bool = False
) -> Path:
    """Run a notebook with those of the parameters that it takes. Returns the executed copy."""
    executed, accepted = out / "notebooks" / source.name, parameters_of(source)
    executed.parent.mkdir(parents=True, exist_ok=True)
    logging.getLogger("papermill.translators").setLevel(logging.ERROR)  # it warns that Black is absent
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # on Ctrl-C it prints the kernel's traceback
    failure = None
    with replacing(executed) as unfinished, _unwatched():
        try:
            _execute(
                source,
                unfinished,
                {key: value for key, value in {**parameters, "out": str(out)}.items() if key in accepted},
                shows_progress,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "KeyboardInterrupt":
                raise KeyboardInterrupt from None
            failure = f"{source.name} stopped with {error.ename}: {error.evalue}\nSee {executed}"
        except DeadKernelError:
            failure = (
                f"the kernel of {source.name} died, perhaps for lack of memory (2 GB); run again to resume"
            )
    if failure:  # raised only now, so that the copy which shows it is kept
        raise NotebookError(failure)
    return executed


def _execute(source: Path, executed: Path, parameters: dict[str, Any], shows_progress: bool) -> None:
    """Two kernels that start together may pick the same port. The loser dies before its first cell."""
    try:
        _papermill(source, executed, parameters, shows_progress)
    except RuntimeError as error:
        if "before replying to kernel_info" not in str(error):
            raise
        _papermill(source, executed, parameters, shows_progress)


def _papermill(source: Path, executed: Path, parameters: dict[str, Any], shows_progress: bool) -> None:
    papermill.execute_notebook(
        _literal(source),
        _literal(executed),
        parameters,
        kernel_name="python3",
        kernel_manager_class=_ThisInterpreter,
        progress_bar=False,
        request_save_on_cell_execute=False,
        stdout_file=_ProgressOnly() if shows_progress else None,
        extra_arguments=["--log-level=CRITICAL"],  # or a kernel may log its own shutdown as an error
    )


@contextmanager
def _unwatched() -> Iterator[None]:
    os.environ[UNWATCHED] = "1"
    try:
        yield
    finally:
        del os.environ[UNWATCHED]


def _literal(path: Path) -> str:
    """papermill fills in braces in a path."""
    return str(path).replace("{", "{{").replace("}", "}}")


def copy_notebooks(folder: Path) -> int:
    """Copy all of them, writable, or none if that would overwrite a file. Returns how many."""
    sources = sorted(NOTEBOOKS.glob("*.ipynb"))
    for source in sources:
        if (folder / source.name).exists():
            raise InputError(f"{folder / source.name} exists, so nothing was copied; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for source in sources:
        notebook = nbformat.read(source, 4)
        opening = notebook.cells[0]
        if names := FIGURE_LINK.findall(opening.source):  # a copy has no folder of figures beside it
            opening.attachments = {name: {"image/png": committed_picture(name)} for name in names}
            opening.source = FIGURE_LINK.sub(r"attachment:\1", opening.source)
        write_file(folder / source.name, nbformat.writes(notebook) + "\n")
    return len(sources)
