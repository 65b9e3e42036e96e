"""The front of a network with one or two amounts, from searches by branch and bound.

Deadlines are taken in rising order. Within each, the two-phase method closes the front of the amounts:
first its ends, and then the stretch along each edge of its convex hull.
"""

import math
from bisect import bisect_left, bisect_right

from repro.core import Array
from repro.exact.large.branching import Branching
from repro.exact.large.lagrangian import MOST_COST
from repro.exact.network.budget import Budget, OutOfReach
from repro.models.network import Network


class Staircase:
    """The plans so far of which none beats another in the amounts: the first rises, the second falls.

    Deadlines rise, so whatever enters at a deadline and is still there at its end is efficient.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self.branching = Branching(network, budget)
        self._makespan = self.branching.shortest
        # By step: its amounts, and its plan if it entered at the present deadline.
        self.firsts: list[int] = []
        self.seconds: list[int] = []
        self._new_plans: list[Array | None] = []
        self._efficient: list[Array] = []

    def plans(self) -> list[Array]:
        """The efficient plans of the finished deadlines, and the best so far of the present one."""
        return self._efficient + [plan for plan in self._new_plans if plan is not None]

    def finish(self, work: float = math.inf) -> Array:
        """A row of options for each efficient point.

        After `OutOfReach`, another call goes on from the deadline that was cut short.
        """
        branching = self.branching
        budget = branching.budget
        branching.work_left = work
        try:
            with budget.sweeping(branching.longest + 1 - self._makespan):
                while self._makespan <= branching.longest and not self._is_ideal():
                    budget.check(len(self._efficient) * len(branching.grid.first_mode))
                    self._complete(self._makespan)
                    self._efficient = self.plans()
                    self._new_plans = [None] * len(self._new_plans)
                    self._makespan += 1
                    budget.advance(1)
        except OutOfReach as stop:
            raise OutOfReach(str(stop), branching.choices(self.plans())) from None
        return branching.choices(self.plans())

    def add(self, amounts: list[int], plan: Array) -> bool:
        """Put a plan in place of the steps that it beats; false if a step is as good."""
        first = amounts[0]
        second = amounts[1] if len(amounts) == 2 else 0
        place = bisect_right(self.firsts, first)
        if place > 0 and self.seconds[place - 1] <= second:
            return False
        start = bisect_left(self.firsts, first)
        end = start
        while end < len(self.seconds) and self.seconds[end] >= second:
            end += 1
        self.firsts[start:end] = [first]
        self.seconds[start:end] = [second]
        self._new_plans[start:end] = [plan.copy()]
        return True

    def _is_ideal(self) -> bool:
        """Amounts count from their least, so nothing beats a step at (0, 0)."""
        return self.firsts == [0] and self.seconds == [0]

    def _complete(self, makespan: int) -> None:
        """Find the two ends, then close the stretch between them from left to right."""
        for amount in range(len(self.branching.ranges)):
            self.branching.search(makespan, _End(self, amount))
        if not self.firsts:  # no plan is that short
            return
        closed_until = self.firsts[0]
        while closed_until < self.firsts[-1]:
            edge = _Edge(self, closed_until)
            self.branching.search(makespan, edge)
            if not edge.is_undercut:
                closed_until = edge.until


class _End:
    """The goal of less of one amount than any plan on the staircase has."""

    def __init__(self, stairs: Staircase, amount: int) -> None:
        self._stairs = stairs
        self._amount = amount
        mix = [0] * len(stairs.branching.ranges)
        mix[amount] = 1
        self.weights = stairs.branching.weights(mix)

    def offer(self, amounts: list[int], plan: Array) -> None:
        self._stairs.add(amounts, plan)

    def cutoff(self, least: list[int]) -> int:
        if not self._stairs.firsts:
            return MOST_COST
        best = self._stairs.firsts[0] if self._amount == 0 else self._stairs.seconds[-1]
        return self.weights[self._amount] * (best - 1)


class _Edge:
    """The goal of any unbeaten plan whose first amount is from `start` to just under `until`.

    That is the reach of one edge of the staircase's convex hull, whose slope gives the weights. An
    unbeaten plan lies at or under a corner between two steps, so the dearest corner is the cutoff.
    A plan that undercuts the edge ends the search, since other weights then suit better.
    """

    def __init__(self, stairs: Staircase, start: int) -> None:
        self._stairs = stairs
        self._start = start
        self.is_undercut = False
        firsts, seconds = stairs.firsts, stairs.seconds
        left = bisect_right(firsts, start) - 1

        def slope(step: int) -> float:
            return (seconds[step] - seconds[left]) / (firsts[step] - firsts[left])

        right = min(reversed(range(left + 1, len(firsts))), key=slope)  # of ties, the farthest
        self.until = firsts[right]
        normal = [seconds[left] - seconds[right], firsts[right] - firsts[left]]
        self.weights = stairs.branching.weights(normal)
        self._edge_cost = min(self._cost(firsts[step], seconds[step]) for step in (left, right))
        self._find_corners()

    def offer(self, amounts: list[int], plan: Array) -> None:
        if self._stairs.add(amounts, plan):
            if self._cost(*amounts) < self._edge_cost:
                self.is_undercut = True
            self._find_corners()

    def cutoff(self, least: list[int]) -> int:
        highest = -1  # no plan is wanted
        if self.is_undercut:
            return highest
        least_first, least_second = least
        for first, second, cost in self._corners:
            if first >= least_first and second >= least_second and cost > highest:
                highest = cost
        return highest

    def _find_corners(self) -> None:
        """Each is one unit short of a step's second amount, and of the next step's first."""
        firsts, seconds = self._stairs.firsts, self._stairs.seconds
        left = bisect_right(firsts, self._start) - 1
        right = bisect_left(firsts, self.until)
        next_firsts = [*firsts[left + 1 : right], self.until]
        self._corners = [
            (first - 1, second - 1, self._cost(first - 1, second - 1))
            for first, second in zip(next_firsts, seconds[left:right], strict=True)
        ]

    def _cost(self, first: int, second: int) -> int:
        return self.weights[0] * first + self.weights[1] * second
