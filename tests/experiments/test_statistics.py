import numpy as np
import pandas as pd
import pytest

from cecdpop.experiments.statistics import speed_up


@pytest.mark.parametrize("shape", [(30, 5), (2, 8)])
def test_the_interval_covers_the_truth_95_times_in_100(shape):
    rng, covered = np.random.RandomState(0), 0
    by_point = np.exp(np.linspace(-3, 3, shape[1]))  # points differ widely, and that is no sampling error
    for _ in range(400):
        ours = pd.DataFrame(rng.lognormal(0, 4, shape))
        found = speed_up(ours, ours * 3 * by_point * rng.lognormal(0, 1.5, shape))
        covered += found.low <= 3 <= found.high
    assert 368 <= covered <= 392


def test_a_point_with_a_missing_run_is_left_out():
    found = speed_up(pd.DataFrame({1: [1, 4], 2: [1, None]}), pd.DataFrame({1: [8, 2], 2: [9, 9]}))
    assert (found.overall, found.points.index.tolist()) == (pytest.approx(2), [1])
    assert np.isnan([found.low, found.high]).all()
    assert speed_up(pd.DataFrame({1: [1.0]}), pd.DataFrame({2: [1.0]})) is None
