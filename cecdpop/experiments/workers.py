"""Where tasks are performed: in this process, in a process pool, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

import psutil
from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count

from cecdpop.cluster.connection import PATIENCE_SECONDS, check_scheduler, connect
from cecdpop.errors import WorkerError, require_integer
from cecdpop.experiments.measure import Row
from cecdpop.experiments.tasks import Task, perform
from cecdpop.solving.memory import free_bytes

Performed = Iterator[tuple[Task, list[Row]]]
RESUME = "Finished runs are kept in the output folder: give the same command again to resume."
WORKER_BYTES = 2_000_000_000
WORTH_A_POOL = 100  # tasks; fewer are done before its processes have started


def fitting_workers(bytes_each: int = WORKER_BYTES) -> int:
    """How many workers fit in the cores and the memory that this process may really use."""
    return max(1, min(cpu_count(), free_bytes() // bytes_each))


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None:
        require_integer("workers", workers, 1)
    check_scheduler(scheduler, with_workers=workers is not None and workers > 1)


@contextmanager
def open_workers(
    workers: int | None, scheduler: str | None
) -> Iterator[Callable[[Sequence[Task]], Performed]]:
    """Start the workers, or for None as many as fit. Yields a function from tasks to their rows."""
    check_workers(workers, scheduler)
    if scheduler:
        with connect(scheduler) as client, _open_cluster(client, scheduler) as performer:
            yield performer
    elif (count := int(workers or fitting_workers())) == 1:
        yield _perform_here
    else:
        with process_pool(count) as pool:
            least = WORTH_A_POOL if workers is None else 0

            def perform_all(tasks: Sequence[Task]) -> Performed:
                nonlocal least
                if len(tasks) < least:
                    return _perform_here(tasks)
                least = 0  # it has started now
                return _collect(lambda task: pool.submit(perform, task), lambda _: (), tasks)

            yield perform_all


def _perform_here(tasks: Sequence[Task]) -> Performed:
    return ((task, perform(task)) for task in tasks)


def _collect(
    submit: Callable[[Task], Any],
    find_stranded: Callable[[Iterable[Any]], Iterable[Any]],
    tasks: Sequence[Task],
) -> Performed:
    """Submit the tasks, and yield each with its rows as it finishes.

    In a lull, `find_stranded` says which futures to submit again. It may also end the wait, by raising.
    """
    finished: SimpleQueue[Future[list[Row]]] = SimpleQueue()
    futures = {}

    def start(task: Task) -> None:
        futures[future := submit(task)] = task
        future.add_done_callback(finished.put)

    for task in tasks:
        start(task)
    while futures:
        try:
            future = finished.get(timeout=1)
        except Empty:
            for lost in list(find_stranded(futures)):
                start(futures.pop(lost))
        else:
            if future in futures:
                yield futures.pop(future), future.result()


@contextmanager
def process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    # loky neither forks a kernel's threads nor runs the user's script again, and it can send their functions.
    pool = ProcessPoolExecutor(workers, initializer=_die_with_parent, initargs=(os.getpid(),))
    try:
        yield pool
    except BrokenProcessPool:
        raise WorkerError(
            f"a worker was killed, perhaps for lack of memory (each needs up to 2 GB). {RESUME}"
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _die_with_parent(pid: int) -> None:
    """End this worker when its parent ends, or after a kill it would wait for tasks for ever."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and stops them

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _open_cluster(client: Any, scheduler: str) -> Iterator[Callable[[Sequence[Task]], Performed]]:
    """Yield a function that performs tasks on a Dask cluster, which hands a lost worker's to another."""
    from distributed import KilledWorker

    lost = WorkerError(f"the Dask scheduler at {scheduler} was lost; start it again. {RESUME}")
    last_able, reported = time.monotonic(), set[str]()

    def find_stranded(futures: Iterable[Any]) -> list[Any]:
        """Find the futures that wait on a worker which Dask has paused for lack of memory."""
        nonlocal last_able
        if client.status != "running":
            raise lost
        try:
            about = client.sync(client.scheduler.identity, callback_timeout=PATIENCE_SECONDS)
            workers = client.sync(client.scheduler.processing, callback_timeout=PATIENCE_SECONDS)
        except OSError:
            raise lost from None
        paused = {name for name, worker in about["workers"].items() if _is_stuck(worker)}
        for name in sorted(paused - reported):
            words = (
                f"Dask has paused its worker at {name}, which is short of memory; its tasks go to the others"
            )
            warnings.warn(words, RuntimeWarning, stacklevel=2)
        reported.update(paused)
        if workers.keys() - paused:
            last_able = time.monotonic()
            waiting = {key for name in paused for key in workers.get(name, ())}
            return [future for future in futures if future.key in waiting]
        if time.monotonic() - last_able > PATIENCE_SECONDS:
            trouble = f"has no workers; start one with `dask worker {scheduler}`"
            if paused:
                trouble = "has paused all its workers for lack of memory; give them a higher --memory-limit"
            raise WorkerError(f"the Dask cluster at {scheduler} {trouble}. {RESUME}")
        return []

    try:
        yield lambda tasks: _collect(
            lambda task: client.submit(perform, task, pure=False), find_stranded, tasks
        )
    except KilledWorker as error:
        raise WorkerError(
            f"one task killed its Dask worker {error.allowed_failures + 1} times, perhaps for lack of "
            "memory; give "
            f"the workers more, or lower the budget. {RESUME}"
        ) from None
    except Exception as error:
        if isinstance(error, CancelledError) or (client.status != "running" and error is not lost):
            raise lost from None
        raise


def _is_stuck(worker: dict[str, Any]) -> bool:
    """Whether a worker is paused and idle. A paused one still finishes the task that it has begun."""
    return worker["status"] == "paused" and not worker["metrics"].get("task_counts", {}).get("executing")
