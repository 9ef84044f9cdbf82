"""Where instances are measured: in this process, in a process pool, or on a Dask cluster."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial

from cecdpop.errors import InputError, require_integer
from cecdpop.experiments.measure import Row, Task, measure

Measured = Iterator[tuple[Task, list[Row]]]
CONNECT_SECONDS = 10


def check_workers(workers: int, scheduler: str | None) -> None:
    require_integer("workers", workers, 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise InputError(f"scheduler must be an address such as 'tcp://127.0.0.1:8786', not {scheduler!r}")
    if scheduler and workers > 1:
        raise InputError("give workers or scheduler, not both: a cluster has its own workers")


@contextmanager
def open_workers(workers: int, scheduler: str | None) -> Iterator[Callable[[Sequence[Task]], Measured]]:
    """A function that measures tasks, and yields each with its rows as it finishes."""
    check_workers(workers, scheduler)
    if workers == 1 and not scheduler:
        yield lambda tasks: ((task, measure(task)) for task in tasks)
    else:
        with _cluster(scheduler) if scheduler else _pool(workers) as executor:
            yield partial(_as_finished, executor)


def _as_finished(executor: Executor, tasks: Sequence[Task]) -> Measured:
    futures = {executor.submit(measure, task): task for task in tasks}
    return ((futures[future], future.result()) for future in as_completed(futures))


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    # Not forked, since a notebook's kernel has threads.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_die_with_parent)
    try:
        yield pool
    except BrokenProcessPool:
        raise RuntimeError(
            "a worker was killed, perhaps for lack of memory (each needs up to 2 GB); run again to resume"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _die_with_parent() -> None:
    """Otherwise the workers of a killed sweep would wait for tasks for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(scheduler: str) -> Iterator[Executor]:
    """Dask hands the task of a lost worker to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler address needs Dask: install cecdpop with its 'cluster' extra") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: no Dask scheduler answers at {scheduler!r}: {error}") from None
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield executor
        finally:
            executor.shutdown(wait=False)
