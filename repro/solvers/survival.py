"""Survival by non-domination rank, then crowding distance (Deb et al. 2002).

The plans that nothing dominates have rank 0; those that only they dominate, rank 1; and so on.
Within a front, a plan's crowding distance is the sum over the objectives of

    (next plan's value - previous plan's value) / (the front's range)

and infinite at either end. Lower ranks survive first, and within a rank the greater distances.
`core.dominance.ranks` defines the ranks. For small populations a call to it would be most of a
generation's time; hence the bit sets here.

In the kernels, `columns` holds values with a row for each objective and a column for each plan, and
`orders` the plans in the order of each objective. For each plan, `original` is the first with the
same values, and `rank` its front, from 0.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, inner_kernel, kernel
from repro.core.dominance import ranks
from repro.core.sorting import argsort
from repro.solvers.base import Plans, Population

_FEW = 512  # up to this many plans, bit sets rank faster than a call to moocore
_UNRANKED = np.empty(0, np.int32)
_GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio, a multiplier that mixes bits well


class Survivors(NamedTuple):
    """Plans, best first, with each one's front (from 0) and crowding distance."""

    plans: Population
    rank: Array
    crowding: Array


def survive(
    parents: Population, children: Population | None, count: int, plain: bool = False
) -> Survivors:
    """The best `count` of both, with their ranks and crowding distances.

    With `plain`, as in MOSMA's program, a front that fits whole keeps its order, parents first, and
    the repeats of a point have crowding distances like any other plan.
    """
    if children is None:
        children = parents.part(0, 0)
    rank = _UNRANKED  # few plans, all feasible, are ranked by the kernel, and only as far as needed
    infeasible = np.count_nonzero(parents.violation) or np.count_nonzero(children.violation)
    if infeasible or len(parents.genes) + len(children.genes) > _FEW:
        values = np.concatenate((parents.values, children.values))
        violation = np.concatenate((parents.violation, children.violation))
        rank = rank_of(values, violation)
    plans, rank, crowding = _survivors(tuple(parents), tuple(children), rank, count, plain)
    return Survivors(Population(*plans), rank, crowding)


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
    levels = _ranks_by_bits(columns, orders, _originals(columns), len(feasible))
    rank = np.empty(len(values), np.int32)
    last = -1
    for place, level in enumerate(levels):
        rank[feasible[place]] = level
        last = max(last, level)

    order = np.empty(len(others), np.uint32)
    argsort(violation[others], order)
    previous = 0.0
    for row in others[order]:
        if violation[row] != previous:
            last += 1
        rank[row] = last
        previous = violation[row]
    return rank


@kernel
def _survivors(
    parents: Plans, children: Plans, rank: Array, count: int, plain: bool
) -> tuple[Plans, Array, Array]:
    """The survivors, their ranks and their crowding. `rank` may be empty."""
    old, new = Population(*parents), Population(*children)
    first_child, width = old.values.shape
    columns = np.empty((width, first_child + len(new.values)))
    orders = np.empty(columns.shape, np.uint32)
    for column in range(width):
        for row in range(first_child):
            columns[column, row] = old.values[row, column] + 0.0  # no negative zero
        for row in range(len(new.values)):
            columns[column, first_child + row] = new.values[row, column] + 0.0
        argsort(columns[column], orders[column])
    original = _originals(columns)
    if not len(rank):
        rank = _ranks_by_bits(columns, orders, original, count)
    rows, crowding = _best_rows(columns, orders, original, rank, count, plain)

    genes = np.empty((count, old.genes.shape[1]), old.genes.dtype)
    values = np.empty((count, width))
    violation = np.empty(count)
    for place in range(count):
        source = np.uint64(rows[place])
        if source < first_child:
            violation[place] = old.violation[source]
            for gene in range(genes.shape[1]):
                genes[place, gene] = old.genes[source, gene]
        else:
            child = source - np.uint64(first_child)
            violation[place] = new.violation[child]
            for gene in range(genes.shape[1]):
                genes[place, gene] = new.genes[child, gene]
        for column in range(width):
            values[place, column] = columns[column, source]
    return (genes, values, violation), rank[rows], crowding[rows]


# A set of rows is a bit for each: row r is bit r & 63 of word r >> 6. Bits are set by arithmetic,
# since the processor would mispredict a branch.


@inner_kernel
def _bit(row: int, wanted: bool) -> np.uint64:
    """The row's bit within its word, or 0 if it is not wanted."""
    return np.uint64(wanted) << np.uint64(row & 63)


