"""Each format's rules, on the smallest file that shows them."""

import gzip
import lzma
import pickle

import pytest

from cecdpop import InputError, InputWarning, load, loads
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


def table(costs, scope="[y, x]", default="default: 0, ", **options):
    return pydcop(f"{{type: extensional, variables: {scope}, {default}values: {costs}}}", **options)


EXTERNAL = "external_variables: {e: {domain: d, initial_value: 1}}\n"
ADCOP, WCSP = 'type="ADCOP"', 'type="WCSP"'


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
        # The expression decides whether it is hard, whatever its tag and section.
        (expression("add(abs(sub(A, B)), K)", "predicate"), [3, 4, 4, 3]),
        (expression("if(eq(A, B), 0, K)", "predicate"), [0, 3, 3, 0]),
        (expression("A", "predicate"), [0, 0, 1, 1]),
        (expression("if(eq(A, 0), eq(B, 1), false)", "function"), [0]),
        (expression("add(A, B)", "predicate").replace("predicates>", "functions>"), [0, 1, 1, 2]),
        (expression("ge(div(A, B), 0)", "predicate"), [0, 0]),
        (expression("not(eq(mod(A, B), 7))", "predicate"), [0, 0]),
        (relation("4 1: 0 0 | 0 1 | 2 infinity: 1 0", default="3 4", head=ADCOP), [5, 5, 7]),
        (relation("5: 0 0 | 6: 1 1", head=WCSP, section='initialCost="3" maximalCost="9"'), [8, 3, 3]),
        (relation("5: 1 2", domain="").replace('name="d"', 'name="d" nbValues="2"'), [0, 5, 0, 0]),
        (relation("5: 1 0").replace('semantics="soft"', ""), [0, 0, 5, 0]),
        (relation("").replace("<domains", "<GuiPresentation/><stats/><domains"), [0, 0, 0, 0]),
        (xcsp("", "global:allDifferent", parameters="[ x 1 y ]", domain="1..3"), [0, 0]),
        (table("{10_000: 0 0, 0x10: 1 0, 010: 0 1, 1:30: 1 1}"), [10000, 16, 8, 90]),
        (table("{'010': 0 0, 1e3: 1 0, 1_0.5: 0 1}", default="default: 0b11, "), [10, 1000, 10.5, 3]),
        (table("{7: 1}", "x", values="[0.0, 1.0]"), [0, 0, 7, 7]),
        (table("{7: 1 0}", "[x, no]").replace("y: {", "no: {"), [0, 0, 7, 0]),
        (table("{1: 0 0 | 0 1 | 1 0, 2: 1 1}", default=""), [1, 1, 1, 2]),
        (EXTERNAL + function("10 * e + x"), [10, 10, 11, 11]),
        (EXTERNAL + table("{5: 1 1, 9: 0 0}", "[e, y]"), [0, 5, 0, 5]),
        (EXTERNAL + table("{5: 1, 9: 0}", "e"), [5, 5, 5, 5]),
        (function("10 if sum([x, y]) < 2 else pow(2, len({x, y}))"), [10, 10, 10, 2]),
        (function("{'R': [1, 2], 'G': [3, 4]}[x][y == 'G']", values="[R, G]"), [1, 2, 3, 4]),
        (function("sum(x * i for i, x in enumerate([y, x, x]))"), [0, 0, 3, 3]),
        (function("x in range(1, 10**9)"), [0, 0, 1, 1]),
        ("t 2 2 2 99 2 2\n1 0 +1 0\n1 1 0 1 1\u00a0007", [1, 8, 1, 8]),
        (f"t 1 2 1 {10**25} 2 1 0 {10**26} 1 1 4", [4]),
    ],
)
@pytest.mark.filterwarnings("error")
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
        (function("'a' * 10**12"), "steps"),
        (function("b = 9\n" + "b *= b\n" * 60 + "return b"), "bits"),
        (function("x in min([1], [2]) * 10**9"), "steps"),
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
        ("external_variables: {e: 1}\n" + function("x"), "line 1, external variable e: .*'domain'"),
        ("t 2 2 1 9 2 2\n2 0 1 -1 salldiff var 1", "line 2: the global cost function 'salldiff'"),
        ("t 2 2 1 9 2 2 1 0 0.0 0", "not '0.0'"),
        ("t 2 2 1 9 2 2 2 0 0 0 0", "repeats a variable"),
        ("t 2 2 2 9 2 2 1 0 0 0", "truncated"),
        ("t 2 2 0 9 2 2 1 0 0 0", "follows the 0 functions"),
        ("t 1 2 0 9 -5 ", "interval variable"),
        (" \n", "empty"),
        (function("x").replace("  y:", "\ty:"), "line 7: .*not tabs"),
        (function("x").replace("name: ", "name:\xa0"), "no-break space"),
        (relation("4 1: 0 0"), "ADCOP"),
        (relation("4 1 2: 0 0", head=ADCOP), "one for each variable"),
        (relation("infinity -infinity: 0 0", head=ADCOP), "no sum"),
        (relation("0 0").replace("semantics", "semantic"), "needs a cost"),
        (relation("", domain=""), "domain d: it is empty"),
        (relation("", head=f'{WCSP} maximize="true"', section='maximalCost="4"'), "maximised"),
        (relation("").replace("scope", "scop"), "'scope' is missing; is 'scop' a misspelling"),
        (function("x").replace("objective", "objectiv"), "'objective' is missing; is 'objectiv'"),
        (EXTERNAL.replace("1}", "7}") + function("e"), "not in its domain"),
        (
            EXTERNAL.replace(", initial_value: 1", "") + function("e"),
            "'e': the key 'initial_value' is missing",
        ),
        (function("[1][x]"), "at x = 1: list index out of range"),
        (function("{0: 1}[x]"), "at x = 1: there is no key 1"),
        (function("[x]"), "gives a list"),
        (f"```yaml\n{function('x')}```", "Markdown fence"),
        (function("zip([x])"), "gives an iterator"),
        (function("len(zip([x]))"), "type 'iterator' has no len"),
        *((function(f"{f}(x, 1, 2, 3)"), rf": {f}\(\) takes") for f in ("pow", "round", "str", "sum")),
        (function("pow(x, 10**400, 7)"), "1024 bits"),
        (function("{0: 1}.get(x)"), "attribute access"),
        (function("max([x], key=abs)"), "unsupported way"),
        (function("sum(range(10**12))"), "steps"),
        (function("b = 0\nfor i in range(500): b += i\nreturn b + x + y", values="[1 .. 1000]"), "steps"),
        (function("b = [x]\nfor i in range(99): b += b\nreturn 0"), "steps"),
        (function("b = ()\nfor i in range(99): b = (b,)\nreturn len({b})"), "nested"),
        (function("b = [x]\nfor i in range(99): b = zip(b, b)\nreturn 0"), "nested"),
        (function("b = {0: 0}\nfor i in b: b[i + 1] = 0\nreturn 0"), "changed size"),
        (function("g = (v for v in [x])\nreturn sum(g)"), "generator"),
        (table("{1: 0 0}", default=f"default: 0x{'f' * 9000}, "), "digits"),
        ("t 2 2 1000001 9 2 2 1 0 0 0", "line 1: with 1,000,001 constraints"),
        (
            "t 2 2 1 9 2 2\n2 0 1 0 2\n0 0 1\n0 2 1",
            "line 4: a value must be a whole number from 0 to 1, not '2'",
        ),
        ("t 2 2 1 9 2 2\n2 0 1 0 2\n0 0 -1\n0 1 1", "line 3: a cost must be a whole number of at least 0"),
        ("t 2 2 1 9 2 2\n2 0 1 0 2\n0 0 1\n0 1-1", "line 4: a value .* not '1-1'"),
        ("t 2 2 1 9 2 2\n2 0 1 0 2\n0 0 1\n0 1\n", "line 4: the file ends before a cost"),
        (f"t 1 2 1 {10**25} 2 1 0 {10**24} 0", "64 bits"),
        ("MARKOV\n2\n2 2\n1\n2 0 1\n4\n0.5 0.5 0.1 0.9", "the UAI format"),
        ('<instance format="XCSP3"><variables><var id="x"> 0 </var></variables></instance>', "XCSP3"),
        ("c a comment\np wcnf 2 1 9\n3 1 -2 0", "DIMACS"),
        ('{"problem": {"name": "p", "mustbe": "<9"}, "variables": {}}', "CFN"),
        ("PK\x03\x04 and so on", "zip"),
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
        (table("{10: 0 0, 1_0: 1 1}"), "repeated", [0, 0, 0, 10]),
        (table("{1: 0 0}", default=""), "constraint c: with no 'default'", [1, 0, 0, 0]),
        (table("{1: 0 0 | 0 1 | 1 0 | 1 1}", default="defualt: 4, "), "line 9: .*mean 'default'", [1] * 4),
        (function("x", extra=", cost: x"), "mean 'cost_function'", [0, 0, 1, 1]),
        (function("x", extra=", costFunction: x"), "mean 'cost_function'", [0, 0, 1, 1]),
        (function("x") + "constraint: {}", "mean 'constraints'", [0, 0, 1, 1]),
        (function("x") + "distribution_hints: {must_host: {p: [z]}}", "no variable 'z'", [0, 0, 1, 1]),
        *(
            (relation("", head=f'{key}="true"'), f"'{key}' .* mean 'maximize'", [0] * 4)
            for key in ("maximise", "Maximize", "max", "minimize", "objective")
        ),
        (relation("", head=WCSP, section='initialcost="1"'), "mean 'initialCost'", [0] * 4),
        (
            relation("1: 0 0").replace("constraint ", "contraint ").replace("/constraint>", "/contraint>"),
            "mean 'constraint'",
            [0] * 4,
        ),
    ],
)
def test_what_draws_a_warning(read, text, words, totals):
    with pytest.warns(InputWarning, match=f"file: .*{words}"):
        assert [total for _, total in solutions(read(text))] == totals


