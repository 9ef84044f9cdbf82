"""The replication report, from one template: as a self-contained page, and as docs/replication.md."""

from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import mistune
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import escape

from cecdpop.paper.figures.claims import draw_verdicts
from cecdpop.paper.parameters import configure
from cecdpop.paper.report.facts import Facts
from cecdpop.paper.settings import FIGURES, problem_kind, title
from cecdpop.paper.verdicts import runtime_verdicts
from cecdpop.paper.verify import Check
from cecdpop.solving.algorithms import label

_TEMPLATES = Environment(
    loader=PackageLoader("cecdpop.paper.report", "."),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


@dataclass(frozen=True)
class ThisRun:
    """What one `cecdpop reproduce` did."""

    items: Sequence[str]
    profile: str | None  # None if it only redrew the committed results
    tables: Mapping[str, pd.DataFrame]
    check: Check


def as_markdown() -> str:
    """For the docs: the committed results, with the committed figures."""
    return _render(Facts(), lambda name: f"../figures/{name}.png", None)


def write_report(out: Path, run: ThisRun) -> Path:
    """The text is on the committed results. The figures are this run's, and its departures are marked."""
    facts = Facts()

    def picture(name: str) -> str | None:
        path = out / "figures" / f"{name}.png"
        if path.exists() and any(_draws(item, name) for item in run.items):
            png = path.read_bytes()
        elif name == "table2":  # the summary is never left out
            draw_verdicts(facts.verdicts, configure("fig10", "paper")).savefig(drawn := BytesIO(), dpi=160)
            png = drawn.getvalue()
        else:
            return None
        return f"data:image/png;base64,{b64encode(png).decode()}"

    render = mistune.create_markdown(escape=False, plugins=["table"])
    page = _TEMPLATES.get_template("page.html.jinja").render(body=render(_render(facts, picture, run)))
    path = out / "report.html"
    path.write_text(page, encoding="utf-8")
    return path


def _draws(item: str, picture: str) -> bool:
    if "_" in item and item.startswith("fig"):  # such as fig05_09
        first, last = item.split("_")
        return first <= picture <= f"fig{last}"
    return picture.startswith(item)


def _render(facts: Facts, picture: Callable[[str], str | None], run: ThisRun | None) -> str:
    def figure(name: str, caption: str) -> str:
        if (source := picture(name)) is None:
            return ""
        image = f'<img src="{source}" alt="{escape(caption)}">'
        return f"<figure>\n{image}\n<figcaption>{escape(caption)}</figcaption>\n</figure>"

    departures = _departures(facts, run) if run else pd.DataFrame(columns=["item", "words"])
    return _TEMPLATES.get_template("article.md.jinja").render(
        facts=facts,
        figure=figure,
        run=run,
        departures=departures,
        title=title,
        problem_kind=problem_kind,
        figures=FIGURES,
    )


def _departures(facts: Facts, run: ThisRun) -> pd.DataFrame:
    """The claims on which this run's verdict or speed-up is not the committed one."""
    rows = []
    for item in FIGURES.keys() & run.tables.keys():
        both = runtime_verdicts(run.tables[item]).merge(
            facts.verdicts, on=["item", "baseline"], suffixes=("", "_saved")
        )
        for v in both[
            (both.speedup != both.speedup_saved) | (both.verdict != both.verdict_saved)
        ].itertuples():
            words = f"against {label(v.baseline)}, a speed-up of {v.speedup:.4g} ({v.verdict})"
            rows.append((item, f"{words}, where the committed one is {v.speedup_saved:.4g}"))
    return pd.DataFrame(rows, columns=["item", "words"])
