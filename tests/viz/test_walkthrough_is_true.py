"""Under every control of the widget, each sentence is true to the problem, and nothing is covered.

The numbers are worked out here from the definitions, by enumeration, and owe nothing to the solver.
"""

import re
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from cecdpop import Problem, hard, soft
from cecdpop.generators import worked_example
from cecdpop.viz.frames import Frames, key_of
from cecdpop.viz.replay import ALGORITHMS, Replay
from cecdpop.viz.scene import Box, Line

EXAMPLE = worked_example()
RELATIONS = "<", "<=", ">", ">=", "=", "!="


def variants():
    """The example, and the example with each relation changed in each way."""
    yield EXAMPLE
    for k, old in enumerate(EXAMPLE.constraints):
        for relation in set(RELATIONS) - {old.relation} if old.relation else ():
            rules = list(EXAMPLE.constraints)
            rules[k] = hard(old.scope, relation, f" {relation} ".join(old.scope))
            yield replace(EXAMPLE, constraints=rules)


def allowed(problem, x, y):
    (c,) = (c for c in problem.constraints if set(c.scope) == {x, y})
    return c.allowed if c.scope == (x, y) else c.allowed.T


def arc_consistent(problem):
    left = {x: np.ones(len(values), bool) for x, values in problem.domains.items()}
    for _ in range(sum(map(len, problem.domains.values()))):
        for c in problem.constraints:
            for x, y in c.scope, c.scope[::-1]:
                left[x] = left[x] & (allowed(problem, x, y) @ left[y])
    return left


def linked_pairs(problem, replay, left, x, y):
    """The pairs of x and y that some values along the tree path between them link."""
    tree = nx.Graph((child, parent) for child, parent in replay.tree.parents.items() if parent)
    path, pairs = nx.shortest_path(tree, x, y), np.diag(left[x])
    for a, b in nx.utils.pairwise(path):
        pairs = (pairs @ allowed(problem, a, b)) & left[b]
    return pairs


def numbers(text):
    """Those that stand alone, with "no" and "none" as 0."""
    return [int(word) if word.isdigit() else 0 for word in re.findall(r"\b(?:\d+|none|no)\b", text)]


def assignment_in(text):
    return {x: int(value) for x, value in re.findall(r"(x\d) = (\d)", text)}


def check_pairs(problem, replay, step, ideas):
    x, y = re.search(r"\((x\d), (x\d)\)", step.sentence).groups()
    left = arc_consistent(problem)
    after_ac = np.outer(left[x], left[y])
    by_edge = after_ac & allowed(problem, x, y)
    kept = by_edge & linked_pairs(problem, replay, left, x, y)
    edge, path = after_ac.sum() - by_edge.sum(), by_edge.sum() - kept.sum()
    causes = [edge, path] if edge else [path]
    assert numbers(step.sentence) == [kept.sum(), 25, 100 - 4 * kept.sum(), after_ac.sum(), *causes]
    assert ("own edge" in step.sentence) == bool(edge)
    assert ("the path cannot link are gone" in ideas) == bool(path)


def check_intersection(problem, replay, step):
    x, y = re.search(r"of (x\d) and (x\d)", step.sentence).groups()
    left = arc_consistent(problem)
    path = linked_pairs(problem, replay, left, x, y)
    edge = np.outer(left[x], left[y]) & allowed(problem, x, y)
    assert numbers(step.sentence) == [path.sum(), edge.sum(), (path & edge).sum()]


def check_strike(problem, step, left):
    x, lost, y = re.match(r"(x\d) strikes out {(.*)}.* value of (x\d)", step.sentence).groups()
    assert not (allowed(problem, x, y) @ left[y])[numbers(lost)].any()
    left[x][numbers(lost)] = False


def check_removal(step, scored):
    if found := re.match(r"(x\d) strikes out {(.*)}", step.sentence):
        assert not any(assignment[found[1]] in numbers(found[2]) for assignment, _ in scored)


def check_util(step):
    axes, table, _ = step.event.content
    sent, rows = len(table.costs), 5 ** len(axes)
    broken = int((table.costs > 10**9).sum())
    said = numbers(re.search(r"It sends (.*?)\.", step.sentence)[1])
    assert said == ([sent, rows] if sent < rows else [rows, broken] if broken else [rows])


def check_choice(step, optima, chosen):
    """A choice ties if an optimal assignment has other values there, and all the earlier choices."""
    choice, _, rest = step.sentence.partition(". ")
    own = assignment_in(choice)
    others = [each for each in optima if each.items() >= chosen.items() and not each.items() >= own.items()]
    assert ("ties with it" in rest) == bool(others)
    if others:
        assert any(each.items() >= assignment_in(rest).items() for each in others)
    chosen |= own


@pytest.mark.slow
def test_each_number_and_cause_is_true_under_every_root_algorithm_and_relation():
    checked = set()
    for problem in variants():
        scored = feasible(problem)
        best = max((total for _, total in scored), default=None)
        optima = [assignment for assignment, total in scored if total == best]
        for algorithm, root in product(ALGORITHMS, problem.variables):
            replay, chosen = Replay(problem, algorithm, root), {}
            ideas = " ".join(Frames(replay, is_tour=True).ideas.values())
            left = {x: np.ones(5, bool) for x in problem.variables}
            for step in replay.steps:
                if step.phase == "Pairs" and step.event:
                    check_removal(step, scored)
                elif " strikes out " in step.sentence:
                    check_strike(problem, step, left)
                elif step.sentence.startswith("The tree path allows"):
                    check_intersection(problem, replay, step)
                elif step.phase == "Pairs":
                    check_pairs(problem, replay, step, ideas)
                elif step.phase == "UTIL":
                    check_util(step)
                elif step.phase == "VALUE" and re.match(r"x\d chooses", step.sentence):
                    check_choice(step, optima, chosen)
                else:
                    continue
                checked.add(step.phase)
            assert (f"objective {best}." if optima else "no solution") in replay.steps[-1].sentence
            assert chosen in optima or not optima
    assert checked == {"AC", "Matrices", "Pairs", "UTIL", "VALUE"}


