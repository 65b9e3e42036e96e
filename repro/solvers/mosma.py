"""The multi-objective slime mould algorithm (Premkumar et al. 2021), as its paper gives it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core.checks import check_number
from repro.core.draws import below, uniform
from repro.core.elementary import exp, log
from repro.core.jit import Array, kernel
from repro.solvers.base import Population, Search
from repro.solvers.survival import survive
from repro.solvers.swarm import Box, Swarm

_LN10 = math.log(10)


@dataclass(frozen=True, kw_only=True)
class MOSMA(Swarm):
    """Oscillation around a leader, restarts with chance `z`, and survival as in NSGA-II.

    The paper needs one fitness and one leader, and does not say how several objectives give them.
    Here fitness is the place in the rank-and-crowding order; a leader is any first-front member.
    """

    z: float = 0.03

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(f"{self.name}: z", self.z, 0, 1)

    def steps(self, search: Search) -> Iterator[Population]:
        box = Box(search, self.decoding)
        mould, rank, _ = survive(box.evaluate(box.scatter(self.population)), None, self.population)
        yield mould
        for generation in range(2, self.generations + 1):
            left = 1 - generation / self.generations
            grown = _grow(
                mould.genes, rank, box.lower, box.upper, left, float(self.z), search.stream
            )
            mould, rank, _ = survive(mould, box.evaluate(grown), self.population)
            yield mould


@kernel
def _grow(
    positions: Array, rank: Array, lower: Array, upper: Array, left: float, z: float, stream: Array
) -> Array:
    """Offspring of positions that are in order, best first; `left` is the share of the run to go."""
    count, size = positions.shape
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
