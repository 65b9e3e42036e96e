"""Where a proof is out of reach: good plans, and lower bounds for their gap.

Both come from relaxations of weighted sums: rounded, they give plans; as they are, lower bounds.
"""

import itertools
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from repro.core import Array, Deadline, bare_kernel, inner_kernel
from repro.exact.large.branching import Branching
from repro.exact.large.gap import LowerBounds
from repro.exact.large.lagrangian import MOST_COST
from repro.exact.large.relaxation import Arcs, Relaxation
from repro.exact.network.budget import MOST_CELLS, Budget, OutOfReach
from repro.exact.network.events import COARSE, event_piece, grid_width, small_points
from repro.models.network import Network

_MOST_WEIGHTS = 17
_MOST_DEADLINES = 100
_LEAST_SECONDS, _MOST_SECONDS = 0.2, 20.0
_PRICE_RANGE = 1e13
_MOST_LAGRANGIAN_WORK = 5e8
_ROUNDING = 1e-10  # taken off a bound, for the error of floating point


class _Relaxed(NamedTuple):
    """What one kind of relaxation gave, in the numbers of `small_points`."""

    choices: Array
    """Rows of options."""
    makespans: Array
    weights: Array
    least: Array
    """By makespan and row of weights, a lower bound. The last makespan's hold for longer plans too."""


def relax_and_round(network: Network, deadline: Deadline) -> tuple[Array, LowerBounds]:
    """Rows of options that include each activity's shortest and each amount's best; and bounds."""
    linear = _by_flow(network, deadline)
    relaxations = [linear]
    if linear.weights.size and not deadline.expired() and grid_width(network) <= COARSE:
        relaxations.append(_by_multipliers(network, deadline, linear.makespans, linear.weights))
    choices = [relaxed.choices for relaxed in relaxations]
    weights = np.vstack([relaxed.weights for relaxed in relaxations])
    least = np.hstack([relaxed.least for relaxed in relaxations])
    least = np.maximum.accumulate(least[::-1])[::-1]  # a bound holds for shorter deadlines too

    small = small_points(network)
    starts = np.append(linear.makespans[0], linear.makespans[:-1] + 1)
    bounds = LowerBounds(
        starts=starts * small.steps[0],
        base=small.bases[1:],
        weights=weights / small.steps[1:],
        least=least * (1 - _ROUNDING),
    )
    return np.concatenate([*choices, _least_amounts(network)]), bounds


def _by_flow(network: Network, deadline: Deadline) -> _Relaxed:
    """The linear relaxation, for some rows of weights at evenly spaced deadlines."""
    own_deadline = Deadline(min(max(deadline.remaining(), _LEAST_SECONDS), _MOST_SECONDS))
    piece = event_piece(network)
    first, points = piece.flat()
    durations = points[:, 0].copy()
    amounts = points[:, 1:]
    scales = np.maximum(1, amounts.sum(axis=0, dtype=float))
    weights = _mixes(amounts.shape[1]) * _PRICE_RANGE / scales

    # With the duration as its cost, an arc is at its shortest; with the reverse, at its longest.
    arcs = Arcs(piece.tails, piece.heads, first, durations, costs=durations)
    _, shortest = _fit(arcs, np.zeros(piece.heads.max() + 1, np.int64), 0)
    longest = Relaxation(arcs._replace(costs=durations.max() - durations)).times[-1]
    affordable = MOST_CELLS // 4 // network.size // len(weights)
    levels = max(2, min(_MOST_DEADLINES, affordable))
    makespans = np.unique(np.linspace(shortest, longest, levels).round().astype(np.int64))

    plans = [np.zeros(len(piece.arcs), np.int64)]  # each arc's shortest mode
    least = np.zeros((len(makespans), len(weights)))
    for column, weight in enumerate(weights):
        exact_costs = (amounts * weight).sum(axis=1)
        arcs = arcs._replace(costs=np.round(exact_costs).astype(np.int64))
        relaxation = Relaxation(arcs)
        for level in reversed(range(len(makespans))):
            makespan = int(makespans[level])
            has_one_sweep = len(plans) > levels  # which may overrun the caller's deadline
            if own_deadline.expired() or (has_one_sweep and deadline.expired()):
                break
            if not relaxation.tighten(makespan, own_deadline):
                break
            plan, _ = _fit(arcs, relaxation.times, makespan)
            plans.append(plan)
            # Weak duality: each arc's least priced cost, less the whole flow times the makespan.
            flow = relaxation.flow.astype(float)
            priced = exact_costs + flow.repeat(np.diff(first)) * durations
            refund = flow[piece.tails == 0].sum() * makespan * (1 + _ROUNDING)
            least[level, column] = np.minimum.reduceat(priced, first[:-1]).sum() - refund

    modes = np.array(plans)
    choices = np.empty((len(modes), network.size), np.int64)
    for n, arc in enumerate(piece.arcs):
        arc.write_choices(modes[:, n], choices)
    return _Relaxed(choices, makespans, weights, least)


