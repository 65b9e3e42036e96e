"""The cheapest plan within one deadline, by the textbook model on CP-SAT."""

from collections.abc import Sequence

from repro.exact.cp_sat import solve
from repro.exact.network.effort import Effort, OutOfReach
from repro.exact.network.steps import END, Step, clock_bounds

Charges = Sequence[tuple[int, int]]
# On these models, presolve, probing and cuts cost more than they save.
_SETTINGS = {
    "linearization_level": 2,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "cut_level": 0,
}


class Textbook:
    """A Boolean for each way, and a whole number for each clock.

    The cost includes the largest of the `charges` on the makespan, each a rate and a constant.
    """

    def __init__(self, steps: list[Step], effort: Effort, charges: Charges = ()) -> None:
        from ortools.sat.python import cp_model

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

        model = self._model.clone()
        model.add(self._end <= makespan)
        status, solver = solve(model, self._effort.deadline, **_SETTINGS)
        if status == cp_model.INFEASIBLE:
            return None
        if status != cp_model.OPTIMAL:
            self._effort.check()
            raise OutOfReach("the numbers have too many digits for a proof")
        return [[solver.value(way) for way in ways].index(1) for ways in self._ways]
