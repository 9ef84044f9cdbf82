"""`paper.run` and the plans, which copies of the released notebooks import from `cecdpop.paper`."""

from collections.abc import Mapping
from typing import Any

from cecdpop.compat.benchmark import Benchmark
from cecdpop.compat.open_questions import OpenQuestions
from cecdpop.compat.plans.ablation import AblationPlan
from cecdpop.compat.plans.claims import ClaimsPlan
from cecdpop.compat.plans.pairs import PairsPlan
from cecdpop.compat.plans.plan import Plan
from cecdpop.compat.plans.runtime import RuntimePlan
from cecdpop.compat.plans.search import SearchPlan
from cecdpop.compat.plans.why import WhyPlan
from cecdpop.compat.studies import Ablation, Figure, Table1, Table2
from cecdpop.compat.study import Estimates

__all__ = ["AblationPlan", "ClaimsPlan", "PairsPlan", "Plan", "RuntimePlan", "SearchPlan", "WhyPlan", "run"]
_STUDIES: dict[str, Any] = {
    "table1": Table1,
    "table2": Table2,
    "ablation": Ablation,
    "estimates": Estimates,
    "open_questions": OpenQuestions,
    "benchmark": Benchmark,
}


def run(item: str, parameters: Mapping[str, Any]) -> Any:
    """Compute or redraw one of the paper's items with the committed settings, for a notebook to show.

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
    return _STUDIES.get(item, Figure)(item, parameters)
