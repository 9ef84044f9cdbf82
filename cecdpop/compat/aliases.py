"""Serves the import paths that earlier releases offered, and that copies of their notebooks still use."""

from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

#: For each old module: the modules that now hold its offered names, and which names each holds.
MOVED = {
    "algorithms": {"solving.algorithms": "ALGORITHMS NAMES"},
    "experiments.ablation": {"compat.ablation": "STEPS TREES feasibility speed_ups winning_latency"},
    "experiments.benchmark": {
        "benchmark.kernels": "dense_against_numpy microseconds_a_message sparse_algorithms whole_processes",
        "benchmark.searches": "search_against_toulbar2",
    },
    "experiments.definitions": {"experiments.sweep": "Panel Sweep", "compat.labels": "LABELS"},
    "experiments.pairs": {"compat.tables": "mean_pairs"},
    "experiments.results": {"paper.profiles": "check_options", "compat.sources": "obtain"},
    "experiments.runs": {"experiments.provenance": "environment", "experiments.store": "load_runs save_runs"},
    "experiments.summary": {
        "experiments.agreement": "check_agreement check_planted",
        "experiments.averages": "summarise",
        "compat.tables": "reductions",
    },
    "experiments.sweeps": {"compat.parameters": "configure configure_all"},
    "experiments.verdicts": {
        "paper.curves": "claimed_in_the_text",
        "paper.pairs": "pair_verdicts",
        "paper.verdicts": "RULE runtime_verdicts",
    },
    "paper.ablation": {"compat.ablation": "COMBINATIONS"},
    "paper.drawing": {
        "compat.drawing": "close_up dots graph_look interval lines show side_by_side tree_layout"
    },
    "paper.figures": {},
    "paper.figures.example": {
        "compat.example": "compare_trees",
        "viz.example": "check_against_dpop constraint_graph pseudo_tree save_walkthrough show show_figure "
        "utility_table",
    },
    "reporting": {},
    "reporting.findings": {"paper.report.findings": "main_finding"},
    "reporting.refresh": {"paper.report.refresh": ""},
    "reporting.tabulate": {
        "compat.tables": "completion_table frequency_table pair_table point_table step_table "
        "feasibility_table latency_table measure_table settings_table show verdict_table",
    },
    "viz.ablation": {"compat.drawings.ablation": "draw_latency draw_steps"},
    "viz.claims": {"compat.drawings.claims": "draw_pairs draw_verdicts"},
    "viz.figures": {
        "viz.example": "arc_consistency constraint_graph matrix_products path_construction "
        "pseudo_tree surviving_pairs tree_construction utility_table"
    },
    "viz.sweeps": {"compat.drawings.sweeps": "draw_sweep", "compat.drawings.runtime": "draw_counts"},
}


def find_spec(name: str) -> ModuleSpec | None:
    """How to import an old module, or None if no release offered a module of this name."""
    homes = MOVED.get(name.removeprefix("cecdpop."))
    return None if homes is None else ModuleSpec(name, _OldModule(homes), is_package=not homes)


class _OldModule(Loader):
    """Fills an old module with its names from their present homes."""

    def __init__(self, homes: dict[str, str]) -> None:
        self.homes = {f"cecdpop.{home}": names.split() for home, names in homes.items()}

    def exec_module(self, module: ModuleType) -> None:
        for home, names in self.homes.items():
            vars(module).update({name: getattr(import_module(home), name) for name in names})

    def get_code(self, name: str) -> CodeType:
        """The code that ``python -m`` runs, which runs the module's first home."""
        home = next(iter(self.homes))
        return compile(f"import runpy; runpy.run_module({home!r}, None, '__main__', True)", name, "exec")
