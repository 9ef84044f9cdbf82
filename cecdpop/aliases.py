"""Import paths of earlier releases, which users' scripts and copies of the notebooks still name."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

# An old module, and the modules that now hold its names.
MOVED = {
    "algorithms": ["solving.algorithms"],
    "arguments": ["solving.arguments"],
    "collector": ["model.collector"],
    "constraints": ["model.constraints"],
    "costs": ["model.costs"],
    "display": ["model.display"],
    "experiments.ablation": ["paper.ablation"],
    "experiments.benchmark": ["paper.benchmark.kernels", "paper.benchmark.searches"],
    "experiments.definitions": ["paper.settings", "experiments.sweep", "solving.algorithms"],
    "experiments.pairs": ["paper.pairs"],
    "experiments.results": ["paper.sources"],
    "experiments.runs": ["experiments.store"],
    "experiments.summary": [
        "experiments.averages",
        "experiments.agreement",
        "experiments.store",
        "paper.tables",
    ],
    "experiments.sweeps": ["paper.parameters"],
    "experiments.verdicts": ["paper.verdicts", "paper.pairs", "paper.curves"],
    "experiments.verify": ["paper.verify"],
    "forecast": ["solving.forecast"],
    "graphs": ["model.graphs"],
    "inspection": ["solving.inspection"],
    "problem": ["model.problem"],
    "propagation": ["solving.propagation"],
    "quantities": ["model.quantities"],
    "reporting": ["paper.report"],
    "reporting.findings": ["paper.findings"],
    "reporting.notebooks": ["paper.report.notebooks"],
    "reporting.pages": ["paper.report.pages"],
    "reporting.refresh": ["paper.report.refresh"],
    "reporting.report": ["paper.report.article"],
    "reporting.reproduce": ["paper.report.reproduce"],
    "reporting.tabulate": ["paper.tables"],
    "result": ["solving.result", "model.outcome", "model.budget"],
    "run": ["solving.simulation"],
    "solver": ["solving.solver"],
    "viz.ablation": ["paper.figures.ablation"],
    "viz.claims": ["paper.figures.claims"],
    "viz.figures": ["paper.figures.example"],
    "viz.sweeps": ["paper.figures.sweeps", "paper.figures.parts"],
}


def _homes(name: str) -> list[str]:
    package, _, old = name.partition(".")
    return [f"cecdpop.{new}" for new in MOVED.get(old, ())] if package == "cecdpop" else []


class _Aliases(MetaPathFinder, Loader):
    """Makes an old module on demand, so that no new one is imported before it is needed."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not _homes(name):
            return None
        return ModuleSpec(
            name, self, is_package=any(f"cecdpop.{old}".startswith(f"{name}.") for old in MOVED)
        )

    def exec_module(self, module: ModuleType) -> None:
        for home in reversed(_homes(module.__name__)):
            held = vars(import_module(home))
            is_package = "__path__" in held  # its submodules have their own rows in the table
            vars(module).update(
                {key: held[key] for key in held if not key.startswith("__") and not is_package}
            )

    def get_code(self, name: str) -> CodeType:
        """For ``python -m``."""
        return compile(
            f"import runpy; runpy.run_module({_homes(name)[0]!r}, run_name='__main__', alter_sys=True)",
            name,
            "exec",
        )


def install() -> None:
    sys.meta_path.append(_Aliases())
