"""The cheapest plan within one deadline, as a mixed-integer programme."""

import math
from collections.abc import Sequence

from repro.core.deadline import Deadline
from repro.exact.network.steps import BEGIN, END, Step
from repro.exact.programme import Programme, Sum

Charges = Sequence[tuple[float, float]]


class Milp:
    """A binary for each way, and a real variable for each step's start and each clock.

    The cost includes the largest of the `charges` on the makespan, each a rate and a constant.
    """

    def __init__(self, steps: list[Step], charges: Charges = ()) -> None:
        self._programme = programme = Programme()
        self._ways = [[programme.variable(1) for _ in step.amounts] for step in steps]
        self._costs: Sum = {}
        clocks = {BEGIN: programme.variable(0, whole=False)}
        for step, ways in zip(steps, self._ways, strict=True):
            start = programme.variable(whole=False, least=-math.inf)
            programme.require(dict.fromkeys(ways, 1), 1, 1)
            self._costs |= zip(
                ways, (step.amounts[:, 0] - step.amounts.min()).tolist(), strict=True
            )
            for clock in step.writes.keys() - clocks.keys():
                clocks[clock] = programme.variable(whole=False, least=-math.inf)
            gaps = [(clocks[clock], start, offsets) for clock, offsets in step.reads.items()]
            gaps += [(start, clocks[clock], offsets) for clock, offsets in step.writes.items()]
            for earlier, later, offsets in gaps:
                chosen = dict(zip(ways, offsets.tolist(), strict=True))
                programme.require({earlier: 1, later: -1, **chosen}, most=0)
        self._end = clocks[END]
        if charges:
            charged = programme.variable(whole=False)
            self._costs[charged] = 1
            for rate, constant in charges:
                programme.require({charged: 1, self._end: -rate}, least=constant)

    def cheapest(self, makespan: float, deadline: Deadline) -> list[int] | None:
        """Each step's way, or None if no plan is that short. `TimeoutError` at the deadline."""
        self._programme.most[self._end] = makespan
        found = self._programme.minimise(self._costs, deadline)
        return None if found is None else [int(found[ways].argmax()) for ways in self._ways]
