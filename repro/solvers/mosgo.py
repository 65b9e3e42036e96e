"""A stand-in for the multi-objective social group optimiser of Huynh et al. (2021).

A generation has the two phases of social group optimisation, with g a random member of the first
front, r a random partner, and each U a uniform draw for each coordinate:

    improving:  x' = c x + U (g - x)
    acquiring:  x' = x ± U (x - r) + U (g - x),  with + if x dominates r

After each, the better half of the old and the new plans survives, by rank and crowding distance.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array
from repro.core.checks import number_field
from repro.solvers.base import Population, Search
from repro.solvers.survival import Survivors, survive
from repro.solvers.swarm import Box, Swarm


@dataclass(frozen=True, kw_only=True)
class MOSGO(Swarm):
    """The two moves of social group optimisation, each followed by survival as in NSGA-II.

    It stands in for the MOSGO of Huynh et al. (2021), whose rules were not available to us.
    A generation costs two evaluations a head.

    The defaults are not the settings of our reproduction of Pham et al. (2023). Those are in
    `repro.experiment("highway").solvers`.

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
        box = Box(search, self.decoding)
        rng = search.rng
        count = self.population
        group = survive(box.evaluate(box.scatter(count)), None, count)
        yield group.plans
        for _ in range(2, self.generations + 1):
            improved = self.introspection * group.plans.genes + _pull_of_leaders(group, rng)
            group = survive(group.plans, box.evaluate(box.clip(improved)), count)

            lesson = _lesson_of_partners(group.plans, rng)
            acquired = group.plans.genes + lesson + _pull_of_leaders(group, rng)
            group = survive(group.plans, box.evaluate(box.clip(acquired)), count)
            yield group.plans


def _pull_of_leaders(group: Survivors, rng: np.random.Generator) -> Array:
    """U (g - x) for each plan. The first front stands first."""
    positions = group.plans.genes
    first_front = np.sum(group.rank == 0)
    leaders = positions[rng.integers(first_front, size=len(positions))]
    return rng.random(positions.shape) * (leaders - positions)


def _lesson_of_partners(plans: Population, rng: np.random.Generator) -> Array:
    """±U (x - r) for each plan: away from a partner that it dominates, and towards any other."""
    count = len(plans.genes)
    places_on = rng.integers(1, count, count)
    partners = plans.take((np.arange(count) + places_on) % count)
    sign = np.where(plans.beats(partners), 1, -1)
    return sign[:, None] * rng.random(plans.genes.shape) * (plans.genes - partners.genes)
