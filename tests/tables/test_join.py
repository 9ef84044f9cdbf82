from math import prod

import numpy as np
import pytest

from cecdpop.model.budget import Budget
from cecdpop.model.costs import FORBIDDEN
from cecdpop.tables import table_class
from cecdpop.tables.meter import Meter

pytestmark = pytest.mark.slow

KINDS = ["dense", "sparse", "diagram"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 3, 1), (3, 1, 4, 2), (7, 6, 5, 8, 6), (64, 65, 3), (2, 4200), (130, 2, 40)]
)
@pytest.mark.parametrize("seed", range(4))
def test_join_and_best_equal_numpy(kind, shape, seed, monkeypatch):
    monkeypatch.setattr("cecdpop.tables.walk.WORK_PER_CALL", 97)  # pause and resume everywhere
    monkeypatch.setattr("cecdpop.tables.dense.WORK_PER_CALL", 97)
    rng, cls, axes = np.random.default_rng(seed), table_class(kind), range(len(shape))
    tables, total, sizes = [], np.zeros(shape, np.int64), dict(enumerate(shape))
    for x in axes:
        scope = [y for y in axes if y == x or rng.random() < 0.5]
        costs = rng.integers(0, 2**58, [shape[y] for y in scope])
        costs[rng.random(costs.shape) < 0.15] = FORBIDDEN
        tables.append(cls.of(scope, costs))
        total = np.minimum(total + costs.reshape([shape[y] if y in scope else 1 for y in axes]), FORBIDDEN)
    for kept in range(1, len(shape) + 1):
        least = total.min(tuple(axes[kept:]))
        expected = {row: cost for row, cost in np.ndenumerate(least) if kind == "dense" or cost < FORBIDDEN}
        assert dict(cls.join(tables, axes[:kept], axes[kept:], sizes).entries()) == expected
    cost, values = cls.best(tables, {0: shape[0] - 1}, axes[1:], sizes, Meter())
    assert cost == total[-1].min() == total[-1][tuple(values)]


def random_join(rng, sizes, forbidden):
    """Arrays that cover every axis, each with its scope, and their sum."""
    axes, arrays, total = range(len(sizes)), [], np.zeros(sizes, np.int64)
    for x in axes:
        scope = [y for y in axes if y == x or rng.random() < 0.3]
        costs = rng.integers(0, rng.choice([1, 4, 1000]), [sizes[y] for y in scope])
        costs[rng.random(costs.shape) < rng.choice(forbidden)] = FORBIDDEN
        arrays.append((scope, costs))
        total = np.minimum(total + costs.reshape([sizes[y] if y in scope else 1 for y in axes]), FORBIDDEN)
    return arrays, total


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("forbidden", [[0], [0, 0, 0, 0.2], [0, 0.1, 0.6]])
def test_joins_of_joins_equal_numpy_within_their_bounds(kind, forbidden):
    cls = table_class(kind)
    for seed in range(60):
        rng, shape = np.random.default_rng(seed), []
        while prod(shape) < 3000:
            shape.append(int(rng.choice([1, 2, 2, 3, 3, 5, 9, 64, 70], p=[0.14] * 7 + [0.01] * 2)))
        arrays, total = random_join(rng, shape, forbidden)
        axes, sizes, kept = range(len(shape)), dict(enumerate(shape)), rng.integers(len(shape) + 1)
        tables = [cls.of(*array) for array in arrays]
        scope = sorted({x for table in tables[::2] for x in table.scope})
        tables = [*tables[1::2], cls.join(tables[::2], scope, [], sizes)]

        meter = Meter(Budget(table_bytes=cls.most_bytes(shape[:kept]), rows=cls.most_rows(shape)))
        joined, least = (
            cls.join(tables, axes[:kept], axes[kept:], sizes, meter),
            total.min(tuple(axes[kept:])),
        )
        expected = [(row, cost) for row, cost in np.ndenumerate(least) if kind == "dense" or cost < FORBIDDEN]
        assert list(joined.entries()) == expected
        assert meter.bytes_held == joined.nbytes
        assert meter.rows_visited >= np.count_nonzero(total < FORBIDDEN)

        row = tuple(int(rng.integers(size)) for size in shape[:kept])
        meter = Meter(Budget(rows=cls.most_rows(shape[kept:], shape[:kept])))
        cost, values = cls.best(tables, dict(enumerate(row)), axes[kept:], sizes, meter)
        assert cost == total[row].min()
        if cost < FORBIDDEN:  # ties go to the first row
            assert tuple(values) == np.unravel_index(total[row].argmin(), shape[kept:])


@pytest.mark.parametrize("kind", ["sparse", "diagram"])
def test_a_sum_that_reaches_forbidden_is_no_row(kind):
    cls = table_class(kind)
    tables = [cls.of([x], np.array([0, 2**61])) for x in range(2)]
    joined = cls.join(tables, [0, 1], [], {0: 2, 1: 2})
    assert dict(joined.entries()) == {(0, 0): 0, (0, 1): 2**61, (1, 0): 2**61}


def unary_tables(kind, count, forbid):
    """On variables of six values. With `forbid`, the last value of each is ruled out."""
    costs = np.array([0, 1, 2, 3, 4, FORBIDDEN if forbid else 5])
    return [table_class(kind).of([x], costs) for x in range(count)], dict.fromkeys(range(count), 6)


@pytest.mark.parametrize(
    ("kind", "forbid", "words", "rows"),
    [
        ("diagram", True, 2 + 7 * 6 + 1, (5**6 - 1) // 4 + 5**8),
        ("sparse", True, 2 * sum(5**level for level in range(8)) + 1, (5**6 - 1) // 4 + 5**8),
        ("diagram", False, 2 + 7 * 7 + 1, 6**8),
        ("sparse", False, 2 + 7 * 7 + 1, 6**8),
    ],
)
def test_words_and_rows_are_as_documented(kind, forbid, words, rows):
    (tables, sizes), meter = unary_tables(kind, 8, forbid), Meter()
    joined = table_class(kind).join(tables, range(8), [], sizes, meter)
    assert (len(joined.nodes), meter.rows_visited) == (words, rows)
    assert np.array_equal(joined.costs, np.indices([5 if forbid else 6] * 8, np.int8).sum(0).ravel())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("forbid", [False, True])
@pytest.mark.parametrize("method", ["join", "best"])
def test_a_long_join_reports_its_rows_and_can_be_stopped(kind, forbid, method):
    def report(rows):
        reported.append(rows)
        if len(reported) == 3:
            raise KeyboardInterrupt

    (tables, sizes), reported = unary_tables(kind, 16, forbid), []
    with pytest.raises(KeyboardInterrupt):
        getattr(table_class(kind), method)(tables, {}, range(16), sizes, Meter(report=report))
    assert 0 < reported[0] < reported[1] < reported[2] < 10**8


@pytest.mark.parametrize("shape", [(1,), (64,), (65, 1, 66), (4097,), (3, 129, 2)])
@pytest.mark.parametrize("share", [0, 0.5, 0.99, 1])
def test_a_trie_holds_exactly_the_allowed_cells(shape, share):
    rng = np.random.default_rng(0)
    costs = np.where(rng.random(shape) < share, FORBIDDEN, rng.integers(100, size=shape))
    table = table_class("sparse").of(range(len(shape)), costs)
    assert list(table.entries()) == [(row, cost) for row, cost in np.ndenumerate(costs) if cost < FORBIDDEN]
