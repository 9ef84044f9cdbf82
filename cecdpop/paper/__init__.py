"""The paper's published numbers, our committed results, and the verdicts that compare them."""

from importlib import import_module
from typing import Any

from cecdpop.paper.brc_problems import brc_random
from cecdpop.paper.calibration import accuracy, projected_and_run
from cecdpop.paper.curves import claimed_in_the_text, published_points
from cecdpop.paper.pairs import pair_verdicts, printed_pairs
from cecdpop.paper.phase_counts import count_phases
from cecdpop.paper.profiles import stated_options, sweep_options, thin_out
from cecdpop.paper.robustness import check_directions
from cecdpop.paper.settings import COMMITTED, compared_in, is_papers, problems
from cecdpop.paper.solvable_problems import solvable_dcop
from cecdpop.paper.sources import committed, plotted, real_runs_to_show, source_of
from cecdpop.paper.verdicts import verdicts_on
from cecdpop.paper.verify import recheck

__all__ = [
    "COMMITTED",
    "accuracy",
    "brc_random",
    "check_directions",
    "claimed_in_the_text",
    "committed",
    "compared_in",
    "count_phases",
    "finding",
    "is_papers",
    "pair_verdicts",
    "plotted",
    "printed_pairs",
    "problems",
    "projected_and_run",
    "published_points",
    "real_runs_to_show",
    "recheck",
    "solvable_dcop",
    "source_of",
    "stated_options",
    "sweep_options",
    "thin_out",
    "verdicts_on",
]
# Copies of the released notebooks import these, which are now in `compat`.
_RETIRED = ["AblationPlan", "ClaimsPlan", "PairsPlan", "Plan", "RuntimePlan", "SearchPlan", "WhyPlan", "run"]
__all__ += _RETIRED


def finding() -> Any:
    """Give the three questions and our answers to them, as Markdown for a notebook."""
    from IPython.display import Markdown

    from cecdpop.paper.report.findings import main_finding

    return Markdown(main_finding())


def __getattr__(name: str) -> Any:
    if name in _RETIRED:
        return getattr(import_module("cecdpop.compat.run"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
