"""agent-bnb is exact, anytime and bounded in memory, whatever the problem and the order of delivery."""

import pickle
from collections import Counter
from dataclasses import replace
from itertools import combinations, count, pairwise
from math import ceil

import networkx as nx
import numpy as np
import pytest

from cecdpop import Budget, Problem, hard, load, soft, solve
from cecdpop.errors import InputError
from cecdpop.extensions.agent_bnb import coordinator, frontier, reduction, searcher
from cecdpop.extensions.agent_bnb.packing import pack, unpack
from cecdpop.extensions.agent_bnb.protocol import Progress
from cecdpop.extensions.agent_bnb.tree import agree
from cecdpop.generators import graph_colouring, random_dcop, rlfa
from cecdpop.simulator import Simulator
from cecdpop.tables.meter import Meter
from tests.oracles import assert_answers, brute_force, corpus_rows, score
from tests.solving.test_solver import unruly_network
from tests.strategies import small_problem, strip

NAME = "agent-bnb"


def dense_problem(seed, unit=1, n=6):
    """Tight enough to need a search, with constraints of one to four variables."""
    rng, names = np.random.default_rng(seed), [f"x{i}" for i in range(n)]
    sizes = {x: int(rng.integers(2, 5)) for x in names}
    scopes = [*combinations(names, 2), *(rng.permutation(names)[:k].tolist() for k in (1, 1, 3, 3, 4))]
    rules = []
    for scope in scopes:
        shape = [sizes[x] for x in scope]
        table = rng.integers(10, size=shape) * unit + rng.integers(3, size=shape)
        rules.append(hard(scope, rng.random(shape) < 0.7) if rng.random() < 0.2 else soft(scope, table))
    return Problem({x: range(size) for x, size in sizes.items()}, rules, "min")


def two_parts(seed):
    parts = {"a": random_dcop(9, 6, 0.8, 0.1, seed=seed), "b": rlfa(8, 12, 0.6, seed=seed)}
    domains = {part + x: domain for part, p in parts.items() for x, domain in p.domains.items()}
    rules = [
        replace(c, scope=tuple(part + x for x in c.scope), name="")
        for part, p in parts.items()
        for c in p.constraints
    ]
    return Problem(domains, rules)


def tied_problem(seed):
    """Rich in equalities, permutations, chains, fixed variables and constraints of higher arity."""
    rng = np.random.default_rng(seed)
    names = rng.permutation([f"x{i}" for i in range(rng.integers(5, 9))]).tolist()
    sizes = {x: int(rng.choice([1, 2, 3, 3, 3, 4])) for x in sorted(names)}
    hidden = {x: int(rng.integers(size)) for x, size in sizes.items()}

    def some(count):
        return rng.permutation(names)[:count].tolist()

    def tie(x, y):
        """Pairs values one to one. Some may have no partner. It seldom rules out the hidden assignment."""
        rows, columns = (rng.permutation(sizes[z]).tolist() for z in (x, y))
        if rng.random() < 0.3:
            rows, columns = sorted(rows), sorted(columns)
        elif rng.random() < 0.9:
            rows.sort(key=lambda a: a != hidden[x]), columns.sort(key=lambda a: a != hidden[y])
        allowed = np.zeros((sizes[x], sizes[y]), bool)
        for k, (a, b) in enumerate(zip(rows, columns, strict=False)):
            allowed[a, b] = k == 0 or rng.random() < 0.9
        return hard((x, y), allowed)

    rules = [tie(x, y) for x, y in pairwise(names) if rng.random() < 0.4]
    rules += [tie(*some(2)) for _ in range(rng.integers(3))]
    scopes = [pair for pair in combinations(names, 2) if rng.random() < seed % 5 / 4]
    for scope in *scopes, *(some(k) for k in (1, 1, 3, 4) if rng.random() < 0.6):
        shape = [sizes[x] for x in scope]
        rules.append(soft(scope, rng.integers(20, size=shape)))
        if rng.random() < 0.2:
            rules.append(hard(scope, rng.random(shape) < 0.85))
    return Problem({x: range(size) for x, size in sizes.items()}, rules, ("min", "max")[seed % 2])


