"""The cheapest plan within one deadline, as a mixed-integer programme."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array

from repro.core.deadline import Deadline
from repro.core.jit import Array
from repro.exact.highs import minimise
from repro.exact.network.steps import BEGIN, END, Step


class Milp:
    """A binary for each way, and a real variable for each step's start and each clock."""

    def __init__(self, steps: list[Step]) -> None:
        self._first = first = np.cumsum([0] + [len(step.amounts) for step in steps])
        names = dict.fromkeys([BEGIN, *(clock for step in steps for clock in step.writes)])
        self._clock = {name: first[-1] + len(steps) + n for n, name in enumerate(names)}
        size = first[-1] + len(steps) + len(names)
        rows: list[tuple[list[int], list[int]]] = []

        def require(later: int, earlier: int, ways: range, offsets: Array) -> None:
            rows.append(([later, earlier, *ways], [1, -1, *-offsets]))

        for n, step in enumerate(steps):
            ways, start = range(first[n], first[n + 1]), first[-1] + n
            for clock, offsets in step.reads.items():
                require(start, self._clock[clock], ways, offsets)
            for clock, offsets in step.writes.items():
                require(self._clock[clock], start, ways, offsets)
        lengths = [len(columns) for columns, _ in rows]
        columns, entries = (np.concatenate(part) for part in zip(*rows, strict=True))
        timing = coo_array((entries, (np.repeat(range(len(rows)), lengths), columns)))
        owner = np.repeat(range(len(steps)), np.diff(first))
        one_way = coo_array((np.ones(len(owner)), (owner, range(len(owner)))), (len(steps), size))
        self._constraints = [LinearConstraint(timing, 0), LinearConstraint(one_way, 1, 1)]
        self._costs = np.zeros(size)
        self._costs[: first[-1]] = np.concatenate([s.amounts[:, 0] - s.amounts.min() for s in steps])

    def cheapest(self, makespan: float, deadline: Deadline) -> list[int] | None:
        """Each step's way, or None if no plan is that short. `TimeoutError` at the deadline."""
        is_way = np.arange(len(self._costs)) < self._first[-1]
        lower, upper = np.where(is_way, 0, -np.inf), np.where(is_way, 1, np.inf)
        lower[self._clock[BEGIN]] = upper[self._clock[BEGIN]] = 0
        upper[self._clock[END]] = makespan
        found = minimise(self._costs, self._constraints, Bounds(lower, upper), is_way, deadline)
        if found is None:
            return None
        return [int(ways.argmax()) for ways in np.split(found, self._first[1:])[:-1]]
