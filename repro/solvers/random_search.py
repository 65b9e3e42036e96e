"""The baseline that every method should beat.

Each generation is drawn uniformly, whatever came before. The result is the front of all of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.solvers.archive import merge_fronts
from repro.solvers.base import Population, Search, Solver


@dataclass(frozen=True, kw_only=True)
class RandomSearch(Solver):
    """Uniform samples, of which every non-dominated one is kept.

    Parameters
    ----------
    population, generations
        It draws `population` plans, `generations` times.
    label
        A name for tables.

    Raises
    ------
    InputError
        For a count that is too small, or not whole.
    """

    method = "Random search"
    takes_mixed = True

    def steps(self, search: Search) -> Iterator[Population]:
        best = None
        for _ in range(self.generations):
            sample = search.sample(self.population)
            if best is None:
                best = sample.take(np.arange(0))  # no plans yet, in arrays of the right width
            best = merge_fronts(best, sample)
            yield best
