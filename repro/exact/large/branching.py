"""Branch and bound on a grid of whole times, for one or two amounts.

`Branching` searches one deadline for one weighted sum of the amounts. `Staircase` puts such searches
together into the front.
"""

import itertools
import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from repro.core import Array
from repro.exact.large import lagrangian
from repro.exact.large.lagrangian import MOST_COST
from repro.exact.network.budget import Budget, OutOfReach
from repro.models.network import Network

# These affect only the speed. The ascent's softness starts at a share of an activity's mean range
# of cost, or of the slack between bound and cutoff, and cools with each round.
_OF_RANGE, _OF_SLACK, _COOLING, _COOLEST = 0.06, 0.4, 0.5, 0.01
_LEAST_GAIN = 0.25  # of the slack, for another round before a split
_ROOT_ROUNDS, _ROUNDS, _MOST_ROUNDS = 6, 2, 60
_FIRST_MERIT = 0.05
_ROUND_WORK = 5_000  # what a round costs beside its ascent


class Goal(Protocol):
    """What is searched for. Each amount counts `weights` times in a plan's cost."""

    weights: list[int]

    def offer(self, amounts: list[int], plan: Array) -> None:
        """Take note of a plan: a mode for each activity, in an array that will be overwritten."""

    def cutoff(self, least: list[int]) -> int:
        """The highest cost of a wanted plan with at least these amounts. It never rises."""


class _Node(NamedTuple):
    windows: Array
    bound: int = 0
    split: tuple[int, int] | None = None
    """The activity and the side of the split that made it."""


