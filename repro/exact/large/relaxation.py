"""The linear relaxation of time against one cost, solved through its dual: a flow of money a day.

As the deadline falls, flow is pushed along the longest path; an arc shortens once its flow pays
for its next saving in time (Fulkerson 1961). Everything is in whole numbers.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from repro.core import Array, Deadline, bare_kernel

_INFINITE = 2**60
_WORK_BETWEEN_POLLS = 2_000_000


class Arcs(NamedTuple):
    """A piece with one cost. Arc e has the modes `first[e] : first[e + 1]`, shortest first."""

    tails: Array
    heads: Array
    first: Array
    durations: Array
    costs: Array


class Relaxation:
    """`flow` is the dual price of each arc's time, and `times` are optimal event times for it."""

    def __init__(self, arcs: Arcs) -> None:
        events = arcs.heads.max() + 1
        self._hulls, self._prices = _hulls(arcs)
        self._corners = self._hulls.first[1:] - 1  # without flow, each arc is at its cheapest
        self._via = np.zeros(events, np.int64)
        self.flow = np.zeros(len(arcs.tails), np.int64)
        self.times = np.zeros(events, np.int64)
        self.tighten(_INFINITE, Deadline())

    def tighten(self, makespan: int, deadline: Deadline) -> bool:
        """Move on to a feasible `makespan` below the present one; false if time ran out."""
        rounds = 1 + _WORK_BETWEEN_POLLS // len(self.flow)
        while not _push(
            hulls=self._hulls,
            prices=self._prices,
            corners=self._corners,
            flow=self.flow,
            times=self.times,
            via=self._via,
            makespan=makespan,
            rounds=rounds,
        ):
            if deadline.expired():
                return False
        return True


def _hulls(arcs: Arcs) -> tuple[Arcs, Array]:
    """The corners of each arc's lower convex hull, and the least flow at which each is the best."""
    modes = list(zip(arcs.durations.tolist(), arcs.costs.tolist(), strict=True))
    corners = []
    first = [0]
    for start, stop in pairwise(arcs.first.tolist()):
        corners += _hull(modes[start:stop])
        first.append(len(corners))
    durations, costs, prices = np.array(corners).T.copy()
    return Arcs(arcs.tails, arcs.heads, np.array(first), durations, costs), prices


def _hull(modes: list[tuple[int, int]]) -> list[tuple[int, int, int]]:
    """Each corner's duration, cost and price: the saving a day on to the next corner, rounded up."""
    durations: list[int] = []
    costs: list[int] = []
    prices: list[int] = []
    for duration, cost in modes:
        if costs and cost >= costs[-1]:
            continue
        # Prices fall from corner to corner. Drop the last corners until they do.
        while costs:
            longer_by = duration - durations[-1]
            if longer_by > 0:
                prices[-1] = (costs[-1] - cost + longer_by - 1) // longer_by
                if len(prices) == 1 or prices[-1] < prices[-2]:
                    break
            del durations[-1], costs[-1], prices[-1]
        durations.append(duration)
        costs.append(cost)
        prices.append(0)
    return list(zip(durations, costs, prices, strict=True))


@bare_kernel
def _push(
    hulls: Arcs,
    prices: Array,
    corners: Array,
    flow: Array,
    times: Array,
    via: Array,
    makespan: int,
    rounds: int,
) -> bool:
    """Push flow along up to `rounds` longest paths; true once the makespan is met.

    `hulls` and `prices` are those of `_hulls`. `corners` has each arc's shortest corner that its
    `flow` pays for. By event, `times` is the longest path, and `via` its last arc, which may be
    passed backwards.
    """
    tails, heads = hulls.tails, hulls.heads
    sink = len(times) - 1
    for _ in range(rounds):
        # The longest paths in the residual network: forwards along any arc, and backwards along
        # those with flow. With any less flow, an arc that just pays its price is a corner longer.
        for event in range(1, len(times)):
            times[event] = -_INFINITE
        changed = True
        while changed:
            changed = False
            for arc in range(len(flow)):
                head = heads[arc]
                time = times[tails[arc]] + hulls.durations[corners[arc]]
                if time > times[head]:
                    times[head] = time
                    via[head] = arc
            for arc in range(len(flow) - 1, -1, -1):
                if flow[arc] > 0:
                    tail = tails[arc]
                    corner = corners[arc]
                    if prices[corner] == flow[arc]:
                        corner += 1
                    time = times[heads[arc]] - hulls.durations[corner]
                    if time > times[tail]:
                        times[tail] = time
                        via[tail] = arc
                        changed = True
        if times[sink] <= makespan:
            return True

        # The most that the sink's path can take before one of its arcs changes its corner.
        room = _INFINITE
        event = sink
        while event > 0:
            arc = via[event]
            corner = corners[arc]
            if event == tails[arc]:  # backwards
                if prices[corner] == flow[arc]:
                    corner += 1
                room = min(room, flow[arc] - prices[corner])
                event = heads[arc]
            else:
                if corner > hulls.first[arc]:
                    room = min(room, prices[corner - 1] - flow[arc])
                event = tails[arc]
        if room == _INFINITE:  # nothing on this path can be shorter
            return True

        event = sink
        while event > 0:
            arc = via[event]
            if event == tails[arc]:
                flow[arc] -= room
                event = heads[arc]
            else:
                flow[arc] += room
                event = tails[arc]
            corner = corners[arc]
            if flow[arc] < prices[corner]:
                corners[arc] = corner + 1
            elif corner > hulls.first[arc] and prices[corner - 1] <= flow[arc]:
                corners[arc] = corner - 1
    return False
