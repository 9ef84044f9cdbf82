import matplotlib
import pytest

from cecdpop.solving.algorithms import ALGORITHMS

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def forget_registered_algorithms():
    """Here and not in tests/, since the examples in docstrings and docs register some too."""
    before = dict(ALGORITHMS)
    yield
    ALGORITHMS.clear()
    ALGORITHMS.update(before)