class Branching:
    """Multipliers, and what splits have gained, are kept from one search to the next."""

    def __init__(self, network: Network, budget: Budget) -> None:
        grid, self._options = lagrangian.grid_of(network)
        self._place = np.argsort(network.order)
        self.grid, self.budget, self.work_left = grid, budget, math.inf
        self.shortest, self.longest = lagrangian.makespan_range(grid)
        size, links, times = len(grid.first) - 1, len(grid.links) // 2, self.longest + 1
        modes, amounts = grid.modes[:, 1:].shape
        self.ranges = np.maximum.reduceat(grid.modes[:, 1:], grid.first[:-1]).sum(axis=0).tolist()
        self._dual = lagrangian.Dual(
            costs=np.empty(modes, np.int64),
            multipliers=np.zeros((links, times), np.int64),
            charged=np.zeros(links, bool),
            prices=np.zeros((2 * size, times), np.int64),
            least=np.empty(modes, np.int64),
            beliefs=np.zeros((2 * size, times), np.int64),
            by_time=np.empty(times, np.int64),
        )
        self._spans, self._by_event = np.empty((2, 2 * size), lagrangian.SPAN)
        self._plans, self._totals = np.empty((2, size), np.int64), np.empty((2, amounts), np.int64)
        self._amounts = np.empty(amounts, np.int64)
        self._gains, self._splits = np.full((size, 2), _FIRST_MERIT), np.ones((size, 2))

    def choices(self, plans: Sequence[Array]) -> Array:
        """Plans as the network's rows of options."""
        modes = np.array(plans, np.int64).reshape(len(plans), len(self._place))
        return np.ascontiguousarray(self._options[modes[:, self._place]])

    def weights(self, mix: Sequence[float]) -> list[int]:
        """Whole weights in nearly these proportions, on the one scale that the multipliers are kept in."""
        total = sum(share * max(1, most) for share, most in zip(mix, self.ranges, strict=True))
        return [int(share * MOST_COST // total) for share in mix]

    def search(self, makespan: int, goal: Goal, most_nodes: float = math.inf) -> int:
        """Offer the goal plans within the makespan, until it is proven that no other is wanted.

        Returns a cost that no wanted plan is under, which matters if `most_nodes` cut it short.
        """
        self._dual.costs[:] = self.grid.modes[:, 1:] @ goal.weights
        pending = [_Node(lagrangian.open_windows(self.grid, makespan))]
        nothing = [0] * len(self.ranges)
        while pending and most_nodes:
            node, cutoff, most_nodes = pending.pop(), goal.cutoff(nothing), most_nodes - 1
            if node.bound > cutoff:
                continue
            bound, softness, holds_plan = self._tighten(node, makespan, goal)
            if node.split:
                gain = (min(bound, cutoff + 1) - node.bound) / (cutoff + 1 - node.bound)
                self._gains[node.split] += gain if softness else 1
                self._splits[node.split] += 1
            if softness:
                # No bound can close a node with a plan under the cutoff: its modes must be listed.
                sides = [] if holds_plan else self._split_time(node.windows, bound, softness)
                pending += sides or self._split_modes(node.windows, bound, softness, makespan, goal)
        return min([goal.cutoff(nothing) + 1, *(node.bound for node in pending)])

    def _tighten(self, node: _Node, makespan: int, goal: Goal) -> tuple[int, float, bool]:
        """Raise the bound and narrow the windows for as long as that pays.

        Returns the bound, the last softness (0 if the node is closed), and whether the node holds a
        plan under the cutoff.
        """
        grid = self.grid[:]
        windows = node.windows
        least = [0] * len(self.ranges)
        spans = self._spans
        dual = self._dual[:]
        cutoff, best, cheapest = goal.cutoff(least), node.bound, MOST_COST + 1
        softness = _OF_RANGE * MOST_COST / len(self._gains)
        if node.split:
            softness = min(softness, _OF_SLACK * (cutoff - best))
        if not lagrangian.narrow(grid, windows, spans):
            return cutoff + 1, 0, False

        last = 0
        for rounds in itertools.count():
            self._spend(_ROUND_WORK)
            bound = lagrangian.lower_bound(grid, windows, spans, dual)
            if bound <= cutoff:
                cheapest = min(cheapest, self._offer_plans(windows, makespan, goal))
                cutoff = goal.cutoff(least)
            gain, last, best = bound - last, bound, max(best, bound)
            if best > cutoff:
                break
            slack = cutoff - bound
            lagrangian.prune(grid, windows, dual, slack, self._amounts)
            cutoff = goal.cutoff(least := self._amounts.tolist())
            if best > cutoff or not lagrangian.narrow(grid, windows, spans):
                break
            # The narrower windows leave some multipliers out.
            if lagrangian.lower_bound(grid, windows, spans, dual) > cutoff:
                break

            slack = cutoff - best
            settled = rounds >= (_ROUNDS if node.split else _ROOT_ROUNDS) and softness <= slack
            hope = min(cheapest - best, gain if settled else math.inf)
            holds_plan = cheapest <= cutoff
            if holds_plan or hope <= _LEAST_GAIN * slack or rounds == _MOST_ROUNDS:
                return best, 1 + softness + 2 * _COOLEST * slack, holds_plan
            self._spend(lagrangian.ascend(grid, windows, spans, dual, int(softness)))
            softness = max(softness * _COOLING, min(softness, _COOLEST * slack))
        return cutoff + 1, 0, False

    def _offer_plans(self, windows: Array, makespan: int, goal: Goal) -> int:
        """Returns the cost of the one that keeps to the windows' modes."""
        outputs = self._by_event, self._plans, self._totals
        if not lagrangian.round_to_plans(self.grid[:], windows, self._dual[:], makespan, outputs):
            return MOST_COST + 1
        priced, relaxed = self._totals.tolist()
        goal.offer(relaxed, self._plans[1])
        goal.offer(priced, self._plans[0])
        return sum(weight * amount for weight, amount in zip(goal.weights, priced, strict=True))

    def _split_time(self, windows: Array, bound: int, softness: float) -> list[_Node]:
        """An event happens by some time, or after it. The likelier side comes last."""
        grid, merits = self.grid, self._gains / self._splits
        spare = np.zeros((2, max(self._dual.prices.shape)))
        given = grid[:], windows, self._spans, self._dual[:], merits, spare
        event, time, is_late = lagrangian.doubtful_time(*given, int(softness))
        if event < 0:
            return []
        activity, early, late = event // 2, windows, windows.copy()
        own = slice(*grid.first[activity : activity + 2])
        last_start = time - grid.modes[own, 0] * (event % 2)
        early["last"][own] = np.minimum(early["last"][own], last_start)
        late["first"][own] = np.maximum(late["first"][own], last_start + 1)
        sides = [_Node(early, bound, (activity, 0)), _Node(late, bound, (activity, 1))]
        return sides if is_late else sides[::-1]

    def _split_modes(
        self, windows: Array, bound: int, softness: float, makespan: int, goal: Goal
    ) -> list[_Node]:
        """An activity takes one of its shorter modes, or one of the rest."""
        grid, weights = self.grid, np.array(goal.weights, float)
        given = grid[:], windows, self._dual.least, weights
        activity, mode, is_long = lagrangian.doubtful_mode(*given, softness)
        if activity < 0:  # one plan is left
            self._offer_plans(windows, makespan, goal)
            return []
        short, long = windows, windows.copy()
        short["last"][mode : grid.first[activity + 1]] = -1
        long["last"][grid.first[activity] : mode] = -1
        sides = [_Node(short, bound, (activity, 0)), _Node(long, bound, (activity, 1))]
        return sides if is_long else sides[::-1]

    def _spend(self, work: int) -> None:
        self.budget.check()
        self.work_left -= work
        if self.work_left < 0:
            raise OutOfReach("too many branches would have to be searched for a proof")


class Staircase:
    """The plans so far of which none beats another in the amounts: the first rises, the second falls.

    Deadlines rise, so whatever enters at a deadline and is still there at its end is efficient.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self.branching = Branching(network, budget)
        self._makespan = self.branching.shortest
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
        branching, budget = self.branching, self.branching.budget
        branching.work_left = work
        try:
            with budget.sweeping(branching.longest + 1 - self._makespan):
                # Amounts count from their least, so nothing beats a step at (0, 0).
                while self._makespan <= branching.longest and self.firsts + self.seconds != [0, 0]:
                    budget.check(len(self._efficient) * len(branching.grid.first))
                    self._complete(self._makespan)
                    self._efficient = self.plans()
                    self._new_plans = [None] * len(self._new_plans)
                    self._makespan += 1
                    budget.advance(1)
        except OutOfReach as stop:
            raise OutOfReach(str(stop), branching.choices(self.plans())) from None
        return branching.choices(self.plans())

    def _complete(self, makespan: int) -> None:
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

    def cutoff(self, least: list[int]) -> int:
        if not self._stairs.firsts:
            return MOST_COST
        best = self._stairs.seconds[-1] if self._amount else self._stairs.firsts[0]
        return self.weights[self._amount] * (best - 1)


class _Edge:
    """The goal of any unbeaten plan whose first amount is from `start` to just under `until`.

    That is the reach of one edge of the staircase's convex hull, whose slope gives the weights. An
    unbeaten plan lies at or under a corner between two steps, so the dearest corner is the cutoff.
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

    def cutoff(self, least: list[int]) -> int:
        reached = [cost for x, y, cost in self._corners if x >= least[0] and y >= least[1]]
        return -1 if self.undercut else max(reached, default=-1)

    def _find_corners(self) -> None:
        firsts, seconds = self._stairs.firsts, self._stairs.seconds
        left, right = bisect_right(firsts, self._start) - 1, bisect_left(firsts, self.until)
        corners = zip([*firsts[left + 1 : right], self.until], seconds[left:right], strict=True)
        self._corners = [(x - 1, y - 1, self._cost(x - 1, y - 1)) for x, y in corners]

    def _cost(self, first: int, second: int) -> int:
        return self.weights[0] * first + self.weights[1] * second
