"""The problems that a user names for a comparison: objects, files and folders."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from hashlib import file_digest, sha256
from pathlib import Path
from typing import NamedTuple

from cecdpop.errors import InputError
from cecdpop.formats import is_problem_file, load, radio_instances
from cecdpop.model.problem import Problem

Given = Problem | str | os.PathLike[str]


class Named(NamedTuple):
    """A problem with a name. If it is in a file, `source` reads it."""

    name: str
    digest: str  # of its content, so that an edited file is solved again
    source: Callable[[], Problem]


def named_problems(given: Given | Iterable[Given] | Mapping[str, Given]) -> list[Named]:
    """List the problems given, each under a name of its own. No file is parsed yet, so some may be broken."""
    if isinstance(given, Mapping):
        found = [each for name, one in given.items() for each in _find_problems(one, str(name))]
    elif isinstance(given, Problem | str | os.PathLike) or not isinstance(given, Iterable):
        found = list(_find_problems(given, ""))
    else:
        listed = list(given)
        found = [each for one in listed for each in _find_problems(one, "" if len(listed) == 1 else None)]
    if not found:
        raise InputError(
            "there is no problem to compare: give XCSP, YAML or wcsp files, or folders with some"
        )
    distinct = {(each.name, each.digest): each for each in found}.values()
    seen: Counter[str] = Counter()
    named = []
    for each in distinct:
        seen[each.name] += 1
        named.append(each if seen[each.name] == 1 else each._replace(name=f"{each.name} ({seen[each.name]})"))
    return named


def content_digest(problem: Problem) -> str:
    """A digest of all that a problem holds, by which the journal knows it."""
    settings = dict(problem.domains), dict(problem.agents), problem.sense, problem.constant, problem.bound
    digest = sha256(repr(settings).encode())
    for c in problem.constraints:
        digest.update(repr((c.scope, c.table.dtype)).encode() + c.table.tobytes() + c.allowed.tobytes())
    return digest.hexdigest()


def fingerprint(problem: Problem) -> str:
    """A digest of the domains, the sense and the tables, which a table of runs has as `instance_hash`."""
    digest = sha256(repr((dict(problem.domains), problem.sense)).encode())
    for c in problem.constraints:
        digest.update(repr(c.scope).encode() + c.table.astype("<f8").tobytes() + c.allowed.tobytes())
    return digest.hexdigest()[:16]


def _find_problems(given: object, name: str | None) -> Iterator[Named]:
    """Find the problems in one thing given. A folder's are named from `name` on, or if None from its path."""
    if isinstance(given, Problem):
        yield Named(name or given.name, content_digest(given), lambda: given)
        return
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"expected a Problem, a file or a folder, not {given!r:.80}")
    top = Path(given)
    if not os.path.isdir(top) or radio_instances(top) == [top]:
        yield _named_file(name or (top.as_posix() if name is None else top.resolve().name), top)
        return
    paths = []
    for folder, subfolders, files in os.walk(top):
        subfolders[:] = [each for each in subfolders if not each.startswith(".")]
        paths += radio_instances(folder)
        paths += [Path(folder, file) for file in files if is_problem_file(Path(folder, file))]
    for path in sorted(paths):
        yield _named_file(Path(top if name is None else name, path.relative_to(top)).as_posix(), path)


def _named_file(name: str, path: Path) -> Named:
    files, digest = [path], sha256()
    if radio_instances(path):
        files = sorted((path if path.is_dir() else path.parent).iterdir())
    for file in filter(os.path.isfile, files):
        with suppress(OSError), file.open("rb") as content:  # `load` will say what is wrong
            digest.update(file_digest(content, "sha256").digest())
    return Named(name, digest.hexdigest(), partial(load, path.absolute()))
