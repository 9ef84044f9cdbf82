"""Finds the names that the installed cecdpop offers. docs/reference.md says what that means.

A name is "module:attribute", or "<object>:member" for a member of one of the `OBJECTS`.
"""

import ast
import doctest
import re
from contextlib import redirect_stdout, suppress
from functools import cache
from importlib import import_module
from io import StringIO
from pathlib import Path
from types import ModuleType

import nbformat

import cecdpop

ROOT = Path(cecdpop.__file__).parents[1]
EXPORTERS = [
    "cecdpop",
    "cecdpop.generators",
    "cecdpop.phases",
    "cecdpop.viz",
    "cecdpop.notebook",
    "cecdpop.paper",
]
PLANS = {
    "Plan": "fig10",
    "RuntimePlan": "fig10",
    "PairsPlan": "table1",
    "ClaimsPlan": "table2",
    "AblationPlan": "ablation",
    "SearchPlan": "agent_bnb",
    "WhyPlan": "why_it_wins",
}
STUDIES = ["fig12", "table1", "table2", "ablation", "estimates", "open_questions", "benchmark"]
# The docs' prose names these in words that no program can follow.
IN_PROSE = [
    "cecdpop.algorithms:ALGORITHMS",
    "cecdpop.cluster.worker_agents:REPORTED",
    "cecdpop.compat.aliases:MOVED",
    "cecdpop.errors:WorkerError",
    "cecdpop.experiments.definitions:LABELS",
    "cecdpop.viz.style:STYLES",
    "<agent>:meter.check_time",
    "<factor>:costs",
    "<factor>:scope",
    "<form>:answers.answer.assignment",
]


def example():
    return cecdpop.generators.worked_example()


def agent():
    """As a plug-in sees it at the end of a run."""
    agents = []

    async def keep(agent):
        agents.append(agent)

    cecdpop.register_algorithm("keep", [import_module("cecdpop.phases").dfs_tree, keep])
    cecdpop.solve(example(), "keep")
    return agents[0]


def study(item):
    with redirect_stdout(StringIO()):
        return import_module("cecdpop.paper").run(item, {"redraw": True})


# An object of each exported class, and of each class that an exported function returns.
OBJECTS = {
    "agent": agent,
    "budget": lambda: cecdpop.Budget(),
    "constraint": lambda: example().constraints[0],
    "estimate": lambda: cecdpop.estimate(example()),
    "event": lambda: cecdpop.solve(example(), trace=True).trace[0],
    "factor": lambda: agent().factors[0],
    "form": lambda: import_module("cecdpop.viz").solve_your_own(),
    "improvement": lambda: cecdpop.solve(example(), "max-sum").history[0],
    "infeasible error": lambda: import_module("cecdpop.phases").InfeasibleError("why"),
    "inspection": lambda: cecdpop.inspect(example()),
    "metrics": lambda: cecdpop.solve(example()).metrics,
    "prediction": lambda: cecdpop.inspect(example()).predictions["dpop"],
    "problem": example,
    "propagation": lambda: cecdpop.propagate(example()),
    "result": lambda: cecdpop.solve(example()),
    "status": lambda: cecdpop.Status,
    "tree": lambda: cecdpop.propagate(example()).tree,
    **{
        n: lambda n=n, item=item: getattr(import_module("cecdpop.paper"), n)(item, {})
        for n, item in PLANS.items()
    },
    **{f"study of {item}": lambda item=item: study(item) for item in STUDIES},
}


@cache
def sample(name):
    return OBJECTS[name]()


def find(name):
    start, _, path = name.partition(":")
    thing = sample(start.strip("<>")) if start.startswith("<") else import_module(start)
    for part in filter(None, path.split(".")):
        thing = getattr(thing, part)
    return thing


def offered_names():
    yield from exports()
    yield from members()
    for path in [
        ROOT / "README.md",
        *sorted(page for page in ROOT.glob("docs/*.md") if page.stem != "architecture"),  # it offers nothing
        *sorted(ROOT.glob("notebooks/*.ipynb")),
    ]:
        prose, code = read(path)
        yield from names_in_code(code)
        yield from filter(None, map(name_at, re.findall(r"\bcecdpop(?:\.[a-z_]\w*)+", prose, re.IGNORECASE)))
    yield from filter(exists, IN_PROSE)


def exports():
    for module in filter(exists, EXPORTERS):
        # A module without `__all__` exports the functions that it defines.
        held = vars(import_module(module))
        own = [name for name in held if name[0] != "_" and getattr(held[name], "__module__", "") == module]
        yield from (f"{module}:{name}" for name in held.get("__all__", own))


def members():
    """The public methods and fields of the objects. A factor and the form offer only what the docs name."""
    for name in (name for name in OBJECTS if name not in ("factor", "form") and exists(f"<{name}>")):
        thing = sample(name)
        kind = thing if isinstance(thing, type) else type(thing)
        holders = [thing, *(each for each in kind.__mro__ if each.__module__.startswith("cecdpop"))]
        found = {member for holder in holders for member in getattr(holder, "__dict__", ())}
        if name.startswith("study"):  # `run` describes its methods and its `runs`
            found = {member for member in found if member == "runs" or member not in vars(thing)}
        yield from (f"<{name}>:{member}" for member in sorted(found) if member[0] != "_")


def exists(name):
    """Only for making the list, since an earlier release lacks some of the objects."""
    with suppress(ImportError, AttributeError, IndexError, cecdpop.InputError):
        find(name)
        return True
    return False


def read(path):
    """A page's or a notebook's prose, and its Python code."""
    if path.suffix == ".ipynb":
        cells = nbformat.read(path, 4).cells
        return ("\n".join(c.source for c in cells if c.cell_type == kind) for kind in ("markdown", "code"))
    blocks = re.findall(r"```python\n(.*?)```", text := path.read_text(), re.DOTALL)
    sources = ["".join(each.source for each in doctest.DocTestParser().get_examples(b)) or b for b in blocks]
    return text, "\n".join(source for source in sources if "cecdpop" in source)


def names_in_code(code):
    """What it imports from cecdpop, and what it reaches through the modules that it imports."""
    nodes = list(ast.walk(ast.parse(re.sub(r"(?m)^%.*", "", code))))  # less IPython's magics
    paths = {"cecdpop": "cecdpop"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "cecdpop":
            paths |= {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
    uses = [ast.unparse(node).partition(".") for node in nodes if isinstance(node, ast.Attribute)]
    dotted = [*paths.values(), *(f"{paths[first]}.{rest}" for first, _, rest in uses if first in paths)]
    return filter(None, map(name_at, dotted))


def name_at(dotted):
    """The longest module that a dotted path starts with, and the attribute that follows it, if it has one."""
    module, *rest = re.match(r"[\w.]*", dotted)[0].split(".")
    for part in rest:
        if exists(f"{module}:{part}") and not isinstance(find(f"{module}:{part}"), ModuleType):
            return f"{module}:{part}"
        if not exists(f"{module}.{part}"):
            return None
        module += f".{part}"
    return f"{module}:"
