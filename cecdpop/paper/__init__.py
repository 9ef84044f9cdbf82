"""This paper: its settings, its claims, our verdicts, the figures and the report."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cecdpop.paper.plans.ablation import AblationPlan
    from cecdpop.paper.plans.claims import ClaimsPlan
    from cecdpop.paper.plans.pairs import PairsPlan
    from cecdpop.paper.plans.plan import Plan, problems
    from cecdpop.paper.plans.runtime import RuntimePlan
    from cecdpop.paper.plans.search import SearchPlan
    from cecdpop.paper.plans.why import WhyPlan

__all__ = [
    "AblationPlan",
    "ClaimsPlan",
    "PairsPlan",
    "Plan",
    "RuntimePlan",
    "SearchPlan",
    "WhyPlan",
    "finding",
    "problems",
    "run",
]
_PLANS = {
    "AblationPlan": "ablation",
    "ClaimsPlan": "claims",
    "PairsPlan": "pairs",
    "Plan": "plan",
    "problems": "plan",
    "RuntimePlan": "runtime",
    "SearchPlan": "search",
    "WhyPlan": "why",
}
# The class behind `run`, for each item. Figs. 10-16 share one.
_STUDIES = {
    "table1": "compat.studies.Table1",
    "table2": "compat.studies.Table2",
    "ablation": "compat.studies.Ablation",
    "estimates": "paper.studies.Estimates",
    "open_questions": "paper.open_questions.OpenQuestions",
    "benchmark": "paper.benchmark.study.Benchmark",
}


def run(item: str, parameters: Mapping[str, Any]) -> Any:
    """Compute or redraw one of the paper's items with the committed settings, for a notebook to show.

    The notebooks of Figs. 10-16, the tables and the ablation call `cecdpop.sweep` themselves instead.

    Parameters
    ----------
    item
        ``fig10`` to ``fig16``, ``table1``, ``table2``, ``ablation``, ``estimates`` or ``open_questions``.
    parameters
        Those of the item's notebook. Other names are ignored, so a notebook can pass ``globals()``.

    Returns
    -------
    Study
        Its methods give the finding, the figures and the tables, and its `runs` the table of runs.

    Examples
    --------
    >>> run("fig12", {"redraw": True}).runs.instance.nunique()  # doctest: +ELLIPSIS
    fig12: redrawn from the committed results ...
    30
    """
    # Imported here, so that the command line starts without pandas.
    module, name = _STUDIES.get(item, "compat.studies.Figure").rsplit(".", 1)
    return getattr(import_module(f"cecdpop.{module}"), name)(item, parameters)


def finding() -> Any:
    """The main finding of the committed results, as Markdown for a notebook."""
    from IPython.display import Markdown

    return Markdown(import_module(f"{__name__}.findings").main_finding())


def __getattr__(name: str) -> Any:
    """The plans are imported when first named, so that the command line starts without pandas."""
    if name in _PLANS:
        return getattr(import_module(f"{__name__}.plans.{_PLANS[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
