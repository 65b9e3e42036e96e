"""A single-objective GA for each set of weights, then the best of the winners (Wang et al. 2018).

For each set of weights w (their Section 4.2), a GA (Section 4.3) minimises

    score = sum_m w_m f_m / divisor_m

with roulette selection, crossover and mutation. The result is the non-dominated ones among the
searches' best plans (Section 4.1). The divisors, and the weight on the wheel, worst score - score,
are our choices.
"""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, InputError, Problem, Seed, generator, kernel
from repro.core.checks import check_number, choice_field, number_field
from repro.core.draws import roulette
from repro.solvers.base import Plans, Population, Search, Solver
from repro.solvers.variation import vary

NORMALISATIONS = ("range", "maximum", "none")


@dataclass(frozen=True, kw_only=True)
class WeightSets(Solver):
    """A genetic algorithm for each set of weights; the result is the front of their winners.

    Parents are drawn by roulette, on which a plan counts by how far it is ahead of the worst.

    The defaults are not the settings of Wang et al. (2018). Those are in
    `repro.experiment("port").solvers`.

    Parameters
    ----------
    population, generations
        Of each search, so a run evaluates their product for each set of weights.
    label
        The solver's name in tables.
    weights
        A row for each search, with a weight for each objective. By default an even lattice, of
        21 rows for two or three objectives.
    normalisation
        Before weighting, each objective is divided by its "range" or its "maximum" size over all
        the first populations, or left in the user's units ("none").
    crossover
        The chance that a pair of parents is crossed.
    mutation
        The chance that one gene is changed.
    elitism
        A search's best plan so far is always on its wheel.

    Raises
    ------
    InputError
        If a setting is out of range or, on running, a row of weights has the wrong length.

    Examples
    --------
    >>> import repro
    >>> options = (repro.Option("slow", 5, (100,)), repro.Option("fast", 3, (200,)))
    >>> problem = repro.Schedule([repro.Activity("A", options)])
    >>> solver = repro.WeightSets(weights=((0.9, 0.1),), population=20, generations=3)
    >>> solver.run(problem).plans["A"].tolist()
    ['fast']
    """

    weights: tuple[tuple[float, ...], ...] | None = None
    normalisation: str = choice_field(*NORMALISATIONS)
    crossover: float = number_field(0.9, 0, 1)
    mutation: float = number_field(0.05, 0, 1)
    elitism: bool = True

    method = "Weight sets"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weights is not None:
            for weight in itertools.chain(*self.weights):
                check_number(f"{self.name}: a weight", weight)

    def winners(self, problem: Problem, seed: Seed = 1) -> Population:
        """The best plan found for each set of weights, before the dominated ones are dropped.

        Parameters
        ----------
        problem, seed
            As for `run`.

        Returns
        -------
        Population
            `genes`, `values` and `violation`, with a row for each set of weights.
        """
        search = Search(problem, generator(seed))
        return deque(self.steps(search), maxlen=1).pop()

    def steps(self, search: Search) -> Iterator[Population]:
        # All the searches advance together, each in its own block of rows.
        size = self.population
        weights = self._weights(len(search.problem.objectives))
        plans = search.sample(len(weights) * size)
        weights = weights / divisors(search.problem, plans, self.normalisation)
        best = plans.take(np.arange(len(weights)) * size)
        for generation in range(1, self.generations + 1):
            best = best.take(np.arange(len(weights)))  # a copy, since the last was yielded
            parents = _select(tuple(plans), tuple(best), weights, self.elitism, search.stream)
            yield best
            if generation < self.generations:
                for block in parents.reshape(len(weights), size, -1):
                    vary(search.encoding, block, self.crossover, self.mutation, search.stream)
                plans = search.evaluate(parents)

    def _weights(self, width: int) -> Array:
        if self.weights is None:
            # Every way to deal `parts` equal shares of weight to the objectives.
            parts = {2: 20, 3: 5}.get(width, 2)
            lattice = itertools.combinations_with_replacement(range(width), parts)
            return np.array([np.bincount(mix, minlength=width) / parts for mix in lattice])
        if {len(row) for row in self.weights} != {width}:
            raise InputError(f"{self.name}: each set needs a weight for each of {width} objectives")
        return np.array(self.weights, float)


def divisors(problem: Problem, sample: Population, normalisation: str) -> Array:
    """What each internal value is divided by, from a sample's feasible plans if it has any."""
    feasible = sample.violation == 0
    values = sample.values[feasible] if feasible.sum() > 1 else sample.values
    if normalisation == "range":
        found = np.ptp(values, axis=0)
    elif normalisation == "maximum":
        found = np.abs(values).max(axis=0)
    else:
        found = np.array([objective.scale for objective in problem.objectives])
    return np.where(found > 0, found, 1.0)


@kernel
def _select(current: Plans, records: Plans, weights: Array, elitism: bool, stream: Array) -> Array:
    """Renew each search's best plan in `records`, in place, and draw its parents.

    `current` has a block of rows for each search, and `records` and `weights` one row. Returns the
    parents' genes, in the same blocks.
    """
    plans, best = Population(*current), Population(*records)
    size = len(plans.genes) // len(weights)
    parents = np.empty_like(plans.genes)
    for search in range(len(weights)):
        first = search * size
        best_score = (best.values[search] * weights[search]).sum()
        scores = np.zeros(size)
        violation = plans.violation[first : first + size].copy()
        for row in range(size):
            for column in range(plans.values.shape[1]):
                scores[row] += plans.values[first + row, column] * weights[search, column]
            if (violation[row], scores[row]) < (best.violation[search], best_score):
                best_score = scores[row]
                best.violation[search] = violation[row]
                for column in range(plans.values.shape[1]):
                    best.values[search, column] = plans.values[first + row, column]
                for gene in range(plans.genes.shape[1]):
                    best.genes[search, gene] = plans.genes[first + row, gene]

        elite = -1
        if elitism:  # the best plan takes the worst one's place on the wheel
            elite = int(np.argmax(np.where(violation == violation.max(), scores, -np.inf)))
            scores[elite] = best_score
            violation[elite] = best.violation[search]
        wheel = _wheel(scores, violation)
        for row in range(first, first + size):
            drawn = roulette(stream, wheel)
            parent = best.genes[search] if drawn == elite else plans.genes[first + drawn]
            for gene in range(len(parent)):
                parents[row, gene] = parent[gene]
    return parents


@kernel
def _wheel(scores: Array, violation: Array) -> Array:
    """Running totals of each feasible plan's lead on the worst; in violation, if none is feasible."""
    feasible = violation == 0
    if not feasible.any():
        return np.cumsum(violation.max() - violation)
    lead = (scores[feasible].max() - scores) * feasible
    if not lead.any():  # all score alike
        return np.cumsum(feasible * 1.0)
    return np.cumsum(lead)
