"""The best of all that a run evaluates, and when it was found."""

import numpy as np

from repro.core.dominance import nondominated
from repro.core.front import Trace
from repro.core.jit import Array, kernel
from repro.core.problem import Problem


class Record:
    """Each feasible plan that no earlier one equals or dominates; until then, the nearest plan."""

    def __init__(self, problem: Problem) -> None:
        encoding, width = problem.encoding, len(problem.objectives)
        self._genes = [np.empty((0, encoding.size), encoding.dtype)]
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


_BLOCK = 128


@kernel
def _admit(values: Array, violation: Array, best: Array, count: int) -> tuple[Array, int]:
    """The rows that join the `count` points in `best`, which has a row for each objective."""
    rows, joined, width = np.empty(len(values), np.int64), 0, len(best)
    marks = np.empty(best.shape[1], np.int64)
    for row in range(len(values)):
        if violation[row] != 0:
            continue
        # Newest first, as those are the likeliest to cover it; by blocks, so that loops vectorise.
        last, most = count, 0
        while last > 0 and most < width:
            first = max(0, last - _BLOCK)
            no_worse = marks[: last - first]
            no_worse[:] = 0
            for column in range(width):
                value, members = values[row, column], best[column, first:last]
                for member in range(len(members)):
                    no_worse[member] += members[member] <= value
            for member in range(len(no_worse)):
                most = max(most, no_worse[member])
            last = first
        if most == width:
            continue
        marks[:count] = 0
        for column in range(width):
            value = values[row, column]
            for member in range(count):
                marks[member] += value <= best[column, member]
        for member in range(count - 1, -1, -1):
            if marks[member] == width:
                count -= 1
                for column in range(width):
                    best[column, member] = best[column, count]
        for column in range(width):
            best[column, count] = values[row, column]
        rows[joined] = row
        joined, count = joined + 1, count + 1
    return rows[:joined], count
