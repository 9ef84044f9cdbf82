"""Finds, runs and copies the notebooks."""

import logging
import re
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from cecdpop.errors import InputError
from cecdpop.paths import NOTEBOOKS


class NotebookError(Exception):
    pass


class _ThisInterpreter(AsyncKernelManager):
    """A user's own ``python3`` kernel may point to an environment without this package, or with another."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=argv, language="python", display_name="Python 3")


def items() -> dict[str, Path]:
    """The notebooks that reproduce something, by the start of their names: fig05_09, fig13, table1, ..."""
    found = {}
    for pattern in r"(fig|table)\d+(_\d+)?", "ablation", "estimates", "open_questions":
        for path in sorted(NOTEBOOKS.glob("*.ipynb")):
            if match := re.match(pattern, path.name):
                found[match[0]] = path
    return found


def parameters_of(source: Path) -> list[str]:
    return list(papermill.inspect_notebook(_literal(source)))


def run_notebook(source: Path, out: Path, parameters: Mapping[str, Any]) -> Path:
    """Run a notebook with those of the parameters that it takes. Returns the executed copy."""
    executed, accepted = out / "notebooks" / source.name, parameters_of(source)
    executed.parent.mkdir(parents=True, exist_ok=True)
    logging.getLogger("papermill.translators").setLevel(logging.ERROR)  # it warns that Black is absent
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # on Ctrl-C it prints the kernel's traceback
    try:
        papermill.execute_notebook(
            _literal(source),
            _literal(executed),
            {key: value for key, value in {**parameters, "out": str(out)}.items() if key in accepted},
            kernel_name="python3",
            kernel_manager_class=_ThisInterpreter,
            progress_bar=False,
            stdout_file=sys.stderr,
            extra_arguments=["--log-level=CRITICAL"],  # or a kernel may log its own shutdown as an error
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        raise NotebookError(
            f"{source.name} stopped with {error.ename}: {error.evalue}\nSee {executed}"
        ) from None
    except DeadKernelError:
        raise NotebookError(
            f"the kernel of {source.name} died, perhaps for lack of memory (2 GB); run again to resume"
        ) from None
    return executed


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
        shutil.copyfile(source, folder / source.name)
    return len(sources)
