import json
import subprocess
import sys

import pytest

from cecdpop import load
from cecdpop.cli import main
from cecdpop.generators import random_dcop, rlfa
from cecdpop.paths import DATA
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
        (["solve", MEETING, "--max-bytes", "8", "--algorithm", "dpop"], 3, "--max-bytes"),
        (["solve", MEETING, "--algorithm", "adopt"], 2, "unknown algorithm 'adopt'"),
        (["solve", MEETING, "--max-rows", "0.5"], 2, "rows must be a whole number"),
        (["solve", "absent.xml"], 2, "absent.xml"),
        (["inspect", MEETING, "--root", "\x1b[2J"], 2, "unknown root variable"),
        (["reproduce", "fig99"], 2, "unknown item 'fig99'"),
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
