"""Survival by non-domination rank, then crowding distance (Deb et al. 2002).

In the kernels, `columns` holds values with a row for each objective and a column for each plan, and
`orders` the plans in the order of each objective. For each plan, `original` is the first with the
same values, and `rank` its front, from 0.
"""

import numpy as np

from repro.core import Array, kernel
from repro.core.dominance import ranks
from repro.core.sorting import argsort
from repro.solvers.base import Plans, Population

_FEW = 512  # up to this many plans, bit sets rank faster than a call to moocore
_UNRANKED = np.empty(0, np.int32)


def survive(
    parents: Population, children: Population | None, count: int, plain: bool = False
) -> tuple[Population, Array, Array]:
    """The best `count` of both, best first, with their ranks and crowding distances.

    With `plain`, as in MOSMA's program, a front that fits whole keeps its order, parents first, and
    the repeats of a point have crowding distances like any other plan.
    """
    children = parents.take(_UNRANKED) if children is None else children
    rank = _UNRANKED
    infeasible = np.count_nonzero(parents.violation) or np.count_nonzero(children.violation)
    if infeasible or len(parents.genes) + len(children.genes) > _FEW:
        values = np.concatenate((parents.values, children.values))
        rank = rank_of(values, np.concatenate((parents.violation, children.violation)))
    plans, rank, crowding = _survivors(parents[:], children[:], rank, count, plain)
    return Population(*plans), rank, crowding


def rank_of(values: Array, violation: Array) -> Array:
    """The same as `ranks`, and faster for few rows."""
    return _rank_few(values, violation) if len(values) <= _FEW else ranks(values, violation)


@kernel
def _rank_few(values: Array, violation: Array) -> Array:
    """Each row's rank: the feasible by domination, and after them the others by violation."""
    feasible, others = np.flatnonzero(violation == 0), np.flatnonzero(violation != 0)
    columns = np.empty((values.shape[1], len(feasible)))
    orders = np.empty(columns.shape, np.uint32)
    for column in range(len(columns)):
        for place, row in enumerate(feasible):
            columns[column, place] = values[row, column] + 0.0  # no negative zero
        argsort(columns[column], orders[column])
    rank, last = np.empty(len(values), np.int32), -1
    levels = _ranks_by_bits(columns, orders, _originals(columns), len(feasible))
    for place, level in enumerate(levels):
        rank[feasible[place]], last = level, max(last, level)
    order, previous = np.empty(len(others), np.uint32), 0.0
    argsort(violation[others], order)
    for row in others[order]:
        last += violation[row] != previous
        rank[row], previous = last, violation[row]
    return rank


@kernel
def _survivors(
    parents: Plans, children: Plans, rank: Array, count: int, plain: bool
) -> tuple[Plans, Array, Array]:
    """The survivors, their ranks and their crowding. `rank` may be empty."""
    genes, values, violation = parents
    new_genes, new_values, new_violation = children
    old, width = values.shape
    columns = np.empty((width, old + len(new_values)))
    orders = np.empty(columns.shape, np.uint32)
    for column in range(width):
        for row in range(old):
            columns[column, row] = values[row, column] + 0.0  # no negative zero
        for row in range(len(new_values)):
            columns[column, old + row] = new_values[row, column] + 0.0
        argsort(columns[column], orders[column])
    original = _originals(columns)
    if not len(rank):
        rank = _ranks_by_bits(columns, orders, original, count)
    rows, crowding = _best_rows(columns, orders, original, rank, count, plain)

    kept_genes = np.empty((count, genes.shape[1]), genes.dtype)
    kept_values = np.empty((count, width))
    kept_violation = np.empty(count)
    for place in range(count):
        source = np.uint64(rows[place])
        if source < old:
            kept_violation[place] = violation[source]
            for gene in range(genes.shape[1]):
                kept_genes[place, gene] = genes[source, gene]
        else:
            new = source - np.uint64(old)
            kept_violation[place] = new_violation[new]
            for gene in range(genes.shape[1]):
                kept_genes[place, gene] = new_genes[new, gene]
        for column in range(width):
            kept_values[place, column] = columns[column, source]
    return (kept_genes, kept_values, kept_violation), rank[rows], crowding[rows]