def counts(result):
    """All but the messages of the trees, the election and arc consistency, whose number a race decides."""
    metrics, racing = result.metrics, ("Depth", "Ack", "Domain", "Wave", "Elected")
    messages = {kind: n for kind, n in metrics.messages_by_kind.items() if kind not in racing}
    return metrics.search_nodes, metrics.rounds, metrics.agent_bytes, metrics.rows_visited, messages


def assert_exact_in_any_order_of_delivery(problem, seed, **settings):
    result = solve(problem, NAME, seed=seed, **settings)
    assert_answers(problem, result, brute_force(problem))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cecdpop.running.run.Simulator", unruly_network(seed))
        shuffled = solve(problem, NAME, seed=seed, **settings)
    assert (shuffled.status, shuffled.assignment) == (result.status, result.assignment)
    if result.status == "optimal":  # one infeasible part ends the others wherever they are
        assert counts(shuffled) == counts(result)
    return result


class Copying(Simulator):
    def deliver(self):
        return [pickle.loads(pickle.dumps(envelope)) for envelope in super().deliver()]


@pytest.fixture
def unreduced(monkeypatch):
    """Leaves every variable to the search, which small problems would seldom reach."""
    monkeypatch.setattr(reduction, "WORTH_A_STEP", 2)


@pytest.fixture
def helped_at_once(monkeypatch):
    """Starts the local search after the first round, and sends a batch in slices of two nodes."""
    monkeypatch.setattr(coordinator, "LONG_SEARCH", 1)
    monkeypatch.setattr(coordinator, "LEAST_BREEDING", 30)
    monkeypatch.setattr(coordinator, "ASSIGNMENTS", 3)
    monkeypatch.setattr(frontier, "REFINED_FROM", 1)
    monkeypatch.setattr(searcher, "SLICE", 2)


def assert_brackets(problem, result, optimum):
    sign = 1 if problem.sense == "min" else -1
    assert result.status == "over_budget"
    assert sign * result.metrics.bound <= sign * optimum + 1e-9
    if result.assignment:
        assert score(problem, result.assignment) == pytest.approx(result.objective)


