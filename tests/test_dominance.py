"""Every form of dominance in the package, held to the definition in plain Python."""

import numpy as np
import pytest

import repro
from repro.core import Deadline, dominance
from repro.exact.large.staircase import Staircase
from repro.exact.network.budget import Budget
from repro.solvers.archive import merge_fronts
from repro.solvers.base import Population
from repro.solvers.mosma import _first_no_worse
from repro.solvers.nnr_ga import assess
from repro.solvers.record import Record
from repro.solvers.survival import rank_of, survive
from repro.study import indicators

COUNT = 70  # more than a word of bits


def covers(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))


def dominates(a, b):
    return covers(a, b) and not covers(b, a)


def beats(plans, one, other):
    if plans.violation[one] or plans.violation[other]:
        return plans.violation[one] < plans.violation[other]
    return dominates(plans.values[one], plans.values[other])


def plain_ranks(plans):
    ranks = {}
    level = 0
    while len(ranks) < COUNT:
        left = [row for row in range(COUNT) if row not in ranks]
        for row in left:
            if not any(beats(plans, other, row) for other in left):
                ranks[row] = level
        level += 1
    return [ranks[row] for row in range(COUNT)]


def first_of_each_efficient_point(plans, among):
    kept = []
    for row in among:
        is_dominated = any(dominates(plans.values[other], plans.values[row]) for other in among)
        is_repeat = any(covers(plans.values[other], plans.values[row]) for other in kept)
        if not (is_dominated or is_repeat):
            kept.append(row)
    return kept


@pytest.fixture(params=[(2, 0), (2, 0.5), (2, 1), (3, 0), (3, 0.5)], ids=str)
def plans(request):
    """Many ties and repeats, and a share of infeasible plans. A plan's one gene is its row."""
    width, infeasible = request.param
    rng = np.random.default_rng(width)
    values = rng.integers(0, 6, (COUNT, width)).astype(float)
    values[:, -1] = rng.integers(0, 3, COUNT) - values[:, :-1].sum(axis=1)
    violation = (rng.random(COUNT) < infeasible) * rng.integers(1, 4, COUNT).astype(float)
    return Population(np.arange(COUNT, dtype=float)[:, None], values, violation)


@pytest.mark.parametrize("strictly, relation", [(False, covers), (True, dominates)])
def test_covered(plans, strictly, relation, monkeypatch):
    front = plans.values[10:][dominance.nondominated(plans.values[10:])]
    by = plans.values[:10]
    expected = [any(relation(other, point) for other in by) for point in front]
    assert dominance.covered(front, by, strictly).tolist() == expected
    monkeypatch.setattr(indicators, "_MOST_PAIRS", 0)
    assert indicators.covered(front, by, strictly).tolist() == expected


def test_dominating(plans):
    for point in plans.values:
        expected = [dominates(other, point) for other in plans.values]
        assert dominance.dominating(plans.values, point).tolist() == expected


def test_beats(plans):
    for other in range(COUNT):
        expected = [beats(plans, row, other) for row in range(COUNT)]
        assert plans.beats(plans.take(np.full(COUNT, other))).tolist() == expected


def test_nondominated(plans):
    expected = first_of_each_efficient_point(plans, range(COUNT))
    assert sorted(dominance.nondominated(plans.values)) == expected


def test_ranks(plans):
    expected = plain_ranks(plans)
    assert dominance.ranks(plans.values, plans.violation).tolist() == expected
    assert rank_of(plans.values, plans.violation).tolist() == expected
    survivors = survive(plans.part(0, 30), plans.part(30, COUNT), 40)
    assert survivors.rank.tolist() == sorted(expected)[:40]
    assert survivors.rank.tolist() == [expected[int(row)] for row in survivors.plans.genes[:, 0]]


def test_the_archive_keeps_the_front_of_the_plans_of_least_violation(plans):
    front = plans.part(0, 0)
    for start in range(0, COUNT, 10):
        front = merge_fronts(front, plans.part(start, start + 10))
    least = np.flatnonzero(plans.violation == plans.violation.min())
    assert sorted(front.genes[:, 0]) == first_of_each_efficient_point(plans, least)


def test_the_record_admits_each_feasible_plan_that_no_earlier_one_covers(plans):
    problem = repro.MMF("MMF1")
    problem.encoding = repro.Real([0], [COUNT])
    problem.objectives = tuple(repro.Objective(f"f{n}") for n in range(plans.values.shape[1]))
    record = Record(problem)
    for start in range(0, COUNT, 10):
        record.add(*plans.part(start, start + 10), start)
    expected = []
    for row in np.flatnonzero(plans.violation == 0):
        if not any(covers(plans.values[earlier], plans.values[row]) for earlier in expected):
            expected.append(row)
    assert (record.trace().evaluations - 1).tolist() == expected


@pytest.mark.parametrize("plans", [(2, 0)], indirect=True)
def test_the_staircase_keeps_the_front_of_two_amounts(plans):
    any_project = repro.Schedule([repro.Activity("A", (repro.Option("only", 1, (1,)),))])
    stairs = Staircase(any_project.network, Budget(Deadline()))
    for genes, values in zip(plans.genes, plans.values, strict=True):
        stairs.add(values.tolist(), genes)
    kept = sorted(plan[0] for plan in stairs.plans())
    assert kept == first_of_each_efficient_point(plans, range(COUNT))


def test_the_nnr_gas_elites_are_the_feasible_front(plans):
    units = (1.0,) * plans.values.shape[1]
    _, elites = assess(plans.values, plans.violation, units, True, COUNT)
    feasible = np.flatnonzero(plans.violation == 0)
    assert elites.tolist() == first_of_each_efficient_point(plans, feasible)


def test_mosma_finds_the_first_plan_that_covers_its_rival(plans):
    newcomers = plans.part(0, 10)
    for rival in range(10, COUNT):
        expected = 10
        for row in reversed(range(10)):
            is_level = plans.violation[row] == plans.violation[rival]
            is_covered = is_level and covers(plans.values[row], plans.values[rival])
            if is_covered or beats(plans, row, rival):
                expected = row
        rivals = plans.part(rival, COUNT)
        found = _first_no_worse(
            newcomers.values, newcomers.violation, rivals.values, rivals.violation
        )
        assert found == expected
