import pytest

from cecdpop import InputError
from cecdpop.compat.parameters import configure, configure_all


@pytest.mark.parametrize(
    "parameters",
    [
        {"profile": "fast"},
        {"stated_values": "[3,4]"},
        {"stated_values": [True]},
        {"stated_values": [5, 5]},
        {"scaled_values": [2.5]},
        {"scaled_values": ["5"]},
        {"instances": "3"},
        {"instances": 10**9},
        {"measured_instances": -1},
        {"max_bytes": "1GB"},
        {"seed": -1},
        {"latency": "slow"},
        {"algorithms": "dpop"},
        {"values": [5]},
    ],
)
def test_a_mistyped_parameter_is_named(parameters):
    with pytest.raises(InputError, match=next(iter(parameters))):
        configure("fig13", **parameters)


def test_the_number_of_instances_is_limited_only_by_memory():
    assert configure("fig13", instances=2001).instances == 2001


def test_values_reach_the_sweep_that_they_are_for():
    table2 = configure_all("table2", "smoke", stated_values={"fig13": [15, 10]}, instances=3)
    assert [table2[item].panels[0].values for item in ("fig13", "fig16")] == [(10, 15), (10, 15)]
    steps, latency, _ = configure_all("ablation", "smoke", rlfa_sizes=[6], latencies=[0.5]).values()
    assert [panel.values for panel in steps.panels[:2] + latency.panels] == [(11,), (6,), (0.5,), (0.5,)]


def test_a_local_search_in_an_earlier_copy_keeps_its_one_seed():
    assert configure("fig13", "smoke", algorithms=["dsa", "cec-dpop"], seed=3).run_seed(5) == 3
