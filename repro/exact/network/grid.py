"""A network on a grid of whole times: a window of starts for each way of each activity."""

import math
from typing import NamedTuple

import numpy as np

from repro.core.jit import Array, kernel
from repro.exact.network.events import (
    efficient_options,
    is_monotone,
    link_lags,
    small_points,
    successors,
)
from repro.models.network import Network

COARSE = 250
"""The width up to which a grid is quick to work on."""
_WIDEST, _MOST_CELLS, _MOST_AMOUNT = 2_000, 4_000_000, 2**46
_FAR = 2**60


class Grid(NamedTuple):
    """Activity j, in `Network.order`, has the ways `first[j] : first[j + 1]`, shortest first.

    It starts at event 2 j and finishes at event 2 j + 1. Numbers are `small_points`.
    """

    first: Array
    ways: Array
    """A row for each: its duration, then its amounts."""
    links: Array
    """Rows of an event, a later one and the least time between: in order of the later event, then
    all again in order of the earlier. The fourth column is the link's row in the first half."""
    first_link: Array
    """Where each event's links start: row 0 for those that enter it, row 1 for those that leave."""


def grid_width(network: Network) -> float:
    """The ticks in the plan of longest options; infinite if the network does not fit a grid."""
    points, steps, _ = small_points(network)
    first = network.first_option[:-1]
    owner = np.repeat(np.arange(network.size), np.diff(network.first_option))
    longest = np.lexsort((-network.durations, owner))[first] - first
    width = network.totals(longest[None])[0, 0] / steps[0]
    cells = width * (len(network.predecessor) + 4 * network.size + len(points))
    amounts = np.maximum.reduceat(points[:, 1:], first).sum()
    fits = width <= _WIDEST and cells <= _MOST_CELLS and amounts <= _MOST_AMOUNT
    return width if fits and link_lags(network)[2].all() else math.inf


