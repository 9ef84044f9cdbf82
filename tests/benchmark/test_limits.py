from cecdpop.benchmark.limits import overruns
from cecdpop.compat.benchmark import overrun_table
from cecdpop.solving.algorithms import BUILT_IN


def test_every_algorithm_is_measured_against_its_limit():
    runs = overruns({30: 0})
    assert (list(runs.algorithm), set(runs.stopped_by)) == (list(BUILT_IN), {"seconds"})
    assert (runs.overrun == runs.seconds).all()
    table = overrun_table(runs.assign(limit=1, seconds=[1.25, *[0.5] * (len(runs) - 1)], overrun=0.25))
    assert list(table["30 variables, 1 s"][:2]) == ["0.25 s", "ended sooner"]
