"""The epsilon-constraint sweep: the cheapest plan, then the cheapest that is shorter, and so on."""

import numpy as np

from repro.core.dominance import nondominated
from repro.core.jit import Array
from repro.exact.network.effort import Effort, OutOfReach
from repro.exact.network.elimination import Elimination
from repro.exact.network.steps import END, Step, clock_bounds, totals
from repro.exact.network.textbook import Charges, Textbook


def sweep(
    steps: list[Step],
    effort: Effort,
    elimination: Elimination | None = None,
    charges: Charges = (),
    hand_over: bool = True,
) -> tuple[Array, Array]:
    """The efficient points of steps with one amount, and for each the way of every step.

    Each deadline goes to `elimination`, if given. What is too hard for that goes to CP-SAT, if it
    may `hand_over`. With `charges` on the makespan, CP-SAT skips the points they make inefficient.
    """
    picks = [[int(step.amounts[:, 0].argmin()) for step in steps]]
    points, shortest = [totals(steps, picks[0])], clock_bounds(steps, min)[END]
    textbook = None
    try:
        with effort.sweeping(points[0][0] - shortest):
            while (makespan := points[-1][0] - 1) >= shortest:
                effort.check(len(picks) * len(steps))
                ways = elimination.cheapest(makespan) if elimination else None
                if ways is None and not hand_over:
                    effort.check()
                    raise OutOfReach("too many partial plans would have to be kept for a proof")
                effort.used("CP-SAT" if ways is None else "elimination")
                if ways is None:
                    textbook = textbook or Textbook(steps, effort, charges)
                    ways = textbook.cheapest(makespan)
                if ways is None:
                    break
                picks.append(ways)
                points.append(totals(steps, ways))
                effort.settle(points[-2][0] - points[-1][0])
    except OutOfReach as stop:
        raise OutOfReach(str(stop), np.array(picks)) from None
    kept = nondominated(np.array(points))
    return np.array(points)[kept], np.array(picks)[kept]
