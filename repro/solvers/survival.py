"""Survival by non-domination rank, then crowding distance (Deb et al. 2002)."""

import numpy as np

from repro.core.dominance import ranks
from repro.core.jit import Array, kernel
from repro.solvers.base import Population


def survive(population: Population, count: int) -> tuple[Population, Array, Array]:
    """The best `count` plans, best first, with their ranks and crowding distances."""
    rank = ranks(population.values, population.violation)
    rows, rank, crowding = _best_rows(population.values, rank, count)
    return population.take(rows), rank, crowding


@kernel
def _best_rows(values: Array, rank: Array, count: int) -> tuple[Array, Array, Array]:
    sizes = np.zeros(len(rank) + 1, np.int64)
    for level in rank:
        sizes[level + 1] += 1
    starts = np.cumsum(sizes)
    rows = np.flatnonzero(starts[rank] < count)  # the fronts that are needed
    level = rank[rows]
    crowding = crowding_distances(values[rows], level)
    by_crowding = _argsort(-crowding)
    order, place = np.empty(len(rows), np.int64), starts.copy()
    for row in by_crowding:
        order[place[level[row]]] = row
        place[level[row]] += 1
    order = order[:count]
    return rows[order], level[order], crowding[order]


@kernel
def crowding_distances(values: Array, rank: Array) -> Array:
    """Within each front, the summed gap between a point's neighbours; infinite at the ends.

    Repeats of a point get 0 and are no one's neighbour, so copies cannot crowd out a front.
    """
    count, width = values.shape
    crowding, repeat = np.zeros(count), _repeats(values, rank)
    fronts = rank.max() + 1
    low, high = np.empty(fronts), np.empty(fronts)
    last, before_last = np.empty(fronts, np.int64), np.empty(fronts, np.int64)
    distinct = np.flatnonzero(~repeat)
    for column in range(width):
        keys = values[:, column][distinct]
        order = _argsort(keys)
        for place in order:
            high[rank[distinct[place]]] = keys[place]
        last[:] = -1
        for place in order:
            front = rank[distinct[place]]
            if last[front] < 0:
                low[front], before_last[front] = keys[place], -1
            elif high[front] > low[front]:
                gap = np.inf if before_last[front] < 0 else keys[place] - keys[before_last[front]]
                crowding[distinct[last[front]]] += gap / (high[front] - low[front])
                before_last[front] = last[front]
            last[front] = place
        for front in range(fronts):
            if last[front] >= 0 and high[front] > low[front]:
                crowding[distinct[last[front]]] = np.inf
    return crowding


@kernel
def _repeats(values: Array, rank: Array) -> Array:
    """Whether each row equals an earlier one of its front, by a hash table."""
    count, width = values.shape
    words, size_bits = values.view(np.uint64), 2
    while 1 << size_bits < 2 * count:
        size_bits += 1
    table, repeat = np.full(1 << size_bits, -1, np.int32), np.zeros(count, np.bool_)
    for row in range(count):
        digest = np.uint64(0)
        for column in range(width):
            digest = (digest ^ words[row, column]) * np.uint64(0x9E3779B97F4A7C15)
            digest ^= digest >> np.uint64(32)
        slot = np.int64((digest * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(64 - size_bits))
        while table[slot] >= 0 and not repeat[row]:
            same = rank[table[slot]] == rank[row]
            for column in range(width):
                same &= words[table[slot], column] == words[row, column]
            repeat[row] = same
            slot = (slot + 1) & (len(table) - 1)
        if not repeat[row]:
            table[slot] = row
    return repeat


@kernel
def _argsort(keys: Array) -> Array:
    """A stable sort. Most of a generation would go on mispredicted comparisons, so keys are first
    dealt into evenly spaced buckets, which leaves little for an insertion sort to do."""
    count = len(keys)
    low, high = np.inf, -np.inf
    for key in keys:
        if np.isfinite(key):
            low, high = min(low, key), max(high, key)
    buckets = 2 * count
    stretch = (buckets - 1) / (high - low) if high - low > 1e-290 else 0.0
    low = min(low, 1e308)
    bucket, starts = np.empty(count, np.int32), np.zeros(buckets + 3, np.int32)
    for row in range(count):
        if keys[row] < low or keys[row] > high:
            bucket[row] = 0 if keys[row] < low else buckets + 1
        else:
            bucket[row] = 1 + int((keys[row] - low) * stretch)
        starts[bucket[row] + 1] += 1
    for place in range(buckets + 2):
        starts[place + 1] += starts[place]
    order = np.empty(count, np.int64)
    for row in range(count):
        order[starts[bucket[row]]] = row
        starts[bucket[row]] += 1

    moves_left = 40 * count
    for place in range(1, count):
        row = order[place]
        while place > 0 and keys[order[place - 1]] > keys[row]:
            order[place] = order[place - 1]
            place -= 1
            moves_left -= 1
        order[place] = row
        if moves_left < 0:  # the keys are bunched
            return np.argsort(keys, kind="mergesort")
    return order
