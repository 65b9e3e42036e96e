"""What we assume of SciPy's HiGHS."""

import os
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from repro.core.deadline import Deadline
from repro.core.seeds import generator
from repro.exact import highs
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


def test_two_threads_are_silent_and_give_stdout_back(monkeypatch, capfd):
    """The first to begin is also the first to end, so their turns overlap and do not nest."""
    first_began, second_began, first_ended = Event(), Event(), Event()

    def noisy_milp(costs, **settings):
        if first_began.is_set():
            second_began.set()
            assert first_ended.wait(60)
        else:
            first_began.set()
            assert second_began.wait(60)
        os.write(1, b"a line of HiGHS")
        return milp(costs, **settings)

    monkeypatch.setattr(highs, "milp", noisy_milp)
    programme = np.ones(1), [], Bounds(0, 5)
    with ThreadPoolExecutor(2) as threads:
        first = threads.submit(minimise, *programme)
        assert first_began.wait(60)
        second = threads.submit(minimise, *programme)
        first.result()
        first_ended.set()
        second.result()
    os.write(1, b"the user's line")
    assert capfd.readouterr().out == "the user's line"
