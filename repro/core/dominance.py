"""Pareto dominance among rows of minimised values."""

import moocore
import numpy as np

from repro.core.jit import Array, kernel


def nondominated(values: Array) -> Array:
    """Indices of the non-dominated rows, the first of each distinct one, in order of value."""
    order = np.lexsort(values.T[::-1])
    if values.shape[1] == 1 or len(values) < 2:
        return order[:1]
    ordered = values[order]
    order = order[np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]]
    return order[moocore.is_nondominated(values[order])]


def ranks(values: Array, violation: Array) -> Array:
    """Each row's front, from 0, by constrained domination: infeasible rows last, worst at the end."""
    if not violation.any():
        return _pareto_ranks(values)
    feasible = violation == 0
    result = np.zeros(len(values), np.int32)
    if feasible.any():
        result[feasible] = _pareto_ranks(values[feasible])
    first_infeasible = result.max() + feasible.any()
    result[~feasible] = first_infeasible + np.unique(violation[~feasible], return_inverse=True)[1]
    return result


def _pareto_ranks(values: Array) -> Array:
    if values.shape[1] == 1:
        return np.unique(values[:, 0], return_inverse=True)[1].astype(np.int32)
    return moocore.pareto_rank(values)


@kernel
def beats(values: Array, violation: Array, rival_values: Array, rival_violation: Array) -> Array:
    """Row by row, whether a plan dominates its rival, by constrained domination.

    Both sides have a row of `values`, and a `violation`, for each plan.
    """
    result = np.empty(len(values), np.bool_)
    for row in range(len(values)):
        better = worse = False
        for column in range(values.shape[1]):
            better |= values[row, column] < rival_values[row, column]
            worse |= values[row, column] > rival_values[row, column]
        if violation[row] > 0 or rival_violation[row] > 0:
            result[row] = violation[row] < rival_violation[row]
        else:
            result[row] = better and not worse
    return result


@kernel
def covered(values: Array, by: Array, strictly: bool) -> Array:
    """For each row, whether some row of `by` is nowhere worse (and, strictly, somewhere better)."""
    result = np.zeros(len(values), np.bool_)
    for row in range(len(values)):
        for other in range(len(by)):
            better = worse = False
            for column in range(values.shape[1]):
                better |= by[other, column] < values[row, column]
                worse |= by[other, column] > values[row, column]
            if not worse and (better or not strictly):
                result[row] = True
                break
    return result