@kernel
def _ranks_by_bits(columns: Array, orders: Array, original: Array, count: int) -> Array:
    """Ranks, as far as is needed to place `count` rows, from a set of dominators for each row."""
    size, one = len(original), np.uint64(1)
    words = (size + 63) // 64
    no_worse = np.full((words, size), ~np.uint64(0))
    for column in range(len(columns)):
        keys, order = columns[column], orders[column]
        for word in range(words):
            left, tied, previous = ~np.uint64(0), np.uint64(0), np.inf
            for place in range(size):  # from the worst down, dropping those that are passed
                row = order[np.uint64(size - 1 - place)]
                left &= ~(tied * np.uint64(keys[row] < previous))
                no_worse[word, row] &= left
                tied |= np.uint64(row >> 6 == word) << np.uint64(row & 63)
                previous = keys[row]
    waiting = np.zeros(words, np.uint64)
    for row in range(size):
        waiting[row >> 6] |= np.uint64(original[row] == row) << np.uint64(row & 63)
        no_worse[original[row] >> 6, row] &= ~(one << np.uint64(original[row] & 63))

    rank, blocked, placed = np.zeros(size, np.int32), np.empty(size, np.uint64), 0
    while placed < count:
        blocked[:] = 0
        for word in range(words):
            unplaced = waiting[word]
            for row in range(size):
                blocked[row] |= no_worse[word, row] & unplaced
        placed = 0
        for row in range(size):
            rank[row] += blocked[row] != 0
            placed += blocked[row] == 0
            waiting[row >> 6] &= ~(np.uint64(blocked[row] == 0) << np.uint64(row & 63))
    return rank


@kernel
def _best_rows(
    columns: Array, orders: Array, original: Array, rank: Array, count: int, plain: bool
) -> tuple[Array, Array]:
    """The best rows in order, and every needed row's crowding distance: within its front, the
    summed gap between its neighbours, infinite at the ends. Repeats of a point get 0 and are no
    one's neighbour, so that copies cannot crowd out a front."""
    size = len(rank)
    starts = np.zeros(size + 2, np.uint32)
    for level in rank:
        starts[level + 1] += 1
    fronts = 0
    while starts[fronts] < count:
        starts[fronts + 1] += starts[fronts]
        fronts += 1
    needed = starts[fronts]
    # Each row's list: its front's, or a last one for the rows that take no part.
    lists, heads = np.empty(size, np.uint32), np.empty(fronts + 1, np.uint32)
    for row in range(size):
        repeat = (original[row] != row) & (rank[original[row]] == rank[row]) & (not plain)
        lists[row] = fronts if repeat else min(rank[row], fronts)

    crowding, by_front = np.zeros(size), np.empty(needed + size, np.uint32)
    for column in range(len(columns)):
        keys = columns[column]
        for level in range(fronts + 1):
            heads[level] = starts[level]
        for row in orders[column]:
            by_front[heads[lists[row]]] = row
            heads[lists[row]] += 1
        for level in range(fronts):
            front = by_front[starts[level] : heads[level]]
            if len(front) and keys[front[-1]] > keys[front[0]]:
                stretch = 1 / (keys[front[-1]] - keys[front[0]])
                for place in range(len(front) - 2):
                    gap = keys[front[place + 2]] - keys[front[place]]
                    crowding[front[place + 1]] += gap * stretch
                crowding[front[0]] = crowding[front[-1]] = np.inf

    candidates, keys, found = np.empty(size + 1, np.uint32), np.empty(size + 1), 0
    for row in range(size):
        fits = rank[row] < fronts - 1 or needed == count
        candidates[found] = row
        keys[found] = 0.0 if plain and fits else -crowding[row]
        found += rank[row] < fronts
    rows = np.empty(needed, np.int64)
    argsort(keys[:needed], by_front[:needed])
    for place in by_front[:needed]:
        level = rank[candidates[place]]
        rows[starts[level]] = candidates[place]
        starts[level] += 1
    return rows[:count], crowding


@kernel
def _originals(columns: Array) -> Array:
    """For each row, the first row with the same values, by a hash table."""
    width, size = columns.shape
    words, size_bits = columns.view(np.uint64), 2
    while 1 << size_bits < 8 * size:
        size_bits += 1
    table, original = np.full(1 << size_bits, -1, np.int32), np.arange(size)
    for row in range(size):
        digest = np.uint64(0)
        for column in range(width):
            digest = (digest ^ words[column, row]) * np.uint64(0x9E3779B97F4A7C15)
            digest ^= digest >> np.uint64(32)
        slot = np.int64((digest * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(64 - size_bits))
        while table[slot] >= 0:
            same = True
            for column in range(width):
                same &= words[column, table[slot]] == words[column, row]
            if same:
                original[row] = table[slot]
                break
            slot = (slot + 1) & (len(table) - 1)
        table[slot] = original[row]
    return original
