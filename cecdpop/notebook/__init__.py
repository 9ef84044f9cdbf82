"""A few plain functions for any experiment's notebook. None writes a title, a label or a legend."""

from cecdpop.experiments.averages import measured_speed_ups, summarise
from cecdpop.experiments.statistics import interval, mean_ratio
from cecdpop.model.quantities import byte_size, duration
from cecdpop.notebook.drawing import (
    algorithm_styles,
    mark_durations,
    save_and_show,
    save_table,
    tree_layout,
    use_style,
)
from cecdpop.notebook.parameters import check_parameters
from cecdpop.notebook.words import factor, times
from cecdpop.solving.algorithms import label

__all__ = [
    "algorithm_styles",
    "byte_size",
    "check_parameters",
    "duration",
    "factor",
    "interval",
    "label",
    "mark_durations",
    "mean_ratio",
    "measured_speed_ups",
    "save_and_show",
    "save_table",
    "summarise",
    "times",
    "tree_layout",
    "use_style",
]
