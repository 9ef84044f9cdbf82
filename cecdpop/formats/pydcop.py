"""pyDCOP's YAML."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import inf, prod
from typing import Any

import yaml

from cecdpop.errors import InputError, unknown
from cecdpop.formats.builder import Builder
from cecdpop.formats.python_expressions import interpret
from cecdpop.formats.reading import (
    Keys,
    Number,
    at,
    check_time,
    integer_range,
    missing,
    number,
    warn,
    warn_of_near_misses,
)
from cecdpop.formats.writing import is_word, plain_constraints, tuples_by_cost, unique_names
from cecdpop.formats.yaml_tree import MAX_NODES, Section, parse
from cecdpop.model.constraints import Tables, Value
from cecdpop.model.problem import Problem

SCALARS = (bool, int, float, str)
TOP = Keys(
    "objective domains variables external_variables constraints distribution_hints",
    "name description agents routes hosting_costs",
)
ENTRIES = {
    "variables": Keys("cost_function noise_level agent", "domain initial_value"),
    "external_variables": Keys("initial_value", "domain"),
    "constraints": Keys("default function variables values source", "type partial name description"),
}
HINTS = Keys("must_host", "host_with")
CONSTRAINT_BYTES = 70  # the least that the writer spends on a constraint, without its tuples
CONSTRAINT_NODES = 11


def read(text: str, name: str) -> Problem:
    top = parse(text)
    objective = _get(top, "objective")
    if not isinstance(objective, str) or (sense := objective.lower()) not in ("min", "max"):
        raise InputError(f"{top.place('objective')}: it must be min or max, not {objective!r:.40}")
    warn_of_near_misses(_near_misses(top))
    reader = _Reader(top, Builder(sense))
    if top.get("constraints") is None:
        warn("it has no constraints section; is it truncated?")
    constraints = _optional(top, "constraints")
    for key, constraint in constraints.items():
        with reader.builder.at(constraints.place(key, "constraint")):
            reader.add_constraint(key, constraint)
    tables = reader.builder.finish()
    _warn_of(
        constraints,
        "constraint",
        reader.incomplete,
        "with no 'default', unlisted tuples cost 0, as in pyDCOP",
    )
    return Problem(reader.builder.domains, tables, sense, _owners(top), top.get("name") or name)


def _near_misses(top: Section) -> Iterator[tuple[int, str, str]]:
    sections = [(TOP, top), (HINTS, top.get("distribution_hints"))]
    for kind, keys in ENTRIES.items():
        sections += [(keys, entry) for entry in _optional(top, kind).values()]
    for keys, section in sections:
        if isinstance(section, Section):
            for key, meant in keys.near_misses(section):
                yield section.lines[key], key, meant


def _warn_of(section: Section, kind: str, keys: list[str], message: str) -> None:
    if keys:
        others = f" and {len(keys) - 1} more" if keys[1:] else ""
        warn(f"{section.place(keys[0], kind)}{others}: {message}")


def _get(section: Any, key: str) -> Any:
    if not isinstance(section, Section):
        raise InputError(f"expected a mapping with the key {key!r}")
    if section.get(key) is None:
        raise missing("key", key, section.keys() - {key})
    return section[key]


def _optional(parent: Section, key: str) -> Section:
    return _section(parent, key) if parent.get(key) else Section()


def _section(parent: Any, key: str) -> Section:
    if not isinstance(section := _get(parent, key), Section):
        raise InputError(f"{parent.place(key)}: it must be a mapping")
    return section


def _values(domain: Any) -> Sequence[Value]:
    values = _get(domain, "values")
    if not isinstance(values, list) or not values or not all(isinstance(v, SCALARS) for v in values):
        raise InputError("values must be a non-empty list of numbers, strings or Booleans")
    if isinstance(domain.get("stands_for"), SCALARS) and values == [str(domain["stands_for"])]:
        return [domain["stands_for"]]  # see _written_domain
    if len(values) == 1 and isinstance(values[0], str) and ".." in values[0]:
        return integer_range(*values[0].split("..", 1))
    if len(set(values)) < len(values):
        raise InputError("a value is listed twice")
    return values


def _owners(top: Section) -> dict[str, str]:
    variables, hints = top["variables"], top.get("distribution_hints")
    hosts = hints.get("must_host") if isinstance(hints, Section) else None
    owners: dict[str, str] = {}
    if hosts and not isinstance(hosts, Section):
        warn(f"{top.place('distribution_hints')}: must_host is not a mapping, and was ignored")
    elif hosts:
        others = {*_optional(top, "constraints"), *_optional(top, "external_variables")}
        for agent, hosted in hosts.items():
            for x in map(variables.spelling, [] if hosted is None else _as_list(hosted)):
                if x in variables and owners.setdefault(x, agent) != agent:
                    warn(f"{hosts.place(agent, 'must_host')}: {x!r} already belongs to {owners[x]!r}")
                elif x not in variables and x not in others:
                    warn(f"{hosts.place(agent, 'must_host')}: there is no variable {x!r:.40}")
    return owners | {x: v["agent"] for x, v in variables.items() if isinstance(v.get("agent"), str)}


def _as_list(names: Any) -> list[Any]:
    return names if isinstance(names, list) else [names]


class _Reader:
    """Starts by reading the domains and the variables."""

    def __init__(self, top: Section, builder: Builder) -> None:
        self.builder, self.declared, self.variables = (
            builder,
            _section(top, "domains"),
            _section(top, "variables"),
        )
        self.externals = _optional(top, "external_variables")
        self.incomplete: list[str] = []
        self.domains: dict[str, Sequence[Value]] = {}
        for key, domain in self.declared.items():
            with at(self.declared.place(key, "domain")):
                self.domains[key] = _values(domain)
        for x, variable in self.externals.items():
            with at(self.externals.place(x, "external variable")):
                domain, value = self.domain(variable), variable.get("initial_value")
                if x in self.variables:
                    raise InputError("it is declared as a variable too")
                if value is not None and (not isinstance(value, SCALARS) or value not in domain):
                    raise InputError(f"its initial_value {value!r:.40} is not in its domain")
        for x, variable in self.variables.items():
            with builder.at(self.variables.place(x, "variable")):
                builder.add_variable(x, self.domain(variable))
                if variable.get("cost_function") is not None:
                    self.add_function(f"cost of {x}", variable["cost_function"], only=x)
        noisy = [x for x, variable in self.variables.items() if variable.get("noise_level")]
        _warn_of(self.variables, "variable", noisy, "noise_level, a random cost, is ignored")

    def domain(self, variable: Any) -> Sequence[Value]:
        if (key := self.declared.spelling(_get(variable, "domain"))) not in self.domains:
            raise unknown("domain", key, self.domains)
        return self.domains[key]

    def external_value(self, x: str) -> Value:
        with at(f"external variable {x!r}"):
            return _get(self.externals[x], "initial_value")

    def add_constraint(self, name: str, constraint: Any) -> None:
        kind = _get(constraint, "type")
        if "source" in constraint:
            raise InputError("'source:' imports a Python file, which is not supported")
        if kind == "intention":
            self.add_function(name, _get(constraint, "function"))
        elif kind == "extensional":
            names = [self.variables.spelling(x) for x in _as_list(_get(constraint, "variables"))]
            if not names or len(set(names)) < len(names):
                raise InputError("its variables must be one or more different names")
            scope = [x for x in names if x not in self.externals] or [next(iter(self.variables))]
            self.builder.add(name, scope, name, partial(self.table, name, names, scope, constraint))
        else:
            raise unknown("type", kind, ("intention", "extensional"))

    def add_function(self, name: str, source: Any, only: str | None = None) -> None:
        if not isinstance(source, SCALARS):
            raise InputError("a function must be text")
        function = interpret(
            f"float('{source}')" if source in (inf, -inf) else str(source), self.builder.meter
        )
        fixed = {x: self.external_value(x) for x in function.names if x in self.externals}
        scope = [x for x in function.names if x not in fixed]
        if only is not None and set(scope) - {only}:
            raise InputError(f"its cost_function may mention only {only!r}, not {min(set(scope) - {only})!r}")

        def cost(values: Sequence[Value]) -> Any:
            return function.run(dict(zip(scope, values, strict=False), **fixed))

        key = function.form, repr([fixed.get(x) for x in function.names])
        self.builder.add_function(
            name, scope if only is None else [only], key, cost, function.size + len(fixed), function.may_loop
        )

    def table(self, name: str, names: list[str], scope: list[str], constraint: Section) -> Tables:
        """Over `scope`, from tuples over `names`. An external variable selects those with its value."""
        domains = [
            self.domain(self.externals[x]) if x in self.externals else self.builder.domains[x] for x in names
        ]
        positions = [{str(value): i for i, value in enumerate(domain)} for domain in domains]
        fixed = {
            i: domains[i].index(self.external_value(x)) for i, x in enumerate(names) if x in self.externals
        }
        listed = {}
        for cost, tuples in _costs(_section(constraint, "values")).items():
            if len(names) == 1 and isinstance(tuples, int | float) and tuples in domains[0]:
                tuples = domains[0][domains[0].index(tuples)]  # 1 names the value 1.0
            for item in filter(str.strip, str(tuples).split("|")):
                check_time()
                if len(tokens := item.split()) != len(names):
                    raise InputError(f"the tuple {item.strip()[:40]!r} does not have {len(names)} values")
                for x, token, known in zip(names, tokens, positions, strict=True):
                    if token not in known:
                        raise unknown(f"value of {x!r}:", token, known)
                entry = [known[token] for token, known in zip(tokens, positions, strict=True)]
                if not fixed:
                    listed[tuple(entry)] = cost
                elif all(entry[i] == position for i, position in fixed.items()):
                    listed[tuple(position for i, position in enumerate(entry) if i not in fixed)] = cost
        default, shape = constraint.get("default"), self.builder.shape(scope)
        is_constant = len(fixed) == len(names)
        if default is None and len(listed) < (1 if is_constant else prod(shape)):
            self.incomplete.append(name)
        default = 0 if default is None else number(str(default))
        if is_constant:
            return self.builder.filled(shape, listed.get((), default), {})
        return self.builder.filled(shape, default, listed)


def _costs(values: Section) -> dict[Number, Any]:
    """Each cost's tuples. A key is YAML's number if it is one, as 10_000 and 0x10 are."""
    costs: dict[Number, Any] = {}
    for key, tuples in values.items():
        cost = number(str(values.numbers.get(key, key)))
        if cost in costs:
            warn(f"line {values.lines[key]}: the cost {cost} is repeated; only the last counts")
        costs[cost] = tuples
    return costs


def write(problem: Problem) -> str:
    names: dict[str, str] = {}
    domains, variables, constraints = {}, {}, {}
    for x, domain in problem.domains.items():
        spelled = set(map(str, domain))
        plain = all(type(value) in SCALARS for value in domain) and all(map(is_word, spelled))
        if not plain or len(spelled) < len(domain) or (len(domain) == 1 and ".." in str(domain[0])):
            raise InputError(f"YAML cannot express the values of {x!r}: they must print as different words")
        name = names.setdefault(repr(domain), f"d{len(names)}")
        domains[name] = _written_domain(domain) | {"type": "value"}  # pyDCOP 0.1.1 needs some type
        variables[x] = {"domain": name} | ({} if problem.agents[x] == x else {"agent": problem.agents[x]})
    tables = plain_constraints(problem, "YAML")
    grouped = tuples_by_cost(problem, tables, CONSTRAINT_BYTES)
    for name, c, (default, groups) in zip(unique_names(tables), tables, grouped, strict=True):
        constraints[name] = {
            "type": "extensional",
            "variables": list(c.scope),
            "default": default,
            "values": dict(groups),  # a copy, or YAML would write an alias
        }
    document = {"name": problem.name, "objective": problem.sense, "domains": domains, "variables": variables}
    agents: dict[str, Any] = {owner: {} for owner in problem.agents.values()}  # pyDCOP 0.1.1 takes no list
    document |= {"constraints": constraints, "agents": agents}
    hosts: dict[str, list[str]] = {}
    for x, owner in problem.agents.items():
        if owner != x:
            hosts.setdefault(owner, []).append(x)
    if hosts:
        document["distribution_hints"] = {"must_host": hosts}
    if CONSTRAINT_NODES * len(tables) > MAX_NODES or _nodes(document) > MAX_NODES:
        warn(f"it holds more than {MAX_NODES:,} YAML nodes, too many to load again; use XCSP or wcsp")
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(document, Dumper=dumper, sort_keys=False, allow_unicode=True, width=110)


def _written_domain(domain: Sequence[Value]) -> dict[str, Any]:
    """pyDCOP crashes on a list of one value unless that is text, so one number is written as text."""
    if len(domain) > 1 or isinstance(domain[0], str):
        return {"values": list(domain)}
    if type(domain[0]) is int:
        return {"values": [f"{domain[0]} .. {domain[0]}"]}
    return {"values": [str(domain[0])], "stands_for": domain[0]}


def _nodes(value: Any) -> int:
    """As the reader counts them."""
    if isinstance(value, dict):
        return 1 + sum(_nodes(key) + _nodes(item) for key, item in value.items())
    if isinstance(value, list):
        return 1 + sum(map(_nodes, value))
    return 1 + len(str(value)) // 32
