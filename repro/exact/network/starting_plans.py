"""Good plans where a proof is out of reach: the relaxation of weighted sums, rounded."""

import itertools
from collections.abc import Iterator

import numpy as np

from repro.core.deadline import Deadline
from repro.core.jit import Array, kernel
from repro.exact.network.effort import MOST_CELLS
from repro.exact.network.events import event_piece
from repro.exact.network.relaxation import Relaxation
from repro.models.network import Network

_MOST_WEIGHTS, _MOST_DEADLINES = 17, 60
_LEAST_SECONDS, _MOST_SECONDS = 0.2, 20.0
_PRICE_RANGE = 1e9


def starting_choices(network: Network, deadline: Deadline, found: Array | None = None) -> Array:
    """Rows of options that include `found`, each activity's shortest, and each amount's best."""
    time = Deadline(min(max(deadline.remaining(), _LEAST_SECONDS), _MOST_SECONDS))
    piece = event_piece(network)
    first, points = piece.flat()
    arcs = piece.tails, piece.heads, first, points[:, 0].copy()
    amounts = points[:, 1:] / np.maximum(1, points[:, 1:].sum(axis=0))
    weights = list(_weights(amounts.shape[1]))
    levels = max(2, min(_MOST_DEADLINES, MOST_CELLS // 4 // network.size // len(weights)))
    shortest = _fit(*arcs, arcs[-1], np.zeros(piece.heads.max() + 1, np.int64), 0)[1]

    rows = [0 * first[1:]]
    for weight in weights:
        costs = np.round((amounts * weight).sum(axis=1) * _PRICE_RANGE).astype(np.int64)
        relaxation = Relaxation(*arcs, costs)
        for makespan in np.unique(np.linspace(shortest, relaxation.times[-1], levels).round())[
            ::-1
        ]:
            late = time.expired() or (len(rows) > levels and deadline.expired())
            if late or not relaxation.tighten(int(makespan), time):
                break
            rows.append(_fit(*arcs, costs, relaxation.times, int(makespan))[0])
    ways = np.array(rows)
    choices = np.empty((len(ways), network.size), np.int64)
    for n, arc in enumerate(piece.arcs):
        arc.write_choices(ways[:, n], choices)
    return np.concatenate([choices, _least_amounts(network), *([] if found is None else [found])])


def _weights(count: int) -> Iterator[Array]:
    """An even mix first, then ever finer lattices, so that stopping early still covers the range."""
    seen: set[tuple[float, ...]] = set()
    mixes: list[Array] = [np.ones(count)]
    for parts in (1, 2, 4, 8, 16):
        lattice = itertools.combinations_with_replacement(range(count), parts)
        mixes += [np.bincount(c, minlength=count) for c in itertools.islice(lattice, _MOST_WEIGHTS)]
    for mix in mixes:
        weight = mix / max(1, mix.sum())
        if tuple(weight) not in seen and len(seen) < _MOST_WEIGHTS:
            seen.add(tuple(weight))
            yield weight


def _least_amounts(network: Network) -> Array:
    """For each amount, the options that are least in it; ties go by the others, then by time."""
    first = network.first_option
    owner = np.repeat(np.arange(network.size), np.diff(first))
    orders = [
        np.lexsort((network.durations, *network.amounts.T, amount, owner))
        for amount in network.amounts.T
    ]
    rows = [order[first[:-1]] - first[:-1] for order in orders]
    return np.array(rows, np.int64).reshape(-1, network.size)


@kernel
def _fit(
    tails: Array,
    heads: Array,
    first: Array,
    durations: Array,
    costs: Array,
    times: Array,
    makespan: int,
) -> tuple[Array, int]:
    """The cheapest ways that fit between the times, then within any slack left; and their end."""
    latest = np.full(len(times), 2**60)
    latest[-1] = makespan
    for arc in range(len(tails) - 1, -1, -1):
        way = _cheapest(first, durations, costs, arc, times[heads[arc]] - times[tails[arc]])
        latest[tails[arc]] = min(latest[tails[arc]], latest[heads[arc]] - durations[way])
    earliest, ways = np.full(len(times), -(2**60)), np.empty(len(tails), np.int64)
    earliest[0] = 0
    for arc in range(len(tails)):
        way = _cheapest(first, durations, costs, arc, latest[heads[arc]] - earliest[tails[arc]])
        earliest[heads[arc]] = max(earliest[heads[arc]], earliest[tails[arc]] + durations[way])
        ways[arc] = way - first[arc]
    return ways, earliest[-1]


@kernel
def _cheapest(first: Array, durations: Array, costs: Array, arc: int, gap: int) -> int:
    best = first[arc]
    for way in range(first[arc] + 1, first[arc + 1]):
        if durations[way] <= gap and costs[way] < costs[best]:
            best = way
    return best
