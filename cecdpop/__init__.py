"""Solvers for distributed constraint optimization problems with hard and soft constraints."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cecdpop import generators
from cecdpop.errors import InputError, InputWarning
from cecdpop.formats import load, loads, save
from cecdpop.model.budget import Budget
from cecdpop.model.constraints import Constraint, hard, soft
from cecdpop.model.estimate import Estimate
from cecdpop.model.graphs import from_networkx, to_networkx
from cecdpop.model.outcome import Metrics, Status
from cecdpop.model.problem import Problem
from cecdpop.solving.estimation import estimate
from cecdpop.solving.inspection import inspect
from cecdpop.solving.propagation import propagate
from cecdpop.solving.registration import register_algorithm
from cecdpop.solving.result import Result
from cecdpop.solving.solver import solve
from cecdpop.version import __version__

if TYPE_CHECKING:
    from cecdpop.experiments.comparison import compare, sweep

__all__ = [
    "Budget",
    "Constraint",
    "Estimate",
    "InputError",
    "InputWarning",
    "Metrics",
    "Problem",
    "Result",
    "Status",
    "__version__",
    "compare",
    "estimate",
    "from_networkx",
    "generators",
    "hard",
    "inspect",
    "load",
    "loads",
    "propagate",
    "register_algorithm",
    "save",
    "soft",
    "solve",
    "sweep",
    "to_networkx",
]


def __getattr__(name: str) -> Any:
    """Import `compare` and `sweep`, which need pandas, and an old module only when they are first named."""
    if name in ("compare", "sweep"):
        return getattr(import_module("cecdpop.experiments.comparison"), name)
    if name == "algorithms":
        return import_module("cecdpop.algorithms")
    raise AttributeError(f"module 'cecdpop' has no attribute {name!r}")


class _OldPaths:
    """Python asks this last, so `compat` is loaded only for a module of ours that has no file."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        is_ours = name.startswith("cecdpop.") and not name.startswith("cecdpop.compat")
        return import_module("cecdpop.compat.aliases").find_spec(name) if is_ours else None


sys.meta_path.append(_OldPaths())
