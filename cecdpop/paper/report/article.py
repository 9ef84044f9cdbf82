"""report.html: the figures and verdicts of one `cecdpop reproduce`, in a file that needs no other."""

import re
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from pathlib import Path

import mistune
import pandas as pd

from cecdpop.paper.settings import SWEEPS, title
from cecdpop.paper.sources import committed
from cecdpop.paper.tables import verdict_table, verdict_words
from cecdpop.paper.verdicts import RULE, all_verdicts

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
p, li { max-width: 50rem } img { display: block; max-width: 100%; margin: 1.5rem 0 }
nav a { margin-right: .8em; white-space: nowrap } table { border-collapse: collapse; font-size: 13px }
pre { white-space: pre-wrap; background: #f4f4f4; padding: .8em } td:first-child { white-space: nowrap }
th, td { border-bottom: 1px solid #ddd; padding: .25em .6em; text-align: left; vertical-align: top }
"""
READING = """The last column is from the committed results, with 30 instances a point. With only a few, the
intervals are unreliable, and a verdict can change from run to run. A negative reduction in runtime means that
CeC-DPOP is slower. H-DPOP's agents see constraints between other agents; the others' do not."""
PIXELS = 1.5  # of a saved figure to one of the page


def write_report(out: Path, items: Sequence[str], runs: pd.DataFrame, origin: str, check: str) -> Path:
    """`origin` says where the runs come from, and `check` how they compare with the committed ones."""
    ours, theirs = all_verdicts(runs), all_verdicts(committed(SWEEPS))
    beside = ours[["item", "claim"]].merge(theirs, how="left")
    table = verdict_table(ours).assign(
        **{"Committed verdict": [verdict_words(v.rests_on, v.verdict) for v in beside.itertuples()]}
    )
    parts = [
        "<!doctype html><html lang='en'><meta charset='utf-8'><title>CeC-DPOP: replication report</title>",
        f"<meta name='viewport' content='width=device-width'><style>{STYLE}</style>",
        "<h1>CeC-DPOP: replication report</h1>",
        "<p>An independent replication of Rashik et al., <i>Applied Intelligence</i>, 2020, "
        f"doi:10.1007/s10489-020-01860-8. {escape(origin)}</p>",
        "<nav>" + " ".join(f"<a href='#{item}'>{title(item)}</a>" for item in items) + "</nav>",
        f"<h2>Against the committed results</h2><pre>{escape(check)}</pre>",
        f"<h2>Verdicts</h2><p>{READING}</p>",
        table.to_html(index=False, border=0, na_rep="none"),
        f"<details><summary>The rule</summary>{mistune.html(RULE)}</details>",
    ]
    for item in items:
        parts += [f"<h2 id='{item}'>{title(item)}</h2>", *map(_image, _figures(out / "figures", item))]
    path = out / "report.html"
    path.write_text("\n".join(parts) + "\n</html>\n", encoding="utf-8")
    return path


def _figures(folder: Path, item: str) -> list[Path]:
    if span := re.fullmatch(r"fig(\d+)_(\d+)", item):
        return [folder / f"fig{number:02}.png" for number in range(int(span[1]), int(span[2]) + 1)]
    return sorted(folder.glob(f"{item}*.png"))


def _image(path: Path) -> str:
    png = path.read_bytes()
    width = int.from_bytes(png[16:20]) / PIXELS  # from the PNG's header
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    return f"<img alt='{escape(path.stem)}' width='{width:.0f}' src='{source}'>"
