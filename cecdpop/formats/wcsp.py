"""toulbar2's wcsp: a stream of whole numbers, always minimised, with no negative cost.

Any other integer problem is written shifted, and negated if it is maximised. The way back goes at
the end of the name, where other tools ignore it: ``name;objective=1900-cost``.
"""

import re
from collections.abc import Sequence
from itertools import islice
from math import ceil, inf

import numpy as np

from cecdpop.errors import InputError
from cecdpop.formats.reading import MAX_VALUES, Builder, Number
from cecdpop.formats.writing import is_word
from cecdpop.model.constraints import Constraint
from cecdpop.model.problem import Problem

MAX_BOUND = 512_409_557_603_043_100  # toulbar2's largest cost
_WAY_BACK = re.compile(r"(.*);objective=(-?\d{1,40})([+-])cost")
Stored = tuple[tuple[int, ...], Number, dict[tuple[int, ...], Number]]  # shape, default, listed


class _Tokens:
    def __init__(self, text: str) -> None:
        self.text, self._matches, self._position = text, re.finditer(r"\S+", text), 0

    @property
    def line(self) -> int:
        return self.text.count("\n", 0, self._position) + 1

    def word(self) -> str:
        """The next token, or "" at the end."""
        for match in islice(self._matches, 1):
            self._position = match.start()
            return match[0]
        return ""

    def integer(self, what: str, least: float = 0, below: float = inf) -> int:
        if not (word := self.word()):
            raise InputError(f"the file ends before {what}; is it truncated?")
        digits = word[word[0] in "+-" :]
        if not (digits.isascii() and digits.isdigit() and len(word) < 40 and least <= int(word) < below):
            span = (
                f" from {least} to {below - 1}" if below < inf else f" of at least {least}" * (least > -inf)
            )
            raise InputError(f"{what} must be a whole number{span}, not {word[:40]!r}")
        return int(word)


def read(text: str, name: str) -> Problem:
    tokens, builder = _Tokens(text), Builder("min")
    try:
        name = tokens.word()
        variables, _ = tokens.integer("the number of variables", 1), tokens.integer("the largest domain size")
        functions, bound = tokens.integer("the number of functions"), tokens.integer("the upper bound")
        for x in range(variables):
            size = tokens.integer(f"the domain size of variable {x}", -inf)
            if not 0 < size <= MAX_VALUES:
                reason = (
                    "an interval variable, which is not supported" if size < 0 else "empty, or past the limit"
                )
                raise InputError(f"variable {x} has domain size {size}: {reason}")
            builder.add_variable(str(x), range(size))
        shared: list[Stored] = []
        constant = sum(_read_function(tokens, builder, f"f{i}", bound, shared) for i in range(functions))
        if extra := tokens.word():
            raise InputError(f"{extra[:40]!r} follows the {functions} functions that the header announces")
    except InputError as error:
        raise InputError(f"line {tokens.line}: {error}") from None

    if not (way_back := _WAY_BACK.fullmatch(name)):
        return Problem(builder.domains, builder.constraints, "min", name=name, constant=constant, bound=bound)
    offset, sign = int(way_back[2]), int(way_back[3] + "1")
    constraints = [Constraint(c.scope, sign * c.table, c.allowed, c.name) for c in builder.constraints]
    sense, constant, bound = "min" if sign > 0 else "max", offset + sign * constant, offset + sign * bound
    return Problem(builder.domains, constraints, sense, name=way_back[1], constant=constant, bound=bound)


def _read_function(tokens: _Tokens, builder: Builder, name: str, bound: int, shared: list[Stored]) -> int:
    """Add the next function to the builder. Returns its cost if it is a constant, and otherwise 0."""

    def capped(cost: int) -> Number:
        return cost if cost < bound else inf

    arity = tokens.integer(f"the arity of function {name}", -inf)
    scope = [str(tokens.integer("a variable", below=len(builder.domains))) for _ in range(abs(arity))]
    default = tokens.integer("a default cost", -1)
    if default == -1:
        raise InputError(f"the global cost function {tokens.word()[:40]!r} is not supported")
    if len(set(scope)) < len(scope):
        raise InputError(f"the scope of function {name} repeats a variable, which toulbar2 also rejects")
    if not scope:
        return tokens.integer("a cost") if tokens.integer("a constant's tuple count", below=2) else default
    shape, unlisted = builder.shape(scope), capped(default)
    count = tokens.integer("a tuple count, or minus the number of a shared table,", -len(shared))
    if count < 0:
        stored_shape, stored_default, listed = shared[-count - 1]
        if stored_shape != shape:
            raise InputError(f"shared table {-count} has shape {stored_shape}, but this scope needs {shape}")
        unlisted = stored_default if len(scope) <= 3 else unlisted  # as toulbar2 does
    else:
        listed = {}
        for _ in range(count):
            values = tuple(tokens.integer("a value", below=size) for size in shape)
            listed[values] = capped(tokens.integer("a cost"))
    if arity < 0:
        shared.append((shape, unlisted, listed))
    builder.add_table(name, scope, unlisted, listed)
    return 0


def write(problem: Problem) -> str:
    sign = 1 if problem.sense == "min" else -1
    if problem.constant != int(problem.constant):
        raise InputError(f"wcsp costs are whole numbers, but the constant is {problem.constant}")
    offset, most, tables = int(problem.constant), 0, []
    for c in problem.constraints:
        if c.table.dtype.kind == "f":
            raise InputError(f"wcsp costs are whole numbers, but constraint {c.name!r} has decimals")
        costs = sign * c.table.astype(object)
        shift = min([0, *costs[c.allowed]])
        offset, most = offset + sign * shift, most + max([shift, *costs[c.allowed]]) - shift
        tables.append(costs - shift)
    constant = max(offset, 0) if sign > 0 else 0  # where wcsp can say it, say it in wcsp
    offset, bound = offset - constant, most + constant + 1
    if problem.bound is not None:
        bound = min(bound, ceil(sign * (problem.bound - offset)))
    if bound > MAX_BOUND:
        raise InputError(f"its costs add up to more than toulbar2's limit of {MAX_BOUND:,}")
    if bound < 1:  # toulbar2 would read this as 1
        bound, constant = 1, max(constant, 1)

    name = problem.name if is_word(problem.name) else re.sub(r"\W+", "_", problem.name) or "problem"
    if offset or sign < 0 or _WAY_BACK.fullmatch(name):
        name += f";objective={offset}{'+' if sign > 0 else '-'}cost"
    sizes, number = [len(d) for d in problem.domains.values()], {x: i for i, x in enumerate(problem.domains)}
    lines: list[Sequence[object]] = [
        [name, len(sizes), max(sizes), len(tables) + bool(constant), bound],
        sizes,
    ]
    lines += [[0, constant, 0]] * bool(constant)
    for c, costs in zip(problem.constraints, tables, strict=True):
        capped = np.minimum(costs, bound).astype(np.int64)
        capped[~c.allowed] = bound
        distinct, counts = np.unique(capped, return_counts=True)
        listed = capped != (default := distinct[counts.argmax()])
        lines.append([len(c.scope), *(number[x] for x in c.scope), default, listed.sum()])
        lines += np.column_stack([np.argwhere(listed), capped[listed]]).tolist()
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
