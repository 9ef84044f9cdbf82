"""Turns a name in backticks, in a guide or a docstring, into a link to its entry in the reference."""

import inspect
import re
from importlib import import_module
from typing import Any

from docs.site.reference import RETURNED

_ENTRIES = {
    name: f"{module}.{name}"
    for module in ("cecdpop", "cecdpop.phases", "cecdpop.viz")
    for name in import_module(module).__all__
}
_ENTRIES |= {name: f"{module}.{name}" for module, names in RETURNED.items() for name in names.split()}
_ENTRIES["WorkerError"] = "cecdpop.errors.WorkerError"


def link_guide(text: str) -> str:
    """Link the names in Markdown prose, except in a heading or in the words of another link."""

    def link(match: re.Match[str]) -> str:
        return f"{{py:obj}}`~{_ENTRIES[match[1]]}`" if match[1] in _ENTRIES else match[0]

    return re.sub(r"^#.*|\[[^\[\]]*\]\(|`(\w+)`|`[^`\n]*`", link, text, flags=re.MULTILINE)


def link_docstring(_app: Any, _kind: str, _name: str, thing: Any, _options: Any, lines: list[str]) -> None:
    """Link the names in the lines of a docstring, except those of the thing's own parameters."""
    own = inspect.signature(thing).parameters if inspect.isfunction(thing) else ()

    def link(match: re.Match[str]) -> str:
        name = match[1].removeprefix("cecdpop.")
        first, dot, member = name.partition(".")
        if first not in _ENTRIES or first in own:
            return match[0]
        return f":py:obj:`{name} <{_ENTRIES[first]}{dot}{member}>`"

    lines[:] = [re.sub(r"(?<![`:])`([\w.]+)`(?!`)", link, line) for line in lines]
