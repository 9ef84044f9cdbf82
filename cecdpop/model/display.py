"""Cards and tables as HTML, for notebooks. Every cell is escaped: names come from users' files."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

from cecdpop.model.quantities import count

SHOWN_ROWS = 12


def html_card(title: str, *parts: str) -> str:
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        f"<div class='tex2jax_ignore mathjax_ignore'><b>{escape(title)}</b><div style='display:flex;"
        f"flex-wrap:wrap;gap:2em;align-items:flex-start'>{''.join(parts)}</div></div>"
    )


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]], total: int) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        return (
            "<tr>"
            + "".join(f"<{tag} style='text-align:left'>{escape(str(c))}</{tag}>" for c in cells)
            + "</tr>"
        )

    body = "".join(row("td", cells) for cells in islice(rows, SHOWN_ROWS))
    if total > SHOWN_ROWS:
        body += row("td", [f"... {count(total - SHOWN_ROWS)} more"])
    return f"<table style='margin:0.5em 0'>{row('th', header)}{body}</table>" if total else ""
