"""Speed-ups and lists in plain words."""

from collections.abc import Iterable
from math import isnan

from cecdpop.model.quantities import duration, two_digits


def factor(value: float) -> str:
    """Write a `value` to two digits, or to three if it is close to 1. A missing one is left blank.

    >>> factor(1.043), factor(0.96), factor(3.14), factor(12345), factor(2.5e11)
    ('1.04', '0.96', '3.1', '12,000', '250 billion')
    """
    if isnan(value):
        return ""
    return f"{value:.2f}" if 0.9 <= value < 1.095 else two_digits(value)


def times(speed_up: float) -> str:
    """Put a `speed_up` in words.

    >>> times(3), times(0.4)
    ('3 times faster', '2.5 times slower')
    """
    return f"{factor(speed_up)} times faster" if speed_up >= 1 else f"{factor(1 / speed_up)} times slower"


def span(values: Iterable[float]) -> str:
    """The least and the greatest of some factors."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys([factor(ordered[0]), factor(ordered[-1])]))


def from_to(seconds: Iterable[float]) -> str:
    """The least and the greatest of some times.

    >>> from_to([3, 0.02])
    '20 ms to 3 s'
    """
    ordered = sorted(seconds)
    return " to ".join(dict.fromkeys([duration(ordered[0]), duration(ordered[-1])]))


def listed(words: Iterable[str]) -> str:
    """Words joined by commas and a last "and".

    >>> listed("abc"), listed("a")
    ('a, b and c', 'a')
    """
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
