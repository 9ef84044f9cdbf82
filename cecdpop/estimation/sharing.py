"""Runs that begin with the same phases take them once. Each goes on from a copy, clocks and all."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

from cecdpop.estimation.projection import ended_early, project
from cecdpop.model.collector import no_garbage_collection
from cecdpop.model.estimate import Estimate
from cecdpop.phases import Agent, bfs_tree, cluster_removal, dfs_tree, lca, levels
from cecdpop.running.algorithm import Algorithm, Phase
from cecdpop.running.run import Run

TREES = (dfs_tree,), (bfs_tree, cluster_removal, lca, levels)


def can_share(algorithm: Algorithm) -> bool:
    """Only the paper's phases are known to change no array in place, which lets copies share the arrays."""
    modules = (getattr(phase, "__module__", None) or "" for phase in algorithm.phases)
    return not algorithm.preparation and all(module.startswith("cecdpop.phases.") for module in modules)


class SharedPhases:
    """`start` makes a counting run. Each estimate is the one that the algorithm would get by itself."""

    def __init__(self, start: Callable[[Algorithm], Run]) -> None:
        self.start = start
        self.after: dict[tuple[Phase, ...], Run] = {}  # none of these takes another step

    def estimate(self, algorithm: Algorithm) -> Estimate:
        phases = algorithm.phases
        trees = [tree for tree in TREES if phases[: len(tree)] == tree]
        with no_garbage_collection():
            for stage in (*trees, phases):
                if stage not in self.after:
                    run = self._ready_for(replace(algorithm, phases=stage))
                    if outcome := run.prepare():
                        return ended_early(run, outcome.status, outcome.explanation)
                    self.after[stage] = run
            self.after[phases].algorithm = algorithm
            return project(self.after[phases])

    def _ready_for(self, algorithm: Algorithm) -> Run:
        """A run that has only those phases left that no earlier one began with."""
        done = max(
            (done for done in self.after if algorithm.phases[: len(done)] == done), key=len, default=()
        )
        if not done:
            return self.start(algorithm)
        run = copy(self.after[done])
        run.algorithm, run.meter = replace(algorithm, phases=algorithm.phases[len(done) :]), copy(run.meter)
        run.agents = [_copied(agent) for agent in run.agents]
        for agent in run.agents:
            agent.meter = run.meter
        run.simulator = run.simulator.continued_by(run.agents)
        return run


def _copied(agent: Agent) -> Agent:
    twin = copy(agent)
    for name, known in vars(agent).items():
        if type(known) in (dict, list, set):
            setattr(twin, name, known.copy())
    return twin
