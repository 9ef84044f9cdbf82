import csv
import shutil
import subprocess
import sys
import types
import typing
from functools import partial

import pandas as pd
import pytest

import cecdpop
from cecdpop import Budget, InputError, InputWarning, Problem, compare, register_algorithm, soft
from cecdpop.cli import main
from cecdpop.experiments.agreement import disagreements
from cecdpop.experiments.phase_digest import algorithm_digest
from cecdpop.generators import random_dcop
from cecdpop.paths import DATA
from cecdpop.phases import dfs_tree, share_domains
from cecdpop.solving.algorithms import Algorithm
from tests.experiments.test_runner import rows_in, wait_until
from tests.oracles import brute_force

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in" / "deeper").mkdir(parents=True)
    cecdpop.save(random_dcop(5, 3), tmp_path / "in" / "=1+1.wcsp")
    cecdpop.save(random_dcop(5, 3, seed=1), tmp_path / "in" / "deeper" / "$x$.yaml.gz")
    (tmp_path / "in" / "broken.xml").write_text("<instance>")
    (tmp_path / "in" / "README.md").write_text("not a problem")
    return tmp_path / "in"


def test_the_command_solves_a_folder_and_goes_on_past_a_broken_file(folder, tmp_path, capsys):
    assert (
        main(["compare", str(folder), "--algorithms", "dpop", "cec-bnb", "--out", str(tmp_path / "out")]) == 0
    )
    said = capsys.readouterr()
    assert "agree on all 2 problems" in said.out
    assert "broken.xml" in said.err
    with (tmp_path / "out" / "runs.csv").open() as file:
        rows = [(row["problem"], row["status"], row["objective"]) for row in csv.DictReader(file)]
    first, second = (str(float(brute_force(random_dcop(5, 3, seed=seed)))) for seed in (0, 1))
    assert rows[::2] == rows[1::2]
    assert rows[::2] == [
        ("'=1+1.wcsp", "optimal", first),
        ("broken.xml", "error", ""),
        ("deeper/$x$.yaml.gz", "optimal", second),
    ]
    assert {"solved.png", "scatter.png"} <= {path.name for path in (tmp_path / "out").iterdir()}


