import pytest

from cecdpop.simulator import Process, Simulator


async def relay(process):
    if process.number:
        await process.receive(int)
    if process.number < 3:
        process.send(process.number + 1, 42)


@pytest.mark.parametrize(("owners", "hops"), [("abcd", 3), ("aabb", 1), ("aaaa", 0)])
def test_only_messages_between_owners_cost_time_and_bytes(owners, hops, monkeypatch):
    monkeypatch.setattr("cecdpop.simulator.scheduler.thread_time", lambda: 0.0)
    simulator = Simulator([Process(i) for i in range(4)], owners, latency=10, trace=True)
    simulator.run(relay)
    assert (max(simulator.clocks.values()), simulator.messages["int"]) == (10 * hops, hops)
    assert (simulator.message_bytes, len(simulator.trace)) == (16 * hops, 3)


def test_work_in_parallel_overlaps_on_the_clocks(monkeypatch):
    monkeypatch.setattr("cecdpop.simulator.scheduler.thread_time", iter(range(99)).__next__)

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
