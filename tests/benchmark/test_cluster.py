import sys

import pandas as pd
import pytest

from cecdpop.compat.benchmark import Benchmark


def test_wall_time_is_set_beside_simulated_runtime(tmp_path):
    pytest.importorskip("distributed")
    shown = Benchmark("benchmark", {"profile": "smoke", "out": str(tmp_path)}).on_a_cluster()
    table = pd.read_csv(tmp_path / "results" / "benchmark_cluster.csv")
    assert list(table.algorithm) == ["CeC-DPOP", "BrC-DPOP"]
    assert (table.select_dtypes("number") > 0).all(axis=None)
    assert "wall s" in shown.data


def test_without_dask_there_is_a_sentence(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "`cluster` extra" in Benchmark("benchmark", {"out": str(tmp_path)}).on_a_cluster().data
