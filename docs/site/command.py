"""Writes the reference of the command from its parser. Each flag is an entry that the search box finds."""

import argparse
import re
import textwrap
from collections.abc import Iterator

from cecdpop.cli.parser import build_parser

INTRODUCTION = """\
Every subcommand exits with 0 if it succeeds, with 1 if a notebook, a check or a worker fails, with 2 on bad
input, and with 130 on Ctrl-C. For ``solve``, a proof that there is no solution is a success. It exits with 3
if its status is ``over_budget``, even when a search prints the best assignment that it had found.
:doc:`Solving a problem </docs/python>` has examples.

"""


def command_page() -> str:
    """The page's text, less its title."""
    return INTRODUCTION + "".join(_sections(build_parser()))


def _sections(parser: argparse.ArgumentParser) -> Iterator[str]:
    usage = textwrap.indent(parser.format_usage(), "   ")
    yield f"{parser.prog}\n{'-' * len(parser.prog)}\n\n{_sentence(parser.description or '')}\n\n"
    yield f".. code-block:: text\n\n{usage}\n.. program:: {parser.prog}\n\n"
    subcommands = []
    for action in parser._actions:  # argparse has no public way to list them
        if isinstance(action, argparse._SubParsersAction):
            subcommands += action.choices.values()
        elif action.dest != "help":
            text = _sentence((action.help or "") % vars(action))
            yield f".. option:: {parser._get_formatter()._format_action_invocation(action)}\n\n   {text}\n\n"
    for subcommand in subcommands:
        yield from _sections(subcommand)


def _sentence(text: str) -> str:
    text = re.sub(r"--[\w-]+", r"``\g<0>``", text)  # or Sphinx would turn a flag's hyphens into a dash
    return f"{text[0].upper()}{text[1:].removesuffix('.')}."
