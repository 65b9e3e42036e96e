"""CP-SAT, which reasons in whole numbers: on one thread, repeatably, and until a deadline."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from repro.core.deadline import Deadline

_POLL_SECONDS = 0.1


def solve(model: Any, deadline: Deadline, **parameters: Any) -> tuple[Any, Any]:
    """The status, and the solver that holds the best solution. `parameters` are CP-SAT's."""
    from ortools.sat.python import cp_model  # half a second, which most proofs never need

    solver = cp_model.CpSolver()
    fixed = {"num_workers": 1, "absolute_gap_limit": 0, "catch_sigint_signal": False}
    for name, value in (fixed | parameters).items():
        setattr(solver.parameters, name, value)
    # It works in another thread, so that this one can see the deadline and Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        status = pool.submit(solver.solve, model)
        try:
            while not status.done() and not deadline.expired():
                wait([status], _POLL_SECONDS)
        finally:
            while not status.done():  # a solve that has yet to start would miss one request
                solver.stop_search()
                wait([status], _POLL_SECONDS)
    return status.result(), solver
