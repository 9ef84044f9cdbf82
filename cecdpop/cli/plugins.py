"""Runs the Python files that the user names with --plugin. Nothing in a problem file leads here."""

import ast
import os
import re
import runpy
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from filecmp import cmp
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
            if first and first != own and not (first.is_file() and own.is_file() and cmp(first, own, False)):
                raise InputError(
                    f"{path} imports {name}, which is both {own} and {first}; "
                    "Python keeps one module of a name, so rename one of them"
                )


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
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.partition(".")[0] for name in names} - {"cecdpop", *sys.stdlib_module_names}


def _find_module(name: str, folders: Sequence[str]) -> Path | None:
    """The file or the folder that this name would import from these folders."""
    if not (spec := PathFinder.find_spec(name, folders)):
        return None
    return Path(next(iter(spec.submodule_search_locations or [str(spec.origin)]))).resolve()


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