@pytest.mark.filterwarnings("ignore::cecdpop.InputWarning")
def test_only_unchanged_files_and_algorithms_are_reused(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("cecdpop.experiments.plots.save_all", lambda *_: None)

    def reused(cost):
        async def busy(agent):
            agent.count(cost[0])

        register_algorithm("mine", [dfs_tree, busy])
        return compare(folder, ["dpop", "mine"], out=tmp_path / "out").attrs["reused"]

    assert [reused([1]), reused([1]), reused([2])] == [0, 4, 2]
    cecdpop.save(random_dcop(5, 3, seed=9), folder / "=1+1.wcsp")
    assert reused([2]) == 2


def test_a_killed_comparison_resumes_with_nothing_lost_or_doubled(tmp_path):
    for seed in range(100):
        cecdpop.save(random_dcop(9, 4, seed=seed), tmp_path / f"{seed}.wcsp")
    out, algorithms = tmp_path / "out", ["dpop", "bfs-dpop"]
    command = [
        sys.executable,
        "-m",
        "cecdpop",
        "compare",
        tmp_path,
        "--out",
        out,
        "--algorithms",
        *algorithms,
    ]
    with subprocess.Popen(command) as process:
        wait_until(lambda: rows_in(out / "journal.sqlite") >= 4)
        process.kill()
    kept, runs = rows_in(out / "journal.sqlite"), compare(tmp_path, algorithms, out=out)
    assert 4 <= kept == runs.attrs["reused"] < 200 == len(runs) == rows_in(out / "journal.sqlite")
    columns = ["problem", "algorithm", "objective", "nclo"]
    pd.testing.assert_frame_equal(runs[columns], compare(tmp_path, algorithms)[columns])


def test_a_run_over_budget_has_its_projection():
    problem = random_dcop(20, 30)
    runs = compare(problem, ["dpop", "cec-dpop"])
    assert runs.status.tolist() == ["over_budget"] * 2
    assert runs.projected_seconds.tolist() == pytest.approx(
        [cecdpop.estimate(problem, name).seconds for name in runs.algorithm], rel=1e-4
    )
    (late,) = compare(random_dcop(6, 3), "dpop", budget=Budget(seconds=0)).itertuples()
    assert (late.stopped_by, late.projection) == ("seconds", "exact")


def test_equal_decimal_optima_agree_whatever_their_rounding():
    runs = pd.DataFrame(
        {"problem": "p", "status": "optimal", "objective": [0.1 + 0.2 - 0.3, 0], "magnitude": [0.6, 0]}
    )
    assert disagreements(runs, ["problem"]).empty


def test_a_faulty_phase_spoils_only_its_own_rows():
    async def faulty(agent):
        raise KeyError("oops")

    register_algorithm("faulty", [dfs_tree, faulty])
    with pytest.warns(InputWarning, match="faulty: KeyError"):
        assert compare(random_dcop(4, 3), ["faulty", "dpop"]).status.tolist() == ["error", "optimal"]


def test_the_digest_of_an_algorithm_follows_all_that_it_uses():
    def digest(helper="lambda: 1", ban="[0]", default=1, **bound):
        module = types.ModuleType("mine")
        exec(f"import numpy\nhelp = {helper}", vars(module))
        names = {"mine": module, "NamedTuple": typing.NamedTuple, "np": module.numpy, "__name__": "script"}
        source = f"BAN = {ban}\nclass Note(NamedTuple):\n  x: int\n"
        exec(f"{source}async def phase(agent, *, k={default}, lo=0, hi=0): mine.help(BAN, Note(1).x)", names)
        return algorithm_digest(Algorithm((dfs_tree, partial(names["phase"], **bound)), "dense"))

    edited = [digest(helper="lambda: 2"), digest(ban="{0: np.ones(2)}"), digest(ban="{0: np.ones(3)}")]
    edited += [digest(default=2), digest(lo=1), digest(hi=1)]
    assert digest() == digest()
    assert len({digest(), *edited}) == 7


def test_an_algorithm_that_loses_the_optimum_is_caught():
    async def first_value_only(agent):
        agent.domains[agent.number][1:] = False

    register_algorithm("greedy", [first_value_only, share_domains, dfs_tree])
    tables = {
        "large": [2**60, 2**60 + 1],
        "decimal": [3e-12, 5e-12],
        "both": [1e10 + 0.5, 1e10 + 2.5],
        "same": [1, 0],
    }
    problems = {name: Problem({"x": (0, 1)}, [soft("x", table)]) for name, table in tables.items()}
    with pytest.warns(RuntimeWarning, match="optima differ"):
        runs = compare(problems, ["dpop", "greedy"])
    assert runs.agrees.tolist() == [True, False] * 3 + [True] * 2


def test_problems_of_one_name_stay_apart_and_a_missing_file_is_a_row():
    with pytest.warns(InputWarning, match="absent.xml"):
        runs = compare([Problem({"x": [1]}), Problem({"x": [2]}), "absent.xml"], ["dpop"])
    assert runs.problem.tolist() == ["problem", "problem (2)", "absent.xml"]
    assert runs.status.tolist() == ["optimal", "optimal", "error"]


def test_a_radio_folder_is_one_problem(tmp_path):
    (radio,) = [path for path in (DATA / "examples").iterdir() if path.is_dir()]
    shutil.copytree(radio, tmp_path / "links")
    assert (
        compare(tmp_path, ["cec-bnb"]).problem.tolist()
        == compare(tmp_path / "links", ["cec-bnb"]).problem.tolist()
        == ["links"]
    )


def test_a_sweep_over_a_generator_of_ones_own(tmp_path):
    def chain(length, weight, seed):
        names = [f"v{i}" for i in range(length)]
        return Problem(dict.fromkeys(names, (0, 1)), [soft(x, [0, weight]) for x in names], name=str(seed))

    register_algorithm("mine", [dfs_tree], "sparse", label="_costs $5 or $\\6")
    runs = cecdpop.sweep(chain, "length", [2, 5], {"weight": 3}, ["dpop", "mine"], instances=2, out=tmp_path)
    assert (runs.objective == 3 * runs.x).all()
    assert (len(runs), runs.seed.nunique(), (tmp_path / "sweep.png").exists()) == (8, 4, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"algorithms": ["adopt"]}, "unknown algorithm"),
        ({"algorithms": []}, "at least one"),
        ({"workers": 0}, "workers"),
        ({"problems": [3]}, "expected a Problem"),
        ({"problems": []}, "no problem"),
    ],
)
def test_a_mistake_is_named_before_any_work(arguments, words, tmp_path):
    with pytest.raises(InputError, match=words):
        compare(**{"problems": DATA / "examples", "out": tmp_path / "out"} | arguments)
    assert not (tmp_path / "out").exists()


def test_the_files_have_every_digit_of_a_large_optimum_beside_a_gap_and_a_decimal(tmp_path):
    problems = [
        Problem({"x": [0, 1]}, [soft("x", [1, 2**53 + 1])], name="large"),
        Problem({"x": [0]}, [cecdpop.hard("x", [False])], name="none"),
        Problem({"x": [0, 1]}, [soft("x", [0.25, 0.5])], name="decimal"),
    ]
    compare(problems, ["dpop", "agent-bnb"], out=tmp_path)
    for name, expected in ("runs", {"9007199254740993", "", "0.5"}), ("history", {"9007199254740993", "0.5"}):
        with (tmp_path / f"{name}.csv").open() as file:
            assert {row["objective"] for row in csv.DictReader(file)} == expected
