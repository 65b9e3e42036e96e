"""Branch and bound on a grid, for one deadline and one weighted sum of the amounts."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from repro.core.jit import Array
from repro.exact.network.effort import Effort, OutOfReach
from repro.exact.network.grid import grid_of, makespan_range, narrow, open_windows, round_to_plans
from repro.exact.network.tolls import MOST_COST, ascend, doubtful_time, doubtful_way, price, prune
from repro.models.network import Network

# These affect only the speed. The ascent's softness starts at a share of an activity's mean range
# of cost, or of the slack between bound and ceiling, and cools with each round.
_OF_RANGE, _OF_SLACK, _COOLING, _COOLEST = 0.06, 0.4, 0.5, 0.01
_LEAST_GAIN = 0.15  # of the slack, for another round before a split
_ROOT_ROUNDS, _ROUNDS, _MOST_ROUNDS = 6, 2, 60
_FIRST_MERIT = 0.05
_ROUND_WORK = 5_000  # what a round costs beside its ascent


class Goal(Protocol):
    """What is searched for. Each amount counts `weights` times in a plan's cost."""

    weights: list[int]

    def offer(self, amounts: list[int], plan: Array) -> None:
        """Take note of a plan: a way for each activity, in an array that will be overwritten."""

    def ceiling(self, least: list[int]) -> int:
        """The highest cost of a wanted plan with at least these amounts. It never rises."""


class _Node(NamedTuple):
    windows: Array
    bound: int = 0
    split: tuple[int, int] | None = None
    """The activity and the side of the split that made it."""


