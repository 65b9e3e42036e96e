"""Random problems, and slow, plain answers to hold the package against."""

import ast
import itertools
import time

import numpy as np
import pandas as pd

from repro import Activity, Link, Option, Schedule, intervals
from repro.papers.parameters import code_cells
from repro.resources import NOTEBOOKS


def random_schedule(seed, size=7, amounts=1, kinds=("FS", "SS", "FF", "SF"), lags=4, percent=False):
    rng = np.random.default_rng(seed)
    activities = []
    for n in range(size):
        options = [
            Option(str(k), int(rng.integers(0, 12)), tuple(rng.integers(0, 30, amounts).tolist()))
            for k in range(rng.choice([1, 2, 3, 3]))
        ]
        links = [
            Link(
                str(rng.integers(max(0, n - 6), n)),
                str(rng.choice(kinds)),
                int(rng.integers(-lags, lags + 1) * (rng.random() < 0.6)),
                int(rng.choice([0, 0, 50, -25])) if percent else 0,
            )
            for _ in range(rng.integers(0, 4) if n else 0)
        ]
        activities.append(Activity(str(n), tuple(options), tuple(links)))
    shuffled = [activities[n] for n in rng.permutation(size)]
    return Schedule(shuffled, ("cost", "co2", "water")[:amounts])


def plain_objectives(schedule, choice):
    """Duration and sums by the textbook rule, from the activities as given."""
    chosen = {a.id: a.options[k] for a, k in zip(schedule.activities, choice, strict=True)}
    start = {}
    for activity in sorted(schedule.activities, key=lambda a: int(a.id)):
        bounds = [0]
        for link in activity.links:
            days = chosen[link.predecessor].duration
            bound = start[link.predecessor] + link.lag + days * link.percent / 100
            bound += days if link.kind[0] == "F" else 0
            bounds.append(bound - (chosen[activity.id].duration if link.kind[1] == "F" else 0))
        start[activity.id] = max(bounds)
    duration = max(start[name] + option.duration for name, option in chosen.items())
    return (duration, *map(sum, zip(*(option.amounts for option in chosen.values()), strict=True)))


def plain_front(points):
    """The sorted, distinct, non-dominated ones among minimised points."""
    front = []
    for point in sorted(set(map(tuple, points))):
        if not any(all(a <= b for a, b in zip(kept, point, strict=True)) for kept in front):
            front.append(point)
    return front


def plain_crowding(values):
    distances = np.zeros(len(values))
    for column in values.T:
        order = np.argsort(column, kind="stable")
        if np.ptp(column):
            distances[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / np.ptp(column)
            distances[order[[0, -1]]] = np.inf
    return distances


def brute_force(schedule):
    choices = itertools.product(*(range(len(a.options)) for a in schedule.activities))
    return plain_front(plain_objectives(schedule, choice) for choice in choices)


def rows(table):
    return [tuple(row) for row in np.asarray(table).tolist()]


def notebook_function(paper, *names, **variables):
    """The last of a notebook's functions so named; it sees the others, and the variables."""
    tree = ast.parse("\n".join(code_cells(NOTEBOOKS / f"{paper}.ipynb")))
    tree.body = [node for node in tree.body if getattr(node, "name", "") in names]
    namespace = {"np": np, "pd": pd, "intervals": intervals, **variables}
    exec(compile(tree, f"{paper}.ipynb", "exec"), namespace)
    return namespace[names[-1]]


def wait_until(condition, seconds=120):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "the condition never held"
        time.sleep(0.02)


def as_table(schedule):
    """A schedule in the long form."""
    return pd.DataFrame(
        {
            "activity": activity.id,
            "predecessors": ",".join(f"{k.predecessor}{k.kind}{k.lag:+g}" for k in activity.links),
            "option": option.name,
            "duration": option.duration,
            **dict(zip(schedule.amounts, option.amounts, strict=True)),
        }
        for activity in schedule.activities
        for option in activity.options
    )
