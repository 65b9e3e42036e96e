"""Mixed-integer programmes on HiGHS: at gap 0, silently, and with every status accounted for."""

import ctypes
import math
import os
import sys
from collections.abc import Sequence
from functools import partial
from threading import Lock

from scipy.optimize import Bounds, LinearConstraint, milp

from repro.core import Array, Deadline
from repro.core.deadline import in_background, wait_for

_OPTIMAL, _LIMIT_REACHED = 0, 1
_STDOUT = 1


class _Silence:
    """Within this, stdout is the null device: HiGHS prints a debug line from C on some solves,
    whatever its options say.

    All threads share one stdout, so the first to enter redirects it and the last to leave restores it.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0
        self._saved_stdout = -1

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                sys.stdout.flush()
                self._saved_stdout = os.dup(_STDOUT)
                null = os.open(os.devnull, os.O_WRONLY)
                os.dup2(null, _STDOUT)
                os.close(null)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                if os.name == "posix":
                    ctypes.CDLL(None).fflush(None)  # or C's buffer would be written afterwards
                os.dup2(self._saved_stdout, _STDOUT)
                os.close(self._saved_stdout)


_SILENCE = _Silence()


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
    with _SILENCE:
        if deadline is None:
            result = call()
        else:  # HiGHS may overrun its limit, so it runs where it can be abandoned
            running = in_background(call, name="HiGHS")
            result = wait_for(running, deadline.check)
    if result.status == _OPTIMAL:
        return result.x
    # SciPy gives a faulty model the status of an infeasible one, and "unbounded or infeasible" that
    # of a failure; only the message tells. None of our programmes is unbounded.
    if "infeasible" in result.message.partition("(")[0]:
        return None
    if result.status == _LIMIT_REACHED:
        raise TimeoutError
    raise RuntimeError(f"HiGHS failed: {result.message}")
