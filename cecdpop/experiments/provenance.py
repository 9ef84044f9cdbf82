"""What a measurement depends on, beside its settings."""

import platform
from functools import cache, partial
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType

from cecdpop.simulator.clock import clock_name
from cecdpop.solving.algorithms import Algorithm
from cecdpop.version import __version__

_PACKAGE = Path(__file__).resolve().parents[1]
_SOLVER = ("model", "simulator", "tables", "sampling", "phases", "bnb", "solving")


@cache
def _solver_digest() -> str:
    """Of the source that makes and solves instances, so that an edit counts as a new solver version."""
    sources = [path for folder in _SOLVER for path in (_PACKAGE / folder).glob("*.py")]
    sources += [_PACKAGE / "generators.py", _PACKAGE / "experiments" / "measure.py"]
    texts = sorted(path.read_text(encoding="utf-8") for path in sources)
    return sha256("".join(texts).encode()).hexdigest()[:12]


def algorithm_digest(algorithm: Algorithm) -> str:
    """Of a user's phases, and the functions and plain values in them, so that an edit voids its runs."""
    seen: set[object] = set()

    def described(thing: object) -> object:
        if isinstance(thing, partial):
            return [described(part) for part in (thing.func, *thing.args, *thing.keywords.values())]
        if isinstance(thing, CodeType):
            return [thing.co_code.hex(), thing.co_names, [described(part) for part in thing.co_consts]]
        if isinstance(thing, FunctionType):
            if thing in seen or thing.__module__.startswith("cecdpop."):
                return thing.__qualname__
            seen.add(thing)
            used = [thing.__globals__.get(name) for name in _names_in(thing.__code__)]
            used += [cell.cell_contents for cell in thing.__closure__ or ()]
            return [described(part) for part in (thing.__code__, thing.__defaults__, *used)]
        return repr(thing) if isinstance(thing, int | float | str | tuple) else None

    return sha256(repr([algorithm.tables, *map(described, algorithm.phases)]).encode()).hexdigest()[:12]


def _names_in(code: CodeType) -> list[str]:
    inner = [part for part in code.co_consts if isinstance(part, CodeType)]
    return [*code.co_names, *(name for part in inner for name in _names_in(part))]


@cache
def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.processor())


@cache
def _versions() -> dict[str, str]:
    return {package: version(package) for package in ("numpy", "numba")}


def environment() -> dict[str, str]:
    return {
        "cecdpop": __version__,
        "solver": _solver_digest(),
        "python": platform.python_version(),
        **_versions(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "clock": clock_name(),
    }
