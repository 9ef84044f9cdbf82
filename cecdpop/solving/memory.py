"""How much memory this process can still take."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")
_MEMBERSHIPS = Path("/proc/self/cgroup")
# A group's limits, its use, and the prefix of its statistics, in the two versions of Linux's control groups.
# Past memory.high nothing is killed, but the group is slowed almost to a halt.
_VERSION_1 = ("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_"
_VERSION_2 = ("memory.max", "memory.high"), "memory.current", ""


def free_bytes() -> int:
    """The bytes that this process can still take.

    A large run asks first, since Linux grants any allocation and later kills the process without a word.
    """
    import psutil

    return max(0, min([psutil.virtual_memory().available, *_room_in_groups()]))


def _room_in_groups() -> Iterator[int]:
    """The bytes left in each control group around this process, such as the container on Binder."""
    memberships = []
    with suppress(OSError):
        memberships = _MEMBERSHIPS.read_text().splitlines()
    for _, controllers, path in (line.split(":", 2) for line in memberships):
        if not controllers or "memory" in controllers.split(","):
            limits, use, prefix = _VERSION_1 if controllers else _VERSION_2
            own = Path(path.lstrip("/"))
            for group, limit in product((own, *own.parents), limits):
                with suppress(OSError, ValueError):  # it is hidden from this process, or has no limit
                    yield _room(_CGROUP / controllers / group, limit, use, prefix)


def _room(group: Path, limit: str, use: str, prefix: str) -> int:
    room = int((group / limit).read_text()) - int((group / use).read_text())
    with suppress(OSError):  # cached files count as used, but give way
        statistics = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
        room += sum(int(statistics.get(prefix + name, 0)) for name in ("active_file", "inactive_file"))
    return room
