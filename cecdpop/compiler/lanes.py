"""Arithmetic on a block of costs at once. The compiler's own vector loops suit only long rows."""

import numpy as np

from cecdpop.compiler.jit import instruction
from cecdpop.model.costs import Costs

LANES = 8
_on_vectors = instruction("cecdpop.compiler.intrinsics")


@_on_vectors
def load(pointer: Costs, index: int) -> Costs:
    return pointer[index : index + LANES].copy()


@_on_vectors
def store(pointer: Costs, index: int, block: Costs) -> None:
    pointer[index : index + LANES] = block


@_on_vectors
def repeated(number: int) -> Costs:
    return np.array([number] * LANES, np.int64)


@_on_vectors
def plus(left: Costs, right: Costs) -> Costs:
    return left + right


@_on_vectors
def minus(left: Costs, right: Costs) -> Costs:
    return left - right


@_on_vectors
def lesser(left: Costs, right: Costs) -> Costs:
    return np.minimum(left, right)


@_on_vectors
def greater(left: Costs, right: Costs) -> Costs:
    return np.maximum(left, right)
