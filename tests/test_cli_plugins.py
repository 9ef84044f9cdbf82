"""The files that --plugin names, and the modules beside them."""

import json
import subprocess
import sys

import pytest

from cecdpop import Problem, save, soft

pytestmark = pytest.mark.slow

PLUG_IN = """
import cecdpop
{top}

async def choose(agent):
    {inside}
    print("thinking")
    agent.value = settings.VALUE

cecdpop.register_algorithm("{name}", [choose], None, exact=False)
"""


@pytest.fixture
def command(tmp_path):
    save(Problem({"x": range(3), "y": range(3)}, [soft(("x", "y"), lambda x, y: x + y)]), tmp_path / "p.xml")

    def solve(*arguments):
        line = [sys.executable, "-m", "cecdpop", "solve", "p.xml", "--json", *arguments]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)

    return solve


def write_plug_in(folder, value, top="import settings", inside=""):
    folder.mkdir()
    (folder / "settings.py").write_text(f"VALUE = {value}")
    (folder / f"{folder.name}_helper.py").write_text("import settings")
    (folder / "algo.py").write_text(PLUG_IN.format(name=folder.name, top=top, inside=inside))


@pytest.mark.parametrize(
    "imports",
    [
        {},
        {"top": "", "inside": "import settings"},
        {"top": "from b_helper import settings"},
        {"top": "import importlib\nsettings = importlib.import_module('settings')"},
    ],
)
def test_two_modules_of_one_name_are_an_error_that_names_both(command, tmp_path, imports):
    write_plug_in(tmp_path / "a", 1)
    write_plug_in(tmp_path / "b", 2, **imports)
    done = command("--plugin", "a/algo.py", "--plugin", "b/algo.py", "--algorithm", "b")
    assert done.returncode == 2
    assert "a/settings.py" in done.stderr and "b/settings.py" in done.stderr


def test_two_copies_of_a_module_clash_if_it_looks_at_its_own_place(command, tmp_path):
    for name in "ab":
        write_plug_in(tmp_path / name, "len(__file__) % 3")
    assert command("--plugin", "a/algo.py", "--plugin", "b/algo.py", "--algorithm", "b").returncode == 2


def test_two_copies_of_one_module_do_not_clash_and_nor_do_plain_folders(command, tmp_path):
    for name in "ab":
        write_plug_in(tmp_path / name, 2, top=f"import settings, numpy\nfrom helpers import {name}")
        for folder in "numpy", "helpers":
            (tmp_path / name / folder).mkdir()
        (tmp_path / name / "helpers" / f"{name}.py").touch()
    done = command("--plugin", "a/algo.py", "--plugin", "b/algo.py", "--algorithm", "b")
    assert json.loads(done.stdout)["objective"] == 4


@pytest.mark.parametrize("where", [[], ["--workers", "2"]])
def test_a_linked_plug_in_finds_its_modules_and_its_prints_leave_the_json_alone(command, tmp_path, where):
    write_plug_in(tmp_path / "a", 1)
    (tmp_path / "link.py").symlink_to(tmp_path / "a" / "algo.py")
    done = command("--plugin", "link.py", "--algorithm", "a", *where)
    assert json.loads(done.stdout)["objective"] == 2
    assert where or "thinking" in done.stderr
