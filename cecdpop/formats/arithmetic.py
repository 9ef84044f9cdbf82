"""Operators for a file's expressions. None can build a huge number or a long string."""

from collections.abc import Callable
from typing import Any

MAX_DEPTH = 200
MAX_BITS = 1024

Term = Callable[[dict[str, Any]], Any]  # an expression, as a function of its names' values


def guarded(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(a: Any, b: Any) -> Any:
        if not (isinstance(a, int | float) and isinstance(b, int | float)):
            raise TypeError("arithmetic on text or lists is not supported")
        result = operation(a, b)
        if isinstance(result, int) and result.bit_length() > MAX_BITS:
            raise OverflowError(f"a number passes the limit of {MAX_BITS} bits")
        return result

    return apply


@guarded
def power(base: Any, exponent: Any) -> Any:
    if abs(exponent) > MAX_BITS:
        raise OverflowError(f"the exponent {exponent} passes the limit of {MAX_BITS}")
    return base**exponent