def grid_of(network: Network) -> tuple[Grid, Array]:
    """The grid of a network that fits one, and the option behind each way."""
    from_finish, lags, _ = link_lags(network)
    points, steps, _ = small_points(network)
    # Where a longer option can help, only one of the same duration can take its place.
    compared = points if is_monotone(network) else np.column_stack([points, -points[:, 0]])
    starts = network.first_option.tolist()
    kept = [efficient_options(compared[starts[j] : starts[j + 1]]) for j in network.order.tolist()]
    counts, options = [len(own) for own in kept], np.concatenate(kept)
    ways = points[options + network.first_option[network.order].repeat(counts)]

    start = 2 * np.argsort(network.order)
    earlier = start[network.predecessor] + from_finish
    later = start[successors(network)] + network.to_finish
    entering = np.column_stack([earlier, later, lags // steps[0]])[np.argsort(later, kind="stable")]
    entering = np.column_stack([entering, np.arange(len(entering))])
    leaving = entering[np.argsort(entering[:, 0], kind="stable")]
    events = np.arange(2 * network.size + 1)
    first_link = [
        entering[:, 1].searchsorted(events),
        leaving[:, 0].searchsorted(events) + len(lags),
    ]
    links = np.concatenate([entering, leaving])
    return Grid(np.cumsum([0, *counts]), ways, links, np.array(first_link)), options


def open_windows(grid: Grid, makespan: int) -> Array:
    """Each way's first and last start, before any link is heeded. A way is out if last < first."""
    windows = np.zeros((len(grid.ways), 2), np.int64)
    windows[:, 1] = makespan - grid.ways[:, 0]
    return windows


def makespan_range(grid: Grid) -> tuple[int, int]:
    """No plan is shorter than the first, or longer than the second."""
    spans = np.empty((2 * len(grid.first) - 2, 2), np.int64)
    narrow(*grid, open_windows(grid, _FAR // 2), spans)
    shortest, longest = spans.max(axis=0).tolist()
    return shortest, longest


@kernel
def narrow(
    first: Array, ways: Array, links: Array, first_link: Array, windows: Array, spans: Array
) -> bool:
    """Narrow the windows to plans whose activities start as early as they can; false if none is left.

    `spans` gets each event's first and last time.
    """
    count, changed = len(first) - 1, True
    while changed:
        changed = False
        for turn in range(2 * count):
            forwards = turn < count
            activity = turn if forwards else 2 * count - 1 - turn
            start, finish = 2 * activity, 2 * activity + 1
            start_from, start_by, finish_from, finish_by = 0, _FAR, 0, _FAR
            if forwards:
                start_by = finish_by = 0
                for link in range(first_link[0, start], first_link[0, finish + 1]):
                    other, lag = links[link, 0], links[link, 2]
                    if links[link, 1] == start:
                        start_from = max(start_from, spans[other, 0] + lag)
                        start_by = max(start_by, spans[other, 1] + lag)
                    else:
                        finish_from = max(finish_from, spans[other, 0] + lag)
                        finish_by = max(finish_by, spans[other, 1] + lag)
            else:
                for link in range(first_link[1, start], first_link[1, finish + 1]):
                    limit = spans[links[link, 1], 1] - links[link, 2]
                    if links[link, 0] == start:
                        start_by = min(start_by, limit)
                    else:
                        finish_by = min(finish_by, limit)

            first_start, last_start, first_finish, last_finish = _FAR, -1, _FAR, -1
            for way in range(first[activity], first[activity + 1]):
                days = ways[way, 0]
                by = (
                    max(start_by, finish_by - days) if forwards else min(start_by, finish_by - days)
                )
                low = windows[way, 0] = max(windows[way, 0], start_from, finish_from - days)
                high = windows[way, 1] = min(windows[way, 1], by)
                if low <= high:
                    first_start, last_start = min(first_start, low), max(last_start, high)
                    first_finish = min(first_finish, low + days)
                    last_finish = max(last_finish, high + days)
            if last_start < 0:
                return False
            if not forwards:
                changed |= first_start > spans[start, 0] or first_finish > spans[finish, 0]
            spans[start, 0], spans[start, 1] = first_start, last_start
            spans[finish, 0], spans[finish, 1] = first_finish, last_finish
    return True


@kernel
def round_to_plans(
    first: Array,
    ways: Array,
    links: Array,
    first_link: Array,
    windows: Array,
    costs: Array,
    prices: Array,
    makespan: int,
    plans: Array,
    totals: Array,
) -> bool:
    """Put two plans within the makespan in `plans`, and their amounts in `totals`; false if stuck.

    The first takes, activity by activity, the way that is cheapest at its prices. The second spends
    the slack that this leaves.
    """
    count = len(first) - 1
    times, ready = np.empty(2 * count, np.int64), np.empty(2 * count, np.int64)
    for activity in range(count):
        start, finish, least = 2 * activity, 2 * activity + 1, _FAR
        ready[start] = ready[finish] = 0
        for link in range(first_link[0, start], first_link[0, finish + 1]):
            event = links[link, 1]
            ready[event] = max(ready[event], times[links[link, 0]] + links[link, 2])
        for way in range(first[activity], first[activity + 1]):
            days = ways[way, 0]
            time = max(ready[start], ready[finish] - days)
            priced = max(time, windows[way, 0])
            if priced <= windows[way, 1]:
                cost = costs[way] + prices[finish, priced + days]
                if cost < least:
                    least, plans[0, activity] = cost, way
                    times[start], times[finish] = time, time + days
        if least == _FAR:
            return False

    for activity in range(count - 1, -1, -1):
        start, finish, best = 2 * activity, 2 * activity + 1, plans[0, activity]
        times[start] = times[finish] = makespan
        for link in range(first_link[1, start], first_link[1, finish + 1]):
            event = links[link, 0]
            times[event] = min(times[event], times[links[link, 1]] - links[link, 2])
        for way in range(first[activity], first[activity + 1]):
            days = ways[way, 0]
            fits = max(ready[start], ready[finish] - days) <= min(
                times[start], times[finish] - days
            )
            if fits and costs[way] < costs[best]:
                best = way
        plans[1, activity] = best
        times[start] = min(times[start], times[finish] - ways[best, 0])
        times[finish] = times[start] + ways[best, 0]

    for plan in range(2):
        for column in range(totals.shape[1]):
            total = 0
            for activity in range(count):
                total += ways[plans[plan, activity], 1 + column]
            totals[plan, column] = total
    return True
