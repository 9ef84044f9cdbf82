import os
import threading
import time
from contextlib import ExitStack

import dask
import pytest
from distributed import LocalCluster

from cecdpop import InputError
from cecdpop.errors import WorkerError
from cecdpop.experiments import measure, workers
from cecdpop.experiments.folders import HELD, exclusive, exclusive_table
from cecdpop.experiments.tasks import Task
from cecdpop.generators import worked_example

pytestmark = pytest.mark.slow


def performed(source, count=1, scheduler=None):
    with workers.open_workers(count, scheduler) as perform:
        return list(perform([Task("test", 0, source, measure.generate, ("dpop",))]))


def cluster(tmp_path, **options):
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    return LocalCluster(threads_per_worker=1, silence_logs=50, **private, **options)


def test_a_cluster_without_workers_and_a_lost_scheduler_are_messages(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 2)
    with ExitStack() as afterwards, cluster(tmp_path, n_workers=0) as empty:
        with pytest.raises(WorkerError, match=r"has no workers.*to resume"):
            performed(worked_example, scheduler=empty.scheduler_address)

        def stop_once_asked():
            while not empty.scheduler.tasks:
                time.sleep(0.02)
            empty.sync(empty.scheduler.close)

        monkeypatch.setattr(workers, "PATIENCE_SECONDS", 5)
        while empty.scheduler.tasks:
            time.sleep(0.02)
        (stopper := threading.Thread(target=stop_once_asked)).start()
        with pytest.raises(WorkerError, match=r"scheduler .* was lost.*to resume"):
            performed(worked_example, scheduler=empty.scheduler_address)
        stopper.join()
        # Or Dask tries for 30 s to reach the scheduler that it is closing.
        afterwards.enter_context(dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}))


def test_a_task_that_kills_its_worker_is_a_message(tmp_path):
    with pytest.raises(WorkerError, match=r"a worker was killed.*to resume"):
        performed(lambda: os._exit(1), count=2)
    with (
        cluster(tmp_path, n_workers=1, scheduler_kwargs={"allowed_failures": 0}) as fragile,
        pytest.raises(WorkerError, match=r"killed its Dask worker.*to resume"),
    ):
        performed(lambda: os._exit(1), scheduler=fragile.scheduler_address)


def test_a_folder_has_one_writer(tmp_path, monkeypatch):
    refused = pytest.raises(InputError, match="another run is writing")
    with exclusive(tmp_path):
        with exclusive_table(tmp_path, "fig10"):  # one of its own notebooks
            pass
        with refused, exclusive(tmp_path):
            pass
        monkeypatch.delenv(HELD)
        with refused, exclusive_table(tmp_path, "fig10"):
            pass
    with exclusive_table(tmp_path, "fig10"), exclusive_table(tmp_path, "fig11"):  # noqa: SIM117
        with refused, exclusive_table(tmp_path, "fig10"):
            pass
