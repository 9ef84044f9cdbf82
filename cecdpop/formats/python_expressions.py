"""Interprets the Python of a pyDCOP function from a whitelist of syntax. Nothing is ever executed."""

import ast
import operator
import textwrap
from typing import Any

from cecdpop.errors import InputError
from cecdpop.formats.arithmetic import MAX_BITS, MAX_DEPTH, Term, guarded, power

MAX_CHARACTERS = 100_000
_CONTINUE = object()  # what a statement gives if it does not return


def _round(value: Any, digits: Any = None) -> Any:
    if digits is not None and abs(digits) > MAX_BITS:
        raise OverflowError(f"rounding to {digits} digits passes the limit of {MAX_BITS}")
    return round(value, digits)


FUNCTIONS: dict[str, Any] = {"abs": abs, "round": _round, "min": min, "max": max, "float": float, "int": int}
OPERATORS: dict[type, Any] = {
    ast.Add: guarded(operator.add),
    ast.Sub: guarded(operator.sub),
    ast.Mult: guarded(operator.mul),
    ast.Div: guarded(operator.truediv),
    ast.FloorDiv: guarded(operator.floordiv),
    ast.Mod: guarded(operator.mod),
    ast.Pow: power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda a, b: a in b,
    ast.NotIn: lambda a, b: a not in b,
}


def interpret(source: str) -> tuple[Term, list[str], int]:
    """The function, the names that it reads but never assigns, and its size."""
    if len(source) > MAX_CHARACTERS:
        raise InputError(f"the function is longer than {MAX_CHARACTERS:,} characters, the limit")
    try:
        tree = ast.parse(textwrap.dedent(source).strip())
    except SyntaxError as error:
        raise InputError(f"line {error.lineno} of the function is not valid: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError(f"the function holds a null byte, or is nested more than {MAX_DEPTH} deep") from None
    match tree.body:
        case [ast.Expr(value)]:
            function = _term(value, 0)
        case statements:
            body = _block(statements, 0)

            def function(names: dict[str, Any]) -> Any:
                return None if (result := body(names)) is _CONTINUE else result

    nodes = list(ast.walk(tree))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    used = [node for node in nodes if isinstance(node, ast.Name) and id(node) not in called]
    local = {node.id for node in used if isinstance(node.ctx, ast.Store)}
    used.sort(key=lambda node: (node.lineno, node.col_offset))
    size = sum(isinstance(node, ast.expr | ast.stmt) for node in nodes)
    return function, list(dict.fromkeys(node.id for node in used if node.id not in local)), size


def _block(statements: list[ast.stmt], depth: int) -> Term:
    steps = [_statement(statement, depth + 1) for statement in statements]

    def run(names: dict[str, Any]) -> Any:
        for step in steps:
            if (result := step(names)) is not _CONTINUE:
                return result
        return _CONTINUE

    return run


def _statement(node: ast.stmt, depth: int) -> Term:
    match node:
        case ast.Return(value) if value is not None:
            return _term(value, depth)
        case ast.If(test, body, orelse):
            condition, then, otherwise = _term(test, depth), _block(body, depth), _block(orelse, depth)
            return lambda names: then(names) if condition(names) else otherwise(names)
        case ast.Assign([ast.Name(name)], value):
            term = _term(value, depth)
        case ast.AugAssign(ast.Name(name) as target, op, value):
            term = _term(ast.copy_location(ast.BinOp(target, op, value), node), depth)
        case ast.Pass():
            return lambda _: _CONTINUE
        case _:
            raise _unsupported(node)

    def assign(names: dict[str, Any]) -> Any:
        names[name] = term(names)
        return _CONTINUE

    return assign


def _term(node: ast.expr, depth: int) -> Term:
    if depth > MAX_DEPTH:
        raise InputError(f"the function is nested more than {MAX_DEPTH} deep, the limit")
    depth += 1
    match node:
        case ast.Constant(value) if isinstance(value, int | float | str):
            return lambda _: value
        case ast.Name(name):
            return lambda names: names[name] if name in names else _unassigned(name)
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            unary, term = OPERATORS[type(op)], _term(operand, depth)
            return lambda names: unary(term(names))
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            binary, a, b = OPERATORS[type(op)], _term(left, depth), _term(right, depth)
            return lambda names: binary(a(names), b(names))
        case ast.IfExp(test, body, orelse):
            condition, then, otherwise = _term(test, depth), _term(body, depth), _term(orelse, depth)
            return lambda names: then(names) if condition(names) else otherwise(names)
        case ast.BoolOp(op, values):
            return _short_circuit([_term(value, depth) for value in values], isinstance(op, ast.Or))
        case ast.Compare(left, ops, others) if all(type(op) in OPERATORS for op in ops):
            return _chain(_term(left, depth), [OPERATORS[type(op)] for op in ops], _operands(others, depth))
        case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
            function, terms = FUNCTIONS[name], _operands(arguments, depth)
            return lambda names: function(*[term(names) for term in terms])
    raise _unsupported(node)


def _operands(nodes: list[ast.expr], depth: int) -> list[Term]:
    """Only here may a list stand, as in `x in [1, 2]` or `min([a, b])`."""

    def listed(terms: list[Term]) -> Term:
        return lambda names: [term(names) for term in terms]

    return [
        listed([_term(item, depth) for item in node.elts])
        if isinstance(node, ast.List | ast.Tuple)
        else _term(node, depth)
        for node in nodes
    ]


def _short_circuit(terms: list[Term], stop_on: bool) -> Term:
    def run(names: dict[str, Any]) -> Any:
        for term in terms:
            if bool(value := term(names)) is stop_on:
                break
        return value

    return run


def _chain(first: Term, comparisons: list[Any], others: list[Term]) -> Term:
    links = list(zip(comparisons, others, strict=True))

    def run(names: dict[str, Any]) -> bool:
        left = first(names)
        for compare, term in links:
            right = term(names)
            if not compare(left, right):
                return False
            left = right
        return True

    return run


def _unassigned(name: str) -> None:
    raise ValueError(f"{name!r} is used before it is assigned")


def _unsupported(node: ast.expr | ast.stmt) -> InputError:
    what = type(node).__name__
    if isinstance(node, ast.Call):
        what = (
            f"a call of {node.func.id!r}" if isinstance(node.func, ast.Name) else "attribute access or a call"
        )
    return InputError(f"line {node.lineno} of the function uses {what}, which is not supported")
