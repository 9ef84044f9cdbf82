"""Eliminates variables with small separators, by DPOP's own step.

An agent joins its tables, keeps the least cost over its own values, and sends that UTIL table to its
neighbours. They put it in place of the tables that they shared with the agent.
"""

from math import prod
from typing import NamedTuple

from cecdpop.compiler.jit import WORD
from cecdpop.extensions.agent_bnb.local_problem import LocalProblem, Tables, forbid_from, share_of, shuffled
from cecdpop.model.costs import Costs
from cecdpop.simulator.process import one_from_each
from cecdpop.tables.dense import DenseTable

MOST_ROWS = 2**20  # of the join
SMALL_TABLE = 64  # entries


class Offer(NamedTuple):
    """To every neighbour: how large the sender's UTIL table would be. None says that it stays."""

    entries: int | None


class Elimination(NamedTuple):
    """After an offer: the sender's UTIL table, or nothing if a neighbour's offer was better."""

    separator: tuple[int, ...] = ()
    costs: Costs | None = None


def make_offer(local: LocalProblem) -> Offer:
    """Offer to be eliminated if that is quick, fits its share of the budget, and leaves the search no worse.

    A table on two variables does no harm. One on more must have no more variables than a table that it
    replaces, and be small or no larger than those together.
    """
    agent, sizes = local.agent, local.sizes
    entries, degree = prod(sizes.values()), len(agent.neighbours)
    is_cheap = entries * local.size <= min(MOST_ROWS, share_of(agent.budget.rows, agent, degree))
    fits = WORD * entries * (1 + len(sizes)) <= share_of(agent.budget.table_bytes, agent, degree)
    is_harmless = len(sizes) <= 2 or (
        len(sizes) <= max(map(len, local.tables)) and entries <= max(SMALL_TABLE, local.nbytes // WORD)
    )
    return Offer(entries if sizes and is_cheap and fits and is_harmless else None)


async def eliminate(local: LocalProblem, offer: Offer) -> tuple[Tables, list[int]]:
    """Take part in one step of eliminations. An agent goes if its offer is the best among its neighbours'.

    Returns the tables that now decide its value, if any, and the neighbours that were eliminated.
    """
    agent, me, neighbours = local.agent, local.variable, list(local.sizes)
    agent.send_all(neighbours, offer)
    offers = dict(zip(neighbours, await one_from_each(Offer, neighbours), strict=True)) | {me: offer}
    ranks = {x: (entries, shuffled(x)) for x, (entries,) in offers.items() if entries is not None}
    bucket: Tables = {}
    if me in ranks and ranks[me] == min(ranks.values()):
        agent.send_all(neighbours, Elimination(tuple(neighbours), _util_table(local)))
        bucket, local.tables = local.tables, {}
    elif me in ranks:
        agent.send_all(neighbours, Elimination())

    rivals = [x for x in ranks if x != me]
    mail = zip(rivals, await one_from_each(Elimination, rivals), strict=True)
    gone = {x: (separator, costs) for x, (separator, costs) in mail if costs is not None}
    local.take_out(gone.keys())
    for separator, costs in gone.values():
        local.add(separator, costs)
    return bucket, list(gone)


def _util_table(local: LocalProblem) -> Costs:
    agent, sizes = local.agent, local.sizes
    tables = [DenseTable.of(scope, costs) for scope, costs in local.tables.items()]
    with agent.counting_rows():
        util = DenseTable.join(
            tables, list(sizes), [local.variable], sizes | {local.variable: local.size}, agent.meter
        )
    agent.meter.release(util.nbytes)  # the neighbours hold it from now on
    agent.sent.add(util)
    return forbid_from(agent.told.top, util.costs.reshape(util.shape))
