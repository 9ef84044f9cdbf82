"""pyDCOP's YAML."""

from collections.abc import Sequence
from typing import Any

import yaml

from cecdpop.errors import InputError, unknown
from cecdpop.formats.python_expressions import interpret
from cecdpop.formats.reading import Builder, at, integer_range, number, warn
from cecdpop.formats.writing import is_word, plain_constraints, tuples_by_cost, unique_names
from cecdpop.formats.yaml_tree import Section, parse
from cecdpop.model.constraints import Value
from cecdpop.model.problem import Problem

SCALARS = (bool, int, float, str)


def read(text: str, name: str) -> Problem:
    top = parse(text)
    if (sense := _get(top, "objective")) not in ("min", "max"):
        raise InputError(f"{top.place('objective')}: it must be min or max, not {sense!r:.40}")
    if top.get("external_variables"):
        raise InputError(f"{top.place('external_variables')}: they are set from outside, and not supported")
    builder, agents, noisy = Builder(sense), {}, []
    domains, variables = _section(top, "domains"), _section(top, "variables")
    values = {}
    for key, domain in domains.items():
        with at(domains.place(key, "domain")):
            values[key] = _values(_get(domain, "values"))
    for x, variable in variables.items():
        with builder.at(variables.place(x, "variable")):
            if (key := str(_get(variable, "domain"))) not in values:
                raise unknown("domain", key, values)
            builder.add_variable(x, values[key])
            if variable.get("cost_function") is not None:
                _add_function(builder, f"cost of {x}", variable["cost_function"], only=x)
            if isinstance(variable.get("agent"), str):
                agents[x] = variable["agent"]
            if variable.get("noise_level"):
                noisy.append(x)
    if noisy:
        others = f" and {len(noisy) - 1} more" if noisy[1:] else ""
        warn(f"{variables.place(noisy[0], 'variable')}{others}: noise_level, a random cost, is ignored")
    if top.get("constraints") is None:
        warn("it has no constraints section; is it truncated?")
    constraints = _section(top, "constraints") if top.get("constraints") else Section()
    for key, constraint in constraints.items():
        with builder.at(constraints.place(key, "constraint")):
            _add_constraint(builder, key, constraint)
    return Problem(builder.domains, builder.finish(), sense, agents, top.get("name") or name)


def _get(section: Any, key: str) -> Any:
    if not isinstance(section, Section) or section.get(key) is None:
        raise InputError(f"the key {key!r} is missing")
    return section[key]


def _section(parent: Any, key: str) -> Section:
    if not isinstance(section := _get(parent, key), Section):
        raise InputError(f"{parent.place(key)}: it must be a mapping")
    return section


def _values(values: Any) -> Sequence[Value]:
    if not isinstance(values, list) or not values or not all(isinstance(v, SCALARS) for v in values):
        raise InputError("values must be a non-empty list of numbers, strings or Booleans")
    if len(values) == 1 and isinstance(values[0], str) and ".." in values[0]:
        return integer_range(*values[0].split("..", 1))
    if len(set(values)) < len(values):
        raise InputError("a value is listed twice")
    return values


def _add_constraint(builder: Builder, name: str, constraint: Any) -> None:
    kind = _get(constraint, "type")
    if "source" in constraint:
        raise InputError("'source:' imports a Python file, which is not supported")
    if kind == "intention":
        _add_function(builder, name, _get(constraint, "function"))
    elif kind == "extensional":
        _add_table(builder, name, constraint)
    else:
        raise unknown("type", kind, ("intention", "extensional"))


def _add_function(builder: Builder, name: str, source: Any, only: str | None = None) -> None:
    if not isinstance(source, SCALARS):
        raise InputError("a function must be text")
    function, scope, steps = interpret(str(source))
    if only is not None and set(scope) - {only}:
        raise InputError(f"its cost_function may mention only {only!r}, not {min(set(scope) - {only})!r}")
    builder.add_function(name, scope if only is None else [only], function, steps)


def _add_table(builder: Builder, name: str, constraint: Section) -> None:
    variables = _get(constraint, "variables")
    scope = [str(x) for x in (variables if isinstance(variables, list) else [variables])]
    if not scope or len(set(scope)) < len(scope):
        raise InputError("its variables must be one or more different names")
    builder.shape(scope)
    positions = [{str(value): i for i, value in enumerate(builder.domains[x])} for x in scope]
    listed = {}
    for key, tuples in _section(constraint, "values").items():
        cost = number(key)
        for item in filter(str.strip, str(tuples).split("|")):
            if len(tokens := item.split()) != len(scope):
                raise InputError(f"the tuple {item.strip()[:40]!r} does not have {len(scope)} values")
            for x, token, known in zip(scope, tokens, positions, strict=True):
                if token not in known:
                    raise unknown(f"value of {x!r}:", token, known)
            listed[tuple(known[token] for token, known in zip(tokens, positions, strict=True))] = cost
    default = constraint.get("default")
    builder.add_table(name, scope, 0 if default is None else number(str(default)), listed)


def write(problem: Problem) -> str:
    names: dict[str, str] = {}
    domains, variables, constraints = {}, {}, {}
    for x, domain in problem.domains.items():
        spelled = set(map(str, domain))
        plain = all(type(value) in SCALARS for value in domain) and all(map(is_word, spelled))
        if not plain or len(spelled) < len(domain) or (len(domain) == 1 and ".." in str(domain[0])):
            raise InputError(f"YAML cannot express the values of {x!r}: they must print as different words")
        name = names.setdefault(repr(domain), f"d{len(names)}")
        domains[name] = {"values": list(domain)}
        variables[x] = {"domain": name} | ({} if problem.agents[x] == x else {"agent": problem.agents[x]})
    tables = plain_constraints(problem, "YAML")
    for name, c in zip(unique_names(tables), tables, strict=True):
        default, groups = tuples_by_cost(problem, c)
        constraints[name] = {
            "type": "extensional",
            "variables": list(c.scope),
            "default": default,
            "values": groups,
        }
    document = {"name": problem.name, "objective": problem.sense, "domains": domains, "variables": variables}
    document |= {"constraints": constraints, "agents": list(dict.fromkeys(problem.agents.values()))}
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(document, Dumper=dumper, sort_keys=False, allow_unicode=True, width=110)
