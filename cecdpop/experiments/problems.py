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


def problem_digest(problem: Problem) -> str:
    """A digest of all that a problem holds. The journal knows it by this, and it is a row's `instance_hash`.

    The first 16 digits cover the domains, the sense and the tables as floats. A problem that holds anything
    more gets a second part, so that the digests in earlier tables of runs are still the first.
    """
    first = sha256(repr((dict(problem.domains), problem.sense)).encode())
    for c in problem.constraints:
        first.update(repr(c.scope).encode() + c.table.astype("<f8").tobytes() + c.allowed.tobytes())
    tables = {id(c.table): c.table for c in problem.constraints if c.table.dtype.kind == "i"}.values()
    has_long_integers = any(table.max() >= 2**53 or table.min() <= -(2**53) for table in tables)
    entries = [c.table.tolist() for c in problem.constraints] if has_long_integers else []
    owners = {x: owner for x, owner in problem.agents.items() if owner != x}
    if not (entries or owners or repr(problem.constant) != "0" or problem.bound is not None):
        return first.hexdigest()[:16]
    second = sha256(repr((entries, owners, problem.constant, problem.bound)).encode())
    return f"{first.hexdigest()[:16]}-{second.hexdigest()[:16]}"


def _find_problems(given: object, name: str | None) -> Iterator[Named]:
    """Find the problems in one thing given. A folder's are named from `name` on, or if None from its path."""
    if isinstance(given, Problem):
        yield Named(name or given.name, problem_digest(given), lambda: given)
        return
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"expected a Problem, a file or a folder, not {given!r:.80}")
    top = Path(given)
    if not os.path.isdir(top) or radio_instances(top) == [top]:
        yield _named_file(name or (top.as_posix() if name is None else top.resolve().name), top)
        return
    for path in sorted(_search_folder(top)):
        yield _named_file(Path(top if name is None else name, path.relative_to(top)).as_posix(), path)


def _search_folder(top: Path) -> Iterable[Path]:
    """The problems under a folder, each once. Links are followed last, so a problem keeps its own name."""
    paths, starts, seen = list[Path](), [top], set[str]()
    for start in starts:
        for folder, subfolders, files in os.walk(start):
            if (real := os.path.realpath(folder)) in seen:
                subfolders.clear()
                continue
            seen.add(real)
            subfolders[:] = sorted(each for each in subfolders if not each.startswith("."))
            starts += filter(Path.is_symlink, (Path(folder, each) for each in subfolders))
            paths += radio_instances(folder)
            paths += filter(is_problem_file, (Path(folder, file) for file in sorted(files)))
    by_real_path: dict[str, Path] = {}
    for path in sorted(paths, key=Path.is_symlink):
        by_real_path.setdefault(os.path.realpath(path), path)
    return by_real_path.values()


def _named_file(name: str, path: Path) -> Named:
    files, digest = [path], sha256()
    if radio_instances(path):
        files = sorted((path if path.is_dir() else path.parent).iterdir())
    for file in filter(os.path.isfile, files):
        with suppress(OSError), file.open("rb") as content:  # `load` will say what is wrong
            digest.update(file_digest(content, "sha256").digest())
    return Named(name, digest.hexdigest(), partial(load, path.absolute()))
