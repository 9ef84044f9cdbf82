"""Interprets XCSP's functional notation, such as eq(add(X, 1), Y)."""

import operator
import re
from collections.abc import Mapping
from typing import Any

from cecdpop.errors import InputError, unknown
from cecdpop.formats.arithmetic import MAX_DEPTH, Term, guarded, power
from cecdpop.formats.reading import number, warn


def _divide(a: Any, b: Any) -> Any:
    """Integer division rounds towards zero, as in FRODO's Java."""
    if isinstance(a, float) or isinstance(b, float):
        return a / b
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _power(a: Any, b: Any) -> Any:
    """A power of integers is an integer. A decimal in its place would stop `div` from rounding."""
    if isinstance(a, float) or isinstance(b, float) or b >= 0 or a == 0:
        return power(a, b)
    if abs(a) != 1:
        raise ValueError(f"pow({a}, {b}) is no integer; write the base as a decimal if a fraction is meant")
    return power(a, -b)


def _of_both_types(result: Any, a: Any, b: Any) -> Any:
    """A decimal if an operand that equals it is one. Python would give the first of two that tie."""
    return float(result) if a == b and float in (type(a), type(b)) else result


def _connective(a: Term, b: Term, decisive: bool) -> Term:
    """``or`` if True is `decisive`, and ``and`` if False is. Either operand may guard the other's fault."""

    def evaluate(values: Any) -> bool:
        faults: list[Exception] = []
        for operand in a, b:
            try:
                if bool(operand(values)) == decisive:
                    return decisive
            except (ArithmeticError, ValueError) as fault:
                faults.append(fault)
        if faults:  # a division by zero only forbids the tuple, so any other fault goes first
            raise min(faults, key=lambda fault: isinstance(fault, ZeroDivisionError))
        return not decisive

    return evaluate


UNARY: dict[str, Any] = {"neg": operator.neg, "abs": abs, "not": operator.not_}
BINARY: dict[str, Any] = {
    **{name: getattr(operator, name) for name in ("eq", "ne", "ge", "gt", "le", "lt")},
    **{name: guarded(getattr(operator, name)) for name in ("add", "sub", "mul")},
    "div": _divide,
    "mod": lambda a, b: abs(a) % abs(b) * (-1 if a < 0 else 1),
    "pow": _power,
    "min": lambda a, b: _of_both_types(min(a, b), a, b),
    "max": lambda a, b: _of_both_types(max(a, b), a, b),
    "xor": lambda a, b: bool(a) != bool(b),
    "iff": lambda a, b: bool(a) == bool(b),
}
ARITIES = dict.fromkeys(UNARY, 1) | dict.fromkeys([*BINARY, "and", "or"], 2) | {"if": 3}
COMPARISONS = ("eq", "ne", "ge", "gt", "le", "lt")
BOOLEAN = (*COMPARISONS, "not", "and", "or", "xor", "iff", "true", "false")


def interpret(source: str, parameters: Mapping[str, Term]) -> tuple[Term, bool, int]:
    """The expression with its parameters bound, whether it is Boolean, and its size."""
    tokens = re.findall(r"[(),]|[^\s(),]+", source)[::-1]
    size = len(tokens)
    if tokens.count("(") == tokens.count(")") + 1:  # one of FRODO's own generators writes this
        warn("an expression lacks a closing parenthesis, which was added at its end")
        tokens.insert(0, ")")

    def take(*expected: str) -> str:
        token = tokens.pop() if tokens else ""
        if token not in expected if expected else token in ("", "(", ")", ","):
            wanted = " or ".join(map(repr, expected)) or "a name or number"
            raise InputError(f"the expression has {repr(token) if token else 'its end'} in place of {wanted}")
        return token

    def term(depth: int) -> tuple[Term, bool]:
        if depth > MAX_DEPTH:
            raise InputError(f"the expression is nested more than {MAX_DEPTH} deep, the limit")
        name = take()
        if tokens[-1:] != ["("]:
            return (parameters[name], False) if name in parameters else (constant(name), name in BOOLEAN)
        take("(")
        arguments = [term(depth + 1)]
        while take(",", ")") == ",":
            arguments.append(term(depth + 1))
        call = _call(name, [argument for argument, _ in arguments])
        if name == "if":
            return call, all(is_boolean for _, is_boolean in arguments[1:])
        return call, name in BOOLEAN

    whole, is_boolean = term(0)
    if tokens:
        raise InputError(f"the expression goes on after its end, with {tokens[-1]!r}")
    return whole, is_boolean, size // 2 + 1


def constant(token: str) -> Term:
    try:
        value = token == "true" if token in ("true", "false") else number(token)
    except InputError:
        raise InputError(f"{token!r} is neither a number nor a variable in scope") from None
    return lambda _: value


def _call(name: str, arguments: list[Term]) -> Term:
    if name not in ARITIES:
        raise unknown("operator", name, ARITIES)
    if len(arguments) != ARITIES[name]:
        raise InputError(f"{name} takes {ARITIES[name]} arguments, not {len(arguments)}")
    a, b, c = (arguments * 3)[:3]
    match name:
        case "if":
            return lambda values: b(values) if a(values) else c(values)
        case "and" | "or":
            return _connective(a, b, decisive=name == "or")
        case _ if name in UNARY:
            return lambda values: UNARY[name](a(values))
    return lambda values: BINARY[name](a(values), b(values))
