"""Each format's rules, on the smallest file that shows them."""

import pytest

from cecdpop import InputError, InputWarning, load
from tests.oracles import solutions


def xcsp(definition, reference="r", scope="x y", parameters="", domain="0..1", head="", section=""):
    tag = definition[1:].split()[0] if definition else "relation"
    return f"""<instance><presentation {head}/><domains nbDomains="9"><domain name="d">{domain}</domain>
    </domains><variables><variable name="x" domain="d"/><variable name="y" domain="d"/></variables>
    <constraints {section}><constraint name="c" scope="{scope} " reference="{reference}">
    <parameters>{parameters}</parameters></constraint></constraints><{tag}s>{definition}</{tag}s></instance>"""


def relation(text, semantics="soft", default="0", **options):
    default = f'defaultCost="{default}"' if default else ""
    return xcsp(f'<relation name="r" semantics="{semantics}" {default}>{text}</relation>', **options)


def expression(text, tag="function", parameters="x y 3"):
    body = (
        f"<parameters>int A int B int K</parameters><expression><functional>{text}</functional></expression>"
    )
    return xcsp(f'<{tag} name="r">{body}</{tag}>', parameters=parameters)


def pydcop(constraint, values="[0, 1]", extra=""):
    variables = f"variables:\n  x: {{domain: d{extra}}}\n  y: {{domain: d}}\n"
    domains = f"domains:\n  d: {{values: {values}}}\n"
    return f"name: t\nobjective: min\n{domains}{variables}constraints:\n  c: {constraint}\n"


def function(text, **options):
    return pydcop(
        "\n    type: intention\n    function: |\n      " + text.replace("\n", "\n      "), **options
    )


def table(costs, **options):
    return pydcop(f"{{type: extensional, variables: [y, x], values: {costs}}}", **options)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "file").write_text(text)
        return load(path)

    return read


