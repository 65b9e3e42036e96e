"""Mixed-integer programmes on HiGHS: at gap 0, silently, and with every status accounted for."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from repro.core import Array, Deadline
from repro.core.deadline import in_background, wait_for

_OPTIMAL, _LIMIT_REACHED = 0, 1
Sum = dict[int, float]
"""A weight for each variable."""


def minimise(
    costs: Array,
    constraints: Sequence[LinearConstraint],
    bounds: Bounds,
    integrality: Array | int = 1,
    deadline: Deadline | None = None,
) -> Array | None:
    """HiGHS's optimum, or None if there is no feasible point. `TimeoutError` at the deadline.

    HiGHS works to tolerances, so round the result and recompute its objectives in the model.
    """
    options = {"mip_rel_gap": 0.0}  # by default "optimal" means within 0.01%
    seconds = math.inf if deadline is None else deadline.remaining()
    if seconds == 0:
        raise TimeoutError
    if seconds < math.inf:
        options["time_limit"] = seconds
    call = partial(
        milp,
        costs,
        constraints=constraints,
        bounds=bounds,
        integrality=integrality,
        options=options,
    )
    with _silenced():
        # HiGHS may overrun its limit, so it runs where it can be abandoned.
        result = wait_for(in_background(call, name="HiGHS"), deadline.check) if deadline else call()
    if result.status == _OPTIMAL:
        return result.x
    # SciPy gives a faulty model the status of an infeasible one, and "unbounded or infeasible" that
    # of a failure; only the message tells. None of our programmes is unbounded.
    if "infeasible" in result.message.partition("(")[0]:
        return None
    if result.status == _LIMIT_REACHED:
        raise TimeoutError
    raise RuntimeError(f"HiGHS failed: {result.message}")


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS prints a debug line from C on some solves, whatever its options say."""
    sys.stdout.flush()
    saved, null = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, 1)
    try:
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
        os.close(null)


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
