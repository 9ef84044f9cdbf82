"""Fills our numbers into the README, docs and notebooks, each between <!--its name--> and <!--/-->."""

import re
from functools import cache

import pandas as pd

from cecdpop.paper.report import benchmark
from cecdpop.paper.report.article import as_markdown
from cecdpop.paper.report.findings import answers
from cecdpop.paper.report.notebooks import items
from cecdpop.paper.report.numbers import all_numbers
from cecdpop.paper.report.tables import markdown, unit_cost_table
from cecdpop.paper.settings import COMMITTED, FIGURES
from cecdpop.paths import DATA
from cecdpop.replacing import write_file

PAGES = [DATA.parent / name for name in ("README.md", "docs/performance.md", "docs/estimates.md")]
PAGES += [
    path
    for item, path in items().items()
    if item in (*FIGURES, "table2", "readings", "new_step", "problem_size", "section4")
]
ARTICLE = DATA.parent / "docs" / "replication.md"
PEERS = DATA / "peers" / "bip.csv"
_PLACE = re.compile(r"<!--([\w ]+)-->.*?<!--/-->", re.DOTALL)


def write_pages() -> None:
    write_file(ARTICLE, as_markdown())
    for page in PAGES:
        write_file(page, filled(page.read_text(encoding="utf-8")))


def filled(page: str) -> str:
    return _PLACE.sub(lambda place: f"<!--{place[1]}-->{_texts()[place[1]]}<!--/-->", page)


@cache
def _texts() -> dict[str, str]:
    searches, limits, peers = _read("benchmark"), _read("benchmark_limits"), pd.read_csv(PEERS)
    whole = searches[
        searches.groupby(["item", "x", "instance"]).optimum.transform(lambda own: own.notna().all())
    ]
    with_cec, without_cec = whole.groupby("solver").nodes.sum()[["cec-bnb", "cec-bnb without CeC"]]
    words = (
        all_numbers()
        | answers()
        | {
            "search finding": benchmark.search_finding(searches),
            "nodes": f"{with_cec:,.0f} search nodes, against {without_cec:,.0f} without",
            "overrun": f"None runs more than {limits.overrun.max():.2f} s past it.",
            "agents on files": benchmark.agents_on_files(_read("benchmark_agents_files")),
            "agents on Dask": benchmark.agents_on_dask(_read("benchmark_agents_cluster")),
            "peers": benchmark.peer_finding(peers),
        }
    )
    blocks = {
        "unit_costs": markdown(unit_cost_table()),
        "radio": markdown(benchmark.final_costs(_read("benchmark_radio"))),
        "agents on radio": markdown(benchmark.agents_on_radio(_read("benchmark_agents_radio"))),
        "peers": markdown(benchmark.peer_table(peers)),
    }
    # Markdown is not read on a line that starts with a comment, so a table gets lines of its own.
    return words | {f"{name} table": f"\n\n{table}\n\n" for name, table in blocks.items()}


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(COMMITTED / f"{name}.csv")
