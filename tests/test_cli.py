import json
import os
import runpy
import subprocess
import sys
from itertools import count

import pytest

from cecdpop import Budget, load, save, solve
from cecdpop.cli import main
from cecdpop.generators import graph_colouring, meeting_scheduling, random_dcop, rlfa
from cecdpop.paths import DATA
from cecdpop.solving.algorithms import ALGORITHMS
from tests.oracles import brute_force, score

MEETING = str(DATA / "examples" / "meeting.xml")


def test_solve_prints_four_fields(capsys):
    assert main(["solve", MEETING, "--json"]) == 0
    answer, problem = json.loads(capsys.readouterr().out), load(MEETING)
    assert list(answer) == ["status", "objective", "assignment", "metrics"]
    assert answer["objective"] == score(problem, answer["assignment"]) == brute_force(problem)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["solve", MEETING, "--max-bytes", "8", "--algorithm", "dpop"], 3, "--algorithm cec-bnb"),
        (["solve", MEETING, "--algorithm", "adopt"], 2, "unknown algorithm 'adopt'"),
        (["solve", MEETING, "--max-rows", "0.5"], 2, "rows must be a whole number"),
        (["solve", "absent.xml"], 2, "absent.xml"),
        (["inspect", MEETING, "--root", "\x1b[2J"], 2, "unknown root variable"),
        (["reproduce", "fig99"], 2, "unknown item 'fig99'"),
        (["reproduce", "--profile", "fast"], 2, "unknown profile 'fast'"),
    ],
)
def test_exit_codes(arguments, code, words, capsys):
    assert main(arguments) == code
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("suffix", ["xml", "yaml", "wcsp"])
@pytest.mark.parametrize(("kind", "generator"), [("random", random_dcop), ("rlfa", rlfa)])
def test_generate_inspect_solve(kind, generator, suffix, tmp_path, capsys):
    path = str(tmp_path / f"instance.{suffix}")
    assert main(["generate", kind, path, "-n", "5", "-d", "6", "--seed", "3"]) == 0
    assert main(["inspect", path]) == main(["solve", path]) == 0
    printed = capsys.readouterr().out
    assert "BFS tree" in printed
    assert f"objective  {brute_force(generator(5, 6, seed=3))}\n" in printed


def test_solving_imports_no_plotting_or_pandas():
    script = f"import sys; from cecdpop.cli import main; main(['solve', {MEETING!r}]); print(*sys.modules)"
    imported = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert not {"pandas", "matplotlib", "IPython", "networkx"} & set(imported.split())


def test_solve_takes_steps_limits_and_a_seed(capsys):
    def metrics(*flags, code=0):
        assert main(["solve", MEETING, "--json", *flags]) == code
        return json.loads(capsys.readouterr().out)["metrics"]

    assert "CeC" not in metrics("--without", "cross-edge-consistency")["messages_by_kind"]
    assert metrics("--algorithm", "max-sum", "--max-rounds", "7", "--seed", "2")["rounds"] == 7
    assert metrics("--time-limit", "0", code=3)["rows_visited"] == 0


def test_a_radio_plan_is_described(capsys):
    folder = DATA / "examples" / "valley"
    assert main(["solve", str(folder), "--algorithm", "cec-bnb", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    used = set(answer["assignment"].values())
    assert (answer["frequencies_used"], answer["largest_frequency"]) == (len(used), max(used))


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        ("graph-colouring", graph_colouring(20)),
        ("graph-colouring -n 9 --graph grid --hard", graph_colouring(9, graph="grid", hard=True)),
        ("graph-colouring -d 4 --max-cost 9 --seed 2", graph_colouring(20, 4, max_cost=9, seed=2)),
        ("meeting-scheduling", meeting_scheduling(20)),
        ("meeting-scheduling -n 5 --people 9 --attendees 3", meeting_scheduling(5, people=9, attendees=3)),
        ("random -d 3 --graph scale-free --literal", random_dcop(20, 3, graph="scale-free", planted=False)),
    ],
)
def test_generate_writes_the_generators_problem(flags, problem, tmp_path):
    assert main(["generate", *flags.split(), path := str(tmp_path / "drawn.xml")]) == 0
    assert load(path) == problem


def test_reading_counts_towards_the_time_limit(monkeypatch, capsys):
    limits = []
    monkeypatch.setattr("cecdpop.cli.commands.monotonic", count(0, 40).__next__)
    monkeypatch.setattr(
        "cecdpop.cli.commands.solve",
        lambda *given, budget, **_: limits.append(budget.seconds) or solve(*given),
    )
    assert (main(["solve", MEETING, "--time-limit", "100"]), limits) == (0, [60])
    monkeypatch.setattr("cecdpop.formats.reading.monotonic", count(0, 40).__next__)
    assert (main(["solve", MEETING, "--time-limit", "100"]), limits) == (3, [60])
    assert "while the problem was being read" in capsys.readouterr().err


