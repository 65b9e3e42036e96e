"""The peers for exact fronts: the textbook model on HiGHS and on CP-SAT, one solve for each point."""

import math
import time

import numpy as np
from ortools.sat.python import cp_model

import repro
from benchmarks.programme import Programme
from repro.core.dominance import nondominated
from repro.core.jit import Array


class _Model:
    """A binary for each option and a start for each activity. Durations must be whole days."""

    def __init__(self, schedule: repro.Schedule) -> None:
        self.schedule = schedule
        activities = schedule.activities
        self.longest = sum(
            max(o.duration for o in a.options) + sum(max(0, link.lag) for link in a.links)
            for a in activities
        )
        start = {a.id: self.time() for a in activities}
        self.options = {a.id: {self.binary(): option for option in a.options} for a in activities}
        self.end = self.time()

        def event(name: str, which: str, sign: int) -> dict[int, float]:
            days = {x: sign * o.duration for x, o in self.options[name].items() if which == "F"}
            return {start[name]: sign, **days}

        for a in activities:
            self.require(dict.fromkeys(self.options[a.id], 1), 1, 1)
            self.require({self.end: 1} | event(a.id, "F", -1), 0)
            for link in a.links:
                before = event(link.predecessor, link.kind[0], -1)
                self.require(event(a.id, link.kind[1], 1) | before, link.lag)
        self.cost, *others = (
            {x: o.amounts[n] for own in self.options.values() for x, o in own.items()}
            for n in range(len(schedule.amounts))
        )
        self.capped = [self.end]
        for amount in others:
            self.capped.append(self.total(sum(amount.values())))
            self.require({self.capped[-1]: 1} | {x: -n for x, n in amount.items()}, 0)

    def time(self) -> int:
        return self.total(self.longest)

    def cheapest(self, *caps: float) -> Array | None:
        """The options of the cheapest plan with at most this duration and these other amounts."""
        found = self.minimise(dict(zip(self.capped, caps, strict=False)))
        if found is None:
            return None
        return np.array([np.argmax([found[x] for x in own]) for own in self.options.values()])

    def objectives(self, plan: Array) -> Array:
        [values], _ = self.schedule.evaluate(plan[None])
        return values / [objective.scale for objective in self.schedule.objectives]

    def sweep(self, most_seconds: float) -> Array | None:
        """The front of two or three objectives; None if that takes more CPU time than given."""
        began = time.process_time()
        points = []
        deadline = self.longest
        while True:
            caps = [math.inf] * (len(self.capped) - 1)
            found = []
            while (plan := self.cheapest(deadline, *caps)) is not None:
                if time.process_time() - began > most_seconds:
                    return None
                found.append(self.objectives(plan))
                caps = list(found[-1][2:] - 1)
                if not caps:  # two objectives have one point a deadline
                    break
            if not found:
                return np.array(points)[nondominated(np.array(points))]
            points += found
            deadline = max(point[0] for point in found) - 1


class Highs(_Model):
    """At a gap of 0."""

    def __init__(self, schedule: repro.Schedule) -> None:
        self._programme = Programme()
        self.require = self._programme.require
        super().__init__(schedule)

    def binary(self) -> int:
        return self._programme.variable(1)

    def total(self, most: float) -> int:
        return self._programme.variable(most, whole=False)

    def minimise(self, caps: dict[int, float]) -> Array | None:
        for variable, cap in caps.items():
            self._programme.most[variable] = cap
        return self._programme.minimise(self.cost)


class CpSat(_Model):
    """With one worker and the full linear relaxation. Amounts must be whole too."""

    def __init__(self, schedule: repro.Schedule) -> None:
        self._model = cp_model.CpModel()
        self._variables = []
        super().__init__(schedule)
        self._model.minimize(self._sum(self.cost))

    def binary(self) -> int:
        return self.total(1)

    def total(self, most: float) -> int:
        self._variables.append(self._model.new_int_var(0, int(most), ""))
        return len(self._variables) - 1

    def require(self, terms: dict[int, float], least: float, most: int = cp_model.INT_MAX) -> None:
        self._model.add_linear_constraint(self._sum(terms), int(least), most)

    def minimise(self, caps: dict[int, float]) -> list[int] | None:
        model = self._model.clone()
        for variable, cap in caps.items():
            if cap < math.inf:
                model.add(self._variables[variable] <= int(cap))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 2
        if solver.solve(model) == cp_model.INFEASIBLE:
            return None
        return list(solver.response_proto.solution)

    def _sum(self, terms: dict[int, float]) -> cp_model.LinearExpr:
        return sum(int(weight) * self._variables[x] for x, weight in terms.items())