def test_too_much_work_is_refused_before_any_is_done(read):
    slow = "".join(f"  c{i}: {{type: intention, function: abs(x - y)}}\n" for i in range(40))
    with pytest.raises(InputError, match="the limit"):
        read(function("1 / (x - 1)", values="[1 .. 1000]") + slow)


def test_all_different_is_refused_from_its_count(read):
    names = [f"v{i}" for i in range(1416)]
    variables = "".join(f'<variable name="{x}" domain="d"/>' for x in names)
    text = xcsp("", "global:allDifferent", " ".join(names)).replace("<variables>", f"<variables>{variables}")
    with pytest.raises(InputError, match="with 1,001,820 constraints"):
        read(text)


def test_owners_come_from_must_host_unless_a_variable_names_its_own(read):
    hints = "distribution_hints: {must_host: {p: [x, c], q: y}}"
    assert read(function("x") + hints).agents == {"x": "p", "y": "q"}
    assert read(function("x", extra=", agent: r") + hints).agents == {"x": "r", "y": "q"}


def test_one_predicate_is_tabulated_once_for_each_use_that_differs(read):
    """Counted at every use, these 3,000 long expressions would pass the step limit."""
    uses = [("x y", "x y 1"), ("y x", "y x 1"), ("x y", "y x 1"), ("x y", "x y 2")] * 750
    constraints = "".join(
        f'<constraint scope="{scope}" reference="r"><parameters>{actual}</parameters></constraint>'
        for scope, actual in uses
    )
    text = expression("add(0, " * 60 + "sub(mul(A, K), B)" + ")" * 60, parameters="x y 1")
    problem = read(text.replace("0..1", "0..29").replace("</constraints>", f"{constraints}</constraints>"))
    assert len({id(c.table) for c in problem.constraints}) == 3
    assert problem.evaluate({"x": 7, "y": 2}) == 5 + 750 * (5 - 5 - 5 + 12)


