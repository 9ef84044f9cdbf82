import time

import pytest

from cecdpop.phases.dfs_tree import Token
from cecdpop.simulator import Process, Simulator
from cecdpop.simulator.clock import work_clock
from cecdpop.simulator.process import one_from_each


async def relay(process):
    if process.number:
        await process.receive(int)
    if process.number < 3:
        process.send(process.number + 1, 42)


@pytest.mark.parametrize(("owners", "hops"), [("abcd", 3), ("aabb", 1), ("aaaa", 0)])
def test_only_messages_between_owners_cost_time_and_bytes(owners, hops, monkeypatch):
    monkeypatch.setattr("cecdpop.simulator.scheduler.work_clock", lambda: lambda: 0.0)
    simulator = Simulator([Process(i) for i in range(4)], owners, latency=10, trace=True)
    simulator.run(relay)
    assert (max(simulator.clocks.values()), simulator.messages["int"]) == (10 * hops, hops)
    assert (simulator.message_bytes, len(simulator.trace)) == (16 * hops, 3)


def test_work_in_parallel_overlaps_on_the_clocks(monkeypatch):
    monkeypatch.setattr("cecdpop.simulator.scheduler.work_clock", lambda: iter(range(99)).__next__)

    async def work(process):
        pass

    simulator = Simulator([Process(i) for i in range(3)], "aab")
    simulator.run(work)
    assert (simulator.clocks, simulator.cpu_seconds) == ({"a": 2, "b": 1}, 3)


def test_a_deadlock_is_an_error():
    async def listen(process):
        await process.receive(int)

    with pytest.raises(RuntimeError, match="wait for ever"):
        Simulator([Process(0)], "a").run(listen)


@pytest.mark.parametrize(
    ("owners", "nclo"), [("abc", 30 + 5), ("aac", 20 + 30 + 5), ("aaa", 20 + 30 + 5 + 7)]
)
def test_operations_in_parallel_overlap_on_the_counted_clocks(owners, nclo):
    async def report_to_the_last(process):
        process.count([20, 30, 7][process.number])
        if process.number < 2:
            process.send(2, 0)
        else:
            await process.gather(int, 2)
            process.count(5)

    simulator = Simulator([Process(i) for i in range(3)], owners)
    simulator.run(report_to_the_last)
    assert max(simulator.operations.values()) == nclo


def test_a_coarse_cpu_clock_gives_way_to_wall_time(monkeypatch):
    real = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: real() // 0.0156 * 0.0156)
    assert work_clock.__wrapped__() is time.perf_counter
    monkeypatch.setattr(time, "thread_time", (tick / 1e7 for tick in range(99)).__next__)
    assert work_clock.__wrapped__() is time.thread_time


def test_message_classes_of_one_name_are_counted_apart():
    ours, first, second = Token, *(type("Token", (), {"__module__": "mine"}) for _ in range(2))

    async def send_each(process):
        for count, kind in enumerate([first, ours, second], 1):
            process.send_all([1 - process.number] * count, kind())

    simulator = Simulator([Process(0), Process(1)], "ab")
    simulator.run(send_each)
    assert simulator.messages == {"mine.Token": 2, "Token": 4, "mine.Token'": 6}


def test_one_from_each_leaves_a_senders_later_messages_and_their_clocks_alone():
    heard = []

    async def talk(process):
        if process.number == 0:
            for _ in range(2):
                heard.append((await one_from_each(int, [2, 1]), simulator.operations["a"]))
        elif process.number == 1:  # both of its messages arrive before any of the other's
            process.send(0, 10)
            process.send(1, Token())
            await process.receive(Token)
            process.count(100)
            process.send_all([0, 2], 11)
        else:
            await process.receive(int)
            simulator.operations["c"] = 0  # so that only the second message of process 1 is late
            process.send(0, 20)
            process.send(0, 21)

    simulator = Simulator([Process(i) for i in range(3)], "abc")
    simulator.run(talk)
    assert heard == [([20, 10], 0), ([21, 11], 100)]
