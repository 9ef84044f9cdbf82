"""How much memory this process can still take."""

from contextlib import suppress
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def free_bytes() -> int:
    """Asked beforehand, since Linux grants any allocation and later kills the process without a word."""
    import psutil

    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError):  # a container, as on Binder, has a limit of its own
        free = min(free, int((_CGROUP / "memory.max").read_text()) - psutil.Process().memory_info().rss)
    return free
