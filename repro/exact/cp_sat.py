"""CP-SAT, which reasons in whole numbers: on one thread, repeatably, and until a deadline."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from repro.core import Array, Deadline
from repro.core.deadline import Unproven, in_background, wait_for

_NO_CAP = 2**62
_ALWAYS = {
    "num_workers": 1,
    "absolute_gap_limit": 0,
    "catch_sigint_signal": False,
    # With money-sized coefficients, the presolve of OR-Tools 9.15 can cut off the optimum.
    "cp_model_presolve": False,
}


def solve(model: Any, deadline: Deadline, **parameters: Any) -> tuple[Any, Any]:
    """The status, and the solver that holds the best solution. `parameters` are CP-SAT's."""
    from ortools.sat.python import cp_model  # half a second, which most proofs never need

    solver = cp_model.CpSolver()
    for name, value in (_ALWAYS | parameters).items():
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


def best_genes(
    model: Any,
    objectives: Sequence[Any],
    objective: int,
    caps: Array,
    variables: Sequence[Any],
    deadline: Deadline,
    to_genes: Callable[[Array], Array] = np.asarray,
) -> Array | None:
    """As `best_plan`, given a `CpModel` with a sum for each objective."""
    from ortools.sat.python import cp_model

    if deadline.expired():
        raise Unproven
    for total, cap in zip(objectives, caps.clip(min=-_NO_CAP), strict=True):
        if cap < _NO_CAP:
            model.add(total <= math.floor(cap))
    model.minimize(objectives[objective])
    status, solver = solve(model, deadline, linearization_level=2)
    if status == cp_model.INFEASIBLE:
        return None
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):  # out of time, or past 64 bits
        raise Unproven
    genes = to_genes(np.array([solver.value(variable) for variable in variables], np.int64))
    if status == cp_model.FEASIBLE:
        raise Unproven(genes)
    return genes
