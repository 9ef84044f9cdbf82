"""Every offered name says what it does, and explains its parameters or fields."""

import inspect
import re
from enum import EnumType

import pytest

from tests.released import offered, surface

pytestmark = pytest.mark.slow


def unexplained(name):
    """What the docstring of this name lacks."""
    start, _, member = name.partition(":")
    if start.startswith("<") and "." not in member:
        holder = offered.find(start)
        kind = holder if isinstance(holder, type) else type(holder)
        if not inspect.isroutine(offered.find(name)):  # a field or a property
            own = inspect.getattr_static(kind, member, None)
            if hasattr(own, "fget") or hasattr(own, "func"):
                return [] if own.__doc__ else ["a docstring"]
            return missing([member], " ".join(each.__doc__ or "" for each in kind.__mro__))
    thing = offered.find(name)
    if (signature := surface.signature(thing)) is None or isinstance(thing, EnumType):
        return []  # it has no parameters of ours, and test_site.py looks for its description
    if not (text := inspect.getdoc(thing)):
        return ["a docstring"]
    return missing(re.findall(r"(?:^| )(\w+)", signature), text)


def missing(names, text):
    """A name is explained if it heads an entry of a list, or stands in backticks."""
    entries = re.findall(r"^ *([\w, ]+)(?: : .*)?\n(?= )", text, re.MULTILINE)
    explained = {*re.findall(r"`(\w+)`", text), *re.findall(r"\w+", " ".join(entries))}
    return [name for name in names if name not in explained]


def test_a_name_that_is_only_mentioned_is_not_explained():
    text = (
        "Draw the tree on `ax`.\n\nParameters\n----------\nn, d : int\n    Its size.\nseed\n    Of the root."
    )
    assert missing(["ax", "n", "d", "seed", "tree", "root"], text) == ["tree", "root"]


def test_every_offered_name_has_a_docstring_with_its_parameters():
    assert {name: lack for name in surface.every_offered_name() if (lack := unexplained(name))} == {}
