"""The measurements of the benchmark notebook. Each times something now, and returns its table."""

from cecdpop.benchmark.agents import agents_on_two_workers, time_files
from cecdpop.benchmark.cluster import wall_against_simulated
from cecdpop.benchmark.kernels import (
    dense_against_numpy,
    microseconds_a_message,
    sparse_algorithms,
    whole_processes,
    with_little_to_prune,
)
from cecdpop.benchmark.limits import overruns
from cecdpop.benchmark.searches import anytime, reading_times, search_against_toulbar2

__all__ = [
    "agents_on_two_workers",
    "anytime",
    "dense_against_numpy",
    "microseconds_a_message",
    "overruns",
    "reading_times",
    "search_against_toulbar2",
    "sparse_algorithms",
    "time_files",
    "wall_against_simulated",
    "whole_processes",
    "with_little_to_prune",
]
