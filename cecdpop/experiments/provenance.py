"""What a measurement depends on, beside its settings."""

import platform
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

from cecdpop.simulator.clock import clock_name
from cecdpop.version import __version__

_PACKAGE = Path(__file__).resolve().parents[1]
# All else makes or solves instances, so a file that is new or has moved is in the digest unless named here.
_NOT_SOLVER = ("benchmark", "bundled", "cli", "compat", "experiments", "formats", "notebook", "paper", "viz")


def solver_sources(package: Path = _PACKAGE) -> list[Path]:
    sources = [
        path for path in package.rglob("*.py") if path.relative_to(package).parts[0] not in _NOT_SOLVER
    ]
    return [*sources, package / "experiments" / "measure.py"]


@cache
def _solver_digest(package: Path = _PACKAGE) -> str:
    """A digest of the source that makes and solves instances, so that an edit counts as a new solver."""
    texts = sorted(path.read_text(encoding="utf-8") for path in solver_sources(package))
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
    """Give the versions and the machine that this process would measure with."""
    return {
        "cecdpop": __version__,
        "solver": _solver_digest(),
        "python": platform.python_version(),
        **_versions(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "clock": clock_name(),
    }
