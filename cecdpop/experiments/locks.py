"""Keeps two runs from writing to one output folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from cecdpop.errors import InputError

HELD = "CECDPOP_HELD_FOLDER"  # tells the kernels that a run starts that the folder is theirs


@contextmanager
def lock_folder(out: Path) -> Iterator[None]:
    """Hold the whole folder. The system releases it if this process is killed."""
    with _lock(out, "folder"):
        before, os.environ[HELD] = os.environ.get(HELD, ""), str(out.resolve())
        try:
            yield
        finally:
            os.environ[HELD] = before


@contextmanager
def lock_table(out: Path, item: str) -> Iterator[None]:
    """Hold one table of runs, so that notebooks of different figures can still share a folder."""
    if os.environ.get(HELD) != str(out.resolve()):
        with _lock(out, "folder"):
            pass
    with _lock(out, item):
        yield


@contextmanager
def _lock(out: Path, name: str) -> Iterator[None]:
    (out / ".locks").mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / ".locks" / name)
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        raise InputError(f"another run is writing to {out}; wait for it, or choose another folder") from None
    try:
        yield
    finally:
        lock.release()
