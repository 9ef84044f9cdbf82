"""Every number and table that the report and the README quote, from the committed results."""

from functools import cached_property

import pandas as pd

from cecdpop.paper.settings import FIGURES
from cecdpop.paper.sources import committed
from cecdpop.paper.verdicts import runtime_verdicts


class Facts:
    @cached_property
    def runs(self) -> pd.DataFrame:
        return committed(FIGURES)

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        return runtime_verdicts(self.runs)
