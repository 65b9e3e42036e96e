"""CP-SAT, which reasons in whole numbers: on one thread, repeatably, and until a deadline."""

from contextlib import suppress
from typing import Any

from repro.core.deadline import Deadline, in_background, wait_for


def solve(model: Any, deadline: Deadline, **parameters: Any) -> tuple[Any, Any]:
    """The status, and the solver that holds the best solution. `parameters` are CP-SAT's."""
    from ortools.sat.python import cp_model  # half a second, which most proofs never need

    solver = cp_model.CpSolver()
    fixed = {"num_workers": 1, "absolute_gap_limit": 0, "catch_sigint_signal": False}
    for name, value in (fixed | parameters).items():
        setattr(solver.parameters, name, value)
    status = in_background(solver.solve, model)
    try:
        with suppress(TimeoutError):
            deadline.check()
            wait_for(status, deadline.check)
    finally:
        solver.stop_search()
        wait_for(status, solver.stop_search)  # a solve that had yet to start missed the request
    return status.result(), solver
