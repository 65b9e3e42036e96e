from itertools import pairwise

import pytest
from builders import brute_force, random_schedule, rows

import repro
from repro import Activity, Link, Option, Schedule
from repro.tools.planner.crashing import crashing_table


def daily(name, normal, crash, cost, slope, *before):
    days = range(normal, crash - 1, -1)
    options = tuple(Option(f"{d} days", d, (cost + slope * (normal - d),)) for d in days)
    return Activity(name, options, tuple(map(Link, before)))


TEXTBOOK = [daily("A", 4, 3, 100, 10), daily("B", 5, 3, 200, 30, "A"), daily("C", 7, 6, 300, 25)]


def test_the_table_by_hand():
    table = crashing_table(repro.solve(Schedule(TEXTBOOK)))
    assert table["cost"].tolist() == [600, 610, 640, 695]
    assert rows(table[["duration", "changes", "cost per day"]][1:]) == [
        (8, "A: 4 → 3 days", 10),
        (7, "B: 5 → 4 days", 30),
        (6, "B: 4 → 3 days; C: 7 → 6 days", 55),
    ]


def test_with_an_indirect_cost_it_starts_from_the_normal_duration():
    table = crashing_table(repro.solve(Schedule(TEXTBOOK, indirect_cost=40)))
    assert rows(table[["plan", "duration", "direct cost", "total cost"]]) == [
        ("", 9, 600, 960),
        ("", 8, 610, 930),
        (2, 7, 640, 920),
        (1, 6, 695, 935),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_each_row_is_the_cheapest_of_its_duration_whatever_else_counts(seed):
    problem = random_schedule(seed, size=9, amounts=2, kinds=("FS",))
    points = brute_force(problem)
    table = crashing_table(repro.solve(problem))
    steps = rows(table[["duration", "cost"]])
    assert all(cost == min(p[1] for p in points if p[0] <= days) for days, cost in steps)
    assert all(a[0] > b[0] and a[1] < b[1] for a, b in pairwise(steps))
    assert (steps[-1][0], steps[0][1]) == (points[0][0], min(p[1] for p in points))
