"""The front of a grid with one or two amounts: at each deadline in turn, a staircase of plans."""

from bisect import bisect_left, bisect_right

from repro.core.jit import Array
from repro.exact.network.branching import Branching
from repro.exact.network.tolls import MOST_COST


class Staircase:
    """The plans so far of which none beats another in the amounts: the first rises, the second falls.

    Deadlines rise, so whatever enters at a deadline and is still there at its end is efficient.
    """

    def __init__(self, branching: Branching) -> None:
        self.branching, self._makespan = branching, branching.shortest
        self.firsts: list[int] = []
        self.seconds: list[int] = []
        self._new_plans: list[Array | None] = []
        self._efficient: list[Array] = []

    def plans(self) -> list[Array]:
        """The efficient plans of the finished deadlines, and the best so far of the present one."""
        return self._efficient + [plan for plan in self._new_plans if plan is not None]

    def finish(self) -> None:
        """After `OutOfReach`, another call goes on from the deadline that was cut short."""
        branching, effort = self.branching, self.branching.effort
        with effort.sweeping(branching.longest + 1 - self._makespan):
            # Amounts count from their least, so nothing beats a step at (0, 0).
            while self._makespan <= branching.longest and self.firsts + self.seconds != [0, 0]:
                effort.check(len(self._efficient) * len(branching.grid.first))
                self._settle(self._makespan)
                self._efficient, self._new_plans = self.plans(), [None] * len(self._new_plans)
                self._makespan += 1
                effort.settle(1)

    def _settle(self, makespan: int) -> None:
        """Find the two ends, then close the stretch between them from left to right."""
        branching = self.branching
        for amount in range(len(branching.ranges)):
            branching.search(makespan, _End(self, amount))
        closed = self.firsts[0] if self.firsts else 0
        while self.firsts and closed < self.firsts[-1]:
            edge = _Edge(self, closed)
            branching.search(makespan, edge)
            if not edge.undercut:
                closed = edge.until

    def add(self, amounts: list[int], plan: Array) -> bool:
        first, second = [*amounts, 0][:2]
        place = bisect_right(self.firsts, first)
        if place and self.seconds[place - 1] <= second:
            return False
        start = end = bisect_left(self.firsts, first)
        while end < len(self.seconds) and self.seconds[end] >= second:
            end += 1
        self.firsts[start:end], self.seconds[start:end] = [first], [second]
        self._new_plans[start:end] = [plan.copy()]
        return True


class _End:
    """The goal of less of one amount than any plan on the staircase has."""

    def __init__(self, stairs: Staircase, amount: int) -> None:
        self._stairs, self._amount = stairs, amount
        mix = [n == amount for n in range(len(stairs.branching.ranges))]
        self.weights = stairs.branching.weights(mix)

    def offer(self, amounts: list[int], plan: Array) -> None:
        self._stairs.add(amounts, plan)

    def ceiling(self, least: list[int]) -> int:
        if not self._stairs.firsts:
            return MOST_COST
        best = self._stairs.seconds[-1] if self._amount else self._stairs.firsts[0]
        return self.weights[self._amount] * (best - 1)


class _Edge:
    """The goal of any unbeaten plan whose first amount is from `start` to just under `until`.

    That is the reach of one edge of the staircase's convex hull, whose slope gives the weights. An
    unbeaten plan lies at or under a corner between two steps, so the dearest corner is the ceiling.
    A plan that `undercuts` the edge ends the search, since other weights then suit better.
    """

    def __init__(self, stairs: Staircase, start: int) -> None:
        self._stairs, self._start, self.undercut = stairs, start, False
        firsts, seconds = stairs.firsts, stairs.seconds
        left = bisect_right(firsts, start) - 1
        right = min(
            range(len(firsts) - 1, left, -1),
            key=lambda step: (seconds[step] - seconds[left]) / (firsts[step] - firsts[left]),
        )
        self.until = firsts[right]
        mix = seconds[left] - seconds[right], self.until - firsts[left]
        self.weights = stairs.branching.weights(mix)
        self._level = min(self._cost(firsts[step], seconds[step]) for step in (left, right))
        self._find_corners()

    def offer(self, amounts: list[int], plan: Array) -> None:
        if self._stairs.add(amounts, plan):
            self.undercut |= self._cost(*amounts) < self._level
            self._find_corners()

    def ceiling(self, least: list[int]) -> int:
        reached = [cost for x, y, cost in self._corners if x >= least[0] and y >= least[1]]
        return -1 if self.undercut else max(reached, default=-1)

    def _find_corners(self) -> None:
        firsts, seconds = self._stairs.firsts, self._stairs.seconds
        left, right = bisect_right(firsts, self._start) - 1, bisect_left(firsts, self.until)
        corners = zip([*firsts[left + 1 : right], self.until], seconds[left:right], strict=True)
        self._corners = [(x - 1, y - 1, self._cost(x - 1, y - 1)) for x, y in corners]

    def _cost(self, first: int, second: int) -> int:
        return self.weights[0] * first + self.weights[1] * second
