"""The agents on real clusters of worker processes, all on loopback."""

import gc
import json
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import combinations
from typing import NamedTuple

import numpy as np
import psutil
import pytest

from cecdpop import Budget, InputError, Problem, hard, register_algorithm, save, soft, solve
from cecdpop.cli import main
from cecdpop.cluster.connection import connect, local_cluster
from cecdpop.errors import WorkerError
from cecdpop.generators import random_dcop, rlfa, worked_example
from cecdpop.phases import dfs_tree
from cecdpop.solving.algorithms import ALGORITHMS, PAPERS_FIVE, is_exact
from tests.oracles import assert_answers, brute_force, score
from tests.phases.test_value_removal import tight, triangle
from tests.strategies import small_problem

pytestmark = pytest.mark.slow

pytest.importorskip("distributed")

BUILT_IN = list(ALGORITHMS)
SIZES = ("largest_table_rows", "largest_table_bytes", "table_rows", "rows_visited", "tree_height")
ENDLESS = Budget(rows=10**13, rounds=10**9)


@pytest.fixture(scope="module")
def cluster():
    import dask

    with ExitStack() as afterwards, local_cluster(3) as address:
        yield address
        # The last test ends the scheduler, which Dask would now try to reach for 30 s.
        afterwards.enter_context(dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}))


def on_workers(address, function):
    with connect(address) as client:
        return client.run(function)


def soft_problem(n, d, edges, agents=None):
    rng = np.random.default_rng(0)
    constraints = [soft((f"x{i}", f"x{j}"), rng.integers(100, size=(d, d))) for i, j in edges]
    return Problem({f"x{i}": range(d) for i in range(n)}, constraints, agents=agents)


def long_join():
    """The leaf's join has 400**4 rows."""
    return soft_problem(4, 400, combinations(range(4), 2))


def worker_in(address, function):
    """Waits until an agent is in this function. Its worker's address and process."""

    def pid_if_there():
        # Only names are kept: a frame in a local variable would keep its agent alive after the run.
        names = {
            frame.f_code.co_name
            for top in sys._current_frames().values()
            for frame, _ in traceback.walk_stack(top)
        }
        return function in names and os.getpid()

    with connect(address) as client:
        for _ in range(3000):
            for worker, pid in client.run(pid_if_there).items():
                if pid:
                    return worker, pid
            time.sleep(0.02)
    raise AssertionError(f"no agent reached {function}")


@contextmanager
def meanwhile(action):
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(action)
        yield done
        done.result()


def assert_clean(address):
    """No worker has a run's thread, agents or tables, and the next solve works."""

    def left_over():
        kinds = {"Agent", "DenseTable", "SparseTable"}
        threads = [thread.name for thread in threading.enumerate() if thread.name.startswith("cecdpop")]
        return threads + [type(thing).__name__ for thing in gc.get_objects() if type(thing).__name__ in kinds]

    assert not any(on_workers(address, left_over).values())
    assert_answers(
        worked_example(), solve(worked_example(), "dpop", scheduler=address), brute_force(worked_example())
    )


def is_disconnected(problem):
    reached = {problem.variables[0]}
    for _ in problem.variables:
        reached.update(*(c.scope for c in problem.constraints if reached.intersection(c.scope)))
    return len(reached) < len(problem.variables)


def varied_problems():
    """The first generated problem of each kind."""
    kinds = [
        lambda p: brute_force(p) is None and p.bound is None,
        lambda p: brute_force(p) is not None and is_disconnected(p),
        lambda p: brute_force(p) is not None and len(set(p.agents.values())) == 3,
        lambda p: brute_force(p) is not None and any(len(c.scope) == 3 for c in p.constraints),
    ]
    large = [p for p in map(small_problem, range(400)) if len(p.constraints) >= len(p.variables) >= 6]
    return [next(filter(kind, large)) for kind in kinds]


@pytest.mark.parametrize("algorithm", BUILT_IN)
def test_a_cluster_gives_the_simulators_answers(cluster, algorithm):
    budget = Budget(rounds=10)
    for problem in [*varied_problems(), random_dcop(8, 4, seed=1), random_dcop(7, 3, planted=False)]:
        apart = solve(problem, algorithm, budget=budget, scheduler=cluster)
        together = solve(problem, algorithm, budget=budget)
        assert apart.status == together.status
        assert apart.metrics.wall_seconds > 0
        assert together.metrics.wall_seconds is None
        if is_exact(algorithm):
            assert_answers(problem, apart, brute_force(problem))
        elif apart.assignment:
            assert score(problem, apart.assignment) == pytest.approx(together.objective)
        if algorithm in PAPERS_FIVE and apart.status == "optimal":
            for size in SIZES:
                assert getattr(apart.metrics, size) == getattr(together.metrics, size)
        if algorithm == "dpop" and apart.status == "optimal":  # no message of its depends on the order
            assert apart.metrics.messages_by_kind == together.metrics.messages_by_kind
            assert apart.metrics.message_bytes == together.metrics.message_bytes


