import pytest

from cecdpop import Budget, paper
from cecdpop.experiments import workers


def test_the_paper_profile_makes_every_run_within_4_gb_and_30_s_unless_it_is_given_a_budget():
    usual = paper.stated_options("paper", ["dpop"], max_bytes=None, max_rows=None)
    assert (usual["measured"], usual["most_seconds"], usual["budget"].table_bytes) == (None, 30, 4e9)
    own = paper.stated_options("paper", ["dpop"], max_bytes=10**9, max_rows=None)
    assert (own["most_seconds"], own["budget"].table_bytes) == (None, 10**9)
    assert paper.stated_options("quick", ["dpop"], max_bytes=None, max_rows=None)["budget"] == Budget()


def test_the_order_goes_only_to_a_sweep_that_has_a_depth_first_tree():
    assert paper.stated_options("quick", ["dpop", "cec-dpop"], order="degree")["order"] == "degree"
    assert "order" not in paper.stated_options("quick", ["cec-dpop"], order="degree")
    assert "order" not in paper.stated_options("quick", ["dpop"])


@pytest.mark.parametrize(("free", "count"), [(3e9, 1), (15e9, 2), (100e9, 8)])
def test_the_paper_profile_starts_no_more_workers_than_its_runs_have_room_for(free, count, monkeypatch):
    monkeypatch.setattr(workers, "free_bytes", lambda: int(free))
    monkeypatch.setattr(workers, "cpu_count", lambda: 8)
    assert paper.sweep_options("paper", False, "out", None)["workers"] == count