def test_functions_share_a_table_only_if_they_mean_the_same(read):
    sources = ["x == 'x'", "y == 'x'", "y == 'y'", "x < y", "y < x", "x < e", "x < f"]
    externals = "external_variables: {e: {domain: d, initial_value: x}, f: {domain: d, initial_value: y}}\n"
    more = "".join(f'  c{i}: {{type: intention, function: "{source}"}}\n' for i, source in enumerate(sources))
    problem = read(externals + function("0", values="[x, y]") + more)
    assert [(c.scope, c.table.ravel().tolist()) for c in problem.constraints[1:]] == [
        (("x",), [1, 0]),
        (("y",), [1, 0]),
        (("y",), [0, 1]),
        (("x", "y"), [0, 1, 0, 0]),
        (("y", "x"), [0, 1, 0, 0]),
        (("x",), [0, 0]),
        (("x",), [1, 0]),
    ]


def test_many_wcsp_functions_are_counted_before_they_are_read(read):
    """Reading would stop at the first, which repeats a variable."""
    with pytest.raises(InputError, match="entries in all"):
        read("t 2 100 200000 9 100 100 2 0 0 0 0 " + "2 0 1 0 1 0 0 1 " * 4000)


def test_pow_takes_a_modulus(read):
    assert [total for _, total in solutions(read(function("pow(2, x, 3) + 0 * y", values="[1, 2]")))] == [
        2,
        2,
        1,
        1,
    ]
    assert read(function("pow(3, 5000 + x, mod=7)")).evaluate({"x": 0, "y": 0}) == pow(3, 5000, 7)