def _by_multipliers(
    network: Network, deadline: Deadline, makespans: Array, weights: Array
) -> _Relaxed:
    """As `_by_flow`, but tighter and slower, for as many rows of weights as are affordable."""
    branching = Branching(network, Budget(deadline))
    branching.work_left = _MOST_LAGRANGIAN_WORK
    goals = [_Cheapest(branching.weights(mix)) for mix in weights.tolist()]
    least = np.zeros((len(makespans), len(goals)))
    with suppress(OutOfReach):
        for column, goal in enumerate(goals):
            for level, makespan in enumerate(makespans[:-1].tolist()):
                within = min(makespan, branching.longest)
                least[level, column] = branching.search(within, goal, most_nodes=1)
    plans = [plan for goal in goals for plan in goal.plans]
    whole_weights = np.array([goal.weights for goal in goals], float)
    return _Relaxed(branching.choices(plans), makespans, whole_weights, least)


class _Cheapest:
    """The goal of a plan that costs less than the best so far. The others fill the front's holes."""

    def __init__(self, weights: list[int]) -> None:
        self.weights = weights
        self._cost = MOST_COST + 1
        self.plans: list[Array] = []

    def offer(self, amounts: list[int], plan: Array) -> None:
        cost = sum(weight * amount for weight, amount in zip(self.weights, amounts, strict=True))
        self._cost = min(self._cost, cost)
        self.plans.append(plan.copy())

    def cutoff(self, least: list[int]) -> int:
        return self._cost - 1


def _mixes(count: int) -> Array:
    """An even mix first, then ever finer lattices, so that stopping early still covers the range."""
    mixes: list[Array] = [np.ones(count)]
    for parts in (1, 2, 4, 8, 16):
        lattice = itertools.combinations_with_replacement(range(count), parts)
        for amount_of_each_part in itertools.islice(lattice, _MOST_WEIGHTS):
            mixes.append(np.bincount(amount_of_each_part, minlength=count))
    distinct = dict.fromkeys(tuple(mix / max(1, mix.sum())) for mix in mixes)
    return np.array(list(distinct)[:_MOST_WEIGHTS])


def _least_amounts(network: Network) -> Array:
    """For each amount, the options that are least in it; ties go by the others, then by time."""
    first = network.first_option[:-1]
    rows = []
    for amount in network.amounts.T:
        # The last key counts first.
        best_first = np.lexsort((network.durations, *network.amounts.T, amount, network.owners))
        rows.append(best_first[first] - first)
    return np.array(rows, np.int64).reshape(-1, network.size)


def _fit(arcs: Arcs, times: Array, makespan: int) -> tuple[Array, int]:
    """The cheapest modes that fit between the times, then within any slack left; and their end."""
    earliest = np.full(len(times), -(2**60))
    earliest[0] = 0
    latest = np.full(len(times), 2**60)
    latest[-1] = makespan
    modes = np.empty(len(arcs.tails), np.int64)
    _fit_modes(arcs, times, earliest, latest, modes)
    return modes, earliest[-1]


@bare_kernel
def _fit_modes(arcs: Arcs, times: Array, earliest: Array, latest: Array, modes: Array) -> None:
    """Fill in each event's `latest` time, backwards; then its `earliest`, and each arc's mode.

    `times` are the relaxation's, by event. `modes` count from 0 within each arc.
    """
    for arc in range(len(modes) - 1, -1, -1):
        tail, head = arcs.tails[arc], arcs.heads[arc]
        mode = _cheapest(arcs, arc, times[head] - times[tail])
        latest[tail] = min(latest[tail], latest[head] - arcs.durations[mode])
    for arc in range(len(modes)):
        tail, head = arcs.tails[arc], arcs.heads[arc]
        mode = _cheapest(arcs, arc, latest[head] - earliest[tail])
        earliest[head] = max(earliest[head], earliest[tail] + arcs.durations[mode])
        modes[arc] = mode - arcs.first[arc]


@inner_kernel
def _cheapest(arcs: Arcs, arc: int, gap: int) -> int:
    """The arc's cheapest mode that is no longer than the gap, or else its shortest."""
    best = arcs.first[arc]
    for mode in range(arcs.first[arc] + 1, arcs.first[arc + 1]):
        if arcs.durations[mode] <= gap and arcs.costs[mode] < arcs.costs[best]:
            best = mode
    return best
