"""What a measurement depends on, beside its settings."""

import platform
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

from cecdpop.simulator.clock import clock_name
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
