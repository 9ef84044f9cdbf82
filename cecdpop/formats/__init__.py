"""Problem files. Each text format's module has `read(text, name)`, and most have `write(problem)`."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path

from cecdpop.errors import InputError, InputWarning, unknown
from cecdpop.formats import celar, foreign, rashik
from cecdpop.formats.celar import RadioProblem, radio_instances
from cecdpop.formats.files import COMPRESSIONS, check_length, cleaned, decode, read_text, write_text
from cecdpop.formats.writing import check_size
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.problem import Problem
from cecdpop.replacing import WriteError

__all__ = ["RadioProblem", "load", "loads", "radio_instances", "save"]

MODULES = {"xcsp": "xcsp", "yaml": "pydcop", "wcsp": "wcsp", "rashik": "rashik"}
EXTENSIONS = {".xml": "xcsp", ".xcsp": "xcsp", ".yaml": "yaml", ".yml": "yaml", ".wcsp": "wcsp"}
PathLike = str | os.PathLike[str]


def load(path: PathLike | Sequence[PathLike], format: str | None = None) -> Problem:
    """Read a problem from a file, a CELAR folder, or the several files of one pyDCOP problem.

    What cannot be read raises `InputError`, and what is ignored gives an `InputWarning`.

    Parameters
    ----------
    path : path or list of paths
        An XCSP 2.1, pyDCOP YAML or toulbar2 wcsp file, plain or as .gz or .xz, or a folder with a CELAR
        radio link instance. Several YAML files are joined in the order given, as pyDCOP joins them.
        The text files that the paper's first author posted in 2019 are read too, as the format "rashik".
    format : {"xcsp", "yaml", "wcsp", "rashik"}, optional
        By default the extension decides. If it is not a known one, the content does.

    Returns
    -------
    Problem

    Examples
    --------
    >>> from cecdpop.paths import DATA
    >>> load(DATA / "examples" / "meeting.xml")
    <Problem 'meeting': max, 5 variables, 8 constraints (5 hard)>
    """
    paths = list(path) if isinstance(path, list | tuple) and path else [path]
    named = [_named(each, format) for each in paths]
    if len(named) > 1:
        return _load_joined(named)
    file, format = named[0]
    with _reporting(lambda message: f"{file}: {message}"):
        if os.path.isdir(file) or (format is None and radio_instances(file)):
            return celar.read(file)
        return _read(read_text(file), format, file.name.partition(".")[0], _extension(file))


def loads(text: str | bytes, format: str | None = None) -> Problem:
    """Read a problem from text, as `load` would from a file.

    Parameters
    ----------
    text : str or bytes
        XCSP 2.1, pyDCOP YAML or toulbar2 wcsp.
    format : {"xcsp", "yaml", "wcsp", "rashik"}, optional
        By default the content decides.

    Returns
    -------
    Problem

    Examples
    --------
    >>> problem = loads('''
    ...     objective: min
    ...     domains: {d: {values: [0, 1, 2]}}
    ...     variables: {x: {domain: d}, y: {domain: d}}
    ...     constraints: {near: {type: intention, function: abs(x - y)}}
    ... ''')
    >>> problem.evaluate({"x": 0, "y": 2})
    2
    """
    if not isinstance(text, str | bytes):
        raise InputError(f"loads takes a problem's text, not {text!r:.80}; for a file, use load")
    _check_format(format)
    with _reporting(str):
        check_length(len(text))
        if not (text := cleaned(text if isinstance(text, str) else decode(text))).strip():
            raise InputError("the text is empty")
        if len(text.split(None, 1)) == 1 and _extension(Path(text.strip())) in EXTENSIONS:
            raise InputError(f"loads takes a problem's text, not {text!r:.80}; for a file, use load")
        return _read(text, format, "problem", "")


def save(problem: Problem, path: PathLike, format: str | None = None) -> None:
    """Write a problem to a file. One that the format cannot express is refused.

    Parameters
    ----------
    problem : Problem
        The problem to write.
    path : path
        The file is compressed if its name ends in .gz or .xz. A refusal leaves it as it was.
    format : {"xcsp", "yaml", "wcsp"}, optional
        By default the extension decides.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from cecdpop.generators import worked_example
    >>> with TemporaryDirectory() as folder:
    ...     save(worked_example(), f"{folder}/example.xml")
    ...     load(f"{folder}/example.xml") == worked_example()
    True
    """
    if not isinstance(problem, Problem):
        raise InputError(f"save takes a Problem and then a path, not {problem!r:.80}")
    file, format = _named(path, format)
    with _reporting(lambda message: f"{file}: {message}", "write"):
        if format is None:
            raise InputError(f"the name must end in one of {', '.join(EXTENSIONS)}, or give a format")
        if format not in EXTENSIONS.values():
            raise InputError(f"the format {format!r} is read, but not written")
        check_size(problem.domains, problem.constraints)
        write_text(file, import_module(f"{__name__}.{MODULES[format]}").write(problem))


def is_problem_file(file: Path) -> bool:
    """Whether a search of a folder should take it: by its extension, or a .txt file by how it starts."""
    if file.name.startswith("."):
        return False
    if _extension(file) == ".txt" and file.is_file():
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            return bool(rashik.START.match(read_text(file)[:10_000]))
    return _extension(file) in EXTENSIONS


@contextmanager
def _reporting(placed: Callable[[str], str], verb: str = "read") -> Iterator[None]:
    """Gives each error and warning its file, and each warning once."""
    try:
        with no_garbage_collection(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield
    except WriteError:  # it names the file itself
        raise
    except InputError as error:
        raise InputError(placed(str(error))) from None
    except MemoryError:
        raise InputError(placed(f"there is not enough memory to {verb} it")) from None
    for message, category in dict.fromkeys((str(warning.message), warning.category) for warning in caught):
        warnings.warn(placed(message), category, stacklevel=4)


def _read(text: str, format: str | None, name: str, extension: str) -> Problem:
    try:
        problem: Problem = import_module(f"{__name__}.{MODULES[format or _guess(text)]}").read(text, name)
    except InputError:
        foreign.refuse_text(text, "" if format else extension)
        raise
    return problem


def _load_joined(named: list[tuple[Path, str | None]]) -> Problem:
    texts: list[str] = []
    for file, format in named:
        with _reporting(partial("{}: {}".format, file)):
            if format not in (None, "yaml") or os.path.isdir(file):
                raise InputError("only a pyDCOP YAML problem can be split over several files")
            texts.append(read_text(file, may_be_empty=True).removesuffix("\n") + "\n")
            check_length(sum(map(len, texts)))

    def placed(message: str) -> str:
        """The reader counts the lines of the joined text."""
        if match := re.match(r"line (\d+)", message):
            line = int(match[1])
            for (file, _), text in zip(named, texts, strict=True):
                if line <= text.count("\n"):
                    return f"{file}: line {line}{message[match.end() :]}"
                line -= text.count("\n")
            return f"{named[-1][0]}: at its end{message[match.end() :]}"
        return f"{' + '.join(str(file) for file, _ in named)}: {message}"

    with _reporting(placed):
        whole = [
            file for (file, _), text in zip(named, texts, strict=True) if re.search("(?m)^variables *:", text)
        ]
        if len(whole) > 1:
            raise InputError("more than one of them has variables, so they are not parts of one problem")
        return _read("".join(texts), "yaml", named[0][0].name.partition(".")[0], "")


def _named(path: object, format: str | None) -> tuple[Path, str | None]:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path) or not str(path):
        raise InputError(f"expected a file's path, not {path!r:.80}")
    if isinstance(path, str) and "\n" in path and not os.path.exists(path):
        raise InputError(f"expected a file's path, not {path!r:.80}; for a problem's text, use loads")
    _check_format(format)
    file = Path(os.path.expanduser(path))
    return file, format or EXTENSIONS.get(_extension(file))


def _check_format(format: object) -> None:
    if format is not None and not (isinstance(format, str) and format in MODULES):
        raise unknown("format", format, MODULES)


def _extension(file: Path) -> str:
    return (Path(file.stem) if file.suffix.lower() in COMPRESSIONS else file).suffix.lower()


def _guess(text: str) -> str:
    if text.lstrip().startswith("<"):
        return "xcsp"
    if rashik.START.match(text[:10_000]):
        return "rashik"
    if re.match(r"\s*+\S+(\s+\d+){4}\s", text[:10_000]):
        return "wcsp"
    if re.search(r"\b(objective|domains)[\"']? *:", text):
        return "yaml"
    raise InputError("it is not recognised as XCSP 2.1, pyDCOP YAML or wcsp")
