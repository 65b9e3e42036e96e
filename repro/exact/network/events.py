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
_WIDEST, _MOST_CELLS, _MOST_AMOUNT = 2_000, 4_000_000, 2**46
_MOST_EVENTS_FOR_REACH = 10_000  # reachability takes a bit for each pair of events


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
        return list(zip(self.tails.tolist(), self.heads.tolist(), self.arcs, strict=True))


def is_monotone(network: Network) -> bool:
    """Whether a shorter option never delays anything, so that events tell the whole story.

    That fails when a lag depends on the option, and when an activity's finish is tied to a
    predecessor while a successor hangs on its start: shortening it then starts it later.
    """
    from_finish, _, constant = link_lags(network)
    pulled = np.zeros(network.size, bool)
    pulled[successors(network)[network.to_finish == 1]] = True
    has_choice = np.diff(network.first_option)[network.predecessor] > 1
    return not (has_choice & (~constant | (~from_finish & pulled[network.predecessor]))).any()


def successors(network: Network) -> Array:
    return np.repeat(np.arange(network.size), np.diff(network.first_link))


def link_lags(network: Network) -> tuple[Array, Array, Array]:
    """By link: whether it leaves from the finish, its least lag, and whether the lag is constant."""
    first, offsets = network.first_offset[:-1], network.offsets
    counts = np.diff(network.first_offset)
    shift = (network.first_option[network.predecessor] - first).repeat(counts)
    lags = np.array([offsets, offsets - network.durations[shift + np.arange(len(offsets))]])
    least = np.minimum.reduceat(lags, first, axis=1)
    spread = np.maximum.reduceat(lags, first, axis=1) - least
    from_finish = spread[1] <= spread[0]
    return from_finish, np.where(from_finish, least[1], least[0]), spread.min(axis=0) == 0


def small_points(network: Network) -> tuple[Array, Array, Array]:
    """Each option's duration and amounts in small numbers, with each column's step and base.

    Amounts count from each activity's least, and every column in its largest common step. A plan's
    true totals are its small ones times the steps, plus the bases.
    """
    first = network.first_option
    least = np.minimum.reduceat(network.amounts, first[:-1])
    points = np.column_stack([network.durations, network.amounts - least.repeat(np.diff(first), 0)])
    steps = np.gcd.reduce(points, axis=0)
    steps[0] = np.gcd.reduce(network.offsets, initial=steps[0])
    steps = np.maximum(steps, 1)
    return points // steps, steps, np.append(0, least.sum(axis=0))


def grid_width(network: Network) -> float:
    """The time units in the plan of longest options; infinite if the network does not fit the grid
    that branch and bound works on."""
    points, steps, _ = small_points(network)
    first = network.first_option[:-1]
    longest = np.lexsort((-network.durations, network.owners))[first] - first
    width = network.totals(longest[None])[0, 0] / steps[0]
    cells = width * (len(network.predecessor) + 4 * network.size + len(points))
    amounts = np.maximum.reduceat(points[:, 1:], first).sum(dtype=float)
    fits = width <= _WIDEST and cells <= _MOST_CELLS and amounts <= _MOST_AMOUNT
    return width if fits and link_lags(network)[2].all() else math.inf


def event_piece(network: Network) -> Piece:
    """The whole network in `small_points`, without the lags that others imply.

    It is exact if `is_monotone`, and otherwise a relaxation.
    """
    first, width = network.first_option, 1 + network.amounts.shape[1]
    points, steps, _ = small_points(network)
    from_finish, least_lag, _ = (column.tolist() for column in link_lags(network))

    start = np.empty(network.size, np.int64)
    start[network.order] = 1 + 2 * np.arange(network.size)
    sink = 2 * network.size + 1
    lengths: list[dict[int, int]] = [{} for _ in range(sink + 1)]  # by tail, then head
    work: dict[int, Arc] = {}
    for activity, efficient in enumerate(efficient_options(network, points)):
        event = int(start[activity])
        options = points[first[activity] : first[activity + 1]]
        work[event] = Arc(options[efficient], activity, picks=efficient)
        lengths[event][event + 1] = work[event].shortest
        lengths[0][event] = lengths[event + 1][sink] = 0
        for link in range(network.first_link[activity], network.first_link[activity + 1]):
            tail = int(start[network.predecessor[link]]) + from_finish[link]
            head, lag = event, least_lag[link]
            if network.to_finish[link]:
                # An activity of fixed duration passes the pull on its finish back to its start.
                fixed = options[:, 0].min() == options[:, 0].max()
                head, lag = (event, lag - options[0, 0] * steps[0]) if fixed else (event + 1, lag)
            lag = int(lag // steps[0])
            lengths[tail][head] = max(lag, lengths[tail].get(head, lag))

    _drop_implied_lags(lengths, set(work))
    ends = [(tail, head) for tail, heads in enumerate(lengths) for head in heads]
    lags = np.zeros((len(ends), 1, width), np.int64)
    lags[:, 0, 0] = [lengths[tail][head] for tail, head in ends]
    arcs = [
        work[tail] if tail in work and head == tail + 1 else Arc(lag)
        for (tail, head), lag in zip(ends, lags, strict=True)
    ]
    tails, heads = np.array(ends).T.copy()
    return Piece(tails, heads, arcs)


def efficient_options(network: Network, points: Array) -> list[Array]:
    """For each activity, its options whose `points` are non-dominated, the shortest first."""
    owners = network.owners
    # The first two columns keep one activity's options from dominating another's.
    kept = np.sort(nondominated(np.column_stack([owners, -owners, points])))
    kept = kept[np.lexsort((points[kept, 0], owners[kept]))]
    options = kept - network.first_option[owners[kept]]
    ends = owners[kept].searchsorted(np.arange(network.size + 1)).tolist()
    return [options[first:last] for first, last in pairwise(ends)]


def _drop_implied_lags(lengths: list[dict[int, int]], starts: set[int]) -> None:
    sink = len(lengths) - 1
    earliest = [0] + [-(2**62)] * sink
    for tail in range(1, sink):
        if tail in lengths[0] and earliest[tail] >= 0:
            del lengths[0][tail]
        earliest[tail] = max(earliest[tail], 0)
        for head, length in lengths[tail].items():
            earliest[head] = max(earliest[head], earliest[tail] + length)
    to_go = [0] * (sink + 1)
    for tail in range(sink - 1, 0, -1):
        onward = [n + to_go[head] for head, n in lengths[tail].items() if head != sink]
        if onward and max(onward) >= 0:
            lengths[tail].pop(sink, None)
            to_go[tail] = max(onward)

    if sink > _MOST_EVENTS_FOR_REACH:
        return
    later = [0] * (sink + 1)  # a bit for each event that cannot come before this one
    for tail in range(sink - 1, -1, -1):
        for head in sorted(lengths[tail]):
            is_work = tail in starts and head == tail + 1
            if later[tail] >> head & 1 and lengths[tail][head] <= 0 and not is_work:
                del lengths[tail][head]
            elif lengths[tail][head] >= 0:
                later[tail] |= later[head] | 1 << head