@kernel
def _ranks_by_bits(columns: Array, orders: Array, original: Array, count: int) -> Array:
    """Ranks, as far as is needed to place `count` rows, from a set of dominators for each row."""
    size = len(original)
    words = (size + 63) // 64
    everyone = ~np.uint64(0)
    # For each row, those that are no worse in any objective: one intersection for each objective.
    dominators = np.full((words, size), everyone)
    for column in range(len(columns)):
        keys = columns[column]
        order = orders[column]
        for word in range(words):
            no_worse = everyone
            seen = np.uint64(0)
            previous = np.inf
            for place in range(size):  # from the worst down; at a better value, those seen drop out
                row = order[np.uint64(size - 1 - place)]
                no_worse &= ~(seen * np.uint64(keys[row] < previous))
                dominators[word, row] &= no_worse
                seen |= _bit(row, row >> 6 == word)
                previous = keys[row]

    # Only originals count as dominators, and none as that of its own point.
    waiting = np.zeros(words, np.uint64)
    for row in range(size):
        waiting[row >> 6] |= _bit(row, original[row] == row)
        dominators[original[row] >> 6, row] &= ~_bit(original[row], True)

    # Peel off a front at a time. A row's rank rises while one of its dominators is waiting.
    rank = np.zeros(size, np.int32)
    blocked = np.empty(size, np.uint64)
    placed = 0
    while placed < count:
        blocked[:] = 0
        for word in range(words):
            unplaced = waiting[word]
            for row in range(size):
                blocked[row] |= dominators[word, row] & unplaced
        placed = 0
        for row in range(size):
            is_placed = blocked[row] == 0
            rank[row] += not is_placed
            placed += is_placed
            waiting[row >> 6] &= ~_bit(row, is_placed)
    return rank


@kernel
def _best_rows(
    columns: Array, orders: Array, original: Array, rank: Array, count: int, plain: bool
) -> tuple[Array, Array]:
    """The best `count` rows in order, and the crowding distance of every row of their fronts.

    Repeats of a point get 0 and are no one's neighbour, so that copies cannot crowd out a front.
    """
    # The first `fronts` fronts hold the `needed` rows. Sorted by rank, front k begins at starts[k].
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
    lists = np.empty(size, np.uint32)
    for row in range(size):
        is_repeat = (original[row] != row) & (rank[original[row]] == rank[row]) & (not plain)
        lists[row] = fronts if is_repeat else min(rank[row], fronts)

    crowding = np.zeros(size)
    by_front = np.empty(needed + size, np.uint32)
    ends = np.empty(fronts + 1, np.uint32)
    for column in range(len(columns)):
        # Dealt in the objective's order, each list is sorted by it.
        for level in range(fronts + 1):
            ends[level] = starts[level]
        for row in orders[column]:
            by_front[ends[lists[row]]] = row
            ends[lists[row]] += 1
        keys = columns[column]
        for level in range(fronts):
            front = by_front[starts[level] : ends[level]]
            if len(front) and keys[front[-1]] > keys[front[0]]:
                stretch = 1 / (keys[front[-1]] - keys[front[0]])
                for place in range(len(front) - 2):
                    gap = keys[front[place + 2]] - keys[front[place]]
                    crowding[front[place + 1]] += gap * stretch
                crowding[front[0]] = crowding[front[-1]] = np.inf

    # Sort the needed rows by crowding distance, and then, keeping that order, by rank.
    candidates = np.empty(size + 1, np.uint32)
    keys = np.empty(size + 1)
    found = 0
    for row in range(size):  # without a branch: a row is overwritten unless it counts
        fits_whole = rank[row] < fronts - 1 or needed == count
        candidates[found] = row
        keys[found] = 0.0 if plain and fits_whole else -crowding[row]
        found += rank[row] < fronts
    by_crowding = np.empty(needed, np.uint32)
    argsort(keys[:needed], by_crowding)
    rows = np.empty(needed, np.int64)
    for place in by_crowding:
        level = rank[candidates[place]]
        rows[starts[level]] = candidates[place]
        starts[level] += 1
    return rows[:count], crowding


@kernel
def _originals(columns: Array) -> Array:
    """For each row, the first row with the same values, by a hash table with linear probing."""
    width, size = columns.shape
    words = columns.view(np.uint64)
    slot_bits = 2
    while 1 << slot_bits < 8 * size:
        slot_bits += 1
    table = np.full(1 << slot_bits, -1, np.int32)  # in each slot a row, or -1
    original = np.arange(size)
    for row in range(size):
        digest = np.uint64(0)
        for column in range(width):
            digest = (digest ^ words[column, row]) * np.uint64(_GOLDEN)
            digest ^= digest >> np.uint64(32)
        slot = np.int64((digest * np.uint64(_GOLDEN)) >> np.uint64(64 - slot_bits))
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
