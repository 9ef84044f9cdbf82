"""Problem files. Each format's module has `read(text, name)` and `write(problem)`."""

import os
import re
import warnings
from importlib import import_module
from pathlib import Path

from cecdpop.errors import InputError, InputWarning, unknown
from cecdpop.formats import celar
from cecdpop.formats.celar import RadioProblem, radio_instances
from cecdpop.formats.files import COMPRESSIONS, read_text, write_text
from cecdpop.formats.reading import at
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.problem import Problem

__all__ = ["RadioProblem", "load", "radio_instances", "save"]

MODULES = {"xcsp": "xcsp", "yaml": "pydcop", "wcsp": "wcsp"}
EXTENSIONS = {".xml": "xcsp", ".xcsp": "xcsp", ".yaml": "yaml", ".yml": "yaml", ".wcsp": "wcsp"}


def load(path: str | os.PathLike[str], format: str | None = None) -> Problem:
    """Read a FRODO or DCOPSolver XCSP, pyDCOP YAML or toulbar2 wcsp file, plain or as .gz or .xz.

    `format` is ``xcsp``, ``yaml`` or ``wcsp``; by default the extension decides, then the content.
    """
    file, format = _named(path, format)
    with at(str(file)), no_garbage_collection(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        if file.is_dir() or (format is None and radio_instances(file)):
            problem: Problem = celar.read(file)
        else:
            text = read_text(file)
            reader = import_module(f"{__name__}.{MODULES[format or _guess(text)]}")
            problem = reader.read(text, file.name.partition(".")[0])
    for warning in caught:
        warnings.warn(f"{file}: {warning.message}", warning.category, stacklevel=2)
    return problem


def save(problem: Problem, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a problem, compressed if the name ends in .gz or .xz. Refuses what the format cannot express."""
    if not isinstance(problem, Problem):
        raise InputError(f"save takes a Problem and then a path, not {problem!r:.80}")
    file, format = _named(path, format)
    with at(str(file)):
        if format is None:
            raise InputError(f"the name must end in one of {', '.join(EXTENSIONS)}, or give a format")
        write_text(file, import_module(f"{__name__}.{MODULES[format]}").write(problem))


def _named(path: str | os.PathLike[str], format: str | None) -> tuple[Path, str | None]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {path!r:.80}")
    if format is not None and format not in MODULES:
        raise unknown("format", format, MODULES)
    file = Path(os.path.expanduser(path))
    plain = Path(file.stem) if file.suffix.lower() in COMPRESSIONS else file
    return file, format or EXTENSIONS.get(plain.suffix.lower())


def _guess(text: str) -> str:
    if text.lstrip().startswith("<"):
        return "xcsp"
    if re.match(r"\s*\S+(\s+\d+){4}\s", text[:10_000]):
        return "wcsp"
    if re.search(r"^objective *:", text, re.MULTILINE):
        return "yaml"
    raise InputError("neither its extension nor its content is that of XCSP, pyDCOP YAML or wcsp")
