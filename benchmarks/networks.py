"""Seeded project networks of the kinds found in the time-cost literature."""

from dataclasses import replace

import numpy as np

from repro import Activity, Link, Option, Schedule


def chains(size: int, count: int, cross_links: int, seed: int, amounts: int = 1) -> Schedule:
    """`count` parallel chains, with links from one chain to a slightly later place in another."""
    rng = np.random.default_rng(seed)
    before = [{n - count} if n >= count else set() for n in range(size)]
    for n in rng.choice(np.arange(count, size), cross_links, replace=False):
        other_chain = (n + rng.integers(1, count)) % count
        before[n].add(max(0, n // count - rng.integers(1, 3)) * count + other_chain)
    return _schedule(before, amounts, rng, f"{size} in {count} chains, {cross_links} cross links")


def dense(size: int, seed: int, amounts: int = 2, links: int = 4) -> Schedule:
    """Each activity follows up to `links` of the 30 before it."""
    rng = np.random.default_rng(seed)
    before = [set(rng.integers(max(0, n - 30), n, links)) if n > 4 else set() for n in range(size)]
    return _schedule(before, amounts, rng, f"{size} dense")


def daily(size: int, days: int, seed: int) -> Schedule:
    """Each activity can lose up to `days`, one by one, at one of a few round prices."""
    rng, activities = np.random.default_rng(seed), []
    for n in range(size):
        saved, price = int(rng.integers(1, days + 1)), 100 * int(rng.integers(1, 6))
        normal = saved + int(rng.integers(1, days + 1))
        options = [Option(str(k), normal - k, (1000 + price * k,)) for k in range(saved + 1)]
        before = set(rng.integers(max(0, n - 6), n, 2)) if n > 1 else set()
        links = [Link(str(other + 1)) for other in sorted(before)]
        activities.append(Activity(str(n + 1), tuple(options), tuple(links)))
    return Schedule(activities, name=f"{size} crashed by the day")


def tangled(size: int, seed: int, amounts: int = 1) -> Schedule:
    """As MMLIB's: many links, and three options of 1 to 10 days whose amounts are 1 to 10."""
    rng, activities, width = np.random.default_rng(seed), [], max(4, size // 6)
    for n in range(size):
        days = np.sort(rng.integers(1, 11, 3)).tolist()
        table = (-np.sort(-rng.integers(1, 11, (3, amounts)), axis=0)).tolist()
        options = [Option(str(k + 1), days[k], tuple(table[k])) for k in range(3)]
        layer = n // width * width
        before = set(rng.integers(layer - width, layer, 4)) if layer else set()
        links = [Link(str(other + 1)) for other in sorted(before)]
        activities.append(Activity(str(n + 1), tuple(options), tuple(links)))
    return Schedule(activities, ("cost", "co2", "water")[:amounts], name=f"{size} tangled")


def in_money(schedule: Schedule, seed: int) -> Schedule:
    """With costs a thousand times as large, each moved by up to 500, which breaks their ties."""
    rng = np.random.default_rng(seed)

    def dearer(option: Option) -> Option:
        cost, *others = option.amounts
        return replace(option, amounts=(1000 * cost + int(rng.integers(-499, 500)), *others))

    activities = [replace(a, options=tuple(map(dearer, a.options))) for a in schedule.activities]
    return Schedule(activities, schedule.amounts, name=f"{schedule.name}, money")


def _schedule(
    before: list[set[int]], amounts: int, rng: np.random.Generator, name: str
) -> Schedule:
    activities = []
    for n, predecessors in enumerate(before):
        count = rng.integers(4, 7)
        durations = rng.integers(22, 50) - np.cumsum(rng.integers(1, 5, count)) + 4
        costs = 250 * rng.integers(20, 200) + 50 * np.cumsum(rng.integers(2, 60, count))
        table = np.column_stack([costs, rng.integers(500, 2000, count)])[:, :amounts]
        options = [Option(str(k + 1), durations[k], tuple(table[k])) for k in range(count)]
        links = [Link(str(other + 1)) for other in sorted(predecessors)]
        activities.append(Activity(str(n + 1), tuple(options), tuple(links)))
    return Schedule(activities, ("cost", "co2")[:amounts], name=name)
