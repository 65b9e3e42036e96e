"""The epsilon-constraint sweep: the cheapest plan, then the cheapest that is shorter, and so on."""

import math
import time

import numpy as np

from repro.core.dominance import nondominated
from repro.core.jit import Array
from repro.exact.network.effort import Effort, OutOfReach
from repro.exact.network.elimination import Elimination
from repro.exact.network.steps import END, Step, clock_bounds, totals
from repro.exact.network.textbook import Charges, Textbook

_PATIENCE = 3.0  # seconds before the pace so far is trusted


def sweep(
    steps: list[Step], effort: Effort, elimination: Elimination | None = None, charges: Charges = ()
) -> tuple[Array, Array]:
    """The efficient points of steps with one amount, and for each the way of every step.

    Each deadline goes to `elimination`, if given, and to CP-SAT where that finds it too hard.
    With `charges` on the makespan, CP-SAT passes over the points that they make inefficient.
    """
    picks = [[int(step.amounts[:, 0].argmin()) for step in steps]]
    points, shortest = [totals(steps, picks[0])], clock_bounds(steps, min)[END]
    solver, began = None, time.monotonic()
    try:
        while (makespan := points[-1][0] - 1) >= shortest:
            effort.check(len(picks) * len(steps))
            spent, share = time.monotonic() - began, _share_done(points, shortest)
            if spent > _PATIENCE and spent / share > 3 * (spent + effort.deadline.remaining()):
                raise OutOfReach(f"a proof would take about {math.ceil(spent / share / 60)} min")
            ways = elimination.cheapest(makespan, effort.deadline) if elimination else None
            effort.used("CP-SAT" if ways is None else "elimination")
            if ways is None:
                solver = solver or Textbook(steps, effort, charges)
                ways = solver.cheapest(makespan)
            if ways is None:
                break
            picks.append(ways)
            points.append(totals(steps, ways))
            if len(points) == 2:  # the first solve may have had to compile
                began = time.monotonic()
    except OutOfReach as stop:
        raise OutOfReach(str(stop), np.array(picks)) from None
    kept = nondominated(np.array(points))
    return np.array(points)[kept], np.array(picks)[kept]


def _share_done(points: list[list[int]], shortest: int) -> float:
    return max(1, points[0][0] - points[-1][0]) / (points[0][0] - shortest)
