"""The multi-objective slime mould algorithm (Premkumar et al. 2021)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import number_field
from repro.core.draws import below, uniform
from repro.core.elementary import exp, log
from repro.core.sorting import argsort
from repro.solvers.base import Population, Search
from repro.solvers.survival import survive
from repro.solvers.swarm import Bounds, Box, Published, Swarm

_LN10 = math.log(10)
_EPSILON = 2.0**-52
_FAR = 1e300  # unclipped offspring can grow without end in a long run, and must stay finite
# The columns of an offspring's uniform draws; from _SWING on there is one for each coordinate.
_WEIGHT, _RESTART, _CHOICE, _A, _B, _SWING = range(6)
Iteration = tuple[Array, Array, Array, Array, Bounds, float, float]
"""The last iteration's unclipped offspring; the first population's first objective, in its own
order; the weights; the draws; the bounds; the share of the run to go; and z."""


@dataclass(frozen=True, kw_only=True)
class MOSMA(Published, Swarm):
    """The multi-objective slime mould algorithm (Premkumar et al. 2021).

    Offspring oscillate ever less widely, and survive by rank and crowding, as in NSGA-II.

    Parameters
    ----------
    population, generations, label
        The number of plans (at least 2), of generations, and a name for tables; see `Solver`.
    decoding : {"floor", "nearest"}
        A whole number from a to b is the floor of a position in [a, b + 1], or the nearest to one
        in [a, b]. A choice's options count from 0. Real variables are neither shifted nor scaled.
    rules : {"paper", "code"}
        The paper's offspring oscillate around a leader. It needs one fitness, and does not say how
        several objectives give one. Here that is the place in the rank-and-crowding order, and a
        leader is any first-front member.

        "code" follows the authors' program, which is another method. Offspring oscillate around
        their parent less the first parent, which draws the search to the origin: for choices, to
        the first options. They are made and evaluated in turn, so a vectorised function gets one
        row at a time. The first population is no generation: N plans and L generations cost
        N (L + 1) evaluations.
    z
        The chance that an offspring starts afresh: anywhere, or under "code" on the box's diagonal.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.
    """

    z: float = number_field(0.03, 0, 1)

    def steps(self, search: Search) -> Iterator[Population]:
        return self._as_code(search) if self.rules == "code" else self._as_paper(search)

    def _as_paper(self, search: Search) -> Iterator[Population]:
        box = Box(search, self.decoding)
        mould, rank, _ = survive(box.evaluate(box.scatter(self.population)), None, self.population)
        yield mould
        for generation in range(2, self.generations + 1):
            left = 1 - generation / self.generations
            grown = _grow(mould.genes, rank, box.bounds, left, float(self.z), search.stream)
            mould, rank, _ = survive(mould, box.evaluate(grown), self.population)
            yield mould

    def _as_code(self, search: Search) -> Iterator[Population]:
        """Offspring are made in turn, and one that is no worse than the first parent replaces it.

        Such offspring are few. So on a cheap problem we look ahead for the next, and evaluate all
        up to it at once, which gives the same run as evaluating them one by one.
        """
        box, count = Box(search, self.decoding), self.population
        first = box.evaluate(box.scatter(count))
        first_scores = first.values[:, 0] / search.problem.objectives[0].scale
        mould = survive(first, None, count, plain=True)[0]
        clipped, unclipped = np.zeros_like(first.genes), np.zeros_like(first.genes)
        for iteration in range(1, self.generations + 1):
            draws = search.rng.random((count, _SWING + len(box.lower)))
            weights = _weights(clipped, draws)
            left = 1 - iteration / self.generations
            fixed = unclipped.copy(), first_scores, weights, draws, box.bounds, left, float(self.z)
            batches, done = [], 0
            while done < count:
                end = count if search.problem.cheap else done + 1
                ahead = _sprout(mould.genes, unclipped, fixed, done, end)
                if len(ahead) > 1:
                    outcome = search.outcome(box.decode(ahead))
                    ahead = ahead[: _first_no_worse(*outcome, mould.values, mould.violation) + 1]
                batch = box.evaluate(ahead)
                if _first_no_worse(*batch[1:], mould.values, mould.violation) < len(ahead):
                    mould = batch.take(np.array([-1])).join(mould.take(np.arange(1, count)))
                batches.append(batch)
                done += len(ahead)
            offspring = reduce(Population.join, batches)
            clipped = offspring.genes
            mould = survive(mould, offspring, count, plain=True)[0]
            yield mould


@kernel
def _grow(
    positions: Array, rank: Array, bounds: Bounds, left: float, z: float, stream: Array
) -> Array:
    """An offspring for each row of `positions`, which are in order of their `rank`.

    `left` is the share of the run to go.
    """
    count, size = positions.shape
    lower, upper = bounds
    leaders, reach = np.sum(rank == 0), log((1 + left) / (1 - left)) / 2  # artanh
    grown = np.empty((count, size))
    for i in range(count):
        restart, leader = uniform(stream) < z, below(stream, leaders)
        approach = 1 - 2 / (exp(2.0 * i) + 1)  # tanh of the gap to the best fitness
        smell = log(1 + i / (count - 1)) / _LN10 * (1 if i < count / 2 else -1)
        for v in range(size):
            swing = 2 * uniform(stream) - 1
            if restart:
                place = lower[v] + uniform(stream) * (upper[v] - lower[v])
            elif uniform(stream) < approach:
                weight = 1 + uniform(stream) * smell
                a, b = positions[below(stream, count), v], positions[below(stream, count), v]
                place = positions[leader, v] + reach * swing * (weight * a - b)
            else:
                place = left * swing * positions[i, v]
            grown[i, v] = min(max(place, lower[v]), upper[v])
    return grown


@kernel
def _weights(offspring: Array, draws: Array) -> Array:
    """The program's weights. It takes the last offspring's first variable for their fitness."""
    count = len(offspring)
    smell, order, weights = np.empty(count), np.empty(count, np.uint32), np.empty(count)
    for row in range(count):
        smell[row] = offspring[row, 0]
    argsort(smell, order)
    best, worst = smell[order[0]], smell[order[-1]]
    for place, i in enumerate(order):
        swing = draws[i, _WEIGHT] * log(1 + (smell[i] - best) / (worst - best + _EPSILON)) / _LN10
        weights[i] = 1 + swing if 2 * (place + 1) <= count else 1 - swing
    return weights


@kernel
def _sprout(parents: Array, latest: Array, fixed: Iteration, start: int, end: int) -> Array:
    """The program's offspring of `parents[start:end]`, clipped; `latest` gets them unclipped."""
    earlier, first_scores, weights, draws, (lower, upper), left, z = fixed
    count, size = parents.shape
    wide = log((1 + left) / (1 - left)) / 2  # artanh
    clipped = np.empty((end - start, size))
    for i in range(start, end):
        gap = np.inf
        for v in range(size):
            gap = min(gap, abs(first_scores[i] - (parents[i, v] - parents[0, v])))
        reach = wide if draws[i, _CHOICE] < 1 - 2 / (exp(2 * gap) + 1) else left  # tanh
        a, b = int(draws[i, _A] * count), int(draws[i, _B] * count)
        for v in range(size):
            if draws[i, _RESTART] < z:
                place = lower[v] + draws[i, _SWING] * (upper[v] - lower[v])
            else:
                one = latest[a, v] if a < i else earlier[a, v]
                other = latest[b, v] if b < i else earlier[b, v]
                swing = reach * (2 * draws[i, _SWING + v] - 1)
                place = parents[i, v] - parents[0, v] + swing * (weights[i] * one - other)
            latest[i, v] = min(max(place, -_FAR), _FAR)
            clipped[i - start, v] = min(max(place, lower[v]), upper[v])
    return clipped


@kernel
def _first_no_worse(values: Array, violation: Array, rivals: Array, rival_violation: Array) -> int:
    """The first plan that is nowhere worse than the first of the `rivals`; past the last, if none.

    Both sides have a row of `values`, and a `violation`, for each plan.
    """
    for row in range(len(values)):
        no_worse = violation[row] == rival_violation[0]
        for column in range(values.shape[1]):
            no_worse &= values[row, column] <= rivals[0, column]
        if no_worse or violation[row] < rival_violation[0]:
            return row
    return len(values)
