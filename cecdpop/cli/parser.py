"""The subcommands' arguments and help."""

import argparse
from collections.abc import Callable
from pathlib import Path

import cecdpop.cli.commands as commands
from cecdpop import generators
from cecdpop.model.budget import Budget
from cecdpop.model.drawing import GRAPHS
from cecdpop.solving.algorithms import BUILT_IN
from cecdpop.version import __version__

EXAMPLES = """examples:
  cecdpop solve meeting.xml --algorithm cec-bnb --time-limit 60
  cecdpop reproduce fig13 --profile quick
  cecdpop reproduce fig13 -p instances 3 -p stated_values "[10, 20]" --workers 2
  cecdpop reproduce --redraw
  cecdpop verify --sample 50
  cecdpop notebooks my-notebooks
  cecdpop solve meeting.xml --algorithm cec-dpop --json
  cecdpop solve meeting.xml --plugin my_search.py --algorithm my-search
  cecdpop inspect meeting.xml
  cecdpop compare my-problems --algorithms dpop cec-dpop --time-limit 60 --out results
  cecdpop generate random instance.wcsp -n 20 -d 10 --seed 1
  cecdpop generate graph-colouring map.yaml -n 100 --graph grid

exit codes: 0 an answer (optimal, infeasible, or feasible without proof),
            1 a notebook, a comparison or a worker failed, 2 bad input, 3 over budget"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cecdpop",
        description="Solve DCOPs, and reproduce the figures of the CeC-DPOP paper.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"cecdpop {__version__}")
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], int], text: str) -> argparse.ArgumentParser:
        # Without abbreviations, a later flag can never break a script.
        added = subcommands.add_parser(name, help=text, description=text, allow_abbrev=False)
        added.set_defaults(run=run, plugins=[])
        return added

    default = " (default: %(default)s)"
    reproducing = command(
        "reproduce", commands.run_reproduce, "run the notebooks behind the paper's figures and tables"
    )
    reproducing.add_argument(
        "items",
        nargs="*",
        metavar="ITEM",
        help=(
            "the notebooks to run: fig01_04, fig05_09, fig10 to fig16, table1, table2, readings, new_step, "
            "ablation, problem_size, section4, estimates, open_questions, why_it_wins, agent_bnb, "
            "from_scratch or when_it_pays (default: all)"
        ),
    )
    reproducing.add_argument(
        "--profile", default="quick", help="how much to run: smoke, quick or paper" + default
    )
    reproducing.add_argument("--out", default="out", metavar="DIR", help="the folder to write to" + default)
    reproducing.add_argument("--redraw", action="store_true", help="use the committed results; solve nothing")
    _add_workers(reproducing, None)
    reproducing.add_argument("--seed", type=int, help="use other random problems, as -p seed SEED does")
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
        "verify",
        commands.run_verify,
        "recompute a sample of the committed runs, and compare all but the times",
    )
    verifying.add_argument(
        "items", nargs="*", metavar="ITEM", help="the tables to check, such as fig13 (default: all)"
    )
    verifying.add_argument(
        "--sample", type=int, default=20, metavar="N", help="how many rows of each table to check" + default
    )
    verifying.add_argument("--seed", type=int, default=0, help="the seed that chooses the sample" + default)
    verifying.add_argument(
        "--results", type=Path, metavar="DIR", help="check the tables in this folder, such as out/results"
    )

    copying = command("notebooks", commands.run_notebooks, "copy the notebooks to a folder, to edit them")
    copying.add_argument(
        "folder", type=Path, metavar="DIR", help="the folder to copy to; no file in it is overwritten"
    )

    solving = command("solve", commands.run_solve, "solve a problem file")
    solving.description = (
        "Solve a problem file. If you only want the answer, give --algorithm cec-bnb and a --time-limit. "
        "The default is the paper's algorithm, whose tables are too large on many real problems."
    )
    solving.add_argument(
        "--algorithm", default="cec-dpop", metavar="NAME", help=f"one of {', '.join(BUILT_IN)}" + default
    )
    solving.add_argument(
        "--json", action="store_true", help="print the status, objective, assignment and metrics as JSON"
    )
    solving.add_argument(
        "--without",
        action="extend",
        nargs="+",
        default=[],
        metavar="STEP",
        help="switch off arc-consistency, cross-edge-consistency, branch-consistency, value-removal or "
        "sparse-tables",
    )
    solving.add_argument(
        "--workers", type=int, metavar="N", help="run the agents in N processes; --max-bytes holds for each"
    )
    solving.add_argument(
        "--scheduler", metavar="ADDRESS", help="run the agents on the Dask cluster of this scheduler"
    )
    solving.add_argument(
        "--order",
        nargs="+",
        metavar="VARIABLE",
        help="for a DFS tree, the variables to visit first, or the word degree for the highest degree first",
    )
    _add_budget(solving)
    inspecting = command("inspect", commands.run_inspect, "show a problem's size, trees and projected tables")
    _add_budget(inspecting, timed=False)
    for reading in solving, inspecting:
        reading.add_argument(
            "files",
            nargs="+",
            metavar="FILE",
            help="an XCSP or wcsp file, a CELAR folder, or pyDCOP YAML files; each may be .gz or .xz",
        )
        reading.add_argument(
            "--root",
            metavar="VARIABLE",
            help="the root of the tree (default: the variable of highest degree)",
        )

    comparing = command("compare", commands.run_compare, "compare algorithms on your own problems")
    comparing.add_argument("paths", nargs="+", metavar="PATH", help="problem files, or folders to search")
    comparing.add_argument(
        "--algorithms",
        nargs="+",
        metavar="NAME",
        help="the algorithms to compare (default: the paper's five and cec-bnb)",
    )
    comparing.add_argument(
        "--out", default="out/compare", metavar="DIR", help="the folder to write to and resume from" + default
    )
    _add_budget(comparing)
    _add_workers(comparing, 1)
    for running in solving, comparing:
        running.add_argument(
            "--seed", type=int, default=0, help="the seed of the agents' random numbers" + default
        )
    for naming in solving, inspecting, comparing, verifying, reproducing:
        naming.add_argument(
            "--plugin",
            action="append",
            dest="plugins",
            metavar="FILE.py",
            help="a file that calls cecdpop.register_algorithm. It is run as your own Python, with all your "
            "rights, so name only a file that you trust. May be repeated",
        )

    _add_kinds(command("generate", commands.run_generate, "generate a problem, and write it to a file"))
    return parser


def _add_kinds(generating: argparse.ArgumentParser) -> None:
    """Each flag is stored under the name of the generator's parameter."""
    kinds, default = generating.add_subparsers(dest="kind", required=True), " (default: %(default)s)"

    def kind(
        name: str, generator: Callable[..., object], text: str, n: str, d: str, size: int
    ) -> argparse.ArgumentParser:
        added = kinds.add_parser(name, help=text, description=text, allow_abbrev=False)
        added.set_defaults(generator=generator)
        added.add_argument(
            "file",
            metavar="FILE",
            help="the file to write; its extension chooses the format: .xml, .yaml or .wcsp",
        )
        added.add_argument("-n", type=int, default=20, help=f"the number of {n}" + default)
        added.add_argument("-d", type=int, default=size, help=f"the number of {d}" + default)
        added.add_argument(
            "--seed", type=int, default=0, help="the seed; equal seeds give equal files" + default
        )
        return added

    random = kind(
        "random", generators.random_dcop, "a random DCOP", "variables", "values of each variable", 10
    )
    radio = kind("rlfa", generators.rlfa, "radio link frequency assignment", "links", "frequencies", 10)
    colouring = kind("graph-colouring", generators.graph_colouring, "colour a graph", "nodes", "colours", 3)
    meetings = kind(
        "meeting-scheduling", generators.meeting_scheduling, "schedule meetings", "meetings", "time slots", 8
    )
    for drawn, density in (random, 0.5), (radio, 0.5), (colouring, 0.2):
        drawn.add_argument(
            "--density", type=float, default=density, help="the share of pairs that have an edge" + default
        )
        drawn.add_argument(
            "--graph",
            choices=GRAPHS,
            default="random",
            help="the kind of graph; a grid ignores the density" + default,
        )
    for drawn in random, radio:
        drawn.add_argument(
            "--literal",
            action="store_false",
            dest="planted",
            help="plant no solution, so that there seldom is one",
        )
    random.add_argument(
        "--hard",
        type=float,
        default=0.4,
        help="the share of pairs with a hard constraint, at most --density" + default,
    )
    random.add_argument(
        "--hard-share-of",
        choices=("pairs", "edges"),
        default="pairs",
        help="what --hard is a share of, in a random graph" + default,
    )
    radio.add_argument(
        "--separations",
        type=int,
        nargs="+",
        default=[3, 4],
        metavar="S",
        help="the distances from which each edge draws its own" + default,
    )
    radio.add_argument("--signed", action="store_true", help="ask for x - y > s instead of abs(x - y) > s")
    colouring.add_argument(
        "--hard", action="store_true", help="make it a hard constraint that neighbours differ"
    )
    colouring.add_argument(
        "--max-cost",
        type=int,
        default=1,
        metavar="N",
        help="two neighbours of one colour cost 1 to N" + default,
    )
    meetings.add_argument(
        "--people", type=int, metavar="N", help="the number of people (default: as many as meetings)"
    )
    meetings.add_argument(
        "--attendees", type=int, default=2, metavar="N", help="the people in each meeting" + default
    )


def _add_workers(command: argparse.ArgumentParser, default: int | None) -> None:
    text = f"the number of processes, of up to 2 GB each (default: {default or 'as many as fit'})"
    command.add_argument("--workers", type=int, default=default, metavar="N", help=text)
    command.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")


def _add_budget(command: argparse.ArgumentParser, timed: bool = True) -> None:
    for flag, limit, what in (
        (
            "--max-bytes",
            Budget.table_bytes,
            "the limit on memory, in bytes, for all tables together or for what a search holds",
        ),
        ("--max-rows", Budget.rows, "the most rows that all joins together may visit"),
        ("--max-nodes", Budget.nodes, "the most nodes that a search may make"),
        ("--max-rounds", Budget.rounds, "the most rounds of Max-Sum, DSA or MGM"),
    ):
        command.add_argument(
            flag, type=float, default=limit, metavar="N", help=f"{what} (default: {limit:g})"
        )
    command.set_defaults(time_limit=None)
    if timed:
        command.add_argument(
            "--time-limit",
            type=float,
            metavar="SECONDS",
            help="the limit on each run's wall time, including the reading of the file",
        )
