import pandas as pd
import pytest

from cecdpop import benchmark, save
from cecdpop.generators import random_dcop
from cecdpop.paper.report.benchmark import agents_on_files, agents_on_radio, peer_finding, peer_table
from tests.oracles import brute_force


def test_each_algorithm_gets_its_own_limit_on_each_file_and_a_broken_one_is_named(tmp_path):
    save(problem := random_dcop(6, 3), tmp_path / "<b>.yaml")
    (tmp_path / "broken.wcsp").write_text("not a problem")
    runs = benchmark.time_files(tmp_path, {"dpop": 0, "cec-bnb": 60, "agent-bnb": 60})
    assert runs.status.tolist() == ["over_budget", "optimal", "optimal", "unreadable"]
    assert runs.objective[1:3].tolist() == [brute_force(problem)] * 2
    words, table = agents_on_files(runs.assign(wall_seconds=1.0)), agents_on_radio(runs[2:])
    assert "proves 1 of the files within 2 s, and agent-bnb proves 1 of those" in words
    assert table.Bound.tolist() == ["proved"] and "<" not in words + table.Instance[0]


def test_a_stopped_peer_has_no_mean_and_wins_nothing():
    rows = [
        ("a", 0, "agent-bnb", "optimal", 5, 1.0, 10, 100, 7),
        ("a", 0, "theirs", "optimal", 5, 0.5, 20, 100, 9),
        ("a", 1, "agent-bnb", "optimal", 6, 4.0, 1000, 100, 7),
        ("a", 1, "theirs", "stopped", None, 0.1, 1, 1, 1),
    ]
    columns = "set instance algorithm status optimum cpu_seconds messages message_bytes nclo"
    runs = pd.DataFrame(rows, columns=columns.split())
    assert peer_table(runs)[["CPU time", "Messages"]].values.tolist() == [
        ["2 s", "100"],
        ["stopped on 1 of 2", ""],
    ]
    assert "All optima agree" in peer_finding(runs)
    assert "faster than agent-bnb on 1 of them, and sends fewer messages on none" in peer_finding(runs)
    assert "differ on 1" in peer_finding(runs.assign(optimum=range(4)))


@pytest.mark.slow
def test_two_workers_give_a_wall_time_beside_the_simulators():
    pytest.importorskip("distributed")
    (row,) = benchmark.agents_on_two_workers(8, 1).itertuples()
    assert 0 < row.simulated_seconds < row.cpu_seconds and row.wall_seconds > 0