def test_solve_takes_an_order(tmp_path, capsys):
    save(problem := random_dcop(10, 3, 0.5, 0), path := tmp_path / "drawn.xml")
    rows = set()
    for order in "degree", ["x8", "x7", "x6", "x5"]:
        flags = [order] if order == "degree" else order
        assert main(["solve", str(path), "--json", "--algorithm", "dpop", "--order", *flags]) == 0
        rows.add(visited := json.loads(capsys.readouterr().out)["metrics"]["rows_visited"])
        assert visited == solve(problem, "dpop", order=order).metrics.rows_visited
    assert len(rows) == 2


PLUGIN = """
from dataclasses import dataclass
from cecdpop import register_algorithm

@dataclass
class Hello:
    value: int

async def last(agent):
    await agent.exchange(Hello(0))
    agent.value = len(agent.domains[agent.number]) - 1

async def faulty(agent):
    agent.value = 1 // 0

print("loaded")
register_algorithm("last", [last], tables=None)
register_algorithm("faulty", [faulty], tables=None)
"""


@pytest.fixture
def plugged(tmp_path):
    """A problem's file and a plug-in, as arguments. In that problem, one colour for all costs 12."""
    (tmp_path / "mine.py").write_text(PLUGIN)
    save(graph_colouring(9, graph="grid"), tmp_path / "grid.xml")
    return [str(tmp_path / "grid.xml"), "--plugin", str(tmp_path / "mine.py")]


def test_a_plug_in_is_solved_inspected_and_compared(plugged, tmp_path, capsys):
    assert main(["solve", *plugged, "--algorithm", "last", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 12
    assert main(["inspect", *plugged]) == 0
    assert "last" in capsys.readouterr().out
    assert main(["compare", *plugged, "--algorithms", "last", "--out", str(tmp_path / "out")]) == 0
    assert ",feasible,12" in (tmp_path / "out" / "runs.csv").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("", "", 'mine.py", line 14, in faulty\n    agent.value = 1 // 0'),
        ("1 // 0", "1 //", 'mine.py", line 14'),
        ("[last]", "[3]", 'mine.py", line 17, in <module>'),
        ("\nregister_algorithm", "\n#", "mine.py did not call cecdpop.register_algorithm"),
    ],
)
def test_an_error_in_a_plug_in_shows_the_users_own_line(old, new, words, plugged, tmp_path, capsys):
    (tmp_path / "mine.py").write_text(PLUGIN.replace(old, new))
    assert main(["solve", *plugged, "--algorithm", "faulty"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, words in printed.err, "scheduler.py" in printed.err) == ("", True, False)


def test_a_problem_file_cannot_name_a_plug_in(plugged, tmp_path, capsys):
    save(graph_colouring(3), path := tmp_path / "naming.yaml")
    path.write_text(f"{path.read_text()}plugin: {plugged[-1]}\nplugins: [{plugged[-1]}]\nalgorithm: last\n")
    assert main(["solve", str(path)]) == 0
    assert main(["solve", str(path), "--algorithm", "last"]) == main(["solve", *plugged[:2], str(path)]) == 2
    assert "loaded" not in capsys.readouterr().err


@pytest.mark.slow
def test_a_plug_in_reaches_worker_processes(plugged, tmp_path, capsys):
    pytest.importorskip("distributed")
    line = "agent.value = 1 // 0"
    assert main(["solve", *plugged, "--algorithm", "faulty", "--workers", "2"]) == 2
    assert f'mine.py", line 14, in faulty\n    {line}' in capsys.readouterr().err
    flags = ["--algorithms", "last", "faulty", "--workers", "2", "--out", str(tmp_path / "out")]
    assert main(["compare", *plugged, *flags]) == 0
    assert f"mine.py, line 14, in faulty: {line}" in capsys.readouterr().err
    assert ",feasible,12" in (tmp_path / "out" / "runs.csv").read_text()


def test_reproduce_passes_on_its_seed_and_plug_ins_and_leaves_the_workers_open(plugged, monkeypatch):
    def reproduce(*_, **options):
        assert (options["seed"], options["workers"]) == (4, None)
        del ALGORITHMS["last"]
        runpy.run_path(os.environ["PYTHONSTARTUP"])  # as a kernel does
        return "last" in ALGORITHMS

    monkeypatch.setattr("cecdpop.paper.report.reproduce.reproduce", reproduce)
    assert main(["reproduce", "--seed", "4", *plugged[1:]]) == 0


def test_compare_takes_a_seed(plugged, tmp_path):
    flags = ["--algorithms", "dsa", "--max-rounds", "1", "--seed", "3", "--out", str(tmp_path)]
    assert main(["compare", plugged[0], *flags]) == 0
    first, third = (solve(load(plugged[0]), "dsa", budget=Budget(rounds=1), seed=s).objective for s in (0, 3))
    assert first != third
    assert f",feasible,{third}," in (tmp_path / "runs.csv").read_text()
