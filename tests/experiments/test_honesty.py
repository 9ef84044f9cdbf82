"""No comparison misleads, and no failed write loses what was there."""

import sqlite3
import subprocess
import sys
import types
import warnings
from pathlib import Path

import pandas as pd
import pytest

import cecdpop
from cecdpop import Budget, InputError, InputWarning, compare, register_algorithm
from cecdpop.experiments import journal, measure, preview
from cecdpop.experiments.agreement import refuted_rows
from cecdpop.experiments.phase_digest import algorithm_digest
from cecdpop.generators import random_dcop
from cecdpop.paper.verify import Check
from cecdpop.phases import dfs_tree
from cecdpop.replacing import replacing
from cecdpop.solving.algorithms import Algorithm

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("sense", "rows", "wrong"),
    [
        ("max", [("optimal", 0, None), ("feasible", 2, None), ("optimal", 2, None)], [True, False, False]),
        ("min", [("optimal", 0, None), ("feasible", 2, None), ("optimal", 2, None)], [False, False, True]),
        ("max", [("optimal", 1, None), ("over_budget", 2, 5)], [True, False]),
        ("max", [("infeasible", None, None), ("feasible", -7, None)], [True, False]),
        ("min", [("over_budget", 9, 5), ("optimal", 4, None)], [True, False]),
        ("min", [("over_budget", 9, 4), ("optimal", 4, None), ("error", None, None)], [False] * 3),
        ("max", [("infeasible", None, None), ("over_budget", None, None)], [False] * 2),
    ],
)
def test_an_assignment_refutes_the_claims_that_it_beats_and_no_others(sense, rows, wrong):
    runs = pd.DataFrame(rows, columns=["status", "objective", "bound"]).assign(problem="p", sense=sense)
    assert refuted_rows(runs, ["problem"]).tolist() == wrong


USES = {
    "a method": ("class R:\n  def f(self): return VALUE\nr = R()", "r.f()"),
    "a method that another calls": (
        "class R:\n  def f(self): return self.g()\n  def g(self): return VALUE",
        "R().f()",
    ),
    "an inherited method": ("class B:\n  def f(self): return VALUE\nclass R(B): pass\nr = R()", "r.f()"),
    "a bound method": ("class R:\n  def f(self): return VALUE\nf = R().f", "f()"),
    "a static method": ("class R:\n  @staticmethod\n  def f(): return VALUE", "R.f()"),
    "a property": ("class R:\n  @property\n  def f(self): return VALUE\nr = R()", "r.f"),
    "a call": ("class R:\n  def __call__(self): return VALUE\nr = R()", "r()"),
    "an attribute": ("import types\nr = types.SimpleNamespace(f=lambda: VALUE)", "r.f()"),
    "a dataclass": ("import dataclasses\n@dataclasses.dataclass\nclass R:\n  k: int\nr = R(VALUE)", "r.k"),
    "a cached function": ("import functools\n@functools.cache\ndef f(): return VALUE", "f()"),
    "a default dict": ("import collections\nr = collections.defaultdict(lambda: VALUE)", "r[0]"),
    "an array": ("import numpy\nr = numpy.full(3, VALUE)", "r[0]"),
    "a local import": ("import helper\nhelper.f = lambda: VALUE\ndel helper", "import helper; helper.f()"),
}


def digest(setting, use, value, monkeypatch):
    for name in "helper", "mine":
        monkeypatch.setitem(sys.modules, name, module := types.ModuleType(name))
    exec(f"{setting.replace('VALUE', str(value))}\nasync def phase(agent): {use}", vars(module))
    return algorithm_digest(Algorithm((module.phase,), None))


@pytest.mark.parametrize("kind", USES)
def test_an_edit_to_anything_that_a_phase_uses_changes_its_digest(kind, monkeypatch):
    first, same, edited = (digest(*USES[kind], value, monkeypatch) for value in (1, 1, 2))
    assert first == same != edited


@pytest.mark.parametrize(
    ("setting", "use"),
    [
        ("", "open('rules')"),
        ("", "eval('1')"),
        ("from numpy import loadtxt as r", "r('rules')"),
        ("r = iter(x for x in 'a')", "r"),
    ],
)
def test_code_that_cannot_be_pinned_down_is_never_taken_for_the_same(setting, use, monkeypatch):
    assert digest(setting, use, 1, monkeypatch) != digest(setting, use, 1, monkeypatch)


