"""Imports go one way."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import cecdpop

PACKAGE = Path(cecdpop.__file__).parent
# Each part may import only those on earlier lines.
LAYERS = [
    {"errors", "paths", "version"},
    {"replacing"},
    {"model", "simulator"},
    {"compiler"},
    {"generators", "formats", "tables"},
    {"phases"},
    {"bnb", "extensions", "running"},
    {"estimation", "cluster"},
    {"solving"},
    {"viz"},
    {"experiments"},
    {"notebook"},
    {"paper"},
    {"benchmark"},
    {"cli", "compile"},
    {"compat"},
    {"__init__", "__main__"},
]
LAYER = {part: level for level, parts in enumerate(LAYERS) for part in parts}
MODULES = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def imported(module):
    """Every name that it imports, inside functions too."""
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_imports(module):
    for package, *parts in (name.split(".") for name in imported(module)):
        if package == "cecdpop":
            prefixes = [parts[:end] for end in range(len(parts), -1, -1)]
            candidates = (".".join(prefix + last) for prefix in prefixes for last in ([], ["__init__"]))
            yield next(candidate for candidate in candidates if candidate in MODULES)


def test_a_folder_imports_only_those_below_it():
    edges = {
        (module.split(".")[0], other.split(".")[0]) for module in MODULES for other in own_imports(module)
    }
    assert len(edges) > len(LAYER)
    assert [(user, used) for user, used in edges if user != used and LAYER[user] <= LAYER[used]] == []


def test_no_modules_import_each_other():
    order = TopologicalSorter({module: set(own_imports(module)) for module in MODULES}).static_order()
    assert set(order) == set(MODULES)


def test_the_solver_imports_no_pandas_plotting_or_jupyter():
    solver = [module for module in MODULES if LAYER[module.split(".")[0]] <= LAYER["solving"]]
    libraries = {name.split(".")[0] for module in solver for name in imported(module)}
    assert "numpy" in libraries
    assert not libraries & {"pandas", "matplotlib", "seaborn", "IPython", "ipywidgets"}


CORE = {"model", "simulator", "compiler", "tables", "phases"}


def folders_imported_by(folders):
    modules = [module for module in MODULES if module.split(".")[0] in folders]
    return {other.split(".")[0] for module in modules for other in own_imports(module)}


def test_the_core_imports_nothing_outside_it():
    assert folders_imported_by(CORE) == CORE | {"errors"}


def test_the_core_names_nothing_outside_it():
    outside = re.compile(
        r"mb.?dpop|max.?sum|bnb|dask|\bdsa\b|\bmgm\b|cecdpop\.(?:ext|est|run|sol|clu|compat)", re.I
    )
    assert outside.search(MODULES["solving.algorithms"].read_text())
    core = [module for module in MODULES if module.split(".")[0] in CORE]
    assert [(module, name) for module in core for name in outside.findall(MODULES[module].read_text())] == []


def test_extensions_and_the_runner_rest_on_the_core_alone():
    for ring in "extensions", "running":
        used = {other for module in MODULES if module.startswith(f"{ring}.") for other in own_imports(module)}
        assert "phases.agent" in used
        assert {other.split(".")[0] for other in used} <= CORE | {ring, "errors"}


def test_only_the_cluster_imports_dask_and_only_the_hook_imports_compat():
    knowing = {
        m for m in MODULES if any(name.split(".")[0] in ("dask", "distributed") for name in imported(m))
    }
    assert {m.split(".")[0] for m in knowing - {"experiments.workers"}} == {"cluster"}
    assert "compat" not in folders_imported_by(set(LAYER) - {"compat", "__init__", "__main__"})
