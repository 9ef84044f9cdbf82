"""Counts and sizes in words."""

from decimal import Decimal


def count(number: int) -> str:
    """
    >>> count(12345), count(10**400)
    ('12,345', '1.0e400')
    """
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.1e}".replace("+", "")


def byte_size(nbytes: int) -> str:
    """
    >>> byte_size(800), byte_size(1_500_000_000), byte_size(8 * 10**19)
    ('800 bytes', '1.5 GB', '8.0e19 bytes')
    """
    for power, unit in enumerate(("kB", "MB", "GB", "TB"), 1):
        if 1000**power <= nbytes < 1000 ** (power + 1):
            return f"{nbytes / 1000**power:.1f} {unit}"
    return f"{count(nbytes)} bytes"
