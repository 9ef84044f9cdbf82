import errno
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import cecdpop
from cecdpop.compile import all_kernels
from cecdpop.compiler import jit
from cecdpop.compiler.jit import kernel, popcount

MODULES = {
    "__init__": "",
    "unrelated": "",
    "constants": "STEP = 1",
    "callee": "from cecdpop.compiler.jit import kernel\nfrom . import constants\n"
    "@kernel()\ndef step(x): return x + constants.STEP",
    "caller": "from cecdpop.compiler.jit import kernel\nfrom toy.callee import step\n"
    "@kernel('i8(i8)')\ndef twice(x): return step(step(x))",
}
# A fresh import of the toy package stands for a new process, and costs far less.
SCRIPT = """
import pathlib, sys
def run():
    for name in [name for name in sys.modules if name.startswith("toy")]:
        del sys.modules[name]
    sys.modules.pop("cecdpop.compiler.jit", None), sys.modules.pop("cecdpop.compiler.digest", None)
    from toy.caller import twice
    print(twice(0), "loaded" if twice.stats.cache_hits else "compiled")
run()
pathlib.Path("toy/unrelated.py").write_text("OTHER = 1")
run()
pathlib.Path("toy/constants.py").write_text("STEP = 5")
run()
"""


def test_a_kernel_is_compiled_again_only_when_something_that_it_uses_changes(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, source in MODULES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source)
    environment = os.environ | {"PYTHONPATH": str(Path(cecdpop.__file__).parents[1])}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, env=environment, text=True
    )
    assert printed.splitlines() == ["2 compiled", "2 loaded", "10 compiled"]


@pytest.mark.parametrize(
    ("step", "is_cached"), [("_CacheLocator.ensure_cache_path", False), ("IndexDataCacheFile.save", True)]
)
def test_kernels_run_with_one_warning_where_no_cache_can_be_written(monkeypatch, tmp_path, step, is_cached):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(f"numba.core.caching.{step}", refuse)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    jit._warn_once.cache_clear()
    double, triple = kernel("i8(i8)")(lambda x: 2 * x), kernel()(lambda x: 3 * x)
    with pytest.warns(RuntimeWarning, match="cache cannot be written") as caught:
        assert (double(4), triple(4)) == (8, 12)
    assert len(caught) == 1
    assert (double.stats.cache_path is not None) == is_cached
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.parametrize("signature", ["i8(i8)", None])
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-40],
        lambda data: bytes(len(data)),
        lambda data: data[:200] + bytes(len(data[200:4296])) + data[4296:],  # pickle sees nothing wrong
        lambda data: data[:-60] + bytes([data[-60] ^ 1]) + data[-59:],
    ],
)
def test_a_damaged_cache_is_compiled_again_and_mended(monkeypatch, tmp_path, signature, ending, damage):
    def double(x):
        return 2 * x

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    kernel(signature)(double)(1)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    again = kernel(signature)(double)
    assert again(4) == 8 and not again.stats.cache_hits
    mended = kernel(signature)(double)
    assert mended(5) == 10 and mended.stats.cache_hits


def test_two_versions_of_numba_keep_their_own_files(monkeypatch, tmp_path):
    def double(x):
        return 2 * x

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    hits = []
    for version in "1", "2", "1":
        monkeypatch.setattr("numba.__version__", version)
        hits.append(bool(kernel("i8(i8)")(double).stats.cache_hits))
    assert hits == [False, False, True]


def test_a_function_that_numba_compiles_directly_can_call_kernels_and_instructions():
    double = kernel()(lambda x: 2 * x)
    assert numba.njit(lambda x: double(popcount(x)))(0b1011) == 6


def test_the_command_finds_the_kernels_of_every_ring():
    script = "from cecdpop.compile import all_kernels; print(*(k.__name__ for k in all_kernels()))"
    found = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"join_and_project", "walk", "explore", "count_prefixes"} <= set(found)
    assert len(found) == len(all_kernels())


@pytest.mark.parametrize(
    ("cause", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (KeyError, SystemError)]
)
def test_an_interrupt_that_numba_has_wrapped_is_an_interrupt(cause, raised):
    def compiled():
        raise SystemError("returned a result with an exception set") from cause()

    wrapped = kernel()(lambda: None)
    wrapped.compiled = compiled
    with pytest.raises(raised):
        wrapped()
