"""A stand-in for the multi-objective differential evolution of Huynh et al. (2021): DE/rand/1/bin.

For each plan x_i, three distinct others give a mutant

    m = x_a + F (x_b - x_c)

A trial takes each coordinate from m with chance CR, at least one, and the rest from x_i. Of the
plans and their trials, the better half survives, by rank and crowding distance.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import number_field
from repro.core.draws import below, uniform
from repro.solvers.base import Population, Search
from repro.solvers.survival import survive
from repro.solvers.swarm import Box, Swarm


@dataclass(frozen=True, kw_only=True)
class MODE(Swarm):
    """Differential evolution, DE/rand/1/bin, with survival as in NSGA-II.

    It stands in for the MODE of Huynh et al. (2021). The settings are conventional, not theirs.

    The defaults are not the settings of our reproduction of Pham et al. (2023). Those are in
    `repro.experiment("highway").solvers`.

    Parameters
    ----------
    population, generations, label
        The number of plans (at least 4), of generations, and a name for tables; see `Solver`.
    decoding : {"floor", "nearest"}
        A whole number from a to b is the floor of a position in [a, b + 1], or the nearest to one
        in [a, b]. A choice's options count from 0. Real variables are neither shifted nor scaled.
    scale
        F: a mutant is one plan plus F times the difference of two others.
    crossover
        CR: the chance that a coordinate comes from the mutant. At least one does.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.
    """

    scale: float = number_field(0.5)
    crossover: float = number_field(0.9, 0, 1)

    method = "MODE (stand-in)"
    least_population = 4

    def steps(self, search: Search) -> Iterator[Population]:
        box = Box(search, self.decoding)
        parents = box.evaluate(box.scatter(self.population))
        scale, crossover = float(self.scale), float(self.crossover)
        yield parents
        for _ in range(2, self.generations + 1):
            positions = _trials(parents.genes, scale, crossover, search.stream)
            trials = box.evaluate(box.clip(positions))
            parents = survive(parents, trials, self.population).plans
            yield parents


@kernel
def _trials(positions: Array, scale: float, crossover: float, stream: Array) -> Array:
    """A trial for each row of `positions`, not yet clipped."""
    count, size = positions.shape
    trials = positions.copy()
    for i in range(count):
        a = b = c = i
        while a in (i, b, c) or b in (i, c) or c == i:  # until all four differ
            a, b, c = below(stream, count), below(stream, count), below(stream, count)
        certain = below(stream, size)  # this coordinate comes from the mutant in any case
        for v in np.arange(size):
            if v == certain or uniform(stream) < crossover:
                trials[i, v] = positions[a, v] + scale * (positions[b, v] - positions[c, v])
    return trials
