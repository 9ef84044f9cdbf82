"""An algorithm is a list of phases, and the kind of table that they build."""

from collections.abc import Callable, Coroutine
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from cecdpop.phases import Agent
from cecdpop.phases.util import util
from cecdpop.phases.value import value
from cecdpop.tables import TableKind

Phase = Callable[[Agent], Coroutine[Any, Any, None]]
LaterPhase = Callable[..., Coroutine[Any, Any, None]]  # with tables, it is given their class after the agent
Inference = Literal["util", "bounded-util", "max-sum"]


@dataclass(frozen=True)
class Algorithm:
    """Every agent runs the `phases`, the `preparation` and the `final_phases`, in that order.

    The final phases do nearly all the work, so a run is estimated, and may be refused, just before them.
    """

    phases: tuple[Phase, ...]
    tables: TableKind | None
    label: str = field(default="", compare=False)  # in figures
    inference: Inference = "util"  # which projection fits it
    _: KW_ONLY
    preparation: tuple[LaterPhase, ...] = ()  # what must know the kind of table, and yet precede an estimate
    final_phases: tuple[LaterPhase, ...] = ()  # with tables, the default is UTIL and VALUE
    exact: bool = True  # whether an assignment that it ends with is optimal
    proves: bool = False  # whether its bounds and findings of infeasibility hold, though it is inexact
    load: Callable[[], object] | None = None  # called before any clock starts
    counters: tuple[str, ...] = ()  # the metrics that are 0, and not None, until an agent counts one

    def __post_init__(self) -> None:
        if self.tables and not self.final_phases:
            vars(self)["final_phases"] = util, value

    @property
    def is_dpop(self) -> bool:
        """Whether plain UTIL and VALUE follow its phases, so that its work does not depend on a budget."""
        return self.final_phases == (util, value)

    @property
    def is_search(self) -> bool:
        """Whether it is exact without tables."""
        return self.exact and not self.tables

    @property
    def is_believed(self) -> bool:
        """Whether its bounds and its findings of infeasibility count as proofs."""
        return self.exact or self.proves
