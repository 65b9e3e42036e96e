"""Exact fronts against one MILP solve for each point, on HiGHS at gap 0.

A whole sweep can take hours, so HiGHS solves five interleaved samples of the front's points. Each
sample gives an estimate of the sweep, and each solve must give the point that we found.
"""

import os
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import repro
from benchmarks import networks
from benchmarks.timing import REPEATS, highway, median_time, print_table, seconds, timed
from repro.exact.programme import Programme, Sum
from repro.models.risk_generator import generate

SOLVES_A_SAMPLE = 5
GENERATED = [(208, 7, 12), (240, 6, 15), (291, 6, 20), (300, 8, 30), (250, 5, 30), (280, 7, 45)]


def least_cost(schedule: repro.Schedule, point: np.ndarray) -> tuple[float, float]:
    """Seconds, and the least cost with the other objectives no worse, by the textbook model."""
    programme, activities = Programme(), schedule.activities
    start = {a.id: programme.variable(whole=False) for a in activities}
    options = {a.id: {programme.variable(1): option for option in a.options} for a in activities}

    def end(name: str, which: str, sign: int) -> Sum:
        days = {x: sign * option.duration for x, option in options[name].items() if which == "F"}
        return {start[name]: sign, **days}

    for a in activities:
        programme.require(dict.fromkeys(options[a.id], 1), 1, 1)
        programme.require(end(a.id, "F", 1), most=point[0])
        for link in a.links:
            programme.require(
                end(a.id, link.kind[1], 1) | end(link.predecessor, link.kind[0], -1), link.lag
            )
    cost, *others = (
        {x: o.amounts[n] for own in options.values() for x, o in own.items()}
        for n in range(len(point) - 1)
    )
    for amount, cap in zip(others, point[2:], strict=True):
        programme.require(amount, most=cap + 0.001)
    time, solution = timed(lambda: programme.minimise(cost))
    return time, sum(price * round(solution[x]) for x, price in cost.items())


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


def public_files() -> Iterator[repro.Problem]:
    folder = os.environ.get("REPRO_PUBLIC_FILES")
    for name in ("81__2000_activity.txt", "146_4000_activity.txt"):
        if path := next(Path(folder).rglob(name), None) if folder else None:
            yield repro.read(path)
        else:
            print(f"Skipping {name}: set REPRO_PUBLIC_FILES to a folder that holds it.")


def main() -> None:
    print_table([race(highway(), [])])
    ratios: list[float] = []
    schedules = [*public_files(), *(networks.chains(*shape, seed=1) for shape in GENERATED)]
    print_table(race(schedule, ratios) for schedule in schedules)
    print(
        f"Least ratio {min(ratios):,.0f}x; geometric mean {statistics.geometric_mean(ratios):,.0f}x."
    )
    projects = [generate(size, (1, "main", size, n)) for size in (15, 25, 35) for n in range(20)]
    time, fronts = median_time(lambda: [repro.solve(project, "exact") for project in projects])
    print(f"The 60 risk fronts, {sum(map(len, fronts)):,} points: {seconds(time)}.")
