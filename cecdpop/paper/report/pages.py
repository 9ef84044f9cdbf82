"""Fills the measured numbers into the README and the docs, each between <!--its name--> and <!--/-->."""

import re
from functools import cache

import pandas as pd

from cecdpop.paper.benchmark import SOLVERS
from cecdpop.paper.settings import title
from cecdpop.paper.sources import COMMITTED
from cecdpop.paper.tables import markdown
from cecdpop.paths import DATA

PAGES = [DATA.parent / name for name in ("README.md", "docs/replication.md", "docs/performance.md")]
_PLACE = re.compile(r"<!--([\w ]+)-->.*?<!--/-->", re.DOTALL)


def filled(page: str) -> str:
    return _PLACE.sub(lambda place: f"<!--{place[1]}-->{_texts()[place[1]]}<!--/-->", page)


@cache
def _texts() -> dict[str, str]:
    parts = _benchmark()
    # Markdown is not read on a line that starts with a comment, so a block gets lines of its own.
    return {name: f"\n\n{markdown(p)}\n\n" if isinstance(p, pd.DataFrame) else p for name, p in parts.items()}


def _benchmark() -> dict[str, str | pd.DataFrame]:
    """The benchmark notebook's saved measurements, rounded for docs/performance.md."""
    searches = pd.read_csv(COMMITTED / "benchmark.csv")
    dense, sparse, messages, processes = (
        pd.read_csv(COMMITTED / f"benchmark_{name}.csv")
        for name in ("dense", "sparse", "messages", "processes")
    )
    seconds = searches.pivot_table("seconds", "item", "solver", aggfunc="sum").rename(title)
    seconds.loc["Total"] = seconds.sum()
    with_cec, without_cec = searches.groupby("solver").nodes.sum()[list(SOLVERS)]
    return {
        "searches": seconds.map("{:.3f}".format).rename_axis("Points of").reset_index(),
        "nodes": f"{with_cec:,.0f} search nodes, against {without_cec:,.0f} without",
        "dense": dense.round(3).round({"ratio": 1}),
        "sparse": sparse.round(3).round({"million rows a second": 1, "bytes a row": 1}),
        "message": f"{messages.microseconds.item():.1f} µs",
        "processes": processes.drop(columns="status").round(2).astype({"peak MB": int}),
    }
