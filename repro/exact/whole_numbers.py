"""One best plan by CP-SAT, which reasons in whole numbers, within a deadline."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from repro.core.deadline import Deadline
from repro.core.jit import Array
from repro.core.unproven import Unproven
from repro.exact import cp_sat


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
    for total, cap in zip(objectives, caps.clip(min=-(2**62)), strict=True):
        if cap < 2**62:
            model.add(total <= math.floor(cap))
    model.minimize(objectives[objective])
    status, solver = cp_sat.solve(model, deadline, linearization_level=2)
    if status == cp_model.INFEASIBLE:
        return None
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):  # out of time, or past 64 bits
        raise Unproven
    genes = to_genes(np.array([solver.value(variable) for variable in variables], np.int64))
    if status == cp_model.FEASIBLE:
        raise Unproven(genes)
    return genes
