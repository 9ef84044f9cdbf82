"""Saving and loading, files as people save them, and damaged files."""

import gzip
import lzma
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecdpop import InputError, Problem, load, save, soft, solve
from cecdpop.generators import random_dcop, rlfa, worked_example
from cecdpop.paths import DATA
from tests.oracles import assert_answers, brute_force, solutions
from tests.strategies import problems

EXAMPLES = sorted((DATA / "examples").iterdir())
pytestmark = pytest.mark.filterwarnings("ignore::cecdpop.InputWarning")


@pytest.mark.parametrize("suffix", ["xml", "yaml.gz", "wcsp.xz"])
@given(data=st.data())
def test_saving_and_loading_keeps_every_solution(suffix, tmp_path, data):
    wcsp = suffix.startswith("wcsp")
    problem = data.draw(problems(max_variables=5, decimals=not wcsp, bounds=wcsp))
    save(problem, path := tmp_path / f"saved.{suffix}")
    again = load(path)
    assert [total for _, total in solutions(again)] == pytest.approx(
        [total for _, total in solutions(problem)]
    )
    assert again.sense == problem.sense
    assert wcsp or (again.domains, again.agents) == (problem.domains, problem.agents)


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("saved").iterdir()), ids=lambda p: p.name)
def test_files_saved_by_version_1_open(path):
    assert brute_force(load(path)) == brute_force(worked_example(3))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("generator", [random_dcop, rlfa])
def test_toulbar2_reads_our_wcsp_and_agrees(generator, seed, tmp_path):
    problem, network = generator(9, 8, seed=seed), pytest.importorskip("pytoulbar2").CFN(verbose=-1)
    save(problem, path := tmp_path / "saved.wcsp")
    network.Read(str(path))
    offset = int(path.read_text().split()[0].split("=")[1].removesuffix("-cost"))
    assert offset - network.Solve()[1] == solve(problem).objective


@pytest.mark.parametrize(
    ("problem", "name", "words"),
    [
        (Problem({"x": ["red"]}), "p.xml", "values are numbers"),
        (Problem({"x y": [0]}), "p.xml", "the name"),
        (Problem({"x": ["dark red"]}), "p.yaml", "different words"),
        (Problem({"x": [0, 1]}, [soft("x", [0, 5])], bound=2), "p.yaml", "bound"),
        (Problem({"x": [0]}, [soft("x", [0.5])]), "p.wcsp", "decimals"),
        (Problem({"x": [0]}), "p.txt", "must end in"),
    ],
)
def test_a_refused_save_leaves_the_file_alone(problem, name, words, tmp_path):
    (path := tmp_path / name).write_text("before")
    with pytest.raises(InputError, match=words):
        save(problem, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["before"]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("compress", [bytes, gzip.compress, lzma.compress])
def test_files_as_people_save_them(example, encoding, compress, tmp_path):
    def accented(text):
        return text.replace("demo", "démo").replace("kitchen", "küche")

    path = tmp_path / example.name.upper()
    path.write_bytes(compress(accented(example.read_text()).replace("\n", "\r\n").encode(encoding)))
    clean, saved = solve(load(example)), solve(load(path))
    assert saved.objective == clean.objective is not None
    assert saved.assignment == {accented(x): value for x, value in clean.assignment.items()}


def test_decompression_stops_at_the_limit(tmp_path):
    (path := tmp_path / "large.wcsp.gz").write_bytes(gzip.compress(b" " * 10**7) * 1000)
    with pytest.raises(InputError, match="after decompression"):
        load(path)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
@settings(max_examples=400)
@given(rng=st.randoms(use_true_random=True))
def test_a_damaged_file_gets_an_answer_or_our_own_error(example, tmp_path, rng):
    data = example.read_bytes()
    junk = [
        b"",
        b"-",
        b"0",
        b"9" * 25,
        b"\n",
        b":",
        b"|",
        b"[",
        b"{}",
        b"\0",
        b"\xff",
        b"*a",
        b"!!bool ",
        b".",
        b"~",
    ]
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        data = data[:start] + rng.choice(junk) + data[start + rng.choice([0, 1, 1, 2, 8, 40, 9999]) :]
    (path := tmp_path / example.name).write_bytes(data)
    with suppress(InputError):
        problem = load(path)
        assert_answers(problem, solve(problem), solve(problem, "dpop").objective)


def test_saving_keeps_a_link_and_its_permissions(tmp_path):
    (target := tmp_path / "target.xml").touch(0o600)
    (link := tmp_path / "link.xml").symlink_to(target)
    save(worked_example(), link)
    assert (link.is_symlink(), target.stat().st_mode & 0o777, len(load(target).domains)) == (True, 0o600, 7)
