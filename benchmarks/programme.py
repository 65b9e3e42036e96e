"""A mixed-integer programme for HiGHS, which the benchmarks and tests hold our methods against."""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array

from repro.core import Array, Deadline
from repro.exact.highs import minimise

Sum = dict[int, float]
"""A weight for each variable."""


class Programme:
    """A sparse programme, written a variable and a row at a time. Its variables are at least 0."""

    def __init__(self) -> None:
        self.most: list[float] = []
        self._whole: list[bool] = []
        self._rows: list[tuple[Sum, float, float]] = []
        self._constraint: LinearConstraint | None = None

    def variable(self, most: float = math.inf, whole: bool = True) -> int:
        self.most.append(most)
        self._whole.append(whole)
        self._constraint = None
        return len(self.most) - 1

    def require(self, terms: Sum, least: float = -math.inf, most: float = math.inf) -> None:
        self._rows.append((terms, least, most))
        self._constraint = None

    def minimise(self, terms: Sum, deadline: Deadline | None = None) -> Array | None:
        """As the function `minimise`."""
        if self._constraint is None:
            sums, least, most = zip(*self._rows, strict=True)
            rows = np.repeat(range(len(sums)), [len(row) for row in sums])
            columns = [variable for row in sums for variable in row]
            weights = np.array([weight for row in sums for weight in row.values()], float)
            matrix = coo_array((weights, (rows, columns)), (len(sums), len(self.most))).tocsc()
            self._constraint = LinearConstraint(matrix, least, most)
        costs = np.zeros(len(self.most))
        costs[list(terms)] = list(terms.values())
        bounds = Bounds(0, self.most)
        return minimise(costs, [self._constraint], bounds, np.array(self._whole), deadline)
