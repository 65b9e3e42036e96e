"""Pareto dominance among rows of minimised values.

The definition, for the whole package: a *covers* b if it is nowhere worse, and *dominates* b if it
is also somewhere better. That is `covered`, and for one point `dominating`. Under constraints the
plan of less violation dominates, and values decide only between feasible plans (Deb et al. 2002).
That is `beats`. `nondominated` and `ranks` apply the two to whole sets.

Faster copies serve inner loops, and tests/test_dominance.py holds each to the definition:

- `solvers.survival.rank_of` gives `ranks`, by bit sets.
- `solvers.record.Record` and `solvers.nnr_ga.assess` keep the feasible plans that nothing covers.
- `solvers.archive.merge_fronts` and `solvers.mosma._first_no_worse` go by covering too, but let
  values decide also between infeasible plans of equal violation.
- `study.indicators.covered` gives `covered`, for large sets by sorting.
- `exact.large.staircase.Staircase.add` keeps the pairs of amounts that nothing covers.

The other exact methods filter their own partial plans; their fronts are held to brute force.
"""

import moocore
import numpy as np

from repro.core.jit import Array, kernel


def nondominated(values: Array) -> Array:
    """Indices of the non-dominated rows, the first of each distinct one, in order of value."""
    order = np.lexsort(values.T[::-1])
    if values.shape[1] == 1 or len(values) < 2:
        return order[:1]
    ordered = values[order]
    differs_from_previous = (ordered[1:] != ordered[:-1]).any(axis=1)
    order = order[np.append(True, differs_from_previous)]
    return order[moocore.is_nondominated(values[order])]


def dominating(values: Array, point: Array) -> Array:
    """For each row, whether it dominates one point."""
    return np.all(values <= point, axis=1) & np.any(values < point, axis=1)


def ranks(values: Array, violation: Array) -> Array:
    """Each row's front, from 0, by constrained domination: infeasible rows last, worst at the end."""
    if not violation.any():
        return _pareto_ranks(values)
    feasible = violation == 0
    result = np.zeros(len(values), np.int32)
    if feasible.any():
        result[feasible] = _pareto_ranks(values[feasible])
    first_infeasible = result.max() + feasible.any()
    _, levels = np.unique(violation[~feasible], return_inverse=True)
    result[~feasible] = first_infeasible + levels
    return result


def _pareto_ranks(values: Array) -> Array:
    if values.shape[1] == 1:
        _, levels = np.unique(values[:, 0], return_inverse=True)
        return levels.astype(np.int32)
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
