"""The labels of the algorithms, as the dictionary that was released."""

from cecdpop.solving.algorithms import NAMES, label

LABELS = {name: label(name) for name in NAMES}
