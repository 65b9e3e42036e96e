"""The epsilon-constraint sweep: the cheapest plan, then the cheapest that is shorter, and so on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from repro.core import Array, nondominated
from repro.exact.cp_sat import solve
from repro.exact.network.budget import Budget, OutOfReach
from repro.exact.network.steps import END, Step, clock_bounds, totals
from repro.models.network import Charges

# On these models, probing and cuts cost more than they save.
_SETTINGS = {
    "linearization_level": 2,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "cut_level": 0,
}


def sweep(
    steps: list[Step],
    budget: Budget,
    elimination: Callable[[int], list[int] | None] | None = None,
    charges: Charges | None = None,
    hand_over: bool = True,
) -> tuple[Array, Array]:
    """The efficient points of steps with one amount, and for each the mode of every step.

    Each deadline goes to `elimination`, if given. What is too hard for that goes to CP-SAT, if it
    may `hand_over`. With `charges` on the makespan, CP-SAT skips the points they make inefficient.
    """
    cheapest_modes = [int(step.amounts[:, 0].argmin()) for step in steps]
    makespan, cost = totals(steps, cheapest_modes)
    picks = [cheapest_modes]
    points = [(makespan, cost)]
    shortest = clock_bounds(steps, min)[END]
    model = None
    try:
        with budget.sweeping(makespan - shortest):
            while makespan > shortest:
                budget.check(len(picks) * len(steps))
                modes = elimination(makespan - 1) if elimination else None
                if modes is not None:
                    budget.used("elimination")
                elif hand_over:
                    budget.used("CP-SAT")
                    if model is None:
                        model = CpSatModel(steps, budget, charges)
                    modes = model.cheapest(makespan - 1)
                else:
                    budget.check()  # a lack of time is the better reason
                    raise OutOfReach("too many partial plans would have to be kept for a proof")
                if modes is None:  # no plan is shorter
                    break
                previous = makespan
                makespan, cost = totals(steps, modes)
                picks.append(modes)
                points.append((makespan, cost))
                budget.advance(previous - makespan)
    except OutOfReach as stop:
        raise OutOfReach(str(stop), np.array(picks)) from None
    # A plan is dominated if the next, shorter one costs the same.
    kept = nondominated(np.array(points))
    return np.array(points)[kept], np.array(picks)[kept]


class CpSatModel:
    """The textbook model: a Boolean for each mode, and a whole number for each clock."""

    def __init__(self, steps: list[Step], budget: Budget, charges: Charges | None = None) -> None:
        from ortools.sat.python import cp_model

        model = cp_model.CpModel()
        self._model = model
        self._budget = budget
        self._modes = []
        earliest = clock_bounds(steps, min)
        latest = clock_bounds(steps, max)
        clocks = {
            clock: model.new_int_var(earliest[clock], latest[clock], "") for clock in earliest
        }
        self._end = clocks[END]

        costs = []
        for step in steps:
            budget.check()
            modes = [model.new_bool_var("") for _ in step.amounts]
            model.add_exactly_one(modes)
            self._modes.append(modes)
            reads = step.reads.items()
            first_start = max(earliest[clock] + int(offset.min()) for clock, offset in reads)
            last_start = max(latest[clock] + int(offset.max()) for clock, offset in reads)
            start = model.new_int_var(first_start, last_start, "")
            for clock, offset in reads:
                model.add(start >= clocks[clock] + int(offset.min()) + _above_least(offset, modes))
            for clock, offset in step.writes.items():
                model.add(clocks[clock] >= start + int(offset.min()) + _above_least(offset, modes))
            costs.append(_above_least(step.amounts[:, 0], modes))
        if charges:
            overhead, penalty, due_date = charges
            late = model.new_int_var(0, max(0, latest[END] - due_date), "")
            model.add(late >= self._end - due_date)
            costs.append(overhead * self._end + penalty * late)
        model.minimize(sum(costs))

    def cheapest(self, makespan: int) -> list[int] | None:
        """Each step's mode, or None if no plan is that short."""
        from ortools.sat.python import cp_model

        model = self._model.clone()
        model.add(self._end <= makespan)
        status, solver = solve(model, self._budget.deadline, **_SETTINGS)
        if status == cp_model.INFEASIBLE:
            return None
        if status != cp_model.OPTIMAL:
            self._budget.check()
            raise OutOfReach("the numbers have too many digits for a proof")
        chosen = []
        for modes in self._modes:
            flags = [solver.value(mode) for mode in modes]
            chosen.append(flags.index(1))
        return chosen


def _above_least(values: Array, modes: list[Any]) -> Any:
    """The chosen mode's value less the least of all, which keeps the coefficients small."""
    from ortools.sat.python import cp_model

    return cp_model.LinearExpr.weighted_sum(modes, (values - values.min()).tolist())
