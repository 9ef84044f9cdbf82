"""How the command speaks: exit codes, and text that is safe on a terminal."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

ANSWERED, FAILED, BAD_INPUT, OVER_BUDGET, INTERRUPTED = 0, 1, 2, 3, 130


def tell(message: str) -> None:
    print(f"cecdpop: {printable(message)}", file=sys.stderr)


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Send what is printed, also by a worker, to standard error. Standard output is for the answer."""
    with ExitStack() as stack:
        with suppress(OSError):  # either may be closed
            sys.stdout.flush()
            kept = os.dup(1)
            stack.callback(os.close, kept)
            os.dup2(2, 1)
            stack.callback(os.dup2, kept, 1)
        with redirect_stdout(sys.stderr):
            yield


def printable(text: str) -> str:
    """Names from a file must not steer the terminal, or crash one with a narrow encoding."""
    text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