class Branching:
    """Tolls, and what splits have gained, are kept from one search to the next."""

    def __init__(self, network: Network, effort: Effort) -> None:
        grid, self._options = grid_of(network)
        self._place = np.argsort(network.order)
        self.grid, self.effort, self.work_left = grid, effort, math.inf
        self.shortest, self.longest = makespan_range(grid)
        size, links, times = len(grid.first) - 1, len(grid.links) // 2, self.longest + 1
        ways, amounts = grid.ways[:, 1:].shape
        self.ranges = np.maximum.reduceat(grid.ways[:, 1:], grid.first[:-1]).sum(axis=0).tolist()
        self._tolls, self._tolled = np.zeros((links, times), np.int64), np.zeros(links, bool)
        self._prices, self._beliefs = np.zeros((2, 2 * size, times), np.int64)
        self._spans = np.empty((2 * size, 2), np.int64)
        self._costs, self._least = np.empty((2, ways), np.int64)
        self._plans, self._totals = np.empty((2, size), np.int64), np.empty((2, amounts), np.int64)
        self._amounts = np.empty(amounts, np.int64)
        self._gains, self._splits = np.full((size, 2), _FIRST_MERIT), np.ones((size, 2))

    def choices(self, plans: Sequence[Array]) -> Array:
        """Plans as the network's rows of options."""
        ways = np.array(plans, np.int64).reshape(len(plans), len(self._place))
        return np.ascontiguousarray(self._options[ways[:, self._place]])

    def weights(self, mix: Sequence[float]) -> list[int]:
        """Whole weights in nearly these proportions, on the one scale that the tolls are kept in."""
        total = sum(share * max(1, most) for share, most in zip(mix, self.ranges, strict=True))
        return [int(share * MOST_COST // total) for share in mix]

    def search(self, makespan: int, goal: Goal, most_nodes: float = math.inf) -> int:
        """Offer the goal plans within the makespan, until it is proven that no other is wanted.

        Returns a cost that no wanted plan is under, which matters if `most_nodes` cut it short.
        """
        self._costs[:] = self.grid.ways[:, 1:] @ goal.weights
        pending = [_Node(open_windows(self.grid, makespan))]
        nothing = [0] * len(self.ranges)
        while pending and most_nodes:
            node, ceiling, most_nodes = pending.pop(), goal.ceiling(nothing), most_nodes - 1
            if node.bound > ceiling:
                continue
            bound, softness, holds_plan = self._tighten(node, makespan, goal)
            if node.split:
                gain = (min(bound, ceiling + 1) - node.bound) / (ceiling + 1 - node.bound)
                self._gains[node.split] += gain if softness else 1
                self._splits[node.split] += 1
            if softness:
                # No bound can close a node with a plan under the ceiling: its ways must be listed.
                sides = [] if holds_plan else self._split_time(node.windows, bound, softness)
                pending += sides or self._split_ways(node.windows, bound, softness, makespan, goal)
        return min([goal.ceiling(nothing) + 1, *(node.bound for node in pending)])

    def _tighten(self, node: _Node, makespan: int, goal: Goal) -> tuple[int, float, bool]:
        """Raise the bound and narrow the windows for as long as that pays.

        Returns the bound, the last softness (0 if the node is closed), and whether the node holds a
        plan under the ceiling.
        """
        grid, windows, least = self.grid, node.windows, [0] * len(self.ranges)
        tables = windows, self._spans, self._costs, self._tolls, self._tolled, self._prices
        ceiling, best, cheapest = goal.ceiling(least), node.bound, MOST_COST + 1
        softness = _OF_RANGE * MOST_COST / len(self._gains)
        if node.split:
            softness = min(softness, _OF_SLACK * (ceiling - best))
        if not narrow(*grid, windows, self._spans):
            return ceiling + 1, 0, False

        last = 0
        for rounds in itertools.count():
            self._spend(_ROUND_WORK)
            bound = price(*grid[:3], *tables, self._least)
            if bound <= ceiling:
                cheapest = min(cheapest, self._offer_plans(windows, makespan, goal))
                ceiling = goal.ceiling(least)
            gain, last, best = bound - last, bound, max(best, bound)
            if best > ceiling:
                break
            slack = ceiling - bound
            prune(*grid[:2], windows, self._costs, self._prices, self._least, slack, self._amounts)
            ceiling = goal.ceiling(least := self._amounts.tolist())
            if best > ceiling or not narrow(*grid, windows, self._spans):
                break
            if (
                price(*grid[:3], *tables, self._least) > ceiling
            ):  # without tolls outside the windows
                break

            slack = ceiling - best
            settled = rounds >= (_ROUNDS if node.split else _ROOT_ROUNDS) and softness <= slack
            hope = min(cheapest - best, gain if settled else math.inf)
            if hope < _LEAST_GAIN * slack or rounds == _MOST_ROUNDS:
                return best, 1 + softness + 2 * _COOLEST * slack, cheapest <= ceiling
            self._spend(ascend(*grid, *tables, self._beliefs, int(softness)))
            softness = max(softness * _COOLING, min(softness, _COOLEST * slack))
        return ceiling + 1, 0, False

    def _offer_plans(self, windows: Array, makespan: int, goal: Goal) -> int:
        """Returns the cost of the one that keeps to the windows' ways."""
        tables = windows, self._costs, self._prices
        if not round_to_plans(*self.grid, *tables, makespan, self._plans, self._totals):
            return MOST_COST + 1
        priced, relaxed = self._totals.tolist()
        goal.offer(relaxed, self._plans[1])
        goal.offer(priced, self._plans[0])
        return sum(weight * amount for weight, amount in zip(goal.weights, priced, strict=True))

    def _split_time(self, windows: Array, bound: int, softness: float) -> list[_Node]:
        """An event happens by some time, or after it. The likelier side comes last."""
        grid, merits = self.grid, self._gains / self._splits
        tables = windows, self._spans, self._costs, self._tolls, self._prices, self._beliefs
        event, time, is_late = doubtful_time(*grid[:3], *tables, merits, int(softness))
        if event < 0:
            return []
        activity, early, late = event // 2, windows, windows.copy()
        own = slice(*grid.first[activity : activity + 2])
        last_start = time - grid.ways[own, 0] * (event % 2)
        early[own, 1] = np.minimum(early[own, 1], last_start)
        late[own, 0] = np.maximum(late[own, 0], last_start + 1)
        sides = [_Node(early, bound, (activity, 0)), _Node(late, bound, (activity, 1))]
        return sides if is_late else sides[::-1]

    def _split_ways(
        self, windows: Array, bound: int, softness: float, makespan: int, goal: Goal
    ) -> list[_Node]:
        """An activity takes one of its shorter ways, or one of the rest."""
        grid, weights = self.grid, np.array(goal.weights, float)
        activity, way, is_long = doubtful_way(*grid[:2], windows, self._least, weights, softness)
        if activity < 0:  # one plan is left
            self._offer_plans(windows, makespan, goal)
            return []
        short, long = windows, windows.copy()
        short[way : grid.first[activity + 1], 1] = -1
        long[grid.first[activity] : way, 1] = -1
        sides = [_Node(short, bound, (activity, 0)), _Node(long, bound, (activity, 1))]
        return sides if is_long else sides[::-1]

    def _spend(self, work: int) -> None:
        self.effort.check()
        self.work_left -= work
        if self.work_left < 0:
            raise OutOfReach("too many branches would have to be searched for a proof")
