"""Where a proof is out of reach: good plans, and how far they can be from the true front.

Both come from relaxations of weighted sums: rounded, they give plans; as they are, lower bounds.
"""

import itertools
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from repro.core import Array, Deadline, bare_kernel, inner_kernel, nondominated
from repro.exact.large.branching import Branching
from repro.exact.large.lagrangian import MOST_COST
from repro.exact.large.relaxation import Arcs, Relaxation
from repro.exact.network.budget import MOST_CELLS, Budget, OutOfReach
from repro.exact.network.events import COARSE, event_piece, grid_width, small_points
from repro.models.network import Network

_MOST_WEIGHTS, _MOST_DEADLINES = 17, 100
_LEAST_SECONDS, _MOST_SECONDS = 0.2, 20.0
_PRICE_RANGE = 1e13
_MOST_LAGRANGIAN_WORK = 5e8
_ROUNDING = 1e-10  # taken off a bound, for the error of floating point
# Gaps are tried from 0.01% to 99%, in steps of the second digit.
_GAPS = [digits / 10**places for places in (5, 4, 3, 2) for digits in range(10, 100)]
_MOST_POINTS, _MOST_CORNERS = 30, 1_000  # with three amounts or more; fewer only loosen the gap
_ENDLESS = 1e30


class LowerBounds(NamedTuple):
    """Band b holds the makespans from `starts[b]` up to the next start; no plan is shorter.

    Each plan in it has amounts of at least `base`, and `weights @ (amounts - base) >= least[b]`.
    """

    starts: Array
    base: Array
    weights: Array
    least: Array


def relax_and_round(network: Network, deadline: Deadline) -> tuple[Array, LowerBounds]:
    """Rows of options that include each activity's shortest and each amount's best; and bounds."""
    choices, makespans, weights, least = _by_flow(network, deadline)
    if weights.size and not deadline.expired() and grid_width(network) <= COARSE:
        plans, whole_weights, tighter = _by_multipliers(network, deadline, makespans, weights)
        choices = np.concatenate([choices, plans])
        weights = np.vstack([weights, whole_weights])
        least = np.hstack([least, tighter])
    _, steps, bases = small_points(network)
    starts = np.append(makespans[0], makespans[:-1] + 1) * steps[0]
    least = np.maximum.accumulate(least[::-1])[::-1] * (1 - _ROUNDING)
    bounds = LowerBounds(starts, bases[1:], weights / steps[1:], least)
    return np.concatenate([choices, _least_amounts(network)]), bounds