def test_an_error_in_a_phase_shows_its_line_and_comes_from_the_users_problem():
    sizes = []

    async def faulty(agent):
        sizes.append(len(agent.domains[agent.number]))
        return {}["oops"]

    register_algorithm("faulty", [dfs_tree, faulty])
    with pytest.warns(InputWarning, match=r'test_honesty.py, line \d+, in faulty: return \{\}\["oops"\]'):
        compare(random_dcop(4, 3), "faulty")
    assert sizes == [3]


def test_a_projection_gets_only_what_its_run_left_of_the_time_limit(monkeypatch):
    limits = []
    monkeypatch.setattr(
        measure, "project", lambda instance, _: limits.append(instance.conditions.budget.seconds) or {}
    )
    for used, stopped_by in (0.25, None), (0.5, "seconds"):
        row = {"status": "over_budget", "cpu_seconds": used, "stopped_by": stopped_by}
        monkeypatch.setattr(measure, "run", lambda *_, row=row, **__: row)
        compare(random_dcop(4, 3), "dpop", budget=Budget(seconds=1))
    assert limits == [0.75, 0]


def test_reading_a_file_counts_towards_the_limit(tmp_path):
    cecdpop.save(random_dcop(4, 3), tmp_path / "p.yaml")
    (row,) = compare(tmp_path, "dpop", budget=Budget(seconds=0)).itertuples()
    assert (row.status, row.stopped_by, "being read" in row.explanation) == ("over_budget", "seconds", True)


def test_a_full_disk_leaves_every_file_of_a_comparison_whole(tmp_path):
    script = (
        "import cecdpop, resource, sys; from cecdpop.generators import random_dcop\n"
        "problems = [random_dcop(4, 3, seed=seed) for seed in range(20)]\n"
        "files = lambda: {p: p.read_bytes() for p in __import__('pathlib').Path('out').glob('[a-z]*.*')}\n"
        "cecdpop.compare(problems, 'dpop', out='out'); before = files()\n"
        "for most in 1000, 10_000:\n"
        "    resource.setrlimit(resource.RLIMIT_FSIZE, (most, -1))\n"
        "    try: cecdpop.compare(problems, 'dpop', out='out')\n"
        "    except cecdpop.InputError as error: print(error)\n"
        "    assert files() == before\n"
    )
    said = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    first, second = said.stdout.splitlines()
    assert "runs.csv: cannot be written" in first and "solved.p" in second


def test_a_journal_that_cannot_be_written_is_not_to_be_moved_away(tmp_path, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(journal.Journal, "add", full)
    with pytest.raises(InputError, match=r"disk may be full.*runs in it are safe") as caught:
        compare(random_dcop(4, 3), "dpop", out=tmp_path)
    assert "move" not in str(caught.value)


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as unfinished:
        unfinished.write_text("ne")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_no_file_is_written_but_through_the_helper():
    package = Path(cecdpop.__file__).parent
    lines = [(path, line) for path in package.rglob("*.py") for line in path.read_text().splitlines()]
    writers = (".write_text(", ".write_bytes(", ".to_csv(", ".savefig(", "shutil.copy", "nbformat.write(")
    safe = ("unfinished", "BytesIO", "write_file(", "to_csv(index", "savefig(file,")
    direct = [(path.name, line) for path, line in lines if any(w in line for w in writers)]
    assert direct and [found for found in direct if not any(word in found[1] for word in safe)] == []


def test_progress_goes_to_standard_error_outside_a_notebook(capsys):
    with warnings.catch_warnings(action="ignore"), preview.progress_bar("name", [1]) as bar:
        bar.display()
    said = capsys.readouterr()
    assert (said.out, "0 of 1 instances" in said.err) == ("", True)


def test_the_counts_of_a_check_add_up():
    words = str(Check(10, pd.DataFrame(), projections=9, real_runs=5, both=4))
    assert "(4 projected and really run; 5 only projected; 1 really run, with no projection)" in words
