"""XCSP 2.1, as FRODO and DCOPSolver write it."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from math import inf, isfinite, prod
from operator import itemgetter
from xml.etree import ElementTree

from cecdpop.errors import InputError, unknown
from cecdpop.formats.arithmetic import Term
from cecdpop.formats.prefix_expressions import BINARY, constant, interpret
from cecdpop.formats.reading import MAX_VALUES, Builder, Number, at, integer_range, number, warn
from cecdpop.formats.writing import is_word, plain_constraints, tuples_by_cost, unique_names
from cecdpop.formats.xml_tree import Element, parse
from cecdpop.model.problem import Problem

COMPARISONS = ("eq", "ne", "ge", "gt", "le", "lt")


def read(text: str, name: str) -> Problem:
    root = parse(text)
    if root.tag != "instance" or not root.find("variables", "variable"):
        raise InputError(
            f"line {root.line}: XCSP 2.1 needs an <instance> with <variable> elements in <variables>"
        )
    presentation = next((element.attributes for element in root.find("presentation")), {})
    maximize = presentation.get("maximize", "false").lower()
    if maximize not in ("true", "false"):
        raise InputError(f"presentation: maximize must be true or false, not {maximize!r}")
    sense = "max" if maximize == "true" else "min"
    builder = Builder(sense)
    agents = _add_variables(builder, root)
    _warn_of_ignored(root, presentation)

    definitions = _by_name(
        [e for tag in ("relation", "predicate", "function") for e in root.find(f"{tag}s", tag)]
    )
    for i, element in enumerate(root.find("constraints", "constraint")):
        with builder.at(element.place):
            label, scope, reference = (
                element.attributes.get("name", f"c{i}"),
                element["scope"].split(),
                element["reference"],
            )
            for x in scope:
                if x not in builder.domains:
                    raise unknown("variable", x, builder.domains)
            parameters = " ".join(child.text for child in element.find("parameters"))
            if reference.startswith("global:"):
                _add_global(builder, label, scope, reference.removeprefix("global:"), parameters)
            elif reference not in definitions:
                raise unknown("relation, predicate or function", reference, definitions)
            else:
                with builder.at((definition := definitions[reference]).place):
                    if definition.tag == "relation":
                        work = partial(_add_relation, builder, label, scope, definition)
                        builder.defer(sum(map(len, definition.chunks)), work)
                    else:
                        _add_expression(builder, label, scope, definition, parameters.split() or scope)
    return Problem(builder.domains, builder.finish(), sense, agents, presentation.get("name") or name)


def _by_name(elements: list[Element]) -> dict[str, Element]:
    named = {}
    for element in elements:
        with at(element.place):
            if element["name"] in named:
                raise InputError("the name is defined twice")
            named[element["name"]] = element
    return named


def _add_variables(builder: Builder, root: Element) -> dict[str, str]:
    """Returns the owners."""
    declared, agents = _by_name(root.find("domains", "domain")), {}
    domains: dict[str, list[Number]] = {}
    for element in root.find("variables", "variable"):
        with at(element.place):
            if element.attributes.get("type") == "random":
                raise InputError("random variables (a stochastic DCOP) are not supported")
            if (name := element["domain"]) not in declared:
                raise unknown("domain", name, declared)
            if name not in domains:
                with at(declared[name].place):
                    domains[name] = _domain(declared[name].text)
            builder.add_variable(element["name"], domains[name])
            if owner := element.attributes.get("agent"):
                agents[element["name"]] = owner
    for element in root.find("probabilities", "probability"):
        raise InputError(f"{element.place}: probabilities (a stochastic DCOP) are not supported")
    return agents


def _domain(text: str) -> list[Number]:
    values: list[Number] = []
    for token in text.split():
        low, dots, high = token.partition("..")
        values += integer_range(low, high) if dots else [number(token)]
        if len(values) > MAX_VALUES:
            raise InputError(f"it has more than {MAX_VALUES:,} values, the limit")
    if not values:
        raise InputError("it is empty")
    return list(dict.fromkeys(values))


def _warn_of_ignored(root: Element, presentation: dict[str, str]) -> None:
    for section in root.find("constraints"):
        for key, harmless in ("initialCost", ["0"]), ("maximalCost", ["infinity", "+infinity"]):
            if (value := section.attributes.get(key, harmless[0])) not in harmless:
                warn(f"line {section.line}: {key}={value!r} is ignored, as FRODO and DCOPSolver ignore it")
    if presentation.get("type") == "DisCSP":
        warn("type DisCSP: conflicts are forbidden, as in FRODO; DCOPSolver charges 1 for each instead")


def _add_relation(builder: Builder, name: str, scope: list[str], relation: Element) -> None:
    semantics = relation["semantics"]
    if semantics not in ("soft", "supports", "conflicts"):
        raise unknown("semantics", semantics, ("soft", "supports", "conflicts"))
    cost: Number | None = {"supports": 0, "conflicts": builder.forbidden}.get(semantics)
    positions = {x: {value: i for i, value in enumerate(builder.domains[x])} for x in scope}
    listed = {}
    for item in filter(str.strip, relation.text.split("|")):
        prefix, colon, rest = item.rpartition(":")
        if colon and semantics == "soft":
            cost = number(prefix)
        elif colon or cost is None:
            raise InputError(f"the tuple {item.strip()[:40]!r} {'may not have' if colon else 'needs'} a cost")
        values = [number(token) for token in rest.split()]
        if len(values) != len(scope):
            raise InputError(f"the tuple {item.strip()[:40]!r} does not have {len(scope)} values")
        # A variable repeated in the scope keeps the diagonal. Tuples outside the domains are skipped.
        chosen = dict(zip(scope, values, strict=True))
        if all(chosen[x] == v and v in positions[x] for x, v in zip(scope, values, strict=True)):
            listed[tuple(positions[x][value] for x, value in chosen.items())] = cost
    default: Number = builder.forbidden if semantics == "supports" else 0
    if semantics == "soft" and "defaultCost" in relation.attributes:
        default = number(relation["defaultCost"])
    elif semantics == "soft" and len(listed) < prod(map(len, positions.values())):
        raise InputError("it has no defaultCost, and does not list every tuple")
    builder.add_table(name, list(positions), default, listed)


def _argument(token: str, scope: Sequence[str]) -> Term:
    return itemgetter(token) if token in scope else constant(token)


def _add_expression(
    builder: Builder, name: str, scope: list[str], element: Element, actual: list[str]
) -> None:
    formal = " ".join(child.text for child in element.find("parameters")).split()[1::2]
    if len(formal) != len(actual):
        raise InputError(f"it has {len(formal)} parameters, but is given {len(actual)}")
    source = " ".join(child.text for child in element.find("expression", "functional"))
    term, steps = interpret(source, {f: _argument(a, scope) for f, a in zip(formal, actual, strict=True)})
    cost = term if element.tag == "function" else _hard(builder, term)
    builder.add_function(name, list(dict.fromkeys(scope)), cost, steps)


def _hard(builder: Builder, holds: Term) -> Term:
    return lambda values: 0 if holds(values) else builder.forbidden


def _add_global(builder: Builder, name: str, scope: list[str], kind: str, parameters: str) -> None:
    tokens = re.sub(r"[][{}]", " ", parameters).split()
    if kind.lower() == "alldifferent":  # as pairs, so that its size is no limit and AC can use it
        for pair in combinations(tokens or scope, 2):
            bound = {formal: _argument(token, scope) for formal, token in zip("AB", pair, strict=True)}
            differ = _hard(builder, interpret("ne(A, B)", bound)[0])
            builder.add_function(name, [x for x in dict.fromkeys(pair) if x in scope], differ, 3)
    elif kind.lower() == "weightedsum":
        if len(tokens) < 4 or len(tokens) % 2 or tokens[-2] not in COMPARISONS:
            raise InputError("weightedSum needs parameters such as [ { 2 X } { 3 Y } ] <le/> 12")
        compare = BINARY[tokens.pop(-2)]
        *terms, limit = (_argument(token, scope) for token in tokens)
        pairs = list(zip(terms[::2], terms[1::2], strict=True))
        holds = _hard(builder, lambda v: compare(sum(weight(v) * x(v) for weight, x in pairs), limit(v)))
        builder.add_function(name, list(dict.fromkeys(scope)), holds, len(tokens))
    else:
        raise InputError(f"the global constraint {kind!r} is not supported; allDifferent and weightedSum are")


def write(problem: Problem) -> str:
    for x, domain in problem.domains.items():
        if not is_word(x) or not is_word(problem.agents[x].replace(" ", "_")):
            raise InputError(f"XCSP cannot express the name or the owner of variable {x!r}")
        for value in domain:
            if type(value) not in (int, float) or (isinstance(value, float) and not isfinite(value)):
                raise InputError(f"XCSP values are numbers, but variable {x!r} has {value!r}; use YAML")
    constraints = plain_constraints(problem, "XCSP")
    root = ElementTree.Element("instance")

    def add(
        parent: ElementTree.Element, tag: str, text: str = "", **attributes: object
    ) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
        element.text = text
        return element

    arity = max((len(c.scope) for c in constraints), default=1)
    title, maximize = "".join(filter(str.isprintable, problem.name)), str(problem.sense == "max").lower()
    add(
        root, "presentation", name=title, maxConstraintArity=arity, maximize=maximize, format="XCSP 2.1_FRODO"
    )
    owners = dict.fromkeys(problem.agents.values())
    section = add(root, "agents", nbAgents=len(owners))
    for owner in owners:
        add(section, "agent", name=owner)
    spelled = {x: " ".join(map(str, domain)) for x, domain in problem.domains.items()}
    domains = {text: f"d{i}" for i, text in enumerate(dict.fromkeys(spelled.values()))}
    section = add(root, "domains", nbDomains=len(domains))
    for text, name in domains.items():
        add(section, "domain", text, name=name, nbValues=len(text.split()))
    section = add(root, "variables", nbVariables=len(spelled))
    for x, text in spelled.items():
        add(section, "variable", name=x, domain=domains[text], agent=problem.agents[x])
    relations = add(root, "relations", nbRelations=len(constraints))
    section = add(root, "constraints", nbConstraints=len(constraints))
    infinities = {inf: "infinity", -inf: "-infinity"}
    for i, (name, c) in enumerate(zip(unique_names(constraints), constraints, strict=True)):
        default, groups = tuples_by_cost(problem, c)
        text = " | ".join(f"{infinities.get(cost, cost)}: {tuples}" for cost, tuples in groups.items())
        counts = {"arity": len(c.scope), "nbTuples": text.count("|") + bool(text)}
        soft = {"semantics": "soft", "defaultCost": infinities.get(default, default)}
        add(relations, "relation", text, name=f"r{i}", **counts, **soft)
        add(section, "constraint", name=name, arity=len(c.scope), scope=" ".join(c.scope), reference=f"r{i}")
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
