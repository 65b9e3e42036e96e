"""A network as events (starts and finishes) joined by arcs that set a least time between them."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from repro.core import Array, nondominated
from repro.exact.network.arcs import Arc
from repro.models.network import Network

COARSE = 250
"""The width up to which a grid is quick to work on."""
_WIDEST_GRID = 2_000
_MOST_GRID_CELLS = 4_000_000
_MOST_AMOUNT = 2**46  # in all, so that branch and bound can weight the amounts within 64 bits
_MOST_EVENTS_FOR_REACH = 10_000  # reachability takes a bit for each pair of events
Lengths = list[dict[int, int]]
"""The least time from one event to another, by tail and then by head."""


class Piece(NamedTuple):
    """Arcs between events 0 .. last; each runs from a lower event to a higher, in order of tail."""

    tails: Array
    heads: Array
    arcs: list[Arc]

    def flat(self) -> tuple[Array, Array]:
        """Where each arc's modes start in one table of all their points, and that table."""
        first = np.cumsum([0] + [len(arc.points) for arc in self.arcs])
        return first, np.concatenate([arc.points for arc in self.arcs])

    def listed(self) -> list[tuple[int, int, Arc]]:
        """Each arc after its tail and its head."""
        return list(zip(self.tails.tolist(), self.heads.tolist(), self.arcs, strict=True))


class LinkLags(NamedTuple):
    """Each link as a lag from its predecessor's start or finish, whichever makes it vary less."""

    from_finish: Array
    least: Array
    """Over the predecessor's options."""
    is_constant: Array


class SmallPoints(NamedTuple):
    """Amounts count from each activity's least, and every column in its largest common step.

    A plan's true totals are its small ones times the `steps`, plus the `bases`.
    """

    points: Array
    """A row for each option: its duration, then its amounts."""
    steps: Array
    bases: Array


def is_monotone(network: Network) -> bool:
    """Whether a shorter option never delays anything, so that events tell the whole story.

    That fails when a lag depends on the option, and when an activity's finish is tied to a
    predecessor while a successor hangs on its start: shortening it then starts it later.
    """
    lags = link_lags(network)
    finish_is_tied = np.zeros(network.size, bool)
    finish_is_tied[successors(network)[network.to_finish == 1]] = True
    # The rest is by link.
    hangs_on_tied = ~lags.from_finish & finish_is_tied[network.predecessor]
    has_choice = np.diff(network.first_option)[network.predecessor] > 1
    may_delay = has_choice & (hangs_on_tied | ~lags.is_constant)
    return not may_delay.any()


def successors(network: Network) -> Array:
    """By link, the activity that it enters."""
    return np.repeat(np.arange(network.size), np.diff(network.first_link))


def link_lags(network: Network) -> LinkLags:
    # A link has an offset for each option of its predecessor.
    first = network.first_offset[:-1]
    to_option = network.first_option[network.predecessor] - first
    options = np.arange(len(network.offsets)) + to_option.repeat(np.diff(network.first_offset))
    after_start = network.offsets
    after_finish = network.offsets - network.durations[options]

    least_after_start = np.minimum.reduceat(after_start, first)
    least_after_finish = np.minimum.reduceat(after_finish, first)
    spread_after_start = np.maximum.reduceat(after_start, first) - least_after_start
    spread_after_finish = np.maximum.reduceat(after_finish, first) - least_after_finish
    from_finish = spread_after_finish <= spread_after_start
    return LinkLags(
        from_finish=from_finish,
        least=np.where(from_finish, least_after_finish, least_after_start),
        is_constant=(spread_after_start == 0) | (spread_after_finish == 0),
    )


