"""Saving and loading, files as people save them, and damaged files."""

import gzip
import lzma
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from cecdpop import InputError, InputWarning, Problem, hard, load, loads, save, soft, solve
from cecdpop.formats import reading
from cecdpop.generators import random_dcop, rlfa, worked_example
from cecdpop.paths import DATA
from tests.disk import full_disk
from tests.oracles import assert_answers, brute_force, solutions
from tests.strategies import problems

EXAMPLES = sorted((DATA / "examples").glob("*.*"))
DIALECTS = sorted(Path(__file__).with_name("dialects").iterdir())
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::cecdpop.InputWarning")]


def repeated(times):
    table = np.arange(10_000).reshape(100, 100)
    return Problem({"x": range(100), "y": range(100)}, [soft(("x", "y"), table)] * times)


TOO_MANY_ENTRIES, TOO_MUCH_TEXT = repeated(3001), repeated(2000)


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
        *((TOO_MANY_ENTRIES, name, "too many to load again") for name in ("p.xml", "p.yaml", "p.wcsp")),
        *((TOO_MUCH_TEXT, name, "too many to load again") for name in ("p.xml", "p.yaml", "p.wcsp")),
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


@pytest.mark.parametrize("example", EXAMPLES + DIALECTS, ids=lambda path: path.name)
@settings(max_examples=150)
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


@pytest.mark.parametrize(
    ("name", "optimum"), [("asymmetric.xml", 3), ("weighted.xml", 4), ("python.yaml", 4)]
)
def test_the_dialects_before_any_damage(name, optimum):
    assert brute_force(load(Path(__file__).with_name("dialects") / name)) == optimum


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_text_is_read_as_its_file_is(example):
    text = example.read_text()
    assert (
        loads(text)
        == loads("\ufeff" + text.replace("\n", "\r\n"))
        == loads(text.encode("utf-16"))
        == load(example)
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: loads(EXAMPLES[0]), "use load"),
        (lambda: loads("problem.yaml"), "use load"),
        (lambda: load(EXAMPLES[0].read_text()), "use loads"),
        (lambda: loads(""), "empty"),
        (lambda: loads("<a>\ud800</a>"), "not a character"),
        (lambda: loads("t 1 1 0 9 1", "xcsp"), "^line 1: malformed"),
        (lambda: loads("t 1 1 0 9 1", "wscp"), "Did you mean 'wcsp'"),
        (lambda: load([]), "expected a file's path"),
        (lambda: load(EXAMPLES[:2]), "depots.wcsp: only a pyDCOP YAML problem can be split"),
        (lambda: load([EXAMPLES[0]] * 2), "not parts of one problem"),
    ],
)
def test_a_wrong_call_is_explained(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_problem_split_over_files_names_the_file_at_fault(tmp_path):
    head, mark, rest = EXAMPLES[0].read_text().partition("constraints:")
    parts = [tmp_path / "head.yaml", tmp_path / "rest.yaml"]
    parts[0].write_text(head.rstrip())
    parts[1].write_text(mark + rest)
    assert load(parts) == load(parts[::-1]) == load(EXAMPLES[:1]) == load(EXAMPLES[0])
    parts[1].write_text(mark + rest.replace("abs(hall - east)", "z"))
    with pytest.raises(
        InputError, match=r"^[^+]*rest.yaml: line 2, constraint hall_east: unknown variable 'z'"
    ):
        load(parts)


def test_saved_yaml_suits_pydcop(tmp_path):
    """pyDCOP looks for '..' in a domain's only value, and takes owners from must_host."""
    names = np.array(["w", "x", "y", "z"])
    domains = dict(zip(names, [[-4], [0.5], [True], ["red"]], strict=True))
    problem = Problem(domains, [soft(names, [[[[3]]]])], np.str_("min"), {names[0]: np.str_("p")})
    save(problem, path := tmp_path / "saved.yaml")
    document = yaml.safe_load(path.read_text())
    assert [d["values"] for d in document["domains"].values()] == [["-4 .. -4"], ["0.5"], ["True"], ["red"]]
    assert all("type" in domain for domain in document["domains"].values())
    assert document["agents"] == {"p": {}, "x": {}, "y": {}, "z": {}}
    assert document["distribution_hints"] == {"must_host": {"p": ["w"]}}
    assert load(path) == problem
    assert repr(load(path).domains) == repr(problem.domains)


def test_a_problem_that_only_another_solver_could_load_is_saved_with_a_warning(tmp_path):
    problem = Problem({"x": range(100), "y": range(100)}, [hard(("x", "y"), "!=")] * 3001)
    with pytest.warns(InputWarning, match=r"large\.wcsp: it is too large to load again"):
        save(problem, path := tmp_path / "large.wcsp")
    assert path.read_text().split()[1:4] == ["2", "100", "3001"]


@pytest.mark.parametrize("name", ["p.xml", "p.yaml.gz", "p.wcsp"])
def test_a_full_disk_leaves_the_old_file_whole(name, tmp_path):
    (path := tmp_path / name).write_text("before")
    with full_disk(), pytest.raises(InputError, match=f"^[^:]*{name}: cannot be written"):
        save(worked_example(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["before"]


@pytest.mark.parametrize("example", [*EXAMPLES, DATA / "examples" / "valley"], ids=lambda path: path.name)
def test_every_reader_stops_at_a_time_limit(example, monkeypatch):
    monkeypatch.setattr(reading, "monotonic", (clock := count()).__next__)
    with reading.reading_within(3), pytest.raises(TimeoutError):
        load(example)
    assert next(clock) == 5  # it stopped at the first look that was past the limit
    assert load(example).constraints


@pytest.mark.parametrize(("word", "sense"), [("MIN", "min"), ("Max", "max")])
def test_yamls_objective_may_be_in_capitals(word, sense):
    rest = "domains: {d: {values: [0, 1]}}\nvariables: {x: {domain: d}}"
    assert loads(f"objective: {word}\n{rest}", "yaml").sense == sense


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ('<instance><variables><variable name="x" domain="d"/></variables></instance>', "xcsp"),
        ("objective: min\ndomains: {}\nvariables: {x: {domain: d}}", "yaml"),
    ],
)
def test_a_file_without_domains_is_told_so(text, format):
    with pytest.raises(InputError, match="unknown domain 'd'; the problem declares none"):
        loads(text, format)
