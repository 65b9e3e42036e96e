"""A network as events (starts and finishes) joined by arcs that set a least time between them."""

from typing import NamedTuple

import numpy as np

from repro.core.jit import Array, kernel
from repro.exact.network.arcs import Arc
from repro.models.network import Network

_MOST_EVENTS_FOR_REACH = 10_000  # reachability takes a bit for each pair of events


class Piece(NamedTuple):
    """Arcs between events 0 .. last; each runs from a lower event to a higher, in order of tail."""

    tails: Array
    heads: Array
    arcs: list[Arc]

    def flat(self) -> tuple[Array, Array]:
        """Where each arc's ways start in one table of all their points, and that table."""
        first = np.cumsum([0] + [len(arc.points) for arc in self.arcs])
        return first, np.concatenate([arc.points for arc in self.arcs])


def is_monotone(network: Network) -> bool:
    """Whether a shorter option never delays anything, so that events tell the whole story.

    That fails when a lag depends on the option, and when an activity's finish is tied to a
    predecessor while a successor hangs on its start: shortening it then starts it later.
    """
    successor = np.repeat(np.arange(network.size), np.diff(network.first_link))
    pulled = set(successor[network.to_finish == 1].tolist())
    has_choice = np.diff(network.first_option) > 1
    for link, before in enumerate(network.predecessor.tolist()):
        if has_choice[before]:
            from_finish, _, constant = _lag(network, link)
            if not constant or (not from_finish and before in pulled):
                return False
    return True


def _lag(network: Network, link: int) -> tuple[bool, int, bool]:
    """Whether a link leaves from the finish, its least lag, and whether the lag is constant."""
    before = network.predecessor[link]
    durations = network.durations[network.first_option[before] : network.first_option[before + 1]]
    offsets = network.offsets[network.first_offset[link] : network.first_offset[link + 1]].tolist()
    after_finish = [offset - days for offset, days in zip(offsets, durations.tolist(), strict=True)]
    spread, spread_after = max(offsets) - min(offsets), max(after_finish) - min(after_finish)
    if spread_after <= spread:
        return True, min(after_finish), spread_after == 0
    return False, min(offsets), spread == 0


def event_piece(network: Network) -> Piece:
    """The whole network, without the lags that others imply. Exact if `is_monotone`.

    Amounts count from each activity's least, and times and amounts in their largest common step.
    """
    first, width = network.first_option, 1 + network.amounts.shape[1]
    least = np.minimum.reduceat(network.amounts, first[:-1]).repeat(np.diff(first), axis=0)
    points = np.column_stack([network.durations, network.amounts - least])
    steps = np.gcd.reduce(points, axis=0)
    steps[0] = np.gcd.reduce(network.offsets, initial=steps[0])
    steps = np.maximum(steps, 1)
    points //= steps

    start = np.empty(network.size, np.int64)
    start[network.order] = 1 + 2 * np.arange(network.size)
    sink = 2 * network.size + 1
    lengths: list[dict[int, int]] = [{} for _ in range(sink + 1)]  # by tail, then head
    work: dict[int, Arc] = {}
    for activity, event in enumerate(start.tolist()):
        options = points[first[activity] : first[activity + 1]]
        efficient = _efficient_options(options)
        work[event] = Arc(options[efficient], activity, picks=efficient)
        lengths[event][event + 1] = work[event].shortest
        lengths[0][event] = lengths[event + 1][sink] = 0
        for link in range(network.first_link[activity], network.first_link[activity + 1]):
            from_finish, lag, _ = _lag(network, link)
            tail, head = int(start[network.predecessor[link]]) + from_finish, event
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


@kernel
def _efficient_options(options: Array) -> Array:
    """As `nondominated`, without its overhead on thousands of tiny tables."""
    kept, count = np.empty(len(options), np.int64), 0
    for row in range(len(options)):
        for other in range(len(options)):
            better, worse = other < row, False
            for column in range(options.shape[1]):
                better |= options[other, column] < options[row, column]
                worse |= options[other, column] > options[row, column]
            if better and not worse:
                break
        else:
            place = count
            while place > 0 and options[kept[place - 1], 0] > options[row, 0]:
                kept[place] = kept[place - 1]
                place -= 1
            kept[place] = row
            count += 1
    return kept[:count]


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
