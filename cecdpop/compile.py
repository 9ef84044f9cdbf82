"""``python -m cecdpop.compile`` puts every kernel in the cache, so that no later run waits for one."""

import re
from importlib import import_module
from pathlib import Path
from time import monotonic

from loky import ProcessPoolExecutor, cpu_count

from cecdpop.compiler.digest import globals_of
from cecdpop.compiler.jit import ENTRIES, Kernel
from cecdpop.model.collector import no_garbage_collection

PACKAGE = Path(__file__).parent
MOST_WORKERS = 4  # each takes about 300 MB, and with more the longest kernel sets the time


def all_kernels() -> list[Kernel]:
    """Those of the package that Python calls, the longest first. The others are compiled into them."""
    for path in sorted(PACKAGE.rglob("*.py")):
        if re.search(r"^@\w*kernel\b", path.read_text(encoding="utf-8"), re.MULTILINE):
            import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
    own = [entry for entry in ENTRIES if entry.py_func.__module__.startswith("cecdpop.")]
    return sorted(own, key=_code_size, reverse=True)


def _code_size(kernel: Kernel) -> int:
    callees = [used for used in globals_of(kernel.py_func).values() if isinstance(used, Kernel)]
    return len(kernel.py_func.__code__.co_code) + sum(map(_code_size, callees))


def _was_cached(kernel: Kernel) -> bool:
    with no_garbage_collection():  # which would take a tenth of the time
        return bool(kernel.compiled.stats.cache_hits)


def main() -> None:
    started, kernels = monotonic(), all_kernels()
    with ProcessPoolExecutor(min(cpu_count(), MOST_WORKERS)) as pool:
        cached = sum(pool.map(_was_cached, kernels))
    print(f"Compiled {len(kernels) - cached} kernels in {monotonic() - started:.0f} s; {cached} were cached.")


if __name__ == "__main__":
    main()
