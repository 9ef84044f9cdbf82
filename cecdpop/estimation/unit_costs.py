"""Seconds for each thing counted. They are fitted to real runs, and kept in data/unit_costs.json."""

import json
from collections.abc import Mapping
from functools import cache
from math import fsum

from cecdpop.paths import DATA
from cecdpop.tables import TableKind

PATH = DATA / "unit_costs.json"
BEFORE_UTIL = ("steps", "checks")
IN_JOINS = ("tables", "lookups", "writes", "spreads")
COUNTS = (*BEFORE_UTIL, *IN_JOINS)
COSTS = (*COUNTS, "fresh")  # the last is what a write costs in addition, if it is to fresh memory
# Beyond so many bytes of tables, a run writes to memory that the system must first supply. It is an integer,
# since a size may be too large for a float.
REUSED_BYTES = 10**8


@cache
def unit_costs() -> dict[str, dict[str, float]]:
    """Give the fitted seconds that each thing counted takes, for each kind of table."""
    return json.loads(PATH.read_text(encoding="utf-8"))


def fresh_share(table_bytes: float) -> float:
    """The share of a run's writes that go to fresh memory.

    >>> fresh_share(5e7), fresh_share(4e8)
    (0.0, 0.75)
    """
    return 1 - REUSED_BYTES / max(table_bytes, REUSED_BYTES)


def seconds_for(work: Mapping[str, float], kind: TableKind, table_bytes: float) -> float:
    """The projected time of a run with these counts, whose tables take so many bytes."""
    amounts = {**work, "fresh": work["writes"] * fresh_share(table_bytes)}
    return fsum(amount * unit_costs()[kind][name] for name, amount in amounts.items())
