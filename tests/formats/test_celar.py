"""CELAR folders, against a checker that reads the raw files."""

import pickle
import random
import shutil
from contextlib import suppress
from itertools import product

import numpy as np
import pytest

from cecdpop import InputError, InputWarning, load, solve
from cecdpop.formats import RadioProblem, radio_instances
from cecdpop.paths import DATA
from tests import radio
from tests.oracles import CORPUS

VALLEY = DATA / "examples" / "valley"
PUBLIC = CORPUS.with_name("radio")
SMALL = {
    "dom.txt": "0 4 10 20 30 40\n1 3 10 20 30\n2 2 20 40\n",
    "var.txt": " 3 1 15 1\n 7 1\n 8 2 40 2\n 9 1 20 0\n",
    "ctr.txt": "3 7 D = 10\n3 8 C > 10 1\r\n7 8 F > 10 2\n7 9 L > 5 0\n8 3 L = 30 2\n\0",
    "cst.txt": "Weights:\n a1 = 1000\n a2 =  100\n b1=7\n b2 = 3\n",
}
COURSE = {"var2-f3.txt": "2\n0 0\n1 0\n", "dom2-f3.txt": "1\n0 3 1 2 3\n", "ctr2-f3.txt": "1\n0 1 > 1\n"}


def write(folder, files):
    for name, text in files.items():
        if text is not None:
            (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize("files", [SMALL, {name.upper(): text for name, text in SMALL.items()}, COURSE])
@pytest.mark.filterwarnings("error")
def test_every_plan_costs_what_the_raw_files_say(files, tmp_path):
    problem = load(write(tmp_path, files))
    plans = [dict(zip(problem.domains, values, strict=True)) for values in product(*problem.domains.values())]
    costs = [radio.score(tmp_path, plan) for plan in plans]
    assert [problem.evaluate(plan) for plan in plans] == costs
    assert set(costs) == ({0, None} if files is COURSE else {107, 1210, 207, None})


def test_the_example():
    problem = pickle.loads(pickle.dumps(load(VALLEY)))
    result = solve(problem)
    assert (type(problem), problem.name, problem.domains["11"]) == (RadioProblem, "valley", (100,))
    assert (
        result.objective == radio.score(VALLEY, result.assignment) == solve(problem, "dpop").objective == 15
    )


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public radio instances are absent")
@pytest.mark.filterwarnings("ignore::cecdpop.InputWarning")
@pytest.mark.parametrize("name", ["CELAR6-SUB0", "graph05", "graph07", "scen07", "scen09"])
def test_plans_for_public_instances_cost_what_the_raw_files_say(name):
    problem, rng = load(PUBLIC / name), random.Random(0)
    plan = {x: rng.choice(domain) for x, domain in problem.domains.items()}
    for pair in (c for c in problem.constraints if c.is_hard):  # in these, no two share a variable
        entry = rng.choice(np.argwhere(pair.allowed).tolist())
        plan |= {x: problem.domains[x][i] for x, i in zip(pair.scope, entry, strict=True)}
    assert problem.evaluate(plan) == radio.score(PUBLIC / name, plan) > 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cst.txt": SMALL["cst.txt"] + "use the minimal number\nof assigned values"}, "fewest or lowest"),
        ({"cst.txt": SMALL["cst.txt"] + "minimise the largest frequency"}, "fewest or lowest"),
        ({"cst.txt": SMALL["cst.txt"] + "constraints in the ctr-file is : 6"}, "announces 6 constraints"),
        ({"var.txt": SMALL["var.txt"] + "10 1 15 0"}, "no plan is feasible"),
    ],
)
def test_what_draws_a_warning(changes, words, tmp_path):
    with pytest.warns(InputWarning, match=words):
        load(write(tmp_path, SMALL | changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (dict.fromkeys(SMALL), "a CELAR folder with var.txt"),
        ({"dom.txt": None}, "dom.txt is missing"),
        ({"cst.txt": None}, "var.txt, line 1: it needs the weight b1"),
        ({"cst.txt": "b1 = many"}, "the weight b1 in cst.txt: expected a number"),
        ({"cst.txt": "b1 = 1 000"}, "expected a number, not '1 000'"),
        ({"cst.txt": "b1 = 1, B1 = 2."}, "gives B1 two different values"),
        ({"var.txt": "\n"}, "var.txt: the file is empty"),
        ({"ctr.txt": ""}, "ctr.txt: the file is empty"),
        ({"var.txt": "3 5"}, "var.txt, line 1: unknown domain '5'"),
        ({"dom.txt": "1 3 10 20"}, "announces 3 values, but has 2"),
        ({"ctr.txt": "3 7 D = 10\n3 4 C > 1"}, "ctr.txt, line 2: unknown variable '4'"),
        ({"ctr.txt": "3 7 D < 10"}, "> or ="),
        ({"ctr.txt": "3 3 D > 10"}, "with itself"),
        ({"ctr.txt": "2\n3 7 > 10"}, "the count 2, but 1 lines follow"),
        (COURSE, "2 radio instances; choose one"),
    ],
)
def test_what_is_refused(changes, words, tmp_path):
    with pytest.raises(InputError, match=words):
        load(write(tmp_path, SMALL | changes))


def test_instances_are_found_among_other_files(tmp_path):
    assert (
        radio_instances(write(tmp_path, {"variants.txt": "notes"})) == radio_instances(tmp_path / "no") == []
    )
    assert radio_instances(write(tmp_path, COURSE)) == [tmp_path]
    paths = radio_instances(write(tmp_path, SMALL))
    assert sorted(len(load(path).domains) for path in paths) == [2, 4]


@pytest.mark.filterwarnings("ignore::cecdpop.InputWarning")
def test_a_damaged_folder_gets_the_right_answer_or_our_own_error(tmp_path):
    rng, answered = random.Random(0), 0
    for _ in range(100):
        shutil.copytree(VALLEY, tmp_path, dirs_exist_ok=True)
        file = tmp_path / rng.choice(sorted(SMALL))
        data = file.read_bytes()
        start, junk = (
            rng.randrange(len(data)),
            rng.choice([b"", b"-", b"1", b"9" * 25, b"\n", b" ", b"\xff", b"="]),
        )
        file.write_bytes(data[:start] + junk + data[start + rng.choice([0, 1, 2, 9999]) :])
        with suppress(InputError):
            result = solve(problem := load(tmp_path), "cec-bnb")
            assert result.objective == solve(problem, "dpop").objective
            answered += 1
    assert 10 < answered < 90