def allowed_values(text, domain="-2..3"):
    body = f"<parameters>int A</parameters><expression><functional>{text}</functional></expression>"
    file = xcsp(f'<predicate name="r">{body}</predicate>', scope="x", parameters="x", domain=domain)
    return sorted({assignment["x"] for assignment, _ in solutions(loads(file))})


@pytest.mark.parametrize(
    ("form", "operands", "values"),
    [
        ("or({},{})", ("eq(div(6,A),3)", "eq(A,0)"), [0, 2]),
        ("or({},{})", ("eq(mod(7,A),1)", "eq(A,1)"), [-2, 1, 2, 3]),
        ("not(and({},{}))", ("gt(div(6,A),0)", "ne(A,0)"), [-2, -1, 0]),
        ("eq(div(max({},{}),2),1.5)", ("A", "3.0"), [-2, -1, 0, 1, 2, 3]),
        ("and({},{})", ("gt(pow(2,A),2)", "ge(A,0)"), [2, 3]),
        ("or(or({},eq(A,1)),{})", ("eq(div(6,A),3)", "eq(A,0)"), [0, 1, 2]),
    ],
)
def test_the_order_of_two_operands_does_not_matter(form, operands, values):
    assert allowed_values(form.format(*operands)) == allowed_values(form.format(*operands[::-1])) == values


def test_a_power_of_integers_is_an_integer_or_is_refused():
    assert allowed_values("eq(div(pow(-1,A),2),0)") == [-2, -1, 0, 1, 2, 3]
    assert allowed_values("eq(pow(-1,A),-1)") == [-1, 1, 3]
    assert allowed_values("eq(pow(2.0,A),0.5)") == [-1]
    with pytest.raises(InputError, match=r"pow\(2, -2\) is no integer"):
        allowed_values("eq(div(pow(2,A),2),0)")
    with pytest.raises(InputError, match="no real number"):
        allowed_values("ne(pow(A,0.5),1)")


@pytest.mark.parametrize(
    ("pack", "words"),
    [
        (lambda data: lzma.compress(data, lzma.FORMAT_ALONE), r"LZMA \(\.lzma\) format"),
        (lambda data: gzip.compress(lzma.compress(data)), "nested gzip or xz"),
        (pickle.dumps, "pickle format"),
        (lambda data: b"\xf7\x13\0\xff" + data, "not a text file"),
    ],
)
def test_a_file_that_is_not_text_is_refused_as_such(pack, words, tmp_path):
    (tmp_path / "packed").write_bytes(pack(relation("1: 0 0").encode()))
    with pytest.raises(InputError, match=words):
        load(tmp_path / "packed")