@pytest.mark.parametrize("reduces", [True, False])
def test_equals_brute_force_from_any_root_and_no_delivery_order_changes_the_search(reduces, request):
    if not reduces:
        request.getfixturevalue("unreduced")
    statuses = set()
    for seed in range(200):
        problem = small_problem(seed, max_arity=4) if seed % 10 else dense_problem(seed, n=5)
        root = problem.variables[seed % len(problem.variables)]
        statuses.add(assert_exact_in_any_order_of_delivery(problem, seed, root=root).status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("without", [(), ["arc-consistency"]])
def test_equals_brute_force_on_ties_chains_and_constraints_of_many_variables(without):
    seen = Counter()
    for seed in range(250):
        budget = Budget(rows=(1, 100, 10**9)[seed % 3])  # with fewer rows, more is left to the search
        result = assert_exact_in_any_order_of_delivery(
            tied_problem(seed), seed, without=without, budget=budget
        )
        seen.update([result.status, *result.metrics.messages_by_kind])
    assert min(seen[name] for name in ("infeasible", "Handover", "Elimination", "Forward")) >= 10
    assert seen["optimal"] > 100


def test_is_exact_with_local_search_and_with_dpop_as_its_last_step(unreduced, helped_at_once):
    seen = Counter()
    for seed in range(40):
        problem = dense_problem(seed) if seed % 4 else tied_problem(seed)
        for budget in Budget(), Budget(rows=1):  # the second leaves DPOP no room
            result = assert_exact_in_any_order_of_delivery(problem, seed, budget=budget)
            seen.update(result.metrics.messages_by_kind.keys())
    assert min(seen["Trials"], seen["Util"]) >= 10


@pytest.mark.parametrize("rows", [1, 10**9])
def test_every_count_is_the_same_when_every_message_is_copied(rows, helped_at_once, monkeypatch):
    problems = [*map(tied_problem, range(20)), random_dcop(14, 8, seed=2000), rlfa(9, 16, seed=2000)]

    def outcomes():
        results = [solve(problem, NAME, budget=Budget(rows=rows)) for problem in problems]
        return [(r.assignment, replace(r.metrics, cpu_seconds=0, simulated_seconds=0)) for r in results]

    shared = outcomes()
    monkeypatch.setattr("cecdpop.running.run.Simulator", Copying)
    assert outcomes() == shared


def test_pairs_that_are_tied_one_to_one_leave_the_search_one_variable_each():
    rng, single = np.random.default_rng(0), random_dcop(9, 6, 1, 0, seed=2000)
    orders = {x: rng.permutation(6) for x in single.variables}  # the twin's value for each of x's
    rules = [hard((x, f"{x}'"), np.eye(6, dtype=bool)[order]) for x, order in orders.items()]
    for c in single.constraints:
        x, y = c.scope
        rules.append(soft((f"{x}'", y), c.table[orders[x].argsort()]))
    twins = Problem(dict.fromkeys([*orders, *(f"{x}'" for x in orders)], range(6)), rules, single.sense)
    result = solve(twins, NAME, trace=True)
    assert_answers(twins, result, solve(single, "dpop").objective)
    assert result.metrics.messages_by_kind["Handover"] == 9
    assert len({e.sender for e in result.trace if type(e.content).__name__ in ("Forward", "Backward")}) == 9


def test_a_long_chain_of_equalities_takes_few_steps_and_no_search():
    rng, names = np.random.default_rng(0), [f"x{i}" for i in range(100)]
    tables = rng.integers(9, size=(100, 3))
    rules = [hard(pair, "=") for pair in pairwise(names)]
    rules += [soft((x,), table) for x, table in zip(names, tables, strict=True)]
    problem = Problem(dict.fromkeys(names, range(3)), rules, "min")
    result = solve(problem, NAME)
    assert_answers(problem, result, tables.sum(axis=0).min())
    assert result.metrics.search_nodes == 0
    assert result.metrics.messages_by_kind["Census"] <= 10 * 2 * 99  # up and down the tree, before each step


def test_parts_that_a_fixed_variable_joins_are_searched_apart_and_reported_together():
    parts = two_parts(2000)
    links = [
        soft(("hub", x), [[0] * len(parts.domains[x])]) for x in (parts.variables[0], parts.variables[-1])
    ]
    problem = Problem({**parts.domains, "hub": [0]}, [*parts.constraints, *links])
    result = solve(problem, NAME, trace=True)
    assert_answers(problem, result, solve(parts, "cec-bnb").objective)
    orders = [e for e in result.trace if type(e.content).__name__ == "Order"]
    assert len({e.sender for e in orders} - {e.receiver for e in orders}) == 2
    assert len(result.history) > 1 and result.history[-1].objective == result.objective


def test_dpop_ends_a_long_search_only_if_its_tables_fit():
    rng, band = np.random.default_rng(0), [(i, j) for i, j in combinations(range(30), 2) if j - i <= 6]
    rules = [soft((f"x{i}", f"x{j}"), rng.integers(100, size=(4, 4))) for i, j in band]
    problem = Problem({f"x{i}": range(4) for i in range(30)}, rules)
    result = solve(problem, NAME)
    assert_answers(problem, result, solve(problem, "cec-bnb").objective)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(coordinator, "LONG_SEARCH", 1)
        patch.setattr(coordinator, "MESSAGE_WORK", 10**9)
        hurried = solve(problem, NAME)
        refused = solve(problem, NAME, budget=Budget(rows=hurried.metrics.rows_visited - 1))
    assert hurried.objective == refused.objective == result.objective
    assert "Util" in hurried.metrics.messages_by_kind and "Util" not in refused.metrics.messages_by_kind
    assert hurried.metrics.agent_bytes > hurried.metrics.largest_table_bytes > 8 * 4**5


def test_dpop_on_the_tree_by_levels_equals_brute_force(unreduced, monkeypatch):
    monkeypatch.setattr(coordinator, "LONG_SEARCH", 0)
    monkeypatch.setattr(
        coordinator.Coordinator, "_is_time_for", lambda self, size: size is self.dpop.get(True)
    )
    runs = 0
    for seed in range(60):
        problem = small_problem(seed, max_arity=4) if seed % 4 else dense_problem(seed, n=5)
        runs += (
            "LevelSeparator" in assert_exact_in_any_order_of_delivery(problem, seed).metrics.messages_by_kind
        )
    assert runs > 20


@pytest.mark.parametrize(("width", "d"), [(4, 3), (5, 3), (4, 5)])
def test_the_work_on_a_strip_grows_no_faster_than_its_length(width, d):
    short, long = (solve(strip(width, length, d), NAME, budget=Budget(nodes=5000)) for length in (40, 160))
    problem = strip(width, 160, d)
    assert_answers(problem, long, solve(problem, "cec-bnb").objective)
    assert short.status == "optimal" and long.metrics.messages < 5 * short.metrics.messages


def clique(prefix, seed):
    rng, names = np.random.default_rng(seed), [f"{prefix}{i}" for i in range(12)]
    rules = [soft(pair, rng.integers(100, size=(6, 6))) for pair in combinations(names, 2)]
    return dict.fromkeys(names, range(6)), rules


def test_the_costs_of_parts_that_a_fixed_variable_joins_are_added_up():
    huge = [[3 * 2**60] * 2, [0, 0]]  # an entry too large to add fixes x, and leaves y and z apart
    rules = [soft(("x",), [0, 2**62]), soft(("x", "y"), huge), soft(("x", "z"), huge)]
    with pytest.raises(InputError, match="too large to add exactly"):
        solve(Problem(dict.fromkeys("xyz", range(2)), rules, "min"), NAME)

    (first, some), (second, others) = clique("a", 0), clique("b", 1)
    rules = [*some, *others, soft(("hub", "a0"), [[0] * 6]), soft(("hub", "b0"), [[0] * 6])]
    free = solve(Problem(first | second | {"hub": [0]}, rules, "min"), NAME)
    bound = 2 * free.objective // 3  # either part alone can keep it
    result = solve(Problem(first | second | {"hub": [0]}, rules, "min", bound=bound), NAME)
    assert result.status == "infeasible" and result.metrics.search_nodes < free.metrics.search_nodes / 2


@pytest.mark.parametrize(("values", "table_bytes"), [(100_000, 5_500_000), (1, 260_000)])
def test_searches_in_what_a_removed_agent_leaves_of_a_tight_budget(values, table_bytes):
    domains, rules = clique("a", 0)
    rules.append(soft(("a0", "leaf"), np.random.default_rng(0).integers(100, size=(6, values))))
    problem = Problem(domains | {"leaf": range(values)}, rules, "min")
    result = solve(problem, NAME, budget=Budget(table_bytes=table_bytes))
    assert_answers(problem, result, solve(problem, "cec-bnb").objective)


def test_a_large_problem_has_an_answer_before_it_is_reduced(monkeypatch):
    async def interrupted(reduction):
        await agree(reduction.agent, Progress(0))
        raise KeyboardInterrupt

    monkeypatch.setattr(reduction.Reduction, "reduce", interrupted)
    result = solve(graph_colouring(1600, graph="grid"), NAME)
    assert (result.stopped_by, result.objective) == ("interrupt", 0)  # a grid can be coloured greedily


def test_local_search_finds_a_better_assignment_than_the_same_nodes_alone(monkeypatch):
    problem, budget = random_dcop(40, 8, 0.3, 0, seed=2000), Budget(nodes=60)
    monkeypatch.setattr(coordinator, "LONG_SEARCH", 10**18)
    alone = solve(problem, NAME, budget=budget)
    monkeypatch.setattr(coordinator, "LONG_SEARCH", 1)
    monkeypatch.setattr(coordinator, "LEAST_BREEDING", 20)
    helped = solve(problem, NAME, budget=budget)
    assert problem.sense == "max" and helped.objective > alone.objective
    assert score(problem, helped.assignment) == helped.objective


@pytest.mark.parametrize("bits", [0, 1, 7, 20, 31, 32, 61, 62])
def test_a_packed_vector_comes_back_whole_in_no_more_words_than_its_bits_need(bits):
    rng, largest = np.random.default_rng(bits), 2**bits - 1
    for length in 0, 1, 63, 64, 200:
        numbers = np.array([9, -largest, largest, *rng.integers(-largest, largest + 1, 200)][: 1 + length])
        words, back = np.zeros(203, np.int64), np.zeros(203, np.int64)
        end = pack(numbers, 1, 1 + length, words, 1)
        assert unpack(words, 1, back, 2) == (end, 2 + length)
        assert back[2 : 2 + length].tolist() == numbers[1:].tolist()
        assert end - 2 == ceil(length / (64 // (bits + 1)))


@pytest.mark.parametrize("unit", [2**40, 2**52, 2**55, 0.37, 1e12 + 0.5])
def test_huge_and_decimal_costs_are_added_exactly(unit):
    for seed in range(8):
        problem = dense_problem(seed, unit, n=5)
        assert_answers(problem, solve(problem, NAME), brute_force(problem))


def test_costs_near_the_largest_integer_do_not_overflow():
    names = [f"x{i}" for i in range(5)]
    answered = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        scopes = [*combinations(names, 2), names[:3], names[1:]]
        costs = [0, 1, 2, 5, 2**57 + 1, 2**60, 2**61 + 3, 2**62 - 2]
        rules = [soft(scope, rng.choice(costs, [3] * len(scope))) for scope in scopes]
        problem = Problem(dict.fromkeys(names, range(3)), rules, "min")
        optimum = brute_force(problem)
        if optimum - sum(int(c.table.min()) for c in problem.constraints) < 2**62 - 1:
            assert_answers(problem, solve(problem, NAME), optimum)
            answered += 1
        else:
            with pytest.raises(InputError, match="too large to add exactly"):
                solve(problem, NAME)
    assert answered > 20


@pytest.mark.parametrize("seed", range(2000, 2003))
def test_equals_the_central_search_on_larger_problems(seed):
    for problem in (
        random_dcop(20, 20, seed=seed),
        random_dcop(16, 8, 0.4, 0.2, seed=seed, hard_share_of="edges"),
        random_dcop(12, 8, 0.4, 0.2, seed=seed, planted=False),
        rlfa(13, 20, seed=seed),
        rlfa(30, 10, seed=seed),
        two_parts(seed),
    ):
        assert_answers(problem, solve(problem, NAME), solve(problem, "cec-bnb").objective)


def test_a_tree_needs_hardly_any_search():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        rules = [soft((f"x{rng.integers(i)}", f"x{i}"), rng.integers(9, size=(4, 4))) for i in range(1, 60)]
        problem = Problem({f"x{i}": range(4) for i in range(60)}, rules)
        result = solve(problem, NAME)
        assert_answers(problem, result, solve(problem, "dpop").objective)
        assert result.metrics.search_nodes <= 3


def test_a_limit_on_nodes_leaves_a_valid_bound_that_rises():
    for problem in rlfa(14, 22, seed=2000), two_parts(2000):
        optimum, bounds = solve(problem, "cec-bnb").objective, []
        needed = solve(problem, NAME).metrics.search_nodes
        for nodes in 1, 2, 5, needed // 4, needed // 2, 9 * needed // 10:
            result = solve(problem, NAME, budget=Budget(nodes=nodes))
            assert_brackets(problem, result, optimum)
            assert result.stopped_by == "nodes"
            assert result.metrics.search_nodes <= nodes
            bounds.append(result.metrics.bound)
        assert result.assignment
        assert bounds[-1] < bounds[0]
        # One node fewer than all narrows the last batch, and the search may then still finish.
        result = solve(problem, NAME, budget=Budget(nodes=needed - 1))
        assert result.metrics.search_nodes < needed and result.assignment
        if result.status == "optimal":
            assert_answers(problem, result, optimum)
        else:
            assert_brackets(problem, result, optimum)
            assert result.stopped_by == "nodes"


def test_the_assignment_of_the_last_node_allowed_is_not_lost():
    problem = random_dcop(10, 6, 0.8, 0, seed=2000)
    assert solve(problem, NAME, budget=Budget(nodes=1)).assignment


def test_ctrl_c_in_any_turn_leaves_the_best_so_far_and_a_valid_bound(monkeypatch):
    problem, objectives = random_dcop(9, 6, 0.8, 0, seed=2001), []
    optimum = solve(problem, "cec-bnb").objective
    turns = count()
    monkeypatch.setattr(Meter, "check_time", lambda meter: next(turns))
    solve(problem, NAME)
    for last in range(90, next(turns) - 30, 3):

        def interrupt(meter, turns=count(), last=last):  # noqa: B008
            if next(turns) == last:
                raise KeyboardInterrupt

        monkeypatch.setattr(Meter, "check_time", interrupt)
        result = solve(problem, NAME)
        assert_brackets(problem, result, optimum)
        assert result.stopped_by == "interrupt"
        objectives.append(result.objective or 0)
    assert objectives == sorted(objectives)
    assert len(set(objectives)) > 2


@pytest.mark.parametrize("slots", [0, 3, 20])
def test_is_exact_with_too_few_slots_to_save_every_node(slots, monkeypatch):
    monkeypatch.setattr(frontier, "MOST_SLOTS", slots)
    for problem in dense_problem(1), dense_problem(2), rlfa(9, 14, seed=2000), random_dcop(12, 12, seed=2000):
        assert_answers(problem, solve(problem, NAME), solve(problem, "cec-bnb").objective)


def test_keeps_within_a_budget_that_it_would_otherwise_pass():
    problem = rlfa(11, 16, seed=2000)
    free = solve(problem, NAME)
    budget = Budget(table_bytes=free.metrics.table_bytes // 4)
    result = solve(problem, NAME, budget=budget)
    assert_answers(problem, result, free.objective)
    assert result.metrics.agent_bytes < result.metrics.table_bytes <= budget.table_bytes
    starved = solve(problem, NAME, budget=Budget(table_bytes=1000))
    assert (starved.stopped_by, starved.metrics.search_nodes) == ("table_bytes", 0)


def vectors_in(words):
    at = vectors = 0
    while at < len(words):
        at, vectors = unpack(words, at, np.zeros(64 * len(words), np.int64), 0)[0], vectors + 1
    return vectors


def test_only_neighbours_talk_and_orders_and_summaries_keep_to_the_tree(unreduced):
    problem = random_dcop(10, 6, 0.5, 0.1, seed=2000)
    edges = {frozenset(map(problem.variables.index, c.scope)) for c in problem.constraints}
    trace = [e for e in solve(problem, NAME, trace=True).trace if e.receiver is not None]  # the messages
    assert {frozenset((event.sender, event.receiver)) for event in trace} == edges
    down = {(e.sender, e.receiver) for e in trace if type(e.content).__name__ == "Order"}
    passes = [e for e in trace if hasattr(e.content, "words")]
    up = {(e.receiver, e.sender) for e in passes if vectors_in(e.content.words) == 3}  # with a summary
    assert down == up
    assert len(down) == len({receiver for _, receiver in down}) == len(problem.variables) - 1


def test_a_link_is_added_only_between_neighbours_of_the_same_removed_agents():
    added = 0
    for seed in range(2000, 2005):
        problem = random_dcop(16, 8, 0.3, 0.15, seed=seed)
        graph = nx.Graph(tuple(map(problem.variables.index, c.scope)) for c in problem.constraints)
        messages = [e for e in solve(problem, NAME, trace=True).trace if e.receiver is not None]
        removed = {e.receiver for e in messages if type(e.content).__name__ == "Value"}
        for x, y in {(e.sender, e.receiver) for e in messages if not graph.has_edge(e.sender, e.receiver)}:
            assert nx.has_path(graph.subgraph(removed | {x, y}), x, y)
            added += 1
    assert added


@pytest.mark.filterwarnings("ignore::cecdpop.errors.InputWarning")
@pytest.mark.parametrize("row", corpus_rows())
def test_never_contradicts_the_corpus(row):
    if row["status"] not in ("optimal", "infeasible"):
        with pytest.raises(InputError):
            load(row["path"])
        return
    problem = load(row["path"])
    result = solve(problem, NAME, budget=Budget(nodes=100))
    if result.status != "over_budget":
        assert_answers(problem, result, row["optimum"])
    elif row["optimum"] is not None:
        assert_brackets(problem, result, row["optimum"])