@pytest.mark.parametrize(
    ("text", "totals"),  # of the feasible assignments, in the order 00, 01, 10, 11
    [
        (relation("5: 0 0 | 0\n1 | 2.5: 1 0", default="7"), [5, 5, 2.5, 7]),
        (relation("5: 0 1 | 9 9 | 6: 0 1", scope="y x"), [0, 0, 6, 0]),
        (relation("1: 0 0 | 2: 0 1 | 3: 1 1", scope="x x", default=""), [1, 1, 3, 3]),
        (relation("4: -1 0.50", domain="-1 0.5", default="infinity"), [4]),
        (relation("-infinity: 0 0 | 999999: 1 1", head='maximize="true"'), [0, 0, 999999]),
        (relation("0 1", "supports"), [0]),
        (relation("0 1", "conflicts"), [0, 0, 0]),
        (expression("add(mul(A, K), neg(B))", parameters="y x 3"), [0, 3, -1, 2]),
        (expression("if(A, div(-7, 2), if(B, mod(-7, K), pow(K, 2)))"), [9, -1, -3, -3]),
        (expression("or(xor(A, B), and(ge(A, 1), not(iff(A, B))))", "predicate"), [0, 0]),
        (xcsp("", "global:allDifferent", parameters="[ x y ]", domain="1..3"), [0] * 6),
        (xcsp("", "global:weightedSum", parameters="[ { 2 x } { -1 y } ] <le/> 0"), [0, 0]),
        (table("{-1.5: 1 0, 3: 0 0 | 1 1}"), [3, -1.5, 0, 3]),
        (table("{.inf: True False}", values="[off, on]"), [0, 0, 0]),
        (table("{1: 5 4}", values="[4 .. 5]", extra=", cost_function: x * 10"), [40, 41, 50, 50]),
        (function("round(x + 0.5) + --y ** 2 if 0 <= x < 2 else 9"), [0, 1, 2, 3]),
        (function("float('inf') if x == 'R' and y in ('R',) else 1", values="[R, G]"), [1, 1, 1]),
        (function("b = 0;\nif x:\n  b += 2\nelif y: return 7\nreturn max(b, y)"), [0, 7, 2, 2]),
        ("t 2 2 2 10\n2 2\n2 1 0 1 3 0 1 4 0 1 5 1 1 10\n0 2 0", [3, 3, 7]),
        ("t 2 2 3 10 2 2 1 0 0 1 1 5 1 1 0 1 1 5 0 9 1 0", [0, 5, 5]),
        ("t 2 2 2 99 2 2 -1 0 1 1 0 5 1 1 50 -1", [10, 6, 6, 2]),
        ("t 4 2 2 99 2 1 1 1 -4 0 1 2 3 1 1 0 0 0 0 5 4 0 1 2 3 50 -1", [10, 51]),
        (f"t 1 2 1 {2**62} 2 1 0 {2**60 + 1} 1 1 {10**30}", [2**60 + 1]),
    ],
)
def test_what_is_read(read, text, totals):
    assert [total for _, total in solutions(read(text))] == totals


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (relation("1: 0 0", default=""), "line 4, relation r: it has no defaultCost"),
        (relation("1: 0"), "does not have 2 values"),
        (relation("NaN: 0 0"), "expected a number"),
        (relation("-infinity: 0 0"), "unbounded"),
        (relation("", scope="x z"), "line 3, constraint c: unknown variable 'z'"),
        (relation("", domain="0..999999999999"), "the limit"),
        (relation("", domain="0..99999"), "1.0e10 entries"),
        (relation("")[:-30], "line 4: malformed or truncated"),
        (relation("").replace('name="y"', 'name="y" type="random"'), "stochastic"),
        ('<!DOCTYPE instance [<!ENTITY e "1">]>' + relation("&e;: 0 0"), "entities"),
        (xcsp("", "global:cumulative"), "'cumulative' is not supported"),
        (expression("div(1, A)"), "line 3, constraint c: line 4, function r: at x = 0, y = 0"),
        (expression("neg(" * 999 + "A" + ")" * 999), "nested"),
        (expression("pow(9, pow(9, 9))"), "exponent"),
        (table("{1: 0 2}"), "line 9, constraint c: unknown value of 'x'"),
        (function("__import__('os')"), "a call of '__import__'"),
        (function("x.real"), "Attribute"),
        (function("while x: pass\nreturn 1"), "While"),
        (function("x + z"), "unknown variable 'z'"),
        (function("'a' * 10**12"), "text"),
        (function("b = 9\n" + "b *= b\n" * 60 + "return b"), "bits"),
        (function("x in min([1], [2]) * 10**9"), "lists"),
        (function("x", values="[1, 1]"), "line 4, domain d: a value is listed twice"),
        (function("round(x, -10**9)"), "digits"),
        (function("-" * 5000 + "x"), "nested"),
        (function("if x: return 1"), "gives None"),
        (function("+".join(["x * y"] * 30), values="[1 .. 3000]"), "steps"),
        (function("x", extra=", cost_function: y"), "may mention only 'x'"),
        (pydcop("{type: intention, source: f.py, function: source.f(x)}"), "source:"),
        (pydcop("!!python/name:os.getcwd ''"), "line 9: malformed"),
        (pydcop("[" * 99_999), "nesting"),
        (function("x # \x01"), "line 12: YAML allows no control"),
        (BOMB + function("x"), "aliases"),
        ("external_variables: {e: 1}\n" + function("x"), "external_variables"),
        ("t 2 2 1 9 2 2\n2 0 1 -1 salldiff var 1", "line 2: the global cost function 'salldiff'"),
        ("t 2 2 1 9 2 2 1 0 0.0 0", "not '0.0'"),
        ("t 2 2 1 9 2 2 2 0 0 0 0", "repeats a variable"),
        ("t 2 2 2 9 2 2 1 0 0 0", "truncated"),
        ("t 2 2 0 9 2 2 1 0 0 0", "follows the 0 functions"),
        ("t 1 2 0 9 -5 ", "interval variable"),
        (" \n", "empty"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_refused(read, text, words):
    with pytest.raises(InputError, match=f"file: .*{words}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "words", "totals"),
    [
        (relation("", section='initialCost="10"'), "initialCost", [0, 0, 0, 0]),
        (relation("0 0", "conflicts", head='type="DisCSP"'), "DisCSP", [0, 0, 0]),
        (expression("add(A, B"), "closing parenthesis", [0, 1, 1, 2]),
        (function("x", extra=", noise_level: 0.2"), "noise_level", [0, 0, 1, 1]),
        (table("{1: 0 0, 1: 1 1}"), "repeated", [0, 0, 0, 1]),
    ],
)
def test_what_draws_a_warning(read, text, words, totals):
    with pytest.warns(InputWarning, match=f"file: .*{words}"):
        assert [total for _, total in solutions(read(text))] == totals


def test_too_much_work_is_refused_before_any_is_done(read):
    slow = "".join(f"  c{i}: {{type: intention, function: abs(x - y)}}\n" for i in range(40))
    with pytest.raises(InputError, match="the limit"):
        read(function("1 / (x - 1)", values="[1 .. 1000]") + slow)
