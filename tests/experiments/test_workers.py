import os
import threading
import time
from contextlib import ExitStack
from types import SimpleNamespace

import dask
import pytest
from distributed import LocalCluster, Status, get_worker

from cecdpop import InputError
from cecdpop.errors import WorkerError
from cecdpop.experiments import measure, workers
from cecdpop.experiments.locks import HELD, lock_folder, lock_table
from cecdpop.experiments.tasks import Case, Task
from cecdpop.generators import worked_example
from tests.experiments.test_runner import wait_until

pytestmark = pytest.mark.slow


def performed(source, count=1, scheduler=None):
    with workers.open_workers(count, scheduler) as perform:
        return list(perform([Task("test", Case(0, source), measure.identify, ("dpop",))]))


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
    with lock_folder(tmp_path):
        with lock_table(tmp_path, "fig10"):  # one of its own notebooks
            pass
        with refused, lock_folder(tmp_path):
            pass
        monkeypatch.delenv(HELD)
        with refused, lock_table(tmp_path, "fig10"):
            pass
    with lock_table(tmp_path, "fig10"), lock_table(tmp_path, "fig11"):  # noqa: SIM117
        with refused, lock_table(tmp_path, "fig10"):
            pass


def test_a_paused_worker_is_reported_and_its_tasks_go_to_the_others(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 2)

    def pause():
        """Its worker runs short of memory during the first task."""
        if (worker := get_worker()).name == 0:
            worker.loop.add_callback(setattr, worker, "status", Status.paused)
            time.sleep(0.5)
        else:  # a lull, in which the client looks at the workers
            wait_until((tmp_path / "warned").exists)
        return worked_example()

    def warn(words, *_, **__):
        assert "has paused its worker" in words
        (tmp_path / "warned").touch()

    monkeypatch.setattr(workers, "warnings", SimpleNamespace(warn=warn))
    tasks = [Task("test", Case(k, pause), measure.identify, ("dpop",)) for k in range(6)]
    # Without its own watch on memory, which would lift the pause, and without the stealing of tasks.
    settings = {"distributed.worker.memory.pause": False, "distributed.scheduler.work-stealing": False}
    with dask.config.set(settings), cluster(tmp_path, n_workers=2, processes=False, protocol="tcp") as two:
        with workers.open_workers(1, two.scheduler_address) as perform:
            assert sorted(task.case.identity for task, _ in perform(tasks)) == list(range(6))
        assert (tmp_path / "warned").exists()
        two.sync(two.workers[1].close)
        with pytest.raises(WorkerError, match=r"paused all its workers.*to resume"):
            performed(worked_example, scheduler=two.scheduler_address)


@pytest.mark.parametrize(("cores", "gigabytes", "count"), [(8, 5, 2), (2, 64, 2), (4, 1, 1)])
def test_the_default_is_as_many_workers_as_fit(cores, gigabytes, count, monkeypatch):
    monkeypatch.setattr(workers, "cpu_count", lambda: cores)
    monkeypatch.setattr(workers, "free_bytes", lambda: gigabytes * 10**9)
    assert workers.fitting_workers() == count
