"""What each subcommand does. Those that need pandas or Jupyter import them when called."""

import argparse
import ast
import json
from dataclasses import asdict, replace
from inspect import signature
from time import monotonic
from typing import Any

from cecdpop.cli.output import ANSWERED, BAD_INPUT, FAILED, OVER_BUDGET, printable, printing_to_stderr, tell
from cecdpop.cli.plugins import in_kernels
from cecdpop.errors import InputError
from cecdpop.formats import RadioProblem, load, save
from cecdpop.formats.reading import reading_within
from cecdpop.model.budget import Budget
from cecdpop.model.outcome import Metrics, Status
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import byte_size, count, duration
from cecdpop.solving.algorithms import checked_steps
from cecdpop.solving.inspection import inspect
from cecdpop.solving.result import Result
from cecdpop.solving.solver import solve


def run_solve(arguments: argparse.Namespace) -> int:
    with printing_to_stderr():
        problem, result = _solved(arguments)
    about_plan: dict[str, Any] = {}
    if isinstance(problem, RadioProblem) and (used := set(result.assignment.values())):
        about_plan = {"frequencies_used": len(used), "largest_frequency": max(used, key=float)}  # type: ignore[arg-type]
    if arguments.json:
        answer = {name: getattr(result, name) for name in ("status", "objective", "assignment")}
        answer["metrics"] = asdict(result.metrics) | {"uncompiled": result.uncompiled}
        if result.history:
            answer["history"] = [step._asdict() for step in result.history]
        print(json.dumps(answer | about_plan, default=str))
    else:
        print(printable(_as_text(result, about_plan)))
    if result.explanation:
        tell(f"{result.status.replace('_', ' ')}: {result.explanation}")
    return OVER_BUDGET if result.status == Status.OVER_BUDGET else ANSWERED


def _solved(arguments: argparse.Namespace) -> tuple[Problem | None, Result]:
    """Reading and solving share one time limit."""
    budget, start = _budget(arguments), monotonic()
    checked_steps(arguments.algorithm, arguments.without)  # before a long wait for the file
    try:
        with reading_within(budget.seconds):
            problem = _load(arguments.files)
    except TimeoutError as error:
        why = f"{error}; raise --time-limit"
        return None, Result(Status.OVER_BUDGET, None, {}, Metrics(), arguments.algorithm, why)
    if budget.seconds is not None:
        budget = replace(budget, seconds=max(0, budget.seconds - (monotonic() - start)))
    options = _given(arguments, "root", "without", "seed", "workers", "scheduler")
    order = "degree" if arguments.order == ["degree"] else arguments.order
    return problem, solve(problem, arguments.algorithm, budget=budget, order=order, progress=True, **options)


def _as_text(result: Result, about_plan: dict[str, Any]) -> str:
    m = result.metrics
    lines = [f"status     {result.status}"]
    if result.objective is not None:
        lines.append(f"objective  {result.objective}")
    if m.bound is not None:
        lines.append(f"bound      {m.bound}")
    work, time = (
        f"{count(m.messages)} messages, {byte_size(m.message_bytes)}",
        f"{duration(m.cpu_seconds)} of work",
    )
    if m.search_nodes is not None:
        work = f"{count(m.search_nodes)} search nodes" + (f", {work}" if m.messages else "")
    elif m.rounds:
        work = f"{count(m.rounds)} rounds, {work}"
    if m.simulated_seconds is not None:
        time += f", {duration(m.simulated_seconds)} of simulated runtime"
    if m.wall_seconds is not None:
        time += f", {duration(m.wall_seconds)} of wall time on the cluster"
    if result.uncompiled:
        time += " (uncompiled)"
    lines += [f"algorithm  {result.algorithm} ({work})", f"time       {time}"]
    if about_plan:
        lines.append(
            "plan       {frequencies_used} frequencies used, the largest {largest_frequency}".format(
                **about_plan
            )
        )
    return "\n".join(lines + [f"{x} = {value}" for x, value in result.assignment.items()])


def run_inspect(arguments: argparse.Namespace) -> int:
    with printing_to_stderr():
        found = inspect(_load(arguments.files), root=arguments.root, budget=_budget(arguments))
    print(printable(str(found)))
    return ANSWERED


def run_generate(arguments: argparse.Namespace) -> int:
    problem = arguments.generator(**_given(arguments, *signature(arguments.generator).parameters))
    save(problem, arguments.file)
    tell(f"wrote {arguments.file}")
    return ANSWERED


def run_reproduce(arguments: argparse.Namespace) -> int:
    from cecdpop.paper.report.notebooks import NotebookError
    from cecdpop.paper.report.reproduce import reproduce

    options = _given(arguments, "redraw", "workers", "scheduler")
    parameters = {name: _parameter(name, text) for name, text in arguments.parameters}
    if arguments.seed is not None:
        options["seed"] = arguments.seed
    try:
        with in_kernels(arguments.plugins):
            equal = reproduce(arguments.items, arguments.profile, arguments.out, **options | parameters)
    except NotebookError as error:
        tell(f"error: {error}")
        return FAILED
    return ANSWERED if equal else FAILED


def _parameter(name: str, text: str) -> object:
    """A number, True, None, or a list or mapping in YAML's notation. Anything else stays text."""
    import yaml

    try:
        return ast.literal_eval(text)  # first, since YAML reads 1e-3 and None as text
    except (ValueError, SyntaxError, TypeError):
        try:
            return yaml.safe_load(text)
        except (yaml.YAMLError, ValueError):
            raise InputError(f"parameter {name}: cannot read {text!r} as a value") from None


def run_verify(arguments: argparse.Namespace) -> int:
    from cecdpop.paper.sources import COMMITTED
    from cecdpop.paper.verify import verify

    with printing_to_stderr():  # the progress bar
        check = verify(arguments.items, arguments.results or COMMITTED, arguments.sample, arguments.seed)
    print(printable(str(check)))
    return ANSWERED if check.compared and check.differing.empty else FAILED


def run_compare(arguments: argparse.Namespace) -> int:
    from cecdpop.experiments.comparison import compare, describe_comparison

    options = _given(arguments, "out", "seed", "workers", "scheduler")
    with printing_to_stderr():
        runs = compare(arguments.paths, arguments.algorithms, budget=_budget(arguments), **options)
    print(printable(describe_comparison(runs)))
    if reused := runs.attrs["reused"]:
        tell(f"{reused:,} runs were kept from before, with the same file, settings and solver")
    tell(f"runs.csv and the plots are in {arguments.out}")
    if (runs.status == "error").all():
        return BAD_INPUT
    return ANSWERED if runs.agrees.all() else FAILED


def run_notebooks(arguments: argparse.Namespace) -> int:
    from cecdpop.paper.report.notebooks import copy_notebooks

    tell(
        f"copied {copy_notebooks(arguments.folder)} notebooks to {arguments.folder}; open 00_start_here.ipynb"
    )
    return ANSWERED


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def _load(files: list[str]) -> Problem:
    return load(files[0] if len(files) == 1 else files)


def _budget(arguments: argparse.Namespace) -> Budget:
    return Budget(
        table_bytes=arguments.max_bytes,
        rows=arguments.max_rows,
        nodes=arguments.max_nodes,
        rounds=arguments.max_rounds,
        seconds=arguments.time_limit,
    )