def small_points(network: Network) -> SmallPoints:
    """Each option's duration and amounts, in the smallest whole numbers that lose nothing."""
    least = np.minimum.reduceat(network.amounts, network.first_option[:-1])
    points = np.column_stack([network.durations, network.amounts - least[network.owners]])
    steps = np.gcd.reduce(points, axis=0)
    steps[0] = np.gcd.reduce(network.offsets, initial=steps[0])  # it must divide the lags too
    steps = np.maximum(steps, 1)
    return SmallPoints(points // steps, steps, bases=np.append(0, least.sum(axis=0)))


def grid_width(network: Network) -> float:
    """The time units in the plan of longest options; infinite if the network does not fit the grid
    that branch and bound works on."""
    small = small_points(network)
    first = network.first_option[:-1]
    longest_first = np.lexsort((-network.durations, network.owners))
    longest_options = longest_first[first] - first
    makespan = network.totals(longest_options[None])[0, 0]
    width = makespan / small.steps[0]

    cells = width * (len(network.predecessor) + 4 * network.size + len(small.points))
    amounts = np.maximum.reduceat(small.points[:, 1:], first).sum(dtype=float)
    fits = width <= _WIDEST_GRID and cells <= _MOST_GRID_CELLS and amounts <= _MOST_AMOUNT
    return width if fits and link_lags(network).is_constant.all() else math.inf


def event_piece(network: Network) -> Piece:
    """The whole network in `small_points`, without the lags that others imply.

    It is exact if `is_monotone`, and otherwise a relaxation. The activity in place k of the
    network's order starts at event 2 k + 1, and finishes at the next.
    """
    small = small_points(network)
    time_step = small.steps[0]
    lags = link_lags(network)
    from_finish = lags.from_finish.tolist()
    least_lags = lags.least.tolist()
    starts = (1 + 2 * np.argsort(network.order)).tolist()
    sink = 2 * network.size + 1

    lengths: Lengths = [{} for _ in range(sink + 1)]
    activity_arcs: dict[int, Arc] = {}  # by their start
    for activity, efficient in enumerate(efficient_options(network, small.points)):
        start = starts[activity]
        finish = start + 1
        options = small.points[network.first_option[activity] : network.first_option[activity + 1]]
        activity_arcs[start] = Arc(options[efficient], activity, picks=efficient)
        lengths[start][finish] = activity_arcs[start].shortest
        lengths[0][start] = 0
        lengths[finish][sink] = 0
        for link in range(network.first_link[activity], network.first_link[activity + 1]):
            tail = starts[network.predecessor[link]] + from_finish[link]
            lag = int(least_lags[link] // time_step)
            if not network.to_finish[link]:
                head = start
            elif np.ptp(options[:, 0]) == 0:
                # An activity of fixed duration passes the pull on its finish back to its start.
                head = start
                lag -= int(options[0, 0])
            else:
                head = finish
            lengths[tail][head] = max(lag, lengths[tail].get(head, lag))

    _drop_implied_by_source(lengths)
    _drop_implied_by_sink(lengths)
    if sink <= _MOST_EVENTS_FOR_REACH:
        _drop_implied_by_paths(lengths, set(activity_arcs))

    tails, heads, arcs = [], [], []
    for tail, onward in enumerate(lengths):
        for head, length in onward.items():
            tails.append(tail)
            heads.append(head)
            if tail in activity_arcs and head == tail + 1:
                arcs.append(activity_arcs[tail])
            else:
                point = np.zeros((1, small.points.shape[1]), np.int64)
                point[0, 0] = length
                arcs.append(Arc(point))
    return Piece(np.array(tails), np.array(heads), arcs)


def efficient_options(network: Network, points: Array) -> list[Array]:
    """For each activity, its options whose `points` are non-dominated, the shortest first."""
    owners = network.owners
    # The first two columns keep one activity's options from dominating another's.
    kept = np.sort(nondominated(np.column_stack([owners, -owners, points])))
    kept = kept[np.lexsort((points[kept, 0], owners[kept]))]
    options = kept - network.first_option[owners[kept]]
    ends = owners[kept].searchsorted(np.arange(network.size + 1)).tolist()
    return [options[first:last] for first, last in pairwise(ends)]


def _drop_implied_by_source(lengths: Lengths) -> None:
    """An event needs no arc from the source if its other arcs keep it at time 0 or later."""
    sink = len(lengths) - 1
    earliest = [0] + [-(2**62)] * sink
    for tail in range(1, sink):
        if tail in lengths[0] and earliest[tail] >= 0:
            del lengths[0][tail]
        earliest[tail] = max(earliest[tail], 0)
        for head, length in lengths[tail].items():
            earliest[head] = max(earliest[head], earliest[tail] + length)


def _drop_implied_by_sink(lengths: Lengths) -> None:
    """An event needs no arc to the sink if another path there has a length of 0 or more."""
    sink = len(lengths) - 1
    to_sink = [0] * (sink + 1)
    for tail in range(sink - 1, 0, -1):
        paths = [length + to_sink[head] for head, length in lengths[tail].items() if head != sink]
        if paths and max(paths) >= 0:
            lengths[tail].pop(sink, None)
            to_sink[tail] = max(paths)


def _drop_implied_by_paths(lengths: Lengths, starts: set[int]) -> None:
    """A lag of 0 or less is implied by a path of other arcs of which none is negative."""
    later = [0] * len(lengths)  # by event, a bit for each event that cannot come before it
    for tail in reversed(range(len(lengths))):
        for head, length in sorted(lengths[tail].items()):
            is_activity = tail in starts and head == tail + 1
            has_other_path = later[tail] & (1 << head)
            if has_other_path and length <= 0 and not is_activity:
                del lengths[tail][head]
            elif length >= 0:
                later[tail] |= later[head] | (1 << head)
