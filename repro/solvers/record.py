"""The best of all that a run evaluates, and when it was found."""

import numpy as np

from repro.core import Array, Problem, kernel, nondominated
from repro.core.front import Trace

_NEAREST = 16


class Record:
    """Each feasible plan that no earlier one equals or dominates; until then, the nearest plan."""

    def __init__(self, problem: Problem) -> None:
        encoding, width = problem.encoding, len(problem.objectives)
        self._genes: list[Array] = [np.empty((0, encoding.size), encoding.dtype)]
        self._values, self._numbers = [np.empty((0, width))], [np.empty(0, np.int64)]
        self._best, self._count = np.empty((width, 0)), 0
        self.nearest, self._least_violation = self._genes[0], np.inf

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
            self.nearest, self._least_violation = genes[violation.argmin()].copy(), violation.min()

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
    rows, joined, width = np.empty(len(values), np.int64), 0, len(best)
    apart, spare = np.empty(best.shape[1], np.bool_), np.empty(best.shape[1])
    for row in range(len(values)):
        if violation[row] != 0:
            continue
        place, end = 0, count
        while place < end:
            middle, column = (place + end) // 2, 0
            while column < width - 1 and best[column, middle] == values[row, column]:
                column += 1
            if best[column, middle] <= values[row, column]:
                place = middle + 1
            else:
                end = middle
        covered = False
        for member in range(place - 1, max(-1, place - _NEAREST), -1):
            covered = True
            for column in range(1, width):
                covered &= best[column, member] <= values[row, column]
            if covered:
                break
        if covered or _mark(best, 0, place, values[row], 1.0, apart) < place:
            continue
        survivors = _mark(best, place, count, values[row], -1.0, apart)
        for column in range(width):
            later, kept = best[column, place:], 0
            for member in range(count - place):
                spare[np.uint64(kept)] = later[member]
                kept += apart[member]
            later[0] = values[row, column]
            for member in range(survivors):
                later[member + 1] = spare[member]
        rows[joined] = row
        joined, count = joined + 1, place + 1 + survivors
    return rows[:joined], count


@kernel
def _mark(best: Array, first: int, last: int, point: Array, sign: float, apart: Array) -> int:
    """Count, and flag in `apart`, the members somewhere worse than `point` (sign 1), or better (-1)."""
    apart[: last - first] = False
    for column in range(1, len(best)):
        members, value = best[column, first:last], sign * point[column]
        for member in range(len(members)):  # without an early exit, this loop vectorises
            apart[member] |= sign * members[member] > value
    total = 0
    for member in range(last - first):
        total += apart[member]
    return total
