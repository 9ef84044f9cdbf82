"""Nothing that has been released goes or shrinks."""

import json

import pytest

import cecdpop
from tests.released import offered, surface

pytestmark = pytest.mark.slow

RELEASED = json.loads(surface.LIST.read_text())


def accepts(new, old):
    """Whether every call that fits the old signature fits the new, and means the same."""
    (new_ordered, _, new_named), (old_ordered, _, old_named) = (
        [dict(word.partition("=")[::2] for word in part.split()) for part in words.partition("*")]
        for words in (new, old)
    )
    required = [word for word in new.split() if word != "*" and "=" not in word]
    defaults = new_ordered | new_named
    return (
        list(new_ordered)[: len(old_ordered)] == list(old_ordered)
        and all(
            name in defaults and value in ("", defaults[name])
            for name, value in (old_ordered | old_named).items()
        )
        and set(required) <= set(old.split())
    )


@pytest.mark.parametrize(
    ("new", "holds"),
    [
        ("a b=1 * c=", True),
        ("a b=1 d= * c= e=2", True),
        ("a b=1 c=", True),
        ("b=1 a * c=", False),
        ("a * b=1 c=", False),
        ("a b=2 * c=", False),
        ("a b * c=", False),
        ("a b=1", False),
        ("a b=1 * c= e", False),
    ],
)
def test_the_rule_for_signatures(new, holds):
    assert accepts(new, "a b=1 * c=") == holds


def test_every_name_is_there_and_takes_its_old_arguments():
    broken = {}
    for name, old in RELEASED["names"].items():
        try:
            new = surface.signature(offered.find(name))
        except (ImportError, AttributeError):
            broken[name] = "gone"
        else:
            if old is not None and new is not None and not accepts(new, old):
                broken[name] = f"was ({old}), is ({new})"
    assert broken == {}


@pytest.mark.parametrize("kind", ["flags", "parameters", "columns"])
def test_every_flag_parameter_and_column_is_there(kind):
    found = getattr(surface, kind)()
    lost = {
        name: set(words.split()) - set(map(surface.joined, found.get(name, ())))
        for name, words in RELEASED[kind].items()
    }
    assert {name: words for name, words in lost.items() if words} == {}


def test_the_columns_of_a_comparison_are_there(tmp_path):
    cecdpop.compare(cecdpop.generators.worked_example(), "dpop", out=tmp_path)
    written = (tmp_path / "runs.csv").read_text().splitlines()[0].split(",")
    assert written[: len(RELEASED["compare"].split())] == RELEASED["compare"].split()


def test_no_limit_has_fallen():
    assert {name: old for name, old in RELEASED["limits"].items() if offered.find(name) < old} == {}


def test_the_list_holds_what_was_offered_and_nothing_internal():
    assert {"cecdpop:solve", "<agent>:parent", "<result>:history", "cecdpop.paths:DATA"} <= set(
        RELEASED["names"]
    )
    assert not [name for name in RELEASED["names"] if name.startswith(("cecdpop.bnb", "cecdpop.tables"))]


def test_names_are_found_in_code_at_the_path_that_it_gives():
    code = (
        "from cecdpop.viz import style as s\nimport cecdpop\ns.style_of('dpop').colour\ncecdpop.solve.__doc__"
    )
    assert set(offered.names_in_code(code)) == {
        "cecdpop:",
        "cecdpop:solve",
        "cecdpop.viz.style:",
        "cecdpop.viz.style:style_of",
    }
