"""Runs the Python files that the user names with --plugin. Nothing in a problem file leads here."""

import ast
import os
import re
import runpy
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.machinery import PathFinder
from pathlib import Path
from tempfile import TemporaryDirectory

from cecdpop.cli.output import printing_to_stderr
from cecdpop.errors import InputError
from cecdpop.replacing import write_file
from cecdpop.solving.algorithms import ALGORITHMS


@contextmanager
def plugged_in(files: Sequence[str]) -> Iterator[None]:
    """Inside it, the algorithms that the files register are known, and an error in one names its line."""
    paths = [Path(file).expanduser().absolute() for file in files]
    for file, path in zip(files, paths, strict=True):
        if path.suffix != ".py" or not path.is_file():
            raise InputError(f"--plugin takes a Python file, and {file} is not one")
    _refuse_clashes(paths)
    with ExitStack() as stack:
        for folder in _folders(paths):
            sys.path.append(folder)  # as for any script, the modules beside it can be imported
            stack.callback(sys.path.remove, folder)
        try:
            for path in paths:
                _run(path)
            yield
        except BrokenPipeError:
            raise
        except Exception as error:
            if lines := _own_lines(error, paths):
                raise InputError(f"in the plug-in:\n{lines}") from None
            raise


@contextmanager
def in_kernels(files: Sequence[str]) -> Iterator[None]:
    """A Jupyter kernel that starts inside it runs the plug-ins before its first cell."""
    with ExitStack() as stack:
        if files:
            paths = [os.path.abspath(os.path.expanduser(file)) for file in files]
            script = Path(stack.enter_context(TemporaryDirectory()), "startup.py")
            write_file(script, f"import {__name__} as _p\n(_open := _p.plugged_in({paths!r})).__enter__()\n")
            stack.callback(os.environ.__setitem__, "PYTHONSTARTUP", os.environ.get("PYTHONSTARTUP", ""))
            os.environ["PYTHONSTARTUP"] = str(script)
        yield


def _folders(paths: Sequence[Path]) -> list[str]:
    """The folders of the plug-ins. One that is a link has that of its real file first."""
    return list(dict.fromkeys(str(file.parent) for path in paths for file in (path.resolve(), path)))


def _refuse_clashes(paths: Sequence[Path]) -> None:
    """Refuse plug-ins if one would get another's module in place of the one beside it."""
    for path in paths:
        for name, own in _modules_beside(path).items():
            first = _find_module(name, _folders(paths))
            if first and first != own and not _are_copies(first, own):
                raise InputError(
                    f"{path} imports {own}, which has the name of {first}; "
                    "Python keeps one module of a name, so rename one of them"
                )


def _are_copies(one: Path, other: Path) -> bool:
    """Whether either file can stand for the other. One that looks at its own place cannot."""
    if not (one.is_file() and other.is_file()):
        return False
    return one.read_bytes() == other.read_bytes() and b"__file__" not in one.read_bytes()


def _modules_beside(path: Path) -> dict[str, Path]:
    """The modules and packages beside a plug-in that it imports, directly or through each other."""
    found: dict[str, Path] = {}
    unread = [path]
    while unread:
        for name in _imported_names(unread.pop()) - found.keys():
            if module := _find_module(name, _folders([path])):
                found[name] = module
                unread += module.rglob("*.py") if module.is_dir() else [module]
    return found


def _imported_names(file: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError, OSError):  # running it will say what is wrong
        return set()
    names = set()
    for node in nodes:
        match node:
            case ast.Import(aliases):
                names |= {alias.name for alias in aliases}
            case ast.ImportFrom(module, aliases, 0):
                names |= {f"{module}.{alias.name}" for alias in aliases}
            case ast.Call(called, [ast.Constant(str(name)), *_]) if "import" in ast.unparse(called):
                names.add(name)
    return {name for name in names if name.partition(".")[0] not in {"cecdpop", *sys.stdlib_module_names}}


def _find_module(name: str, folders: Sequence[str]) -> Path | None:
    """The file or the package that this dotted name would import from these folders."""
    for part in filter(str.isidentifier, name.split(".")):
        if (spec := PathFinder.find_spec(part, folders)) and spec.origin:
            return Path(next(iter(spec.submodule_search_locations or [spec.origin]))).resolve()
        folders = [str(Path(folder, part)) for folder in folders]  # Python merges folders without __init__.py
    return None


def _run(path: Path) -> None:
    """It becomes no importable module, so its functions reach workers by value, with no need of the file."""
    before = dict(ALGORITHMS)
    with printing_to_stderr():
        runpy.run_path(str(path), run_name=f"plugin_{path.stem}")
    if all(before.get(name) is algorithm for name, algorithm in ALGORITHMS.items()):
        raise InputError(f"{path.name} did not call cecdpop.register_algorithm")


def _own_lines(error: Exception, paths: list[Path]) -> str:
    """The frames in the plug-ins and the files beside them, and the error. Empty if there are none."""
    report = "".join(traceback.format_exception(error, chain=False))  # a worker's frames are in its notes
    frames = re.finditer(r'(?m)^  File "(.*)", line .*\n(?:    .*\n)*', report)
    own = [frame[0] for frame in frames if str(Path(frame[1]).parent) in _folders(paths)]
    message = error.msg if isinstance(error, SyntaxError) else error
    return f"{''.join(own)}{type(error).__name__}: {message}" if own else ""
