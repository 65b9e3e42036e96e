"""NSGA-II (Deb et al. 2002), with constrained domination, for every encoding.

In each generation of N plans,

1. N mates win binary tournaments: the lower rank wins, and then the greater crowding distance;
2. crossover and mutation make N children of them (variation.py);
3. the best N of the parents and the children survive, in that same order (survival.py).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import number_field
from repro.core.draws import below
from repro.solvers.base import Population, Search, Solver
from repro.solvers.survival import survive
from repro.solvers.variation import usual_mutation, vary


@dataclass(frozen=True, kw_only=True)
class NSGA2(Solver):
    """NSGA-II (Deb et al. 2002): binary tournaments, and survival by rank and crowding distance.

    Numbers get simulated binary crossover and polynomial mutation; choices uniform crossover and a
    change of option; permutations order crossover and a swap. A feasible plan beats any other.

    The defaults are not the settings of Yang et al. (2016). Those are in
    `repro.experiment(name).solvers`, for the names "campus_1", "campus_2" and "campus_3".

    Parameters
    ----------
    population, generations, label
        The number of plans (at least 2), of generations, and a name for tables; see `Solver`.
    crossover
        The chance that a pair of parents is crossed.
    mutation
        The chance that a gene mutates. By default about one gene a plan is drawn anew.
    crossover_index, mutation_index
        The distribution indices for numbers: the higher, the nearer children are to their parents.
    initial
        Rows of genes that join the random first population.
    bounded
        Use Deb's bounded forms of the two operators for numbers. By default children are clipped,
        which puts many exactly on a bound, and flatters the method where optima lie there.

    Raises
    ------
    InputError
        For a setting out of range; and, in a run, for `initial` rows that are no plans.

    Examples
    --------
    >>> front = repro.NSGA2(population=20, generations=10, bounded=True).run(repro.MMF("MMF1"))
    >>> front.evaluations
    200
    """

    crossover: float = number_field(0.9, 0, 1)
    mutation: float | None = number_field(None, 0, 1)
    crossover_index: float = number_field(15)
    mutation_index: float = number_field(20)
    initial: Array | None = field(default=None, repr=False, compare=False)
    bounded: bool = False

    method = "NSGA-II"
    takes_mixed = True

    def steps(self, search: Search) -> Iterator[Population]:
        encoding = search.encoding
        stream = search.stream
        mutation = usual_mutation(encoding) if self.mutation is None else self.mutation
        spread = self.crossover_index, self.mutation_index
        parents = survive(self._first_population(search), None, self.population)
        yield parents.plans
        for _ in range(2, self.generations + 1):
            winners = _tournaments(parents.rank, parents.crowding, stream)
            mates = parents.plans.genes.take(winners, 0)
            genes = vary(encoding, mates, self.crossover, mutation, stream, spread, self.bounded)
            children = search.evaluate(genes)
            parents = survive(parents.plans, children, self.population)
            yield parents.plans

    def _first_population(self, search: Search) -> Population:
        if self.initial is None:
            return search.sample(self.population)
        given = search.encoding.checked(self.initial, f"{self.name}: initial")
        others = search.encoding.sample(search.rng, max(0, self.population - len(given)))
        return search.evaluate(np.concatenate((given, others)))


@kernel
def _tournaments(rank: Array, crowding: Array, stream: Array) -> Array:
    """A winner for each place, by each plan's `rank` and `crowding`. All enter two, by two shuffles."""
    count = len(rank)
    entrants = np.empty(2 * count, np.int64)
    for first in (0, count):  # each half is filled by an inside-out Fisher-Yates shuffle
        for row in range(count):
            place = first + below(stream, row + 1)
            entrants[first + row] = entrants[place]
            entrants[place] = row
    winners = np.empty(count, np.int64)
    for match in range(count):
        one, other = entrants[2 * match], entrants[2 * match + 1]
        is_sparser = (rank[one] == rank[other]) & (crowding[one] >= crowding[other])
        winners[match] = one if (rank[one] < rank[other]) | is_sparser else other
    return winners
