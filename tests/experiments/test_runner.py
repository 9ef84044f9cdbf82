import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

from cecdpop import Budget, InputError
from cecdpop.bnb.probe import Probe
from cecdpop.compat.parameters import configure
from cecdpop.experiments import dispatch, provenance
from cecdpop.experiments.runner import run_sweep
from cecdpop.experiments.store import TIMES

pytestmark = pytest.mark.slow

SMALL = configure("fig13", "smoke", stated_values=[6], scaled_values=[5])
LONG = {"stated_values": [9], "scaled_values": [8], "instances": 25, "measured_instances": 25}
PATIENCE_SECONDS = 120


@pytest.fixture(scope="module")
def undisturbed():
    return run_sweep(configure("fig13", **LONG))


def assert_same_but_for_times(runs, expected):
    pd.testing.assert_frame_equal(runs.drop(columns=TIMES), expected.drop(columns=TIMES))


def rows_in(journal):
    with suppress(sqlite3.Error), closing(sqlite3.connect(journal)) as database:
        return database.execute("SELECT count(*) FROM runs").fetchone()[0]
    return 0


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("workers", [1, 2])
def test_a_killed_sweep_resumes_with_nothing_lost_or_doubled(workers, undisturbed, tmp_path):
    journal = tmp_path / "journal.sqlite"
    script = (
        "import pathlib, sys; from cecdpop.experiments import runner, sweeps; "
        f"sweep = sweeps.configure('fig13', **{LONG}); "
        f"runner.run_sweep(sweep, journal=pathlib.Path(sys.argv[1]), workers={workers})"
    )
    with subprocess.Popen([sys.executable, "-c", script, journal]) as process:
        wait_until(lambda: rows_in(journal) >= 20)
        children = psutil.Process(process.pid).children()
        process.kill()
    assert len(children) >= workers or workers == 1
    wait_until(lambda: all(map(has_ended, children)))
    kept = rows_in(journal)

    resumed = run_sweep(configure("fig13", **LONG), journal=journal, workers=workers)
    whole = undisturbed.attrs["computed"]
    assert (
        20 <= kept == resumed.attrs["reused"] < whole == kept + resumed.attrs["computed"] == rows_in(journal)
    )
    assert_same_but_for_times(resumed, undisturbed)


def test_a_cluster_that_loses_a_worker_gives_the_same_runs(undisturbed, tmp_path):
    journal, rows_at_kill = tmp_path / "journal.sqlite", []
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **private) as cluster:

        def kill_one():
            wait_until(lambda: rows_in(journal) >= 50)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
            rows_at_kill.append(rows_in(journal))

        (killer := threading.Thread(target=kill_one)).start()
        runs = run_sweep(configure("fig13", **LONG), journal=journal, scheduler=cluster.scheduler_address)
        killer.join()
    assert rows_at_kill[0] < undisturbed.attrs["computed"] == rows_in(journal)
    assert_same_but_for_times(runs, undisturbed)


def test_a_worker_with_another_solver_is_refused(monkeypatch):
    monkeypatch.setattr(dispatch, "environment", lambda: {"solver": "edited"})
    with pytest.raises(InputError, match="not edited: install the same cecdpop"):
        run_sweep(SMALL)


def test_only_runs_of_the_same_settings_and_solver_are_reused(tmp_path, monkeypatch):
    def reused(sweep=SMALL, budget=None):
        return run_sweep(sweep, budget, journal=tmp_path / "journal.sqlite").attrs["reused"]

    same = {"profile": "smoke", "stated_values": [6], "scaled_values": [5]}
    assert [reused(), reused(), reused(configure("fig13", **same, instances=3))] == [0, 31, 31]
    assert reused(configure("fig13", **same, seed=1)) == reused(configure("fig13", **same, latency=0.1)) == 0
    assert reused(budget=Budget(rows=10**6)) == 16  # the projections, which no budget bears on
    for changed in "_solver_digest", "_processor":
        monkeypatch.setattr(provenance, changed, lambda: "another")
        assert reused() == 0


def test_an_interrupted_search_is_not_kept_as_over_budget(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    sweep = configure("fig10", "smoke", algorithms=["cec-bnb"])
    assert "over_budget" in set(run_sweep(sweep, Budget(nodes=1)).status)
    monkeypatch.setattr(Probe, "run", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run_sweep(sweep, journal=tmp_path / "journal.sqlite")
    assert rows_in(tmp_path / "journal.sqlite") == 0


def test_a_damaged_journal_is_named_and_left_alone(tmp_path):
    (journal := tmp_path / "journal.sqlite").write_text("not a database")
    with pytest.raises(InputError, match=r"journal\.sqlite: cannot use this journal"):
        run_sweep(SMALL, journal=journal)
    assert journal.read_text() == "not a database"


def test_every_instance_is_projected_and_only_those_that_can_fit_are_run_and_checked():
    settings = {"stated_values": [10], "scaled_values": [7], "instances": 8, "measured_instances": 6}
    runs = run_sweep(configure("fig13", "paper", **settings, max_bytes=30_000))
    compared, checks = runs[runs.algorithm != "cec-bnb"], runs[runs.algorithm == "cec-bnb"]
    assert compared.projected_seconds.notna().all()
    needs, is_run = compared.projected_table_bytes, compared.status != "not_run"
    is_wanted = (compared.instance < 6) | (compared.panel == "scaled")
    assert is_run[is_wanted & (needs < 30_000)].all()
    assert not is_run[~is_wanted | (needs > 40_000)].any()
    assert 0 < is_run.sum() < is_wanted.sum()
    has_answer = (compared.status == "optimal").groupby([compared.panel, compared.instance]).any()
    assert (checks.status == "optimal").tolist() == has_answer.tolist()


def test_a_released_journal_keeps_its_rows(tmp_path):
    with closing(sqlite3.connect(journal := tmp_path / "journal.sqlite")) as database, database:
        database.execute("CREATE TABLE runs (key TEXT PRIMARY KEY, item TEXT, row TEXT)")
        database.execute("INSERT INTO runs VALUES ('[]', 'fig13', '{}')")
    runs = run_sweep(SMALL, journal=journal)
    assert (runs.attrs["unused"], rows_in(journal)) == (1, runs.attrs["computed"] + 1)
