"""The parts from which `cecdpop.register_algorithm` builds an algorithm.

A phase is a coroutine that every agent runs on its own knowledge.
"""

from cecdpop.phases.agent import Agent, InfeasibleError
from cecdpop.phases.arc_consistency import arc_consistency
from cecdpop.phases.bfs_tree import bfs_tree
from cecdpop.phases.branch_consistency import branch_consistency
from cecdpop.phases.cluster_removal import cluster_removal
from cecdpop.phases.cross_edge_consistency import cross_edge_consistency
from cecdpop.phases.dfs_tree import dfs_tree
from cecdpop.phases.lca import lca
from cecdpop.phases.levels import levels
from cecdpop.phases.path_construction import path_construction
from cecdpop.phases.separator_constraints import separator_constraints
from cecdpop.phases.share_domains import share_domains
from cecdpop.phases.value_removal import value_removal

__all__ = [
    "Agent",
    "InfeasibleError",
    "arc_consistency",
    "bfs_tree",
    "branch_consistency",
    "cluster_removal",
    "cross_edge_consistency",
    "dfs_tree",
    "lca",
    "levels",
    "path_construction",
    "separator_constraints",
    "share_domains",
    "value_removal",
]
