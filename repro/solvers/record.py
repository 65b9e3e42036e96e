"""The best of all that a run evaluates, and when it was found."""

import numpy as np

from repro.core import Array, Problem, inner_kernel, kernel, nondominated
from repro.core.front import Trace

_NEAREST = 16  # so many points before a newcomer's place are tried first, one by one


class Record:
    """Each feasible plan that no earlier one equals or dominates; until then, the nearest plan."""

    def __init__(self, problem: Problem) -> None:
        encoding = problem.encoding
        width = len(problem.objectives)
        # Every plan that was admitted, in batches, and the number of its evaluation.
        self._genes: list[Array] = [np.empty((0, encoding.size), encoding.dtype)]
        self._values = [np.empty((0, width))]
        self._numbers = [np.empty(0, np.int64)]
        # The first `_count` columns are the points that nothing has dominated yet.
        self._best = np.empty((width, 0))
        self._count = 0
        self.nearest = self._genes[0]
        self._least_violation = np.inf

    def add(self, genes: Array, values: Array, violation: Array, earlier: int) -> None:
        """Plans in the order of their evaluation, after `earlier` others."""
        if self._best.shape[1] < self._count + len(genes):
            self._best = np.pad(self._best, ((0, 0), (0, self._count + 2 * len(genes))))
        rows, self._count = _admit(values, violation, self._best, self._count)
        if len(rows):
            self._genes.append(genes.take(rows, 0))
            self._values.append(values.take(rows, 0))
            self._numbers.append(rows + (earlier + 1))
        if not self._count and len(genes) and violation.min() <= self._least_violation:
            self.nearest = genes[violation.argmin()].copy()
            self._least_violation = violation.min()

    def trace(self) -> Trace:
        return Trace(np.concatenate(self._numbers), np.concatenate(self._values))

    def front(self) -> tuple[Array, Array]:
        """The genes and values of the plans that no later one dominates either."""
        values = np.concatenate(self._values)
        rows = nondominated(values)
        return np.concatenate(self._genes)[rows], values[rows]


@kernel
def _admit(values: Array, violation: Array, best: Array, count: int) -> tuple[Array, int]:
    """The rows that join the `count` points in `best`, which has a row for each objective.

    The points stay in lexicographic order. Only those before a newcomer's place can cover it, and
    most often the nearest do; it can dominate only those after. `best` is updated, and its new count
    is returned too. The newcomers have a row of `values`, and a `violation`, each.
    """
    width, room = best.shape
    rows = np.empty(len(values), np.int64)
    joined = 0
    apart = np.empty(room, np.bool_)
    staying = np.empty(room)
    for row in range(len(values)):
        if violation[row] != 0:
            continue
        place = _place_of(values, row, best, count)
        if _is_covered_nearby(values, row, best, place):
            continue
        somewhere_worse = _mark(best, 0, place, values[row], 1.0, apart)
        if somewhere_worse < place:  # one of the earlier points is nowhere worse
            continue

        # The newcomer takes its place, and of the later points those stay that are somewhere better.
        survivors = _mark(best, place, count, values[row], -1.0, apart)
        for column in range(width):
            later = best[column, place:]
            kept = 0
            for member in range(count - place):
                staying[np.uint64(kept)] = later[member]
                kept += apart[member]
            later[0] = values[row, column]
            for member in range(survivors):
                later[member + 1] = staying[member]
        count = place + 1 + survivors
        rows[joined] = row
        joined += 1
    return rows[:joined], count


@inner_kernel
def _place_of(values: Array, row: int, best: Array, count: int) -> int:
    """How many of the points come no later than a newcomer in lexicographic order; by bisection."""
    place, end = 0, count
    while place < end:
        middle = (place + end) // 2
        column = 0  # the first objective in which the two differ
        while column < len(best) - 1 and best[column, middle] == values[row, column]:
            column += 1
        if best[column, middle] <= values[row, column]:
            place = middle + 1
        else:
            end = middle
    return place


@inner_kernel
def _is_covered_nearby(values: Array, row: int, best: Array, place: int) -> bool:
    """Whether one of the points just before a newcomer's `place` is nowhere worse than it."""
    for member in range(place - 1, max(-1, place - _NEAREST), -1):
        no_worse = True
        for column in range(1, len(best)):
            no_worse &= best[column, member] <= values[row, column]
        if no_worse:
            return True
    return False


@kernel
def _mark(best: Array, first: int, last: int, point: Array, sign: float, apart: Array) -> int:
    """Count, and flag in `apart`, the members somewhere worse than `point` (sign 1), or better (-1).

    The members are `first` .. `last` - 1, whose order settles the first objective.
    """
    apart[: last - first] = False
    for column in range(1, len(best)):
        members = best[column, first:last]
        value = sign * point[column]
        for member in range(len(members)):  # without an early exit, this loop vectorises
            apart[member] |= sign * members[member] > value
    total = 0
    for member in range(last - first):
        total += apart[member]
    return total
