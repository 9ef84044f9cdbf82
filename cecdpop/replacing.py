"""Every file is written through here, so that a full disk, a kill or a power cut leaves the old one whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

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
        if _is_stream(Path(path)):
            yield Path(path)  # it has nothing to lose, and must not be replaced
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


def _is_stream(path: Path) -> bool:
    """Whether the path is a device, a pipe, or a name for a file that is already open, like /dev/stdout."""
    is_open = os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"))
    return is_open or (path.exists() and not path.is_file() and not path.is_dir())


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Text is written as UTF-8."""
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
