"""Where a proof is out of reach: good plans, and floors under all plans, from weighted sums."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from repro.core.deadline import Deadline
from repro.core.jit import Array, kernel
from repro.exact.network.branching import Branching
from repro.exact.network.effort import MOST_CELLS, Effort, OutOfReach
from repro.exact.network.events import event_piece, small_points
from repro.exact.network.gap import Floors
from repro.exact.network.grid import COARSE, grid_width
from repro.exact.network.relaxation import Relaxation
from repro.exact.network.tolls import MOST_COST
from repro.models.network import Network

_MOST_WEIGHTS, _MOST_DEADLINES = 17, 100
_LEAST_SECONDS, _MOST_SECONDS = 0.2, 20.0
_PRICE_RANGE = 1e13
_MOST_TOLL_WORK = 5e8
_ROUNDING = 1e-10  # taken off a floor, for the error of floating point


def survey(network: Network, deadline: Deadline) -> tuple[Array, Floors]:
    """Rows of options that include each activity's shortest and each amount's best; and floors."""
    choices, makespans, weights, least = _by_flow(network, deadline)
    if weights.size and not deadline.expired() and grid_width(network) <= COARSE:
        more_choices, whole_weights, more_least = _by_tolls(network, deadline, makespans, weights)
        choices = np.concatenate([choices, more_choices])
        weights, least = np.vstack([weights, whole_weights]), np.hstack([least, more_least])
    _, steps, bases = small_points(network)
    starts = np.append(makespans[0], makespans[:-1] + 1) * steps[0]
    least = np.maximum.accumulate(least[::-1])[::-1] * (1 - _ROUNDING)
    floors = Floors(starts, bases[1:], weights / steps[1:], least)
    return np.concatenate([choices, _least_amounts(network)]), floors


def _by_flow(network: Network, deadline: Deadline) -> tuple[Array, Array, Array, Array]:
    """The linear relaxation, rounded: rows of options, deadlines, weights, and the floor for each
    deadline and row of weights. The last deadline's floors hold for longer plans too."""
    time = Deadline(min(max(deadline.remaining(), _LEAST_SECONDS), _MOST_SECONDS))
    piece = event_piece(network)
    first, points = piece.flat()
    durations, amounts = points[:, 0].copy(), points[:, 1:]
    arcs = piece.tails, piece.heads, first, durations
    weights = (
        np.array(list(_weights(amounts.shape[1])))
        * _PRICE_RANGE
        / np.maximum(1, amounts.sum(axis=0))
    )
    levels = max(2, min(_MOST_DEADLINES, MOST_CELLS // 4 // network.size // len(weights)))
    shortest = _fit(*arcs, durations, np.zeros(piece.heads.max() + 1, np.int64), 0)[1]
    longest = Relaxation(*arcs, durations.max() - durations).times[-1]
    makespans = np.unique(np.linspace(shortest, longest, levels).round().astype(np.int64))

    rows, least = [0 * first[1:]], np.zeros((len(makespans), len(weights)))
    for column, weight in enumerate(weights):
        exact_costs = (amounts * weight).sum(axis=1)
        costs = np.round(exact_costs).astype(np.int64)
        relaxation = Relaxation(*arcs, costs)
        for level, makespan in reversed(list(enumerate(makespans.tolist()))):
            late = time.expired() or (len(rows) > levels and deadline.expired())
            if late or not relaxation.tighten(makespan, time):
                break
            rows.append(_fit(*arcs, costs, relaxation.times, makespan)[0])
            flow = relaxation.flow.astype(float)
            priced = exact_costs + flow.repeat(np.diff(first)) * durations
            refund = flow[piece.tails == 0].sum() * makespan * (1 + _ROUNDING)
            least[level, column] = np.minimum.reduceat(priced, first[:-1]).sum() - refund
    ways = np.array(rows)
    choices = np.empty((len(ways), network.size), np.int64)
    for n, arc in enumerate(piece.arcs):
        arc.write_choices(ways[:, n], choices)
    return choices, makespans, weights, least


def _by_tolls(
    network: Network, deadline: Deadline, makespans: Array, weights: Array
) -> tuple[Array, Array, Array]:
    """As `_by_flow`, but tighter and slower, for as many rows of weights as are affordable."""
    branching = Branching(network, Effort(deadline))
    branching.work_left = _MOST_TOLL_WORK
    goals = [_Cheapest(branching.weights(mix)) for mix in weights.tolist()]
    least = np.zeros((len(makespans), len(goals)))
    with suppress(OutOfReach):
        for column, goal in enumerate(goals):
            for level, makespan in enumerate(makespans[:-1].tolist()):
                within = min(makespan, branching.longest)
                least[level, column] = branching.search(within, goal, most_nodes=1)
    plans = [plan for goal in goals for plan in goal.plans]
    return branching.choices(plans), np.array([goal.weights for goal in goals], float), least


class _Cheapest:
    """The goal of a plan that costs less than the best so far. The others fill the front's holes."""

    def __init__(self, weights: list[int]) -> None:
        self.weights, self._cost = weights, MOST_COST + 1
        self.plans: list[Array] = []

    def offer(self, amounts: list[int], plan: Array) -> None:
        cost = sum(weight * amount for weight, amount in zip(self.weights, amounts, strict=True))
        self._cost = min(self._cost, cost)
        self.plans.append(plan.copy())

    def ceiling(self, least: list[int]) -> int:
        return self._cost - 1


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
