"""Mixed-integer programmes on HiGHS: at gap 0, silently, and with every status accounted for."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from scipy.optimize import Bounds, LinearConstraint, milp

from repro.core import Array, Deadline
from repro.core.deadline import in_background, wait_for

_OPTIMAL, _LIMIT_REACHED = 0, 1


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
