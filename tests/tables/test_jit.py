import os
import subprocess
import sys
from pathlib import Path

import cecdpop
from cecdpop.tables.jit import kernel

MODULES = {
    "__init__": "",
    "unrelated": "",
    "constants": "STEP = 1",
    "callee": "from cecdpop.tables.jit import kernel\nfrom . import constants\n"
    "@kernel()\ndef step(x): return x + constants.STEP",
    "caller": "from cecdpop.tables.jit import kernel\nfrom toy.callee import step\n"
    "@kernel('i8(i8)')\ndef twice(x): return step(step(x))",
}
# A fresh import of the toy package stands for a new process, and costs far less.
SCRIPT = """
import pathlib, sys
def run():
    for name in [name for name in sys.modules if name.startswith("toy")]:
        del sys.modules[name]
    sys.modules.pop("cecdpop.tables.jit", None), sys.modules.pop("cecdpop.tables.sources", None)
    from toy.caller import twice
    print(twice(0), "loaded" if twice.stats.cache_hits else "compiled")
run()
pathlib.Path("toy/unrelated.py").write_text("OTHER = 1")
run()
pathlib.Path("toy/constants.py").write_text("STEP = 5")
run()
"""


def test_a_kernel_is_compiled_again_only_when_something_that_it_imports_changes(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, source in MODULES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source)
    environment = os.environ | {"PYTHONPATH": str(Path(cecdpop.__file__).parents[1])}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, env=environment, text=True
    )
    assert printed.splitlines() == ["2 compiled", "2 loaded", "10 compiled"]


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    double = kernel("i8(i8)")(lambda x: 2 * x)
    assert double(4) == 8
    assert double.stats.cache_path is None
