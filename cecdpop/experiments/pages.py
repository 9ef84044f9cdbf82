"""Fills the measured numbers into the README and the docs, each between <!--its name--> and <!--/-->."""

import re
from functools import cache

import pandas as pd

from cecdpop.experiments.benchmark import saved_tables
from cecdpop.experiments.findings import findings
from cecdpop.experiments.results import COMMITTED
from cecdpop.experiments.tabulate import markdown
from cecdpop.paths import DATA

PAGES = [DATA.parent / name for name in ("README.md", "docs/replication.md", "docs/performance.md")]
_PLACE = re.compile(r"<!--([\w ]+)-->.*?<!--/-->", re.DOTALL)


def filled(page: str) -> str:
    return _PLACE.sub(lambda place: f"<!--{place[1]}-->{_texts()[place[1]]}<!--/-->", page)


@cache
def _texts() -> dict[str, str]:
    parts = findings() | saved_tables(COMMITTED)
    # Markdown is not read on a line that starts with a comment, so a block gets lines of its own.
    return {name: f"\n\n{markdown(p)}\n\n" if isinstance(p, pd.DataFrame) else p for name, p in parts.items()}
