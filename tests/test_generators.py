from hashlib import sha256

import pytest

from cecdpop import InputError
from cecdpop.generators import random_dcop, rlfa
from tests.oracles import toulbar2


@pytest.mark.parametrize("generator", [random_dcop, rlfa])
def test_planted_problems_have_solutions_and_literal_ones_do_not(generator):
    for seed in range(3):
        assert toulbar2(generator(20, 10, seed=seed)) is not None
        assert toulbar2(generator(20, 10, seed=seed, planted=False)) is None


def test_both_readings_of_the_hard_density():
    assert sum(c.is_hard for c in random_dcop(20, 10, 0.2, 0.5, hard_share_of="edges").constraints) == 19
    with pytest.raises(InputError, match=r"95 edges.*only 38"):
        random_dcop(20, 10, 0.2, 0.5)


def test_rlfa_separation_is_symmetric_unless_signed():
    for signed, pairs in (False, [[0, 4], [4, 0]]), (True, [[4, 0]]):
        allowed = rlfa(2, 5, 1, separations=[3], planted=False, signed=signed).constraints[0].allowed
        assert [[i, j] for i in range(5) for j in range(5) if allowed[i, j]] == pairs


@pytest.mark.parametrize(
    ("generator", "n", "d", "density"),
    [
        (rlfa, 20, 570, 0.5),
        (random_dcop, 20, 1000, 0.5),
        (random_dcop, 10_000, 1, 0.5),
        (random_dcop, 2, 4000, 1),
        (rlfa, 20_000, 2, 0),
        (rlfa, 10**400, 2, 0.5),
    ],
)
def test_what_load_would_refuse_is_not_generated(generator, n, d, density):
    with pytest.raises(InputError, match=r"too large: .*limit"):
        generator(n, d, density)


@pytest.mark.parametrize(("generator", "digest"), [(random_dcop, "609361b066de"), (rlfa, "bbd6ef7c5c96")])
def test_a_seed_gives_the_problem_that_it_gave_in_earlier_releases(generator, digest):
    problems = [
        generator(12, 7, seed=seed, planted=planted) for seed in (0, 2**40) for planted in (True, False)
    ]
    tables = [(c.scope, c.table.tolist(), c.allowed.tolist()) for p in problems for c in p.constraints]
    assert sha256(repr(tables).encode()).hexdigest()[:12] == digest
