"""The baseline that every method should beat."""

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
            best = merge_fronts(sample.take(np.arange(0)) if best is None else best, sample)
            yield best