def _by_flow(network: Network, deadline: Deadline) -> tuple[Array, Array, Array, Array]:
    """The linear relaxation, rounded: rows of options, deadlines, weights, and the bound for each
    deadline and row of weights. The last deadline's bounds hold for longer plans too."""
    time = Deadline(min(max(deadline.remaining(), _LEAST_SECONDS), _MOST_SECONDS))
    piece = event_piece(network)
    first, points = piece.flat()
    durations, amounts = points[:, 0].copy(), points[:, 1:]
    arcs = Arcs(piece.tails, piece.heads, first, durations, costs=durations)
    mixes = _mixes(amounts.shape[1])
    weights = mixes * _PRICE_RANGE / np.maximum(1, amounts.sum(axis=0, dtype=float))
    levels = max(2, min(_MOST_DEADLINES, MOST_CELLS // 4 // network.size // len(weights)))
    shortest = _fit(arcs, np.zeros(piece.heads.max() + 1, np.int64), 0)[1]
    longest = Relaxation(arcs._replace(costs=durations.max() - durations)).times[-1]
    makespans = np.unique(np.linspace(shortest, longest, levels).round().astype(np.int64))

    rows, least = [0 * first[1:]], np.zeros((len(makespans), len(weights)))
    for column, weight in enumerate(weights):
        exact_costs = (amounts * weight).sum(axis=1)
        arcs = arcs._replace(costs=np.round(exact_costs).astype(np.int64))
        relaxation = Relaxation(arcs)
        for level, makespan in reversed(list(enumerate(makespans.tolist()))):
            late = time.expired() or (len(rows) > levels and deadline.expired())
            if late or not relaxation.tighten(makespan, time):
                break
            rows.append(_fit(arcs, relaxation.times, makespan)[0])
            flow = relaxation.flow.astype(float)
            priced = exact_costs + flow.repeat(np.diff(first)) * durations
            refund = flow[piece.tails == 0].sum() * makespan * (1 + _ROUNDING)
            least[level, column] = np.minimum.reduceat(priced, first[:-1]).sum() - refund
    modes = np.array(rows)
    choices = np.empty((len(modes), network.size), np.int64)
    for n, arc in enumerate(piece.arcs):
        arc.write_choices(modes[:, n], choices)
    return choices, makespans, weights, least


def _by_multipliers(
    network: Network, deadline: Deadline, makespans: Array, weights: Array
) -> tuple[Array, Array, Array]:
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

    def cutoff(self, least: list[int]) -> int:
        return self._cost - 1


def _mixes(count: int) -> Array:
    """An even mix first, then ever finer lattices, so that stopping early still covers the range."""
    mixes: list[Array] = [np.ones(count)]
    for parts in (1, 2, 4, 8, 16):
        lattice = itertools.combinations_with_replacement(range(count), parts)
        mixes += [np.bincount(c, minlength=count) for c in itertools.islice(lattice, _MOST_WEIGHTS)]
    distinct = dict.fromkeys(tuple(mix / max(1, mix.sum())) for mix in mixes)
    return np.array(list(distinct)[:_MOST_WEIGHTS])


def _least_amounts(network: Network) -> Array:
    """For each amount, the options that are least in it; ties go by the others, then by time."""
    first = network.first_option[:-1]
    keys = (network.durations, *network.amounts.T)
    rows = [np.lexsort((*keys, own, network.owners))[first] - first for own in network.amounts.T]
    return np.array(rows, np.int64).reshape(-1, network.size)


def _fit(arcs: Arcs, times: Array, makespan: int) -> tuple[Array, int]:
    """The cheapest modes that fit between the times, then within any slack left; and their end."""
    earliest, latest = np.full(len(times), -(2**60)), np.full(len(times), 2**60)
    earliest[0], latest[-1] = 0, makespan
    modes = np.empty(len(arcs.tails), np.int64)
    _fit_modes(arcs, times, earliest, latest, modes)
    return modes, earliest[-1]


@bare_kernel
def _fit_modes(arcs: Arcs, times: Array, earliest: Array, latest: Array, modes: Array) -> None:
    """Fill in each event's `latest` time, backwards; then its `earliest`, and each arc's mode.

    `times` are the relaxation's, by event. `modes` count from 0 within each arc.
    """
    tails, heads, first, durations, _ = arcs
    for arc in range(len(tails) - 1, -1, -1):
        mode = _cheapest(arcs, arc, times[heads[arc]] - times[tails[arc]])
        latest[tails[arc]] = min(latest[tails[arc]], latest[heads[arc]] - durations[mode])
    for arc in range(len(tails)):
        mode = _cheapest(arcs, arc, latest[heads[arc]] - earliest[tails[arc]])
        earliest[heads[arc]] = max(earliest[heads[arc]], earliest[tails[arc]] + durations[mode])
        modes[arc] = mode - first[arc]


@inner_kernel
def _cheapest(arcs: Arcs, arc: int, gap: int) -> int:
    """The arc's cheapest mode that is no longer than the gap, or else its shortest."""
    _, _, first, durations, costs = arcs
    best = first[arc]
    for mode in range(first[arc] + 1, first[arc + 1]):
        if durations[mode] <= gap and costs[mode] < costs[best]:
            best = mode
    return best


def proven_gap(values: Array, totals: Array, bounds: LowerBounds) -> float | None:
    """The least g such that each plan p has a row of `values` at most p + g |p|; None from 100% on.

    `totals` are the same plans' makespans and amounts. Values may exceed them by a charge of 0 or
    more that depends on the makespan alone, and never falls as that rises.
    """
    order = np.argsort(values[:, 0], kind="stable")
    values, charges = values[order], (values - totals)[order, 1:]
    corners: dict[int, Array] = {}
    ends = np.append(values[:, 0].searchsorted(bounds.starts), len(values))
    gaps = iter(_GAPS)
    gap = next(gaps)
    for start, least in zip(bounds.starts, bounds.least, strict=True):
        shorter = values[:, 0].searchsorted(start, "right")
        base = bounds.base + (charges[shorter - 1] if shorter else 0)
        while True:
            # The plans that are short enough, in whole bands, so that their corners serve again.
            count = values[:, 0].searchsorted(start * (1 + gap), "right")
            count = max(shorter, ends[ends <= count].max(initial=0))
            if count not in corners:
                corners[count] = _corners(values[:count, 1:])
            # A plan that none of them covers is under one of these corners in every amount.
            reach = np.ceil(corners[count] / (1 + gap * np.sign(corners[count]))) - 1 - base
            reach = reach[(reach >= 0).all(axis=1)]
            if (reach @ bounds.weights.T < least).any(axis=1).all():
                break
            if not (gap := next(gaps, 0)):
                return None
    return gap


def _corners(points: Array) -> Array:
    """Whatever no point equals or beats is under one of these in every column."""
    corners = np.full((1, points.shape[1]), _ENDLESS)
    if not len(points):
        return corners
    if not points.shape[1]:
        return corners[:0]
    points = points[nondominated(points)]
    if points.shape[1] == 2:
        return np.column_stack([[*points[:, 0], _ENDLESS], [_ENDLESS, *points[:, 1]]])
    for point in points[:: 1 + len(points) // _MOST_POINTS]:
        above = (corners > point).all(axis=1)
        lowered = np.where(np.eye(len(point), dtype=bool), point, corners[above, None])
        corners = np.concatenate([corners[~above], lowered.reshape(-1, len(point))])
        corners = corners[nondominated(-corners)]
        if len(corners) > _MOST_CORNERS:
            break
    return corners
