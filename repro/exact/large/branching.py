"""Branch and bound on a grid of whole times: one deadline, and one weighted sum of the amounts.

At each node, rounds of dual ascent raise the Lagrangian bound, and reduced-cost fixing narrows the
windows. A node is closed once its bound passes the cutoff. Otherwise it is split, depth first, on an
event's time or else on an activity's modes.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from repro.core import Array
from repro.exact.large import ascent, lagrangian
from repro.exact.large.grid import SPAN, grid_of, makespan_range, narrow, open_windows
from repro.exact.large.lagrangian import MOST_COST
from repro.exact.network.budget import Budget, OutOfReach
from repro.models.network import Network

# These affect only the speed. A node's gap is the cutoff less its bound.
_TEMPERATURE_OF_RANGE = 0.06  # at the first round, as a share of an activity's mean range of cost
_TEMPERATURE_OF_GAP = 0.4  # and below the root, at most this share of the gap
_COOLING = 0.5  # with each round
_LEAST_TEMPERATURE = 0.01  # as a share of the gap
_LEAST_GAIN = 0.25  # as a share of the gap, for another round before a split
_ROUNDS_AT_ROOT = 6  # before their gain is judged
_ROUNDS_BELOW_ROOT = 2
_MOST_ROUNDS = 60
_FIRST_PSEUDO_COST = 0.05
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
    """The activity and the side of the split that made it; the root has none."""


class _StillOpen(NamedTuple):
    """A node that its bound did not close."""

    bound: int
    temperature: float
    """For the choice of a branch."""
    holds_plan: bool
    """Whether a plan under the cutoff was found in it."""


class Branching:
    """Multipliers and pseudo-costs are kept from one search to the next."""

    def __init__(self, network: Network, budget: Budget) -> None:
        grid, self._options = grid_of(network)
        self.grid = grid
        self.budget = budget
        self.work_left = math.inf
        self.shortest, self.longest = makespan_range(grid)
        self.ranges = np.maximum.reduceat(grid.amounts, grid.first_mode[:-1]).sum(axis=0).tolist()
        """Of each amount's total."""
        self._place = np.argsort(network.order)

        activities = network.size
        events = 2 * activities
        links = len(grid.entering)
        times = self.longest + 1
        modes, amounts = grid.amounts.shape
        self._dual = lagrangian.Dual(
            costs=np.empty(modes, np.int64),
            multipliers=np.zeros((links, times), np.int64),
            charged=np.zeros(links, bool),
            prices=np.zeros((events, times), np.int64),
            priced_costs=np.empty(modes, np.int64),
        )
        self._rounding = lagrangian.Rounding(
            ready=np.empty(events, np.int64),
            times=np.empty(events, np.int64),
            greedy_plan=np.empty(activities, np.int64),
            greedy_amounts=np.empty(amounts, np.int64),
            improved_plan=np.empty(activities, np.int64),
            improved_amounts=np.empty(amounts, np.int64),
        )
        space = ascent.Workspace(
            marginals=np.zeros((events, times), np.int64),
            differences=np.empty(times, np.int64),
            steps=np.empty(times, np.int64),
            multiplier_sums=np.empty(events),
            fractionality=np.empty(times),
        )
        self._plain_grid = tuple(grid)
        self._plain_dual = tuple(self._dual)
        self._plain_rounding = tuple(self._rounding)
        self._plain_space = tuple(space)
        self._spans = np.empty(events, SPAN)
        self._least_amounts = np.empty(amounts, np.int64)
        # A pseudo-cost is the mean share of the gap that splits have closed, by activity and side.
        self._gains = np.full((activities, 2), _FIRST_PSEUDO_COST)
        self._splits = np.ones((activities, 2))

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
        self._dual.costs[:] = self.grid.amounts @ goal.weights
        pending = [_Node(open_windows(self.grid, makespan))]
        no_amounts = [0] * len(self.ranges)
        while pending and most_nodes > 0:
            node = pending.pop()
            most_nodes -= 1
            cutoff = goal.cutoff(no_amounts)
            if node.bound > cutoff:
                continue
            still_open = self._tighten(node, makespan, goal)
            self._update_pseudo_cost(node, still_open, cutoff)
            if still_open is None:
                continue
            sides = []
            # No bound can close a node with a plan under the cutoff: its modes must be listed.
            if not still_open.holds_plan:
                sides = self._split_time(node.windows, still_open)
            if not sides:
                sides = self._split_modes(node.windows, still_open, goal)
            if not sides:  # one plan is left
                self._offer_plans(node.windows, makespan, goal)
            pending += sides
        open_bounds = [node.bound for node in pending]
        return min([goal.cutoff(no_amounts) + 1, *open_bounds])

    def _tighten(self, node: _Node, makespan: int, goal: Goal) -> _StillOpen | None:
        """Raise the bound and narrow the windows for as long as that pays. None closes the node."""
        grid = self._plain_grid
        dual = self._plain_dual
        spans = self._spans
        windows = node.windows
        if not narrow(grid, windows, spans):
            return None

        least_amounts = [0] * len(self.ranges)
        cutoff = goal.cutoff(least_amounts)
        best_bound = node.bound
        previous_bound = 0
        cheapest_plan = MOST_COST + 1
        temperature = _TEMPERATURE_OF_RANGE * MOST_COST / len(self._place)
        least_rounds = _ROUNDS_AT_ROOT
        if node.split:
            temperature = min(temperature, _TEMPERATURE_OF_GAP * (cutoff - best_bound))
            least_rounds = _ROUNDS_BELOW_ROOT

        for rounds in itertools.count():
            self._spend(_ROUND_WORK)
            bound = lagrangian.lower_bound(grid, windows, spans, dual)
            if bound <= cutoff:
                cheapest_plan = min(cheapest_plan, self._offer_plans(windows, makespan, goal))
                cutoff = goal.cutoff(least_amounts)
            best_bound = max(best_bound, bound)
            if best_bound > cutoff:
                return None

            lagrangian.prune(grid, windows, dual, cutoff - bound, self._least_amounts)
            least_amounts = self._least_amounts.tolist()
            cutoff = goal.cutoff(least_amounts)
            if best_bound > cutoff or not narrow(grid, windows, spans):
                return None
            # The narrower windows leave some multipliers out.
            if lagrangian.lower_bound(grid, windows, spans, dual) > cutoff:
                return None

            # No round lifts the bound past a known plan; once cool, none gains more than the last.
            gap = cutoff - best_bound
            likely_gain = cheapest_plan - best_bound
            if rounds >= least_rounds and temperature <= gap:
                likely_gain = min(likely_gain, bound - previous_bound)
            holds_plan = cheapest_plan <= cutoff
            if holds_plan or likely_gain <= _LEAST_GAIN * gap or rounds == _MOST_ROUNDS:
                break
            work = ascent.ascend(grid, windows, spans, dual, self._plain_space, int(temperature))
            self._spend(work)
            previous_bound = bound
            coolest = min(temperature, _LEAST_TEMPERATURE * gap)
            temperature = max(temperature * _COOLING, coolest)
        return _StillOpen(best_bound, 1 + temperature + 2 * _LEAST_TEMPERATURE * gap, holds_plan)

    def _update_pseudo_cost(self, node: _Node, still_open: _StillOpen | None, cutoff: int) -> None:
        if node.split is None:
            return
        closing_bound = cutoff + 1
        bound = closing_bound if still_open is None else min(still_open.bound, closing_bound)
        self._gains[node.split] += (bound - node.bound) / (closing_bound - node.bound)
        self._splits[node.split] += 1

    def _offer_plans(self, windows: Array, makespan: int, goal: Goal) -> int:
        """Returns the cost of the greedy one, since only that keeps to the windows' modes."""
        is_found = lagrangian.round_to_plans(
            self._plain_grid, windows, self._plain_dual, makespan, self._plain_rounding
        )
        if not is_found:
            return MOST_COST + 1
        rounding = self._rounding
        goal.offer(rounding.improved_amounts.tolist(), rounding.improved_plan)
        amounts = rounding.greedy_amounts.tolist()
        goal.offer(amounts, rounding.greedy_plan)
        return sum(weight * amount for weight, amount in zip(goal.weights, amounts, strict=True))

    def _split_time(self, windows: Array, still_open: _StillOpen) -> list[_Node]:
        """An event happens by some time, or after it. The likelier side comes last."""
        pseudo_costs = self._gains / self._splits
        event, time, is_late = ascent.branching_event(
            self._plain_grid,
            windows,
            self._spans,
            self._plain_dual,
            self._plain_space,
            pseudo_costs,
            int(still_open.temperature),
        )
        if event < 0:
            return []
        activity, is_finish = divmod(event, 2)
        modes = slice(self.grid.first_mode[activity], self.grid.first_mode[activity + 1])
        last_start = time - self.grid.durations[modes] if is_finish else time
        early, late = windows, windows.copy()
        early["last"][modes] = np.minimum(early["last"][modes], last_start)
        late["first"][modes] = np.maximum(late["first"][modes], last_start + 1)
        early_side = _Node(early, still_open.bound, (activity, 0))
        late_side = _Node(late, still_open.bound, (activity, 1))
        return [early_side, late_side] if is_late else [late_side, early_side]

    def _split_modes(self, windows: Array, still_open: _StillOpen, goal: Goal) -> list[_Node]:
        """An activity takes one of its shorter modes, or one of the rest."""
        weights = np.array(goal.weights, float)
        activity, first_long, is_long = ascent.branching_mode(
            self._plain_grid, windows, self._dual.priced_costs, weights, still_open.temperature
        )
        if activity < 0:
            return []
        short, long = windows, windows.copy()
        short["last"][first_long : self.grid.first_mode[activity + 1]] = -1
        long["last"][self.grid.first_mode[activity] : first_long] = -1
        short_side = _Node(short, still_open.bound, (activity, 0))
        long_side = _Node(long, still_open.bound, (activity, 1))
        return [short_side, long_side] if is_long else [long_side, short_side]

    def _spend(self, work: int) -> None:
        self.budget.check()
        self.work_left -= work
        if self.work_left < 0:
            raise OutOfReach("too many branches would have to be searched for a proof")
