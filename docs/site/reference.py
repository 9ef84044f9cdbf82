"""Writes the reference's pages, as reStructuredText that has Sphinx read the docstrings."""

import inspect
import sys
import textwrap
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from sphinx.pycode import ModuleAnalyzer

from cecdpop.compat import run
from cecdpop.compat.aliases import MOVED
from docs.site.command import command_page

EXPORTERS = {
    "cecdpop": "solving and comparing",
    "cecdpop.generators": "generating problems",
    "cecdpop.phases": "writing an algorithm",
    "cecdpop.viz": "drawings and widgets",
    "cecdpop.notebook": "functions for any notebook",
    "cecdpop.paper": "the paper's numbers and ours",
}
# The classes of what the exported functions return or hand to a phase.
RETURNED = {
    "cecdpop.solving.inspection": "Inspection Prediction",
    "cecdpop.solving.propagation": "Propagation PseudoTree",
    "cecdpop.model.outcome": "Improvement",
    "cecdpop.simulator": "Event",
    "cecdpop.model.costs": "Factor",
}
# What a guide or a notebook names outside those modules.
ELSEWHERE = {
    "cecdpop.benchmark": " ".join(import_module("cecdpop.benchmark").__all__),
    "cecdpop.compile": "",
    "cecdpop.errors": "WorkerError unknown",
    "cecdpop.estimation.unit_costs": "unit_costs",
    "cecdpop.experiments.plots": "quality",
    "cecdpop.experiments.provenance": "environment",
    "cecdpop.extensions.one_agent": "PHASES",
    "cecdpop.paper.reductions": "paired_reduction",
    "cecdpop.paper.report.refresh": "",
    "cecdpop.paper.root_assigns": "NAMES register",
    "cecdpop.paths": "DATA out_folder",
    "cecdpop.replacing": "write_file",
    "cecdpop.solving.algorithms": "takes_order",
    "cecdpop.viz.example": "check_against_dpop constraint_graph pseudo_tree save_walkthrough show "
    "show_figure utility_table",
    "cecdpop.viz.style": "STYLES paper_style save_figure style_of",
}
# What only an earlier release named, and has not moved since.
EARLIER = {
    "cecdpop.cluster.worker_agents": "REPORTED",
    "cecdpop.compat.aliases": "MOVED",
    "cecdpop.experiments.runner": "run_sweep",
    "cecdpop.paper.verdicts": "verdicts_on",
    "cecdpop.viz.replay": "Replay",
}
STUDIES = run.Figure, run.Table1, run.Table2, run.Ablation, run.Estimates, run.OpenQuestions, run.Benchmark


def reference_pages() -> dict[str, str]:
    """Each page's text, by the name of its file."""
    pages = {"command": _heading("The command and its flags") + command_page()}
    for module, subject in EXPORTERS.items():
        names = [name for name in import_module(module).__all__ if name not in (*run.__all__, "generators")]
        # Functions come first, since they are what a reader calls.
        names.sort(key=lambda name: not inspect.isfunction(getattr(import_module(module), name)))
        pages[module] = _heading(f"{module}: {subject}") + _module(module, names)
    pages["returned"] = (
        _heading("What the functions return")
        + "You get objects of these classes from cecdpop's functions. Their fields are promised, but the "
        "modules that define them are not.\n\n"
        + "".join(_entry(module, name) for module, names in RETURNED.items() for name in names.split())
    )
    pages["elsewhere"] = (
        _heading("Other names that the notebooks use")
        + "Import each of these from the module under which it stands.\n\n"
        + _modules(ELSEWHERE)
    )
    pages["earlier"] = (
        _heading("Names from earlier releases")
        + "These still work, so that older programs and copies of the notebooks run. New code needs none of "
        "them, so they come last in a search. `StatedPlan` and the studies are here only for their members, "
        "and are not for you to import.\n\n"
        + _heading("cecdpop.paper", "-")
        + "".join(_entry("cecdpop.paper", name) for name in run.__all__)
        + _entry("cecdpop.compat.plans.plan", "StatedPlan")
        + _heading("What paper.run returns", "-")
        + _entry("cecdpop.compat.study", "Study")
        + "".join(_entry(study.__module__, study.__name__) for study in STUDIES)
        + _modules(EARLIER | {f"cecdpop.{old}": " ".join(homes.values()) for old, homes in MOVED.items()})
    )
    return pages


def _heading(title: str, line: str = "=") -> str:
    return f"{title}\n{line * len(title)}\n\n"


def _modules(names: dict[str, str]) -> str:
    return "".join(_heading(module, "-") + _module(module, names[module].split()) for module in sorted(names))


def _module(module: str, names: Iterable[str]) -> str:
    return f".. automodule:: {module}\n\n" + "".join(_entry(module, name) for name in names)


def _entry(module: str, name: str) -> str:
    thing, start = getattr(import_module(module), name), f".. currentmodule:: {module}\n\n"
    if inspect.isroutine(thing):
        return f"{start}.. autofunction:: {name}\n\n"
    if inspect.isclass(thing):
        members = f"   :members: {', '.join(found)}\n" if (found := _methods(thing)) else ""
        return f"{start}.. autoclass:: {name}\n{members}\n"
    return f"{start}.. data:: {name}\n\n{textwrap.indent(_comment_on(module, name), '   ')}\n\n"


def _methods(kind: type[Any]) -> list[str]:
    """Its public methods and properties, with those that it inherits from our own classes."""
    ours = [each for each in kind.__mro__ if each.__module__.startswith("cecdpop")]
    members = {name: member for each in reversed(ours) for name, member in vars(each).items()}
    return [
        name
        for name, member in members.items()
        if name[0] != "_"
        and (inspect.isfunction(member) or hasattr(member, "fget") or hasattr(member, "func"))
    ]


def _comment_on(module: str, name: str) -> str:
    """The ``#:`` comment of a constant, from the module that defines it. Sphinx looks only in `module`."""
    value = getattr(import_module(module), name)
    for home, held in list(sys.modules.items()):
        holds_it = home.startswith("cecdpop") and vars(held).get(name) is value and "__file__" in vars(held)
        if holds_it and (lines := ModuleAnalyzer.for_module(home).find_attr_docs().get(("", name))):
            return "\n".join(lines)
    raise LookupError(f"{module}.{name} has no #: comment to describe it")
