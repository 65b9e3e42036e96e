"""A stand-in for the multi-objective social group optimiser of Huynh et al. (2021)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array
from repro.core.checks import number_field
from repro.core.dominance import beats
from repro.solvers.base import Population, Search
from repro.solvers.survival import survive
from repro.solvers.swarm import Box, Swarm


@dataclass(frozen=True, kw_only=True)
class MOSGO(Swarm):
    """The two moves of social group optimisation, each followed by survival as in NSGA-II.

    It stands in for the MOSGO of Huynh et al. (2021), whose rules were not available to us.
    A generation costs two evaluations a head.

    Parameters
    ----------
    population, generations, label
        The number of plans (at least 2), of generations, and a name for tables; see `Solver`.
    decoding : {"floor", "nearest"}
        A whole number from a to b is the floor of a position in [a, b + 1], or the nearest to one
        in [a, b]. A choice's options count from 0. Real variables are neither shifted nor scaled.
    introspection
        The c of the first move, from x to c x + U (leader - x) for uniform draws U; from 0 to 1.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.
    """

    introspection: float = number_field(0.2, 0, 1)

    method = "MOSGO (stand-in)"

    def steps(self, search: Search) -> Iterator[Population]:
        box, rng, count = Box(search, self.decoding), search.rng, self.population
        group, rank, _ = survive(box.evaluate(box.scatter(count)), None, count)
        yield group

        def pull_of_leaders() -> Array:
            leaders = group.genes[rng.integers(np.sum(rank == 0), size=count)]
            return rng.random(leaders.shape) * (leaders - group.genes)

        for _ in range(2, self.generations + 1):
            improved = self.introspection * group.genes + pull_of_leaders()
            group, rank, _ = survive(group, box.evaluate(box.clip(improved)), count)

            partners = group.take((np.arange(count) + rng.integers(1, count, count)) % count)
            away = np.where(beats(*group[1:], *partners[1:]), 1, -1)[:, None]
            lesson = away * rng.random(group.genes.shape) * (group.genes - partners.genes)
            acquired = group.genes + lesson + pull_of_leaders()
            group, rank, _ = survive(group, box.evaluate(box.clip(acquired)), count)
            yield group
