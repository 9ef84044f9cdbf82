import subprocess
import sys
from importlib import import_module

import pytest

from cecdpop.compat.aliases import MOVED
from tests.released.test_surface import RELEASED


def test_an_old_path_serves_the_object_itself():
    from cecdpop.experiments.summary import summarise

    assert summarise is import_module("cecdpop.experiments.averages").summarise


def test_no_shim_serves_a_name_that_was_never_offered():
    served = {
        f"cecdpop.{old}:{name}"
        for old, homes in MOVED.items()
        for names in homes.values()
        for name in names.split()
    }
    assert served and served <= set(RELEASED["names"])
    with pytest.raises(ModuleNotFoundError):
        import_module("cecdpop.solver")


def test_importing_and_solving_load_neither_the_central_search_nor_compat():
    script = (
        "import sys, cecdpop; cecdpop.solve(cecdpop.generators.worked_example(), 'agent-bnb'); "
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "cecdpop.solving" in loaded and "cecdpop.bnb" not in loaded and "cecdpop.compat" not in loaded
