"""Every file is written through here, so that a full disk, a kill or a power cut leaves the old one whole."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from cecdpop.errors import InputError
from cecdpop.paths import DATA, out_folder


class WriteError(InputError, OSError):
    """A file could not be written. What it held before is still there."""


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A file to write in place of `path`, with the same ending. It takes that name once it is complete."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    unfinished = target.with_name(f".{os.getpid()}.{target.name[-100:]}")
    try:
        if (descriptor := _descriptor_of(path)) is not None:
            with _writing_to(descriptor, Path(path).name) as temporary:
                yield temporary
            return
        if Path(path).exists() and not target.is_file() and not target.is_dir():
            yield Path(path)  # a device or a pipe has nothing to lose, and must not be replaced
            return
        if target.is_file():
            os.close(os.open(target, os.O_WRONLY))  # a rename alone would replace a read-only file
        yield unfinished
        with unfinished.open("r+b") as written:
            os.fsync(written.fileno())  # or the new name could reach the disk before the content
        if target.is_file():
            shutil.copymode(target, unfinished)
        unfinished.replace(target)
    except WriteError:
        raise
    except OSError as error:
        raise WriteError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            unfinished.unlink()


def _descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """The number of the open file that a path such as /dev/stdout stands for."""
    name = os.path.abspath(path)
    numbered = re.fullmatch(r"(?:/dev|/proc/self)/fd/(\d+)", name)
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(name)


@contextmanager
def _writing_to(descriptor: int, name: str) -> Iterator[Path]:
    """A file whose content then goes to the descriptor. Opening its path anew would erase what it has."""
    with TemporaryDirectory() as folder:
        yield Path(folder, name)
        sys.stdout.flush()
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(Path(folder, name).read_bytes())


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write `content` to the file at `path`, as UTF-8 if it is text.

    If the writing fails, the old file stays whole.
    """
    with replacing(path) as unfinished:
        unfinished.write_bytes(content.encode() if isinstance(content, str) else content)


def check_out(out: object) -> None:
    """Refuse an output folder that is none, or whose files would take the place of the committed ones."""
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be the name of a folder, not {out!r}")
    if out_folder(out).resolve() in (DATA, DATA.parent):
        raise InputError(
            f"out={str(out)!r} would overwrite the committed files; choose a folder such as 'out'"
        )
