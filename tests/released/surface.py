"""The released surface, as a list. At a release, `python -m tests.released.surface` adds what is new to it.

The list only grows: test_surface.py fails if anything on it goes, or if a limit falls. A limit's constant is
internal, so when one is renamed or moved, change its key in the list and keep its value.
"""

import argparse
import csv
import inspect
import json
from enum import EnumType
from pathlib import Path

import papermill

from cecdpop.cli.parser import build_parser
from tests.released.offered import ROOT, find, offered_names

LIST = Path(__file__).with_name("surface.json")


def signature(thing):
    """Such as "a b= * c=0". A default is given if it is a plain value."""
    is_ours = str(getattr(thing, "__module__", "")).startswith("cecdpop")
    if not is_ours or not (inspect.isroutine(thing) or inspect.isclass(thing)):
        return None
    if isinstance(thing, EnumType):  # how one is called is up to each version of Python
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    words = []
    for p in parameters:
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) or p.name.startswith("_"):
            continue
        if p.kind == p.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        is_plain = isinstance(p.default, int | float | bool | str) and " " not in str(p.default)
        words.append(p.name if p.default is p.empty else f"{p.name}={p.default if is_plain else ''}")
    return " ".join(words)


def flags():
    (commands,) = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    found, waiting = {}, list(commands.choices.items())
    for name, parser in waiting:
        found[name] = sorted(flag for action in parser._actions for flag in action.option_strings)
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                waiting += [(f"{name} {inner}", each) for inner, each in action.choices.items()]
    return found


def parameters():
    return {
        path.name: sorted(papermill.inspect_notebook(path)) for path in sorted(ROOT.glob("notebooks/*.ipynb"))
    }


def columns():
    found = {}
    for path in sorted([*ROOT.glob("figures/*.csv"), *ROOT.glob("data/*/*.csv")]):
        with path.open() as file:
            found[path.relative_to(ROOT).as_posix()] = next(csv.reader(file))
    return found


def every_offered_name():
    """Those of the releases, and those of today."""
    return sorted({*json.loads(LIST.read_text())["names"], *offered_names()})


def extend(released):
    released["names"] |= {name: signature(find(name)) for name in offered_names()}
    released["limits"] = {name: max(old, find(name)) for name, old in released["limits"].items()}
    for kind, found in ("flags", flags()), ("parameters", parameters()), ("columns", columns()):
        for name, words in found.items():
            released[kind][name] = " ".join(
                dict.fromkeys([*released[kind].get(name, "").split(), *map(joined, words)])
            )


def joined(word):
    return word.replace(" ", "_")


if __name__ == "__main__":
    extend(released := json.loads(LIST.read_text()))
    LIST.write_text(json.dumps(released, indent=0, sort_keys=True) + "\n")
