"""The multi-objective slime mould algorithm (Premkumar et al. 2021).

In iteration l of L, let b = 1 - l / L, and let v_b be uniform on ±artanh(b) and v_c on ±b. With
chance z an offspring starts afresh. Otherwise, in the paper, plan i with fitness S_i gives

    x_best + v_b (W_i x_A - x_B)        with chance tanh |S_i - S_best|,
    v_c x_i                             otherwise,
    W_i = 1 ± U log10(1 + (S_i - S_best) / (S_worst - S_best))

for random plans A and B and a uniform draw U, with + in the better half of the population. The
authors' program makes x_i - x_1 + v (W_i y_A - y_B) instead: x_1 is the first parent, the y are the
latest offspring before clipping, and v is v_b or v_c. Survival is by rank and crowding distance.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from repro.core import Array, inner_kernel, kernel
from repro.core.checks import number_field
from repro.core.draws import below, uniform
from repro.core.elementary import exp, log
from repro.core.sorting import argsort
from repro.solvers.base import Population, Search
from repro.solvers.survival import survive
from repro.solvers.swarm import Box, Published, Swarm

_LN10 = math.log(10)
_EPSILON = 2.0**-52
_FAR = 1e300  # unclipped offspring can grow without end in a long run, and must stay finite
# The columns of an offspring's uniform draws; from _SWING on there is one for each coordinate.
_WEIGHT, _RESTART, _CHOICE, _A, _B, _SWING = range(6)


@dataclass(frozen=True, kw_only=True)
class MOSMA(Published, Swarm):
    """The multi-objective slime mould algorithm (Premkumar et al. 2021).

    Offspring oscillate ever less widely, and survive by rank and crowding, as in NSGA-II.

    The defaults are not the settings of Pham et al. (2023). Those are in
    `repro.experiment(name).solvers`, for the names "highway" and "cec2020".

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
        mould = survive(box.evaluate(box.scatter(self.population)), None, self.population)
        z = float(self.z)
        yield mould.plans
        for generation in range(2, self.generations + 1):
            left = 1 - generation / self.generations  # b
            parents = mould.plans
            grown = _grow(parents.genes, mould.rank, box.lower, box.upper, left, z, search.stream)
            mould = survive(parents, box.evaluate(grown), self.population)
            yield mould.plans

    def _as_code(self, search: Search) -> Iterator[Population]:
        """Offspring are made in turn, and one that is no worse than the first parent replaces it.

        Such offspring are few. So on a cheap problem we look ahead for the next, and evaluate all
        up to it at once, which gives the same run as evaluating them one by one.
        """
        box = Box(search, self.decoding)
        count = self.population
        z = float(self.z)
        first = box.evaluate(box.scatter(count))
        first_scores = first.values[:, 0] / search.problem.objectives[0].scale  # never renewed
        mould = survive(first, None, count, plain=True).plans
        clipped, unclipped = np.zeros_like(first.genes), np.zeros_like(first.genes)
        for iteration in range(1, self.generations + 1):
            left = 1 - iteration / self.generations  # b
            draws = search.rng.random((count, _SWING + len(box.lower)))
            weights = _weights(clipped, draws)
            earlier = unclipped.copy()
            batches = []
            done = 0
            while done < count:
                end = count if search.problem.cheap else done + 1
                ahead = _sprout(
                    mould.genes,
                    done,
                    end,
                    unclipped,
                    earlier,
                    first_scores,
                    weights,
                    draws,
                    box.lower,
                    box.upper,
                    left,
                    z,
                )
                if len(ahead) > 1:
                    values, violation = search.outcome(box.decode(ahead))
                    last = _first_no_worse(values, violation, mould.values, mould.violation)
                    ahead = ahead[: last + 1]
                batch = box.evaluate(ahead)
                heir = _first_no_worse(batch.values, batch.violation, mould.values, mould.violation)
                if heir < len(ahead):  # it is the batch's last, and becomes the first parent
                    mould = batch.part(len(ahead) - 1, len(ahead)).join(mould.part(1, count))
                batches.append(batch)
                done += len(ahead)
            offspring = reduce(Population.join, batches)
            clipped = offspring.genes
            mould = survive(mould, offspring, count, plain=True).plans
            yield mould


