"""The epsilon-constraint sweep: the cheapest plan, then the cheapest that is shorter, and so on."""

from collections.abc import Callable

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
    picks = [[int(step.amounts[:, 0].argmin()) for step in steps]]
    points, shortest = [totals(steps, picks[0])], clock_bounds(steps, min)[END]
    model = None
    try:
        with budget.sweeping(points[0][0] - shortest):
            while (makespan := points[-1][0] - 1) >= shortest:
                budget.check(len(picks) * len(steps))
                modes = elimination(makespan) if elimination else None
                if modes is None and not hand_over:
                    budget.check()
                    raise OutOfReach("too many partial plans would have to be kept for a proof")
                budget.used("CP-SAT" if modes is None else "elimination")
                if modes is None:
                    model = model or CpSatModel(steps, budget, charges)
                    modes = model.cheapest(makespan)
                if modes is None:
                    break
                picks.append(modes)
                points.append(totals(steps, modes))
                budget.advance(points[-2][0] - points[-1][0])
    except OutOfReach as stop:
        raise OutOfReach(str(stop), np.array(picks)) from None
    kept = nondominated(np.array(points))
    return np.array(points)[kept], np.array(picks)[kept]


class CpSatModel:
    """The textbook model: a Boolean for each mode, and a whole number for each clock."""

    def __init__(self, steps: list[Step], budget: Budget, charges: Charges | None = None) -> None:
        from ortools.sat.python import cp_model

        self._budget, self._model = budget, cp_model.CpModel()
        model, weighted = self._model, cp_model.LinearExpr.weighted_sum
        earliest, latest = clock_bounds(steps, min), clock_bounds(steps, max)
        clocks = {c: model.new_int_var(earliest[c], latest[c], "") for c in earliest}
        self._modes, costs = [], []
        for step in steps:
            budget.check()
            modes = [model.new_bool_var("") for _ in step.amounts]
            model.add_exactly_one(modes)
            first, last = (
                max(bounds[c] + extreme(offset.tolist()) for c, offset in step.reads.items())
                for bounds, extreme in ((earliest, min), (latest, max))
            )
            start = model.new_int_var(first, last, "")
            gaps = [(clocks[clock], start, offset) for clock, offset in step.reads.items()]
            gaps += [(start, clocks[clock], offset) for clock, offset in step.writes.items()]
            for earlier, later, offset in gaps:
                least = int(offset.min())
                model.add(later >= earlier + least + weighted(modes, (offset - least).tolist()))
            costs.append(weighted(modes, (step.amounts[:, 0] - step.amounts[:, 0].min()).tolist()))
            self._modes.append(modes)
        self._end = clocks[END]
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
        return [[solver.value(mode) for mode in modes].index(1) for modes in self._modes]
