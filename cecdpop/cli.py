"""The cecdpop command."""

import argparse
import ast
import json
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path

from cecdpop import Budget, InputError, InputWarning, Result, Status, __version__, generators
from cecdpop.formats import load, save
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import byte_size, count, duration
from cecdpop.paper.settings import PROFILES
from cecdpop.solving.algorithms import BUILT_IN
from cecdpop.solving.inspection import inspect
from cecdpop.solving.solver import solve

ANSWERED, FAILED, BAD_INPUT, OVER_BUDGET, INTERRUPTED = 0, 1, 2, 3, 130
EXAMPLES = """examples:
  cecdpop reproduce fig13 --profile quick
  cecdpop reproduce fig13 -p instances 3 -p stated_values "[10, 20]" --workers 2
  cecdpop reproduce --redraw
  cecdpop verify --sample 50
  cecdpop notebooks my-notebooks
  cecdpop solve meeting.xml --algorithm cec-dpop --json
  cecdpop inspect meeting.xml
  cecdpop generate random instance.wcsp -n 20 -d 10 --seed 1

exit codes: 0 an answer (optimal or infeasible), 1 a notebook or a comparison failed,
            2 bad input, 3 over budget"""


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            code = arguments.run(arguments)
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (InputError, OSError) as error:
        _tell(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        _tell("error: this machine ran out of memory; try a smaller problem, or a lower --max-bytes")
        return OVER_BUDGET
    except KeyboardInterrupt:
        _tell("interrupted")
        return INTERRUPTED


def _solve(arguments: argparse.Namespace) -> int:
    budget, problem = _budget(arguments), _load(arguments.files)
    options = {"root": arguments.root, "without": arguments.without}
    result = solve(problem, arguments.algorithm, budget=budget, progress=True, **options)
    if arguments.json:
        answer = {name: getattr(result, name) for name in ("status", "objective", "assignment")}
        print(json.dumps(answer | {"metrics": asdict(result.metrics)}, default=str))
    else:
        print(_printable(_as_text(result)))
    if result.explanation:
        _tell(f"{result.status.replace('_', ' ')}: {result.explanation}")
    return OVER_BUDGET if result.status == Status.OVER_BUDGET else ANSWERED


def _as_text(result: Result) -> str:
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
        work = f"{count(m.search_nodes)} search nodes"
    if m.simulated_seconds is not None:
        time += f", {duration(m.simulated_seconds)} of simulated runtime"
    lines += [f"algorithm  {result.algorithm} ({work})", f"time       {time}"]
    return "\n".join(lines + [f"{x} = {value}" for x, value in result.assignment.items()])


def _inspect(arguments: argparse.Namespace) -> int:
    print(_printable(str(inspect(_load(arguments.files), root=arguments.root, budget=_budget(arguments)))))
    return ANSWERED


def _generate(arguments: argparse.Namespace) -> int:
    shared = {"n": arguments.n, "d": arguments.d, "density": arguments.density, "seed": arguments.seed}
    shared["planted"] = not arguments.literal
    if arguments.kind == "random":
        problem = generators.random_dcop(**shared, hard=arguments.hard, hard_share_of=arguments.hard_share_of)
    else:
        problem = generators.rlfa(**shared, separations=arguments.separations, signed=arguments.signed)
    save(problem, arguments.file)
    _tell(f"wrote {arguments.file}")
    return ANSWERED


def _reproduce(arguments: argparse.Namespace) -> int:
    from cecdpop.paper.report.notebooks import NotebookError
    from cecdpop.paper.report.reproduce import reproduce

    options = {name: getattr(arguments, name) for name in ("redraw", "workers", "scheduler")}
    parameters = {name: _parameter(name, text) for name, text in arguments.parameters}
    try:
        equal = reproduce(arguments.items, arguments.profile, arguments.out, **options | parameters)
    except NotebookError as error:
        _tell(f"error: {error}")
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


def _verify(arguments: argparse.Namespace) -> int:
    from cecdpop.paper.sources import COMMITTED
    from cecdpop.paper.verify import outcome, verify

    with redirect_stdout(sys.stderr):  # the progress bar
        compared, differing = verify(
            arguments.items, arguments.results or COMMITTED, arguments.sample, arguments.seed
        )
    print(_printable(outcome(compared, differing)))
    return ANSWERED if compared and differing.empty else FAILED


def _notebooks(arguments: argparse.Namespace) -> int:
    from cecdpop.paper.report.notebooks import copy_notebooks

    _tell(
        f"copied {copy_notebooks(arguments.folder)} notebooks to {arguments.folder}; open 00_start_here.ipynb"
    )
    return ANSWERED


def _load(files: list[str]) -> Problem:
    return load(files[0] if len(files) == 1 else files)


def _budget(arguments: argparse.Namespace) -> Budget:
    return Budget(
        table_bytes=arguments.max_bytes,
        rows=arguments.max_rows,
        nodes=arguments.max_nodes,
        seconds=arguments.time_limit,
    )


def _tell(message: str) -> None:
    print(f"cecdpop: {_printable(message)}", file=sys.stderr)


def _printable(text: str) -> str:
    """Names from a file must not steer the terminal, or crash one with a narrow encoding."""
    text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cecdpop",
        description="Solve DCOPs exactly, and reproduce the figures of the CeC-DPOP paper.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"cecdpop {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], int], text: str) -> argparse.ArgumentParser:
        # Without abbreviations, a later flag can never break a script.
        added = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        added.set_defaults(run=run)
        return added

    default = " (default: %(default)s)"
    reproducing = command("reproduce", _reproduce, "run the notebooks behind the paper's figures and tables")
    reproducing.add_argument(
        "items",
        nargs="*",
        metavar="ITEM",
        help="fig01_04, fig05_09, fig10 to fig16, table1, table2 or ablation (default: all)",
    )
    reproducing.add_argument("--profile", choices=PROFILES, default="quick", help="how much to run" + default)
    reproducing.add_argument("--out", default="out", metavar="DIR", help="where to write" + default)
    reproducing.add_argument("--redraw", action="store_true", help="use the committed results; solve nothing")
    reproducing.add_argument(
        "--workers", type=int, default=1, metavar="N", help="processes, of up to 2 GB each" + default
    )
    reproducing.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler"
    )
    reproducing.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        dest="parameters",
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter, such as instances, seed, latency, algorithms or stated_values",
    )

    verifying = command(
        "verify", _verify, "recompute a sample of the committed runs, and compare all but the times"
    )
    verifying.add_argument("items", nargs="*", metavar="ITEM", help="such as fig13 (default: all)")
    verifying.add_argument("--sample", type=int, default=20, metavar="N", help="rows of each table" + default)
    verifying.add_argument("--seed", type=int, default=0, help="chooses the sample" + default)
    verifying.add_argument(
        "--results", type=Path, metavar="DIR", help="check these tables, such as out/results"
    )

    copying = command("notebooks", _notebooks, "copy the notebooks to a folder, to edit them")
    copying.add_argument("folder", type=Path, metavar="DIR", help="no file in it is overwritten")

    solving = command("solve", _solve, "solve a problem file")
    solving.add_argument(
        "--algorithm", default="cec-dpop", metavar="NAME", help=", ".join(BUILT_IN) + default
    )
    solving.add_argument(
        "--json", action="store_true", help="print status, objective, assignment and metrics"
    )
    solving.add_argument(
        "--without",
        action="extend",
        nargs="+",
        default=[],
        metavar="STEP",
        help="switch off arc-consistency, cross-edge-consistency, branch-consistency or sparse-tables",
    )
    solving.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this much wall time")
    for reading in solving, command("inspect", _inspect, "show a problem's size, trees and predicted tables"):
        reading.add_argument(
            "files",
            nargs="+",
            metavar="FILE",
            help="XCSP, wcsp, a CELAR folder, or one or more pyDCOP YAML files; may be .gz or .xz",
        )
        reading.set_defaults(time_limit=None)
        reading.add_argument("--root", metavar="VARIABLE", help="the tree's root (default: highest degree)")
        for flag, limit, what in (
            ("--max-bytes", Budget.table_bytes, "bytes of all tables together"),
            ("--max-rows", Budget.rows, "rows that all joins may visit"),
            ("--max-nodes", Budget.nodes, "search nodes of cec-bnb"),
        ):
            reading.add_argument(
                flag, type=float, default=limit, metavar="N", help=f"{what} (default: {limit:.0e})"
            )

    kinds = command(
        "generate", _generate, "write one of the paper's kinds of problem to a file"
    ).add_subparsers(dest="kind", required=True)
    random = kinds.add_parser("random", help="a random DCOP", allow_abbrev=False)
    radio = kinds.add_parser("rlfa", help="a radio link frequency assignment problem", allow_abbrev=False)
    for kind in random, radio:
        kind.add_argument(
            "file", metavar="FILE", help="its extension chooses the format: .xml, .yaml or .wcsp"
        )
        kind.add_argument("-n", type=int, default=20, help="variables" + default)
        kind.add_argument("-d", type=int, default=10, help="values in each domain" + default)
        kind.add_argument("--density", type=float, default=0.5, help="share of pairs with an edge" + default)
        kind.add_argument("--seed", type=int, default=0, help="equal seeds give equal files" + default)
        kind.add_argument("--literal", action="store_true", help="plant no solution; seldom feasible")
    random.add_argument("--hard", type=float, default=0.4, help="share with a hard constraint" + default)
    random.add_argument("--hard-share-of", choices=("pairs", "edges"), default="pairs", help=default)
    radio.add_argument("--separations", type=int, nargs="+", default=[3, 4], metavar="S", help=default)
    radio.add_argument("--signed", action="store_true", help="ask for x - y > s instead of |x - y| > s")
    return parser