@pytest.mark.parametrize("algorithm", ["mb-dpop", "cec-mb-dpop"])
def test_cuts_keep_each_worker_within_the_budget(cluster, algorithm):
    problem, budget = random_dcop(8, 4, density=0.8, hard=0.1, seed=2), Budget(table_bytes=5000)
    result = solve(problem, algorithm, budget=budget, scheduler=cluster)
    assert_answers(problem, result, solve(problem, "dpop").objective)
    assert result.metrics.cut_assignments > 0
    assert result.metrics.table_bytes <= budget.table_bytes


@pytest.mark.parametrize("algorithm", ["brc-dpop", "cec-dpop", "cec-mb-dpop"])
def test_values_are_removed_as_on_the_simulator(cluster, algorithm):
    for problem in triangle(), *(tight(seed, arity=2 + seed % 2) for seed in range(8)):
        apart, together = solve(problem, algorithm, scheduler=cluster), solve(problem, algorithm)
        assert_answers(problem, apart, brute_force(problem))
        assert apart.metrics.table_rows == together.metrics.table_rows


@pytest.mark.parametrize("algorithm", ["dpop", "brc-dpop", "h-dpop"])
def test_tables_too_large_for_one_worker_fit_three(cluster, algorithm):
    band = [(i, j) for i, j in combinations(range(30), 2) if j - i <= 3]
    problem = soft_problem(30, 25, band)  # its tables travel as large arrays
    whole = solve(problem, algorithm, root="x0")
    budget = Budget(table_bytes=whole.metrics.table_bytes // 2)
    assert solve(problem, algorithm, root="x0", budget=budget).status == "over_budget"
    result = solve(problem, algorithm, root="x0", budget=budget, scheduler=cluster)
    assert_answers(problem, result, whole.objective)
    assert whole.metrics.table_bytes / 3 <= result.metrics.table_bytes <= budget.table_bytes

    one_owner = soft_problem(30, 25, band, agents={f"x{i}": "a" for i in range(30)})
    result = solve(one_owner, algorithm, root="x0", budget=budget, scheduler=cluster)
    assert (result.status, result.stopped_by) == ("over_budget", "table_bytes")
    assert "for each worker" in result.explanation


def test_agent_bnb_reduces_breeds_and_ends_with_dpop_as_on_the_simulator(cluster):
    band = soft_problem(40, 4, [(i, j) for i, j in combinations(range(40), 2) if j - i <= 9])
    leaves = [hard(("x0", "twin"), "="), soft(("x1", "leaf"), np.eye(4, dtype=int))]
    narrow = Problem({**band.domains, "twin": range(4), "leaf": range(4)}, [*band.constraints, *leaves])
    for problem, kinds in (narrow, ["Handover", "Elimination", "Util"]), (rlfa(18, 28, seed=100), ["Trials"]):
        apart, together = (
            solve(problem, "agent-bnb", root=problem.variables[0], time_limit=120, scheduler=where)
            for where in (cluster, None)
        )
        assert (apart.status, apart.assignment) == ("optimal", together.assignment)
        for kind in "Forward", *kinds:
            assert apart.metrics.messages_by_kind[kind] == together.metrics.messages_by_kind[kind]


def test_the_rows_of_all_workers_count_together(cluster):
    problem = soft_problem(12, 5, [(i, i + 1) for i in range(11)])
    rows = solve(problem, "dpop").metrics.rows_visited
    assert solve(problem, "dpop", budget=Budget(rows=rows), scheduler=cluster).status == "optimal"
    assert solve(problem, "dpop", budget=Budget(rows=rows - 1), scheduler=cluster).stopped_by == "rows"


def test_a_worker_has_only_its_own_agents_and_the_client_gets_no_table(cluster, tmp_path, monkeypatch):
    from cecdpop.cluster.session import Session

    async def take_stock(agent):
        from cecdpop.model.costs import Factor

        scopes = [thing.scope for thing in gc.get_objects() if isinstance(thing, Factor)]
        (tmp_path / str(agent.number)).write_bytes(pickle.dumps((os.getpid(), set(scopes))))

    async def ask(*arguments, ask=Session._ask):
        heard.append(len(answer := await ask(*arguments) or b""))
        return answer

    heard, edges = [], [(i, j) for i, j in combinations(range(6), 2) if j - i <= 2]
    monkeypatch.setattr(Session, "_ask", ask)
    register_algorithm("stock", [take_stock, dfs_tree])
    problem = soft_problem(6, 100, edges, agents={f"x{i}": "abc"[i // 2] for i in range(6)})
    result = solve(problem, "stock", scheduler=cluster)
    pids, scopes = zip(*(pickle.loads((tmp_path / str(x)).read_bytes()) for x in range(6)), strict=True)
    assert pids[::2] == pids[1::2]
    assert len({*pids, os.getpid()}) == 4
    assert list(scopes) == [
        {edge for edge in edges if x // 2 in (edge[0] // 2, edge[1] // 2)} for x in range(6)
    ]
    assert 0 < max(heard) < result.metrics.largest_table_bytes / 10


def test_a_users_messages_arrive_in_order_and_fit_for_a_kernel(cluster):
    class Numbered(NamedTuple):
        array: np.ndarray

    async def chatter(agent):
        for i in range(30):  # small and large ones, each in a turn of its own
            agent.send_all(agent.neighbours, Numbered(np.full(10 ** (i % 6), i)))
            agent.send(agent.number, i)
            await agent.receive(int)
        mail = await agent.gather(Numbered, 30 * len(agent.neighbours))
        for x in agent.neighbours:
            arrays = [message.array for sender, message in mail if sender == x]
            assert [array[-1] for array in arrays] == list(range(30))
            assert all(array.flags.carray for array in arrays)  # contiguous, aligned and writable

    register_algorithm("chatty", [chatter, dfs_tree])
    problem = soft_problem(3, 2, combinations(range(3), 2))
    assert_answers(problem, solve(problem, "chatty", scheduler=cluster), brute_force(problem))


def test_a_faulty_phase_is_an_error_and_no_hang(cluster):
    async def waits(agent):
        if agent.number == 1:
            await agent.receive(str)

    async def fails(agent):
        return 1 / agent.number

    async def idle(agent):
        pass

    for phases, kind, words in (
        ([dfs_tree, waits], RuntimeError, "wait for ever"),
        ([fails, dfs_tree], ZeroDivisionError, "division"),
        ([idle], InputError, "no pseudo-tree"),
    ):
        register_algorithm("faulty", phases)
        with pytest.raises(kind, match=words):
            solve(worked_example(), "faulty", scheduler=cluster)
    assert_clean(cluster)


def test_a_plug_in_has_the_simulators_history_and_its_best_at_a_limit(cluster):
    class Shown(NamedTuple):
        value: int

    async def wander(agent):
        for _ in agent.each_round():
            agent.value = agent.random.integers(4)
            agent.bound = 1
            agent.hold(8 * agent.number)
            agent.count_nodes()
            await agent.exchange(Shown(agent.value))

    problem = soft_problem(7, 4, [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5)])
    register_algorithm("wander", [wander], tables=None, proves=True)
    apart, together = (
        solve(problem, "wander", budget=Budget(rounds=20), seed=5, scheduler=where)
        for where in (cluster, None)
    )
    assert [step[::2] for step in apart.history] == [step[::2] for step in together.history] != []
    assert (apart.status, apart.assignment) == ("feasible", together.assignment)
    metrics = apart.metrics
    assert (metrics.search_nodes, metrics.agent_bytes, metrics.bound) == (140, 48, together.metrics.bound)
    result = solve(problem, "wander", budget=ENDLESS, time_limit=1, scheduler=cluster)
    assert (result.status, result.stopped_by) == ("feasible", "seconds")
    assert result.objective == score(problem, result.assignment)


def test_paused_workers_still_solve_in_the_order_asked(cluster):
    def set_status(dask_worker, name):
        dask_worker.status = type(dask_worker.status)[name]

    problem = random_dcop(8, 3, seed=1)
    order = problem.variables[::-1]
    with connect(cluster) as client:
        client.run(set_status, name="paused")
        try:
            result = solve(problem, "dpop", order=order, scheduler=cluster)
        finally:
            client.run(set_status, name="running")
    assert_answers(problem, result, brute_force(problem))
    assert result.metrics.rows_visited == solve(problem, "dpop", order=order).metrics.rows_visited


def test_two_solves_do_not_mix(cluster):
    problems = [random_dcop(8, 4, seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda problem: solve(problem, scheduler=cluster), problems))
    assert [result.objective for result in results] == [solve(problem).objective for problem in problems]


def test_the_time_limit_stops_a_long_join(cluster):
    result = solve(long_join(), "dpop", budget=Budget(rows=10**13, seconds=0.5), scheduler=cluster)
    assert (result.status, result.stopped_by) == ("over_budget", "seconds")
    assert_clean(cluster)


def test_ctrl_c_stops_every_agent_and_max_sum_keeps_its_best(cluster):
    def interrupt(function, delay=0):
        worker_in(cluster, function)
        time.sleep(delay)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with meanwhile(lambda: interrupt("util")), pytest.raises(KeyboardInterrupt):
            solve(long_join(), "dpop", budget=ENDLESS, scheduler=cluster)
        problem = soft_problem(4, 30, combinations(range(4), 2))
        with meanwhile(lambda: interrupt("max_sum", delay=1.5)):
            result = solve(problem, "max-sum", budget=ENDLESS, scheduler=cluster)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.objective == score(problem, result.assignment)
    assert_clean(cluster)


def test_dasks_tracebacks_are_not_logged_beside_our_error(cluster, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    logger = logging.getLogger("distributed.client")
    with connect(cluster):
        logger.critical("during", exc_info=OSError())
        logger.critical("plain")
    logger.critical("after", exc_info=OSError())
    assert [r.message for r in caplog.records if r.levelname == "CRITICAL"] == ["plain", "after"]


def test_the_command_shows_the_wall_time(cluster, tmp_path, capsys):
    save(worked_example(), path := tmp_path / "example.yaml")
    assert main(["solve", str(path), "--scheduler", cluster]) == 0
    assert "of wall time on the cluster" in capsys.readouterr().out
    assert main(["solve", str(path), "--scheduler", cluster, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["metrics"]["wall_seconds"] > 0


def test_a_script_without_a_main_guard_starts_and_stops_its_own_cluster(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import cecdpop, psutil\n"
        "result = cecdpop.solve(cecdpop.generators.worked_example(), 'max-sum', workers=1)\n"
        "print(result.metrics.wall_seconds > 0, psutil.Process().children())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("True []\n", "")


def test_a_local_cluster_listens_on_loopback_only(cluster):
    processes = [psutil.Process(), *map(psutil.Process, on_workers(cluster, os.getpid).values())]
    ports = [c for process in processes for c in process.net_connections() if c.status == "LISTEN"]
    assert {port.laddr.ip for port in ports} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"workers": 0}, "workers must be a whole number"),
        ({"scheduler": 8786}, "must be an address"),
        ({"workers": 2, "scheduler": "unused"}, "not both"),
        ({"workers": 2, "algorithm": "cec-bnb"}, "no agents"),
        ({"workers": 2, "trace": True}, "no trace"),
        ({"workers": 2}, "'cluster' extra"),
        ({"scheduler": "unused"}, "'cluster' extra"),
    ],
)
def test_without_dask_a_mistake_or_the_missing_extra_is_named(options, words, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=words):
        solve(worked_example(), **options)


def test_lost_workers_and_a_lost_scheduler_are_errors_that_name_the_agents(cluster, monkeypatch):
    """It uses up the shared cluster, so it comes last."""
    from cecdpop.cluster import session

    def lose(how):
        def in_util():
            worker, pid = worker_in(cluster, "util")
            how(pid)
            return worker, pid, time.monotonic()

        with meanwhile(in_util) as done, pytest.raises(WorkerError) as caught:
            solve(long_join(), "dpop", budget=ENDLESS, scheduler=cluster)
        worker, pid, when = done.result()
        assert time.monotonic() - when < 30
        return str(caught.value).replace(worker, "W"), pid

    # The leaf, x3, shares a worker with x0 when there are three, and with x1 when there are two.
    words, _ = lose(lambda pid: psutil.Process(pid).kill())
    assert words.startswith("the Dask worker at W was lost")
    assert words.endswith("agents lost: x0, x3")
    assert_clean(cluster)

    with monkeypatch.context() as patch:
        patch.setattr(session, "PATIENCE_SECONDS", 3)
        words, pid = lose(lambda pid: psutil.Process(pid).suspend())
    psutil.Process(pid).kill()
    assert words.startswith("the Dask worker at W stopped answering")
    assert words.endswith("agents lost: x1, x3")

    with connect(cluster) as client:
        while len(client.nthreads()) > 1:
            time.sleep(0.02)
        words, _ = lose(lambda _: client.shutdown())
    assert words.endswith("agents lost: x0, x1, x2, x3")
