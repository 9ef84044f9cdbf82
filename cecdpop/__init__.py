"""Exact solvers for distributed constraint optimization problems with hard and soft constraints."""

from cecdpop.constraints import Constraint, hard, soft
from cecdpop.errors import InputError, InputWarning
from cecdpop.problem import Problem
from cecdpop.result import Budget, Metrics, Result, Status

__version__ = "1.0.0"

__all__ = [
    "Budget",
    "Constraint",
    "InputError",
    "InputWarning",
    "Metrics",
    "Problem",
    "Result",
    "Status",
    "hard",
    "soft",
]
