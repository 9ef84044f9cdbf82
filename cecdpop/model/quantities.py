"""Counts, sizes, times and percentages in words."""

from decimal import Decimal
from math import isnan

MOST = 10**300  # where a count has to fit a float, a larger one is reported as this
HOUR, DAY, YEAR = 3600, 86_400, 31_557_600


def count(number: int) -> str:
    """
    >>> count(12345), count(10**400)
    ('12,345', '1.0e400')
    """
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.1e}".replace("+", "")


def byte_size(nbytes: float) -> str:
    """Put a size of `nbytes` bytes in words. A missing one is left blank.

    >>> byte_size(800), byte_size(1_500_000_000), byte_size(8 * 10**19)
    ('800 bytes', '1.5 GB', '8.0e19 bytes')
    """
    if isinstance(nbytes, float) and isnan(nbytes):
        return ""
    for power, unit in enumerate(("kB", "MB", "GB", "TB"), 1):
        if 1000**power <= nbytes < 1000 ** (power + 1):
            return f"{nbytes / 1000**power:.1f} {unit}"
    return f"{count(round(nbytes))} bytes"


def percent(*values: float | None) -> str:
    """One percentage or a range, with a decimal only near 0 and 100. Empty if a value is missing.

    >>> percent(-1431.2, 85.0), percent(0.64), percent(76, 76), percent(99.7), percent(None, 3)
    ('-1,431% to 85%', '0.6%', '76%', '99.7%', '')
    """
    known = [v for v in values if v is not None and not isnan(v)]
    words = (f"{v:.1f}%" if (abs(v) < 9.95 and v != int(v)) or 99 < v < 100 else f"{v:,.0f}%" for v in known)
    return " to ".join(dict.fromkeys(words)) if len(known) == len(values) else ""


def duration(seconds: float) -> str:
    """Put `seconds` in words: to two digits, in the largest unit that fits. A missing time is left blank.

    >>> duration(0.0123), duration(75), duration(7300), duration(4e9), duration(1e30)
    ('12 ms', '75 s', '2 hours', '130 years', '3.2e22 years')
    """
    if isnan(seconds):
        return ""
    for unit, size in ("years", YEAR), ("days", DAY), ("hours", HOUR), ("minutes", 60):
        if seconds >= 2 * size:
            return f"{two_digits(seconds / size)} {unit}"
    return f"{two_digits(seconds)} s" if seconds >= 1 else f"{two_digits(1000 * seconds)} ms"


def two_digits(number: float) -> str:
    """
    >>> two_digits(1.04), two_digits(3.14), two_digits(12345), two_digits(2.5e11), two_digits(1e20)
    ('1', '3.1', '12,000', '250 billion', '1.0e20')
    """
    rounded = float(f"{number:.2g}")
    for word, size in ("million", 1e6), ("billion", 1e9), ("trillion", 1e12):
        if size <= rounded < 1000 * size:
            return f"{rounded / size:g} {word}"
    return f"{rounded:,g}" if rounded < 10**6 else f"{Decimal(rounded):.1e}".replace("+", "")
