"""What we assume of SciPy's HiGHS."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

from repro.core.deadline import Deadline
from repro.core.seeds import generator
from repro.exact.highs import minimise


def test_an_infeasible_model_is_told_from_a_faulty_one():
    assert minimise(np.ones(1), [LinearConstraint([[2]], 1, 1)], Bounds(0, 5)) is None
    with pytest.raises(RuntimeError, match="HiGHS failed"):
        minimise(np.ones(1), [LinearConstraint([[1e16]], 0, 1)], Bounds(0, 5))


def test_the_gap_is_zero():
    weights = 2 * generator(1).integers(10**4, 10**5, 30)
    reachable = 1  # a bit for each subset sum
    for weight in weights.tolist():
        reachable |= reachable << weight
    limit = int(weights.sum()) // 7
    best = (reachable & (2 << limit) - 1).bit_length() - 1
    found = minimise(-weights, [LinearConstraint([weights], ub=limit)], Bounds(0, 1))
    assert weights @ found.round() == best


def test_a_solve_that_runs_out_of_time_gives_no_answer():
    weights = generator(1).integers(0, 100, (7, 60))  # a market split, which is notoriously hard
    halves = LinearConstraint(weights, weights.sum(axis=1) // 2, weights.sum(axis=1) // 2)
    with pytest.raises(TimeoutError):
        minimise(np.zeros(60), [halves], Bounds(0, 1), deadline=Deadline(0.2))
