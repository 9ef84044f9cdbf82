"""XCSP 2.1, as FRODO and DCOPSolver write it."""

from collections.abc import Iterator
from math import inf, isfinite
from xml.etree import ElementTree

from cecdpop.errors import InputError, unknown
from cecdpop.formats.builder import Builder
from cecdpop.formats.reading import Keys, Number, at, integer_range, number, warn, warn_of_near_misses
from cecdpop.formats.writing import is_word, plain_constraints, tuples_by_cost, unique_names
from cecdpop.formats.xcsp_constraints import Constraints, count_tables
from cecdpop.formats.xml_tree import Element, parse
from cecdpop.model.limits import MAX_VALUES
from cecdpop.model.problem import Problem

ATTRIBUTES = {
    "presentation": Keys(
        "maximize type", "name", minimise="maximize", objective="maximize", sense="maximize"
    ),
    "variable": Keys("agent type", "name domain", owner="agent"),
    "relation": Keys("defaultCost semantics", "name arity nbTuples", defaultutility="defaultCost"),
    "constraints": Keys("initialCost maximalCost", "nbConstraints"),
}
CHILDREN = {
    "instance": Keys(
        "presentation variables constraints probabilities", "agents domains relations GuiPresentation"
    ),
    "variables": Keys("variable"),
    "constraints": Keys("constraint"),
    "constraint": Keys("parameters"),
}
CONSTRAINT_BYTES = 150  # the least that the writer spends on a constraint and its relation, without tuples


def read(text: str, name: str) -> Problem:
    root = parse(text)
    if root.tag != "instance" or not root.find("variables", "variable"):
        raise InputError(
            f"line {root.line}: XCSP 2.1 needs an <instance> with <variable> elements in <variables>"
        )
    warn_of_near_misses(_near_misses(root))
    presentation = next((element.attributes for element in root.find("presentation")), {})
    maximize = presentation.get("maximize", "false").lower()
    if maximize not in ("true", "false"):
        raise InputError(f"presentation: maximize must be true or false, not {maximize!r}")
    sense, kind = "max" if maximize == "true" else "min", presentation.get("type", "").upper()
    builder = Builder(sense)
    agents = _add_variables(builder, root)
    initial, bound = _constant_and_bound(root, kind, sense)
    if kind == "DISCSP":
        warn("type DisCSP: conflicts are forbidden, as in FRODO; DCOPSolver charges 1 for each instead")

    sections = [section for tag in ("relations", "predicates", "functions") for section in root.find(tag)]
    definitions = _by_name(
        [e for s in sections for e in s.children if e.tag in ("relation", "predicate", "function")]
    )
    reader, elements = (
        Constraints(builder, definitions, kind == "ADCOP"),
        root.find("constraints", "constraint"),
    )
    count_tables(builder, elements)
    for i, element in enumerate(elements):
        with builder.at(element.place):
            reader.add(element.attributes.get("name", f"c{i}"), element)
    name = presentation.get("name") or name
    return Problem(builder.domains, builder.finish(), sense, agents, name, initial, bound)


def _near_misses(root: Element) -> Iterator[tuple[int, str, str]]:
    for element in root, *root.children, *(child for section in root.children for child in section.children):
        if element.tag in ATTRIBUTES:
            for key, meant in ATTRIBUTES[element.tag].near_misses(element.attributes):
                yield element.line, key, meant
        if element.tag in CHILDREN:
            lines = {child.tag: child.line for child in reversed(element.children)}
            for key, meant in CHILDREN[element.tag].near_misses(lines):
                yield lines[key], key, meant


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
                    domains[name] = _domain(declared[name])
            builder.add_variable(element["name"], domains[name])
            if owner := element.attributes.get("agent"):
                agents[element["name"]] = owner
    for element in root.find("probabilities", "probability"):
        raise InputError(f"{element.place}: probabilities (a stochastic DCOP) are not supported")
    return agents


def _domain(element: Element) -> list[Number]:
    tokens, size = element.text.split(), element.attributes.get("nbValues", "0")
    if not tokens and size != "0":  # DCOPSolver gives some domains by their size alone
        tokens = [f"1..{size}"]
    values: list[Number] = []
    for token in tokens:
        low, dots, high = token.partition("..")
        values += integer_range(low, high) if dots else [number(token)]
        if len(values) > MAX_VALUES:
            raise InputError(f"it has more than {MAX_VALUES:,} values, the limit")
    if not values:
        raise InputError("it is empty")
    return list(dict.fromkeys(values))


def _constant_and_bound(root: Element, kind: str, sense: str) -> tuple[Number, Number | None]:
    """`initialCost` and `maximalCost`, which only toulbar2 reads, and so only a WCSP file means."""
    stated: dict[str, Number] = {}
    for section in root.find("constraints"):
        for key, harmless in ("initialCost", ["0"]), ("maximalCost", ["infinity", "+infinity"]):
            if (value := section.attributes.get(key, harmless[0])) in harmless:
                continue
            if kind != "WCSP":
                warn(
                    f"line {section.line}: {key}={value!r} is ignored, as FRODO and DCOPSolver ignore it; "
                    'it counts only with type="WCSP"'
                )
                continue
            with at(f"line {section.line}, {key}"):
                if key == "maximalCost" and sense == "max":
                    raise InputError("it bounds a cost, but the file is maximised")
                stated[key] = number(value)
    bound = stated.get("maximalCost", inf)
    return stated.get("initialCost", 0), None if bound == inf else bound


def write(problem: Problem) -> str:
    for x, domain in problem.domains.items():
        if not is_word(x) or not is_word(problem.agents[x].replace(" ", "_")):
            raise InputError(f"XCSP cannot express the name or the owner of variable {x!r}")
        for value in domain:
            if type(value) not in (int, float) or (isinstance(value, float) and not isfinite(value)):
                raise InputError(f"XCSP values are numbers, but variable {x!r} has {value!r}; use YAML")
    constraints = plain_constraints(problem, "XCSP")
    tables = tuples_by_cost(problem, constraints, CONSTRAINT_BYTES)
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
        default, groups = tables[i]
        text = " | ".join(f"{infinities.get(cost, cost)}: {tuples}" for cost, tuples in groups.items())
        counts = {"arity": len(c.scope), "nbTuples": text.count("|") + 1 if text else 0}
        soft = {"semantics": "soft", "defaultCost": infinities.get(default, default)}
        add(relations, "relation", text, name=f"r{i}", **counts, **soft)
        add(section, "constraint", name=name, arity=len(c.scope), scope=" ".join(c.scope), reference=f"r{i}")
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
