"""Problems and results as HTML, for notebooks. Every cell is escaped: names come from users' files."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

from cecdpop.quantities import byte_size, count

if TYPE_CHECKING:
    from cecdpop.constraints import Constraint
    from cecdpop.problem import Problem
    from cecdpop.result import Result

SHOWN_ROWS, SHOWN_VALUES = 12, 8


def problem_html(problem: "Problem") -> str:
    variables = ((x, _values(domain), problem.agents[x]) for x, domain in problem.domains.items())
    constraints = ((c.name, ", ".join(c.scope), _kind(c)) for c in problem.constraints)
    return _card(
        repr(problem)[1:-1],
        _table(("variable", "values", "agent"), variables, len(problem.domains)),
        _table(("constraint", "scope", "kind"), constraints, len(problem.constraints)),
    )


def result_html(result: "Result") -> str:
    m = result.metrics
    work = [("CPU time", f"{m.cpu_seconds:.3g} s")]
    if m.simulated_seconds is not None:
        work += [
            ("simulated runtime", f"{m.simulated_seconds:.3g} s"),
            ("messages", f"{count(m.messages)} ({byte_size(m.message_bytes)})"),
            ("largest UTIL table", f"{count(m.largest_table_rows)} rows"),
        ]
    if m.search_nodes is not None:
        work.append(("search nodes", count(m.search_nodes)))
    objective = "" if result.objective is None else f", objective {result.objective}"
    return _card(
        f"{result.algorithm}: {result.status.replace('_', ' ')}{objective}",
        f"<p style='max-width:40em'>{escape(result.explanation)}</p>" if result.explanation else "",
        _table(("variable", "value"), result.assignment.items(), len(result.assignment)),
        _table(("measure", "amount"), work, len(work)),
    )


def _values(domain: Sequence[object]) -> str:
    rest = f", ... ({len(domain)} values)" if len(domain) > SHOWN_VALUES else ""
    return ", ".join(map(str, domain[:SHOWN_VALUES])) + rest


def _kind(constraint: "Constraint") -> str:
    if not constraint.is_hard:
        return "soft"
    return "hard and soft" if constraint.table.any() else f"hard {constraint.relation}".strip()


def _card(title: str, *parts: str) -> str:
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        f"<div class='tex2jax_ignore mathjax_ignore'><b>{escape(title)}</b><div style='display:flex;"
        f"flex-wrap:wrap;gap:2em;align-items:flex-start'>{''.join(parts)}</div></div>"
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], total: int) -> str:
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
