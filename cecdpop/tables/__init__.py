"""UTIL tables and their compiled join-and-project kernels. Nothing here knows about agents."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, Protocol, Self

from cecdpop.compiler.jit import load_kernels
from cecdpop.model.costs import Costs
from cecdpop.tables.dense import DenseTable
from cecdpop.tables.meter import Meter
from cecdpop.tables.sparse import DiagramTable, SparseTable

TableKind = Literal["dense", "sparse", "diagram"]


class Table(Protocol):
    """Costs over a scope. The tables of one join must order their shared variables alike."""

    @property
    def scope(self) -> tuple[int, ...]: ...

    @property
    def costs(self) -> Costs:
        """One cost for each stored row, in lexicographic order."""

    @property
    def nbytes(self) -> int: ...

    def entries(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """Each stored row with its cost."""

    @classmethod
    def of(cls, scope: Sequence[int], costs: Costs) -> Self:
        """The table of an array with one axis per variable."""

    @classmethod
    def join(
        cls,
        tables: Sequence[Self],
        keep: Sequence[int],
        drop: Sequence[int],
        sizes: Mapping[int, int],
        meter: Meter | None = None,
    ) -> Self:
        """Add the tables and project out `drop`, without ever building the joined table."""

    @classmethod
    def best(
        cls,
        tables: Sequence[Self],
        fixed: Mapping[int, int],
        drop: Sequence[int],
        sizes: Mapping[int, int],
        meter: Meter,
    ) -> tuple[int, list[int]]:
        """The least total cost given the `fixed` values, and the values of `drop` that reach it."""

    @classmethod
    def most_bytes(cls, shape: Sequence[int]) -> int:
        """An upper bound on the memory that a table of this shape takes to build."""

    @classmethod
    def most_rows(cls, shape: Sequence[int], fixed: Sequence[int] = ()) -> int:
        """An upper bound on the rows that a join of this shape visits, below `fixed` variables."""


def table_class(kind: TableKind) -> type[Table]:
    """This compiles the kind's kernels, or loads them from the cache: so call it off the clock."""
    if kind == "dense":
        load_kernels("cecdpop.tables.dense_kernel")
        return DenseTable
    load_kernels("cecdpop.tables")
    return SparseTable if kind == "sparse" else DiagramTable
