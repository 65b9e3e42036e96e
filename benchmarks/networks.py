"""Seeded project networks of the kinds found in the time-cost literature."""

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
