import numpy as np
import pandas as pd
import pytest

from cecdpop.compat.ablation import winning_latency
from cecdpop.compat.tables import latency_table


@pytest.mark.parametrize(("lows", "least"), [([2, 2, 2], 0), ([2, 0.9, 2], 2), ([2, 2, 0.9], None)])
def test_the_winning_latency_holds_for_all_greater_ones(lows, least):
    ratios = pd.DataFrame({"panel": "n = 8", "step": "tree", "x": [0, 1, 2], "seconds_low": lows})
    found = winning_latency(ratios).latency.item()
    assert pd.isna(found) if least is None else found == least


def test_without_intervals_no_latency_is_said_to_lose():
    ratios = pd.DataFrame({"panel": "n = 8", "step": "tree", "x": [0, 1], "seconds_low": np.nan})
    assert latency_table(winning_latency(ratios)).iloc[0, -1] == "too few instances to tell"
