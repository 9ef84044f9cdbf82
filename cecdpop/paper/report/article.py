"""The replication report, from one template: as a web page, and as docs/replication.md."""

import re
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import mistune
import pandas as pd
from markupsafe import escape

from cecdpop.paper.report import tables
from cecdpop.paper.report.findings import main_finding
from cecdpop.paper.report.notebooks import items
from cecdpop.paper.report.numbers import all_numbers
from cecdpop.paper.report.rendering import TEMPLATES
from cecdpop.paper.settings import COMMITTED_FIGURES, FIGURES, STATED, problems
from cecdpop.paper.sources import plotted
from cecdpop.paper.verdicts import RULE, runtime_verdicts
from cecdpop.paper.verify import Check
from cecdpop.replacing import write_file
from cecdpop.solving.algorithms import label

# If a run did not draw its own, the report has the committed ones.
ALWAYS_SHOWN = ("table2", "readings", "seconds", "new_step")
_CONTENTS = "<!--contents-->"
# From a figure's name and its notebook's item: its picture, and its links by their words. None leaves it out.
Finder = Callable[[str, str], tuple[str, dict[str, str]] | None]


@dataclass(frozen=True)
class ThisRun:
    """What one `cecdpop reproduce` did."""

    items: Sequence[str]
    profile: str | None  # None if it only redrew the committed results
    tables: Mapping[str, pd.DataFrame]
    check: Check


def as_markdown() -> str:
    """For the docs: the committed results, with the committed figures."""

    def find(name: str, item: str) -> tuple[str, dict[str, str]]:
        return f"../figures/{name}.png", _links(f"../notebooks/{items()[item].name}", f"../figures/{name}")

    return _render(find, None)


def write_report(out: Path, run: ThisRun) -> Path:
    """The text is on the committed results. The figures are this run's, and its departures are marked."""

    def find(name: str, item: str) -> tuple[str, dict[str, str]] | None:
        if item in run.items:
            png, links = out / "figures", _links(f"notebooks/{items()[item].stem}.html", f"figures/{name}")
        elif name in ALWAYS_SHOWN:
            png, links = COMMITTED_FIGURES, {}
        else:
            return None
        return f"data:image/png;base64,{b64encode((png / f'{name}.png').read_bytes()).decode()}", links

    body = str(mistune.create_markdown(escape=False, plugins=["table"])(_render(find, run)))
    body = re.sub(r"<(h[23])>(.*)</", lambda tag: f'<{tag[1]} id="{_anchor(tag[2])}">{tag[2]}</', body)
    page = TEMPLATES.get_template("page.html.jinja").render(
        body=body, title="CeC-DPOP: a replication", style=""
    )
    write_file(path := out / "report.html", page)
    return path


def _links(notebook: str, figure: str) -> dict[str, str]:
    return {"Notebook": notebook, "CSV": f"{figure}.csv", "PDF": f"{figure}.pdf"}


def _anchor(heading: str) -> str:
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _render(find: Finder, run: ThisRun | None) -> str:
    def figure(name: str, caption: str, item: str) -> str:
        if (found := find(name, item)) is None:
            return ""
        links = ", ".join(f'<a href="{target}">{words}</a>' for words, target in found[1].items())
        image = f'<img src="{found[0]}" alt="{escape(caption)}">'
        return f"<figure>\n{image}\n<figcaption>{escape(caption)} {links}</figcaption>\n</figure>"

    def notebook(item: str, words: str) -> str:
        """The words, as a link to the item's notebook if this report has it."""
        if run is None:
            return f"[{words}](../notebooks/{items()[item].name})"
        return f"[{words}](notebooks/{items()[item].stem}.html)" if item in run.items else words

    departures = _departures(run) if run else pd.DataFrame(columns=["item", "words"])
    text = TEMPLATES.get_template("article.md.jinja").render(
        n=all_numbers(),
        finding=main_finding(),
        rule=RULE,
        verdict_table=tables.markdown(tables.verdict_table()),
        figure=figure,
        notebook=notebook,
        run=run,
        figures=FIGURES,
        departures=departures,
        contents=_CONTENTS,
    )
    headings = re.findall(r"^## (.*)", text, re.MULTILINE)
    return text.replace(_CONTENTS, "\n".join(f"1. [{heading}](#{_anchor(heading)})" for heading in headings))


def _departures(run: ThisRun) -> pd.DataFrame:
    """The claims on which this run's verdict or speed-up is not the committed one."""
    rows = []
    for item in (item for item in FIGURES if item in run.tables):
        ours, papers = run.tables[item].attrs["settings"][STATED], problems(item)
        if ours["fixed"] != papers["fixed"] or not set(ours["values"]) <= set(papers["values"]):
            rows.append(
                (item, "its settings are not the paper's, and the text here is on the committed results")
            )
            continue
        both = runtime_verdicts(run.tables[item]).merge(
            plotted("table2"), on=["item", "baseline"], suffixes=("", "_saved")
        )
        for v in both[
            (both.speedup != both.speedup_saved) | (both.verdict != both.verdict_saved)
        ].itertuples():
            words = f"against {label(v.baseline)}, a speed-up of {v.speedup:.4g} ({v.verdict})"
            rows.append((item, f"{words}, where the committed one is {v.speedup_saved:.4g}"))
    return pd.DataFrame(rows, columns=["item", "words"])
