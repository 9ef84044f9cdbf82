import numpy as np
import pytest

from cecdpop.model.costs import FORBIDDEN
from cecdpop.tables import table_class
from cecdpop.tables.meter import Meter


@pytest.mark.parametrize("kind", ["dense", "sparse", "diagram"])
@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 3, 1), (3, 1, 4, 2), (7, 6, 5, 8, 6), (64, 65, 3), (2, 4200), (130, 2, 40)]
)
@pytest.mark.parametrize("seed", range(4))
def test_join_and_best_equal_numpy(kind, shape, seed, monkeypatch):
    monkeypatch.setattr("cecdpop.tables.sparse.ROWS_PER_CALL", 97)  # pause and resume everywhere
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


def test_a_diagram_stores_equal_parts_once():
    def joined(kind):
        cls = table_class(kind)
        return cls.join(
            [cls.of([x], np.arange(5)) for x in range(6)], range(6), [], dict.fromkeys(range(6), 5)
        )

    assert len(joined("diagram").nodes) == 2 + 5 * 6 + 1
    assert len(joined("sparse").nodes) == 2 * sum(5**level for level in range(6)) + 1
