"""How the command speaks: exit codes, and text that is safe on a terminal."""

import sys

ANSWERED, FAILED, BAD_INPUT, OVER_BUDGET, INTERRUPTED = 0, 1, 2, 3, 130


def tell(message: str) -> None:
    print(f"cecdpop: {printable(message)}", file=sys.stderr)


def printable(text: str) -> str:
    """Names from a file must not steer the terminal, or crash one with a narrow encoding."""
    text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