@kernel
def _grow(
    positions: Array, rank: Array, lower: Array, upper: Array, left: float, z: float, stream: Array
) -> Array:
    """The paper's offspring of each row of `positions`, which stand best first: S_i is i.

    `left` is b, the share of the run to go.
    """
    count, size = positions.shape
    leaders = np.sum(rank == 0)
    reach = _artanh(left)
    grown = np.empty((count, size))
    for i in range(count):
        restarts = uniform(stream) < z
        leader = below(stream, leaders)
        chance_to_approach = _tanh(float(i))
        smell = log(1 + i / (count - 1)) / _LN10  # W_i = 1 + U smell
        if i >= count / 2:
            smell = -smell
        for v in range(size):
            swing = 2 * uniform(stream) - 1
            if restarts:
                place = lower[v] + uniform(stream) * (upper[v] - lower[v])
            elif uniform(stream) < chance_to_approach:
                weight = 1 + uniform(stream) * smell
                x_a = positions[below(stream, count), v]
                x_b = positions[below(stream, count), v]
                place = positions[leader, v] + reach * swing * (weight * x_a - x_b)
            else:
                place = left * swing * positions[i, v]
            grown[i, v] = min(max(place, lower[v]), upper[v])
    return grown


@kernel
def _weights(offspring: Array, draws: Array) -> Array:
    """The program's W. It takes the last offspring's first variable for their fitness S."""
    count = len(offspring)
    fitness = np.empty(count)
    for row in range(count):
        fitness[row] = offspring[row, 0]
    order = np.empty(count, np.uint32)
    argsort(fitness, order)
    best, worst = fitness[order[0]], fitness[order[-1]]
    weights = np.empty(count)
    for place, i in enumerate(order):
        lag = (fitness[i] - best) / (worst - best + _EPSILON)
        swing = draws[i, _WEIGHT] * log(1 + lag) / _LN10
        weights[i] = 1 + swing if 2 * (place + 1) <= count else 1 - swing
    return weights


@kernel
def _sprout(
    parents: Array,
    start: int,
    end: int,
    latest: Array,
    earlier: Array,
    first_scores: Array,
    weights: Array,
    draws: Array,
    lower: Array,
    upper: Array,
    left: float,
    z: float,
) -> Array:
    """The program's offspring of `parents[start:end]`, clipped; `latest` gets them unclipped.

    `earlier` holds the last iteration's unclipped offspring, and `first_scores` the first objective
    of the first population, in its own order. `left` is b, the share of the run to go.
    """
    count, size = parents.shape
    wide_reach = _artanh(left)
    clipped = np.empty((end - start, size))
    for i in range(start, end):
        # v is v_b if one draw lies below tanh |first score - (x_i - x_1)| in every coordinate.
        gap = np.inf
        for v in range(size):
            gap = min(gap, abs(first_scores[i] - (parents[i, v] - parents[0, v])))
        reach = wide_reach if draws[i, _CHOICE] < _tanh(gap) else left
        a, b = int(draws[i, _A] * count), int(draws[i, _B] * count)
        for v in range(size):
            if draws[i, _RESTART] < z:  # one draw for all coordinates, so on the diagonal
                place = lower[v] + draws[i, _SWING] * (upper[v] - lower[v])
            else:
                y_a = latest[a, v] if a < i else earlier[a, v]
                y_b = latest[b, v] if b < i else earlier[b, v]
                swing = reach * (2 * draws[i, _SWING + v] - 1)
                place = parents[i, v] - parents[0, v] + swing * (weights[i] * y_a - y_b)
            latest[i, v] = min(max(place, -_FAR), _FAR)
            clipped[i - start, v] = min(max(place, lower[v]), upper[v])
    return clipped


@kernel
def _first_no_worse(values: Array, violation: Array, rivals: Array, rival_violation: Array) -> int:
    """The first plan that covers the first of the `rivals`, as in `core.dominance`; or the count.

    Both sides have a row of `values`, and a `violation`, for each plan.
    """
    for row in range(len(values)):
        no_worse = violation[row] == rival_violation[0]
        for column in range(values.shape[1]):
            no_worse &= values[row, column] <= rivals[0, column]
        if no_worse or violation[row] < rival_violation[0]:
            return row
    return len(values)


@inner_kernel
def _tanh(x: float) -> float:
    return 1 - 2 / (exp(2 * x) + 1)


@inner_kernel
def _artanh(x: float) -> float:
    return log((1 + x) / (1 - x)) / 2
