"""The labels of the algorithms, as the dictionary that was released."""

from cecdpop.solving.algorithms import NAMES, label

#: What figures call each of the paper's algorithms and cec-bnb.
LABELS = {name: label(name) for name in NAMES}
