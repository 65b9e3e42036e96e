"""The cheapest plan within one deadline, by CP-SAT, which reasons in whole numbers."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from repro.exact.network.effort import Effort, OutOfReach
from repro.exact.network.steps import END, Step, clock_bounds

Charges = Sequence[tuple[int, int]]
_POLL_SECONDS = 0.1
_SETTINGS = {
    "num_workers": 1,  # which also makes it repeat from run to run
    "absolute_gap_limit": 0,
    "catch_sigint_signal": False,
    "linearization_level": 2,
    # On these models the rest costs more than it saves.
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "cut_level": 0,
}


class CpSat:
    """A Boolean for each way, and a whole number for each clock.

    The cost includes the largest of the `charges` on the makespan, each a rate and a constant.
    """

    def __init__(self, steps: list[Step], effort: Effort, charges: Charges = ()) -> None:
        from ortools.sat.python import cp_model  # half a second, which most proofs never need

        self._effort, self._model = effort, cp_model.CpModel()
        model, weighted = self._model, cp_model.LinearExpr.weighted_sum
        earliest, latest = clock_bounds(steps, min), clock_bounds(steps, max)
        clocks = {c: model.new_int_var(earliest[c], latest[c], "") for c in earliest}
        self._ways, costs = [], []
        for step in steps:
            effort.check()
            ways = [model.new_bool_var("") for _ in step.amounts]
            model.add_exactly_one(ways)
            first, last = (
                max(bounds[c] + extreme(offset.tolist()) for c, offset in step.reads.items())
                for bounds, extreme in ((earliest, min), (latest, max))
            )
            start = model.new_int_var(first, last, "")
            gaps = [(clocks[clock], start, offset) for clock, offset in step.reads.items()]
            gaps += [(start, clocks[clock], offset) for clock, offset in step.writes.items()]
            for earlier, later, offset in gaps:
                least = int(offset.min())
                model.add(later >= earlier + least + weighted(ways, (offset - least).tolist()))
            costs.append(weighted(ways, (step.amounts[:, 0] - step.amounts[:, 0].min()).tolist()))
            self._ways.append(ways)
        self._end = clocks[END]
        if charges:
            most = max(rate * latest[END] + constant for rate, constant in charges)
            costs.append(charged := model.new_int_var(0, most, ""))
            for rate, constant in charges:
                model.add(charged >= rate * self._end + constant)
        model.minimize(sum(costs))

    def cheapest(self, makespan: int) -> list[int] | None:
        """Each step's way, or None if no plan is that short."""
        from ortools.sat.python import cp_model

        model, solver = self._model.clone(), cp_model.CpSolver()
        model.add(self._end <= makespan)
        for name, value in _SETTINGS.items():
            setattr(solver.parameters, name, value)
        status = self._watched(solver, model)
        if status == cp_model.INFEASIBLE:
            return None
        if status != cp_model.OPTIMAL:
            self._effort.check()
            raise OutOfReach("the numbers have too many digits for a proof")
        return [[solver.value(way) for way in ways].index(1) for ways in self._ways]

    def _watched(self, solver: Any, model: Any) -> Any:
        """Solve in another thread, so that this one can see the deadline and Ctrl-C."""
        with ThreadPoolExecutor(1) as pool:
            status = pool.submit(solver.solve, model)
            try:
                while not wait([status], _POLL_SECONDS).done:
                    self._effort.check()
            finally:
                while not status.done():  # a solve that has yet to start would miss one request
                    solver.stop_search()
                    wait([status], _POLL_SECONDS)
        return status.result()
