"""Exact fronts against one MILP solve for each point, on HiGHS at gap 0.

A whole sweep can take hours, so HiGHS solves five interleaved samples of the front's points. Each
sample gives an estimate of the sweep, and each solve must give the point that we found.
"""

import statistics
from functools import partial

import numpy as np

import repro
from benchmarks import networks
from benchmarks.sweeps import Highs
from benchmarks.timing import (
    REPEATS,
    highway,
    median_time,
    print_table,
    public_file,
    seconds,
    timed,
)
from repro.models.risk_generator import generate

SOLVES_A_SAMPLE = 5
PUBLIC = ("81__2000_activity.txt", "146_4000_activity.txt")
GENERATED = [(208, 7, 12), (240, 6, 15), (291, 6, 20), (300, 8, 30), (250, 5, 30), (280, 7, 45)]


def least_cost(schedule: repro.Schedule, point: np.ndarray) -> tuple[float, float]:
    """Seconds, and the least cost with the other objectives no worse."""
    model = Highs(schedule)
    time, plan = timed(lambda: model.cheapest(point[0], *point[2:] + 0.001))
    return time, model.objectives(plan)[1]


def race(schedule: repro.Schedule, ratios: list[float]) -> dict[str, object]:
    ours, front = median_time(partial(repro.solve, schedule, "exact"))
    assert front.exact
    count = REPEATS * SOLVES_A_SAMPLE
    points = front.objectives.to_numpy()[
        ((np.arange(count) + 0.5) * len(front) / count).astype(int)
    ]
    times, costs = np.array([least_cost(schedule, point) for point in points]).T
    assert np.array_equal(costs, points[:, 1]), f"HiGHS disagrees on {schedule.name}"
    sweep = statistics.median(times[first::REPEATS].mean() * len(front) for first in range(REPEATS))
    ratios.append(sweep / ours)
    return {
        "network": schedule.name,
        "points": len(front),
        "ours": seconds(ours),
        "HiGHS": seconds(sweep),
        "ratio": f"{sweep / ours:,.0f}x",
    }


def main() -> None:
    print_table([race(highway(), [])])
    ratios: list[float] = []
    public = filter(None, map(public_file, PUBLIC))
    schedules = [*public, *(networks.chains(*shape, seed=1) for shape in GENERATED)]
    print_table(race(schedule, ratios) for schedule in schedules)
    print(
        f"Least ratio {min(ratios):,.0f}x; geometric mean {statistics.geometric_mean(ratios):,.0f}x."
    )
    projects = [generate(size, (1, "main", size, n)) for size in (15, 25, 35) for n in range(20)]
    time, fronts = median_time(lambda: [repro.solve(project, "exact") for project in projects])
    print(f"The 60 risk fronts, {sum(map(len, fronts)):,} points: {seconds(time)}.")
