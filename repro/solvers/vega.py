"""VEGA with subpopulations that follow the gaps to the ideal (Kılıç 2003, Section 4.3.1.2).

Each plan is judged on one objective. With f* an objective's ideal value, its gap in a generation is

    d = (best f - f*) / f*              in strategy 1, Eq. (4.11)
    d = sum_i (f_i - f*) / f*           in strategy 2, Eq. (4.13)

and it judges the share d / sum(d) of the next generation, Eq. (4.12). Breeding is in roulette_ga.py.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, InputError, kernel
from repro.core.checks import check_choice, check_number, choice_field
from repro.core.draws import below
from repro.solvers.base import Population, Search
from repro.solvers.roulette_ga import RouletteGA


@dataclass(frozen=True, kw_only=True)
class VEGA(RouletteGA):
    """The vector evaluated GA: each plan is judged on one objective, and the laggard gets most plans.

    There is no elitism: the result is the last population's front.

    The defaults are not the settings of Kılıç (2003). Those are in
    `repro.experiment("risk").solvers`.

    Parameters
    ----------
    strategy
        How an objective's lag is measured: by the best plan's relative gap to the ideal (1), or by
        the sum of all plans' gaps (2). 0 is the plain VEGA, whose subpopulations are equal.
    ideal
        The best value of each objective, in the user's units; by default the best seen so far.
    fitness
        "ratio" is ideal / value, and "range" is (worst - value) / (worst - best).
    crossover, mutation
        The chance that a breeding step is a one-point crossover, and that it gives one gene another
        value. With the chance that is left, it copies a parent.
    population, generations
        The plans in a generation, and the generations; the first population counts as one.
    label
        Its name in tables, to tell two settings of one method apart.

    Raises
    ------
    InputError
        If a setting is out of range; in a run, if `ideal` does not fit the objectives.

    Examples
    --------
    >>> import repro
    >>> project = repro.risk_generator.generate(8, seed=1)
    >>> repro.VEGA(strategy=2, population=20, generations=5).run(project).evaluations
    100
    """

    strategy: int = 1
    ideal: tuple[float, ...] | None = None
    fitness: str = choice_field("ratio", "range")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice(f"{self.name}: strategy", str(self.strategy), ("0", "1", "2"))
        if self.ideal is not None:
            for value in self.ideal:
                check_number(f"{self.name}: ideal", value, -np.inf)

    @property
    def name(self) -> str:
        return self.label or f"VEGA-{self.strategy}"

    def steps(self, search: Search) -> Iterator[Population]:
        width = len(search.problem.objectives)
        if self.ideal is not None and len(self.ideal) != width:
            raise InputError(f"{self.name}: ideal needs a value for each of {width} objectives")
        ideal = np.full(width, np.inf)
        if self.ideal is not None:
            ideal = search.problem.to_values(self.ideal)
        summed = self.strategy == 2
        by_range = self.fitness == "range"
        gaps = np.zeros(width)  # without gaps, the subpopulations are equal
        population = search.sample(self.population)
        yield population
        for _ in range(2, self.generations + 1):
            if self.strategy == 0:
                gaps[:] = 0
            fitness = _judge(population.values, ideal, gaps, summed, by_range, search.stream)
            population = self.breed(search, population, fitness, self.population)
            yield population


@kernel
def _judge(
    values: Array, ideal: Array, gaps: Array, summed: bool, by_range: bool, stream: Array
) -> Array:
    """Fitness, with subpopulations sized by the last generation's `gaps`, which are then renewed.

    `values` has a row for each plan. `ideal` and `gaps` have a number for each objective, and both
    are changed in place.
    """
    count, width = values.shape
    shares = np.cumsum(gaps if gaps.sum() > 0 else np.ones(width))
    rows = np.arange(count)  # shuffled, and then cut into the subpopulations
    for row in range(1, count):
        other = below(stream, row + 1)
        rows[row] = rows[other]
        rows[other] = row

    fitness = np.empty(count)
    first = 0
    for column in range(width):
        best, worst = np.inf, -np.inf
        total = 0.0
        for row in range(count):
            best = min(best, values[row, column])
            worst = max(worst, values[row, column])
            total += values[row, column]
        ideal[column] = min(ideal[column], best)
        unit = abs(ideal[column]) if ideal[column] else 1.0
        # Eq. (4.13) over the number of plans, which cancels in the shares; or Eq. (4.11).
        reached = total / count if summed else best
        gaps[column] = max(0.0, reached - ideal[column]) / unit

        last = int(shares[column] / shares[-1] * count + 0.5)  # Eq. (4.12)
        for row in rows[first:last]:
            if by_range:
                fitness[row] = (worst - values[row, column]) / (worst - best) if worst > best else 1
            else:  # ideal / value, in a form that also suits an ideal of 0 or less
                fitness[row] = unit / (unit + values[row, column] - ideal[column])
        first = last
    return fitness
