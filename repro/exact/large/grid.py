"""A network on a grid of whole times, and the times that its links leave to each activity.

In every kernel of branch and bound, `windows` has a `SPAN` for each mode: its first and last start.
The mode is out if last < first. `spans` has one for each event: its first and last time.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, bare_kernel
from repro.exact.network import events
from repro.models.network import Network

SPAN = np.dtype([("first", "i8"), ("last", "i8")])
_LINK = np.dtype([("earlier", "i8"), ("later", "i8"), ("lag", "i8"), ("number", "i8")])
INFINITE = 2**60
Plain = tuple[Array, ...]
"""A named tuple's arrays in a plain one. A search makes thousands of short calls, and numba takes
a plain tuple several times as fast. Each kernel first gives the arrays their names back."""


class Grid(NamedTuple):
    """Activity j, in `Network.order`, starts at event 2 j and finishes at event 2 j + 1.

    Numbers are those of `small_points`. A link has an `earlier` event, a `later` one, the least time
    between them (`lag`), and a `number`, which is its row in `entering`.
    """

    first_mode: Array
    """Activity j has the modes `first_mode[j] : first_mode[j + 1]`, shortest first."""
    durations: Array
    amounts: Array
    """A row for each mode."""
    entering: Array
    first_entering: Array
    """The links into event v are `entering[first_entering[v] : first_entering[v + 1]]`."""
    leaving: Array
    first_leaving: Array
    """The same for the links out of it."""


def grid_of(network: Network) -> tuple[Grid, Array]:
    """The grid of a network that fits one, and the option behind each mode."""
    small = events.small_points(network)
    compared = small.points
    if not events.is_monotone(network):
        # A longer option can help, so only one of the same duration can take its place.
        compared = np.column_stack([small.points, -small.points[:, 0]])
    efficient = events.efficient_options(network, compared)
    kept = [efficient[activity] for activity in network.order.tolist()]
    counts = [len(own) for own in kept]
    options = np.concatenate(kept)
    modes = small.points[options + network.first_option[network.order].repeat(counts)]

    lags = events.link_lags(network)
    starts = 2 * np.argsort(network.order)
    links = np.empty(len(network.predecessor), _LINK)
    links["earlier"] = starts[network.predecessor] + lags.from_finish
    links["later"] = starts[events.successors(network)] + network.to_finish
    links["lag"] = lags.least // small.steps[0]
    entering = links[np.argsort(links["later"], kind="stable")]
    entering["number"] = np.arange(len(links))
    leaving = entering[np.argsort(entering["earlier"], kind="stable")]
    every_event = np.arange(2 * network.size + 1)
    grid = Grid(
        first_mode=np.cumsum([0, *counts]),
        durations=modes[:, 0].copy(),
        amounts=modes[:, 1:].copy(),
        entering=entering,
        first_entering=entering["later"].searchsorted(every_event),
        leaving=leaving,
        first_leaving=leaving["earlier"].searchsorted(every_event),
    )
    return grid, options


def open_windows(grid: Grid, makespan: int) -> Array:
    """The windows before any link is heeded."""
    windows = np.zeros(len(grid.durations), SPAN)
    windows["last"] = makespan - grid.durations
    return windows


def makespan_range(grid: Grid) -> tuple[int, int]:
    """No plan is shorter than the first, or longer than the second."""
    activities = len(grid.first_mode) - 1
    spans = np.empty(2 * activities, SPAN)
    narrow(tuple(grid), open_windows(grid, INFINITE // 2), spans)
    return int(spans["first"].max()), int(spans["last"].max())


@bare_kernel
def narrow(plain_grid: Plain, windows: Array, spans: Array) -> bool:
    """Narrow the windows to plans whose activities start as early as they can; false if none is left.

    These are the two passes of the critical path method, until nothing changes. Fills in `spans`.
    """
    grid = Grid(*plain_grid)
    count = len(grid.first_mode) - 1
    changed = True
    while changed:
        changed = False
        # Both passes share one loop: as functions of their own, they take much longer to compile.
        for turn in range(2 * count):
            is_backwards = turn >= count
            activity = 2 * count - 1 - turn if is_backwards else turn
            start, finish = 2 * activity, 2 * activity + 1
            start_from = finish_from = 0
            if is_backwards:  # it must leave its successors their time
                start_by = finish_by = INFINITE
                for row in range(grid.first_leaving[start], grid.first_leaving[finish + 1]):
                    link = grid.leaving[row]
                    latest = spans[link.later].last - link.lag
                    if link.earlier == start:
                        start_by = min(start_by, latest)
                    else:
                        finish_by = min(finish_by, latest)
            else:  # it starts no sooner than its predecessors allow, and no later than one may ask
                start_by = finish_by = 0
                for row in range(grid.first_entering[start], grid.first_entering[finish + 1]):
                    link = grid.entering[row]
                    earliest = spans[link.earlier].first + link.lag
                    latest = spans[link.earlier].last + link.lag
                    if link.later == start:
                        start_from = max(start_from, earliest)
                        start_by = max(start_by, latest)
                    else:
                        finish_from = max(finish_from, earliest)
                        finish_by = max(finish_by, latest)

            first_start = first_finish = INFINITE
            last_start = last_finish = -1
            for mode in range(grid.first_mode[activity], grid.first_mode[activity + 1]):
                days = grid.durations[mode]
                by_finish = finish_by - days
                latest = min(start_by, by_finish) if is_backwards else max(start_by, by_finish)
                window = windows[mode]
                low = max(window.first, max(start_from, finish_from - days))
                high = min(window.last, latest)
                window.first, window.last = low, high
                if low <= high:
                    first_start = min(first_start, low)
                    last_start = max(last_start, high)
                    first_finish = min(first_finish, low + days)
                    last_finish = max(last_finish, high + days)
            if last_start < 0:  # no mode is left
                return False

            starts, finishes = spans[start], spans[finish]
            if is_backwards:  # if that ruled out its earliest mode, its successors start later
                changed |= first_start > starts.first
                changed |= first_finish > finishes.first
            starts.first, starts.last = first_start, last_start
            finishes.first, finishes.last = first_finish, last_finish
    return True