def feasible(problem):
    """Every feasible assignment with its objective, from one array of all 78,125."""
    values = dict(zip(problem.variables, np.indices([5] * 7).reshape(7, -1), strict=True))
    entries = [(c, tuple(values[x] for x in c.scope)) for c in problem.constraints]
    totals, is_allowed = (
        sum(c.table[at] for c, at in entries),
        np.all([c.allowed[at] for c, at in entries], 0),
    )
    return [
        ({x: int(own[k]) for x, own in values.items()}, int(totals[k])) for k in np.flatnonzero(is_allowed)
    ]


def test_a_number_that_the_step_changed_is_named_and_the_pairs_are_struck_out():
    (step,) = (s for s in Replay(EXAMPLE, root="x1").steps if s.phase == "UTIL" and s.event.sender == 5)
    otherwise, x3, x5, sent = numbers(step.sentence.partition("Without its CeC matrices")[2])
    utility = next(c.table for c in EXAMPLE.constraints if c.name == "x5-x6")[x5]
    below_x3 = range(x3)  # x6 < x3; and x6 < x3 = x1 < x2 = x5 leaves x6 at least two below x5
    assert otherwise == max(utility[x6] for x6 in below_x3)
    assert sent == max(utility[x6] for x6 in below_x3 if x6 <= x5 - 2) < otherwise
    strikes = [
        shape for shape in step.detail().shapes if isinstance(shape, Line) and shape.colour == "active"
    ]
    assert len(strikes) == 9 - 6


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_key_explains_just_the_looks_that_its_picture_has(algorithm):
    for step in Replay(EXAMPLE, algorithm, "x1").steps:
        diagram, detail = step.diagram(), step.detail()
        key, fills = key_of(diagram, detail), {s.fill for s in detail.shapes if isinstance(s, Box)}
        assert ("blue" in key) == ("kept" in fills and step.phase != "Matrices")
        assert ("grey" in key) == ("shade" in fills)
        assert ("arrow" in key) == (step.event is not None and step.event.receiver is not None)
        assert ("orange" in key) == bool(step.active)
        assert "dashed" not in key or step.phase != "Graph"


def assert_nothing_is_covered(scene):
    boxes = [shape for shape in scene.shapes if isinstance(shape, Box)]
    for a, b in combinations(boxes, 2):
        assert abs(a.x - b.x) >= (a.width + b.width) / 2 or abs(a.y - b.y) >= (a.height + b.height) / 2
    t = np.linspace(0, 1, 200)[:, None]
    for edge in (shape for shape in scene.shapes if isinstance(shape, Line) and shape.control):
        curve = (1 - t) ** 2 * edge.start + 2 * t * (1 - t) * edge.control + t**2 * edge.end
        behind = [(abs(curve - (b.x, b.y)) < (b.width / 2, b.height / 2)).all(axis=1) for b in boxes]
        cards = [is_behind for is_behind, box in zip(behind, boxes, strict=True) if box.radius]
        assert sum(is_behind.any() for is_behind in cards) == 2  # its own two ends
        assert np.hypot(*np.diff(curve, axis=0).T)[~np.any(behind, axis=0)[1:]].sum() > 12


@pytest.mark.parametrize("algorithm", ["cec-dpop", "dpop"])  # BrC-DPOP has DPOP's tree
@pytest.mark.parametrize("root", EXAMPLE.variables)
def test_no_box_covers_a_label_or_an_edge(algorithm, root):
    widest = [hard(c.scope, "<=") if c.relation else c for c in EXAMPLE.constraints]
    for problem in replace(EXAMPLE, constraints=widest), *map(worked_example, (1, 5, 8)):
        replay = Replay(problem, algorithm, root)
        assert_nothing_is_covered(replay.diagram.scene())
        assert_nothing_is_covered(replay.steps[0].diagram())


@pytest.mark.parametrize("algorithm", ["cec-dpop", "dpop"])
def test_labels_with_long_names_can_be_read(algorithm):
    names = ["kickoff", "lunch", "review", "workshop", "debrief"]
    rules = [hard(("kickoff", x), "<") for x in names[1:]] + [hard(("lunch", "review"), "!=")]
    rules.append(soft(("workshop", "debrief"), lambda a, b: a * b))
    for root in names:
        replay = Replay(Problem(dict.fromkeys(names, (9, 10, 11)), rules), algorithm, root)
        assert_nothing_is_covered(replay.diagram.scene())


def test_another_back_edge_is_named_when_it_has_a_part_in_what_a_path_removes():
    rules = [soft(pair, np.eye(3, dtype=int)) for pair in (["a", "b"], ["b", "c"], ["a", "d"], ["b", "d"])]
    rules += [hard(("c", "d"), "="), hard(("a", "c"), "=")]
    steps = Replay(Problem(dict.fromkeys("abcd", range(3)), rules), "brc-dpop", "a").steps
    told = {re.search(r"\((.*?)\)", s.sentence)[1]: s.sentence for s in steps if s.phase == "Pairs"}
    assert "with the other back edges to a along it, removes 6" in told["d, a"]
    assert "back edges" not in told["c, a"] + told["d, b"]
