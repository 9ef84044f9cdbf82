"""Exact solvers for distributed constraint optimization problems with hard and soft constraints."""

from cecdpop import generators
from cecdpop.constraints import Constraint, hard, soft
from cecdpop.errors import InputError, InputWarning
from cecdpop.formats import load, save
from cecdpop.graphs import from_networkx, to_networkx
from cecdpop.inspection import inspect
from cecdpop.problem import Problem
from cecdpop.propagation import propagate
from cecdpop.result import Budget, Metrics, Result, Status
from cecdpop.solver import solve

__version__ = "1.1.0"

__all__ = [
    "Budget",
    "Constraint",
    "InputError",
    "InputWarning",
    "Metrics",
    "Problem",
    "Result",
    "Status",
    "from_networkx",
    "generators",
    "hard",
    "inspect",
    "load",
    "propagate",
    "save",
    "soft",
    "solve",
    "to_networkx",
]
