"""The GA that Kılıç (2003) proposes, named here for its nearest-neighbourhood radius."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import choice_field, number_field
from repro.core.sorting import argsort
from repro.solvers.base import Population, Search
from repro.solvers.roulette_ga import RouletteGA


@dataclass(frozen=True, kw_only=True)
class NNRGA(RouletteGA):
    """An elitist GA whose fitness is the distance to the nearest plan, times 1 + those dominated.

    Parameters
    ----------
    elite_share
        The most of the population that survives: non-dominated plans, one for each point, evenly
        spaced along the front. With 1 they all do, as in the thesis, and a front that fills the
        population ends the search.
    distance
        "scaled" divides each objective by its range in the population, and "raw" does not.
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
        If a setting is out of range.

    Examples
    --------
    >>> import repro
    >>> project = repro.risk_generator.generate(8, seed=1)
    >>> found = repro.NNRGA(population=20, generations=5).run(project)
    >>> found.evaluations < 100  # survivors are not evaluated again
    True
    """

    elite_share: float = number_field(0.5, 0, 1)
    distance: str = choice_field("scaled", "raw")

    method = "NNR GA"

    def steps(self, search: Search) -> Iterator[Population]:
        population, room = search.sample(self.population), int(self.elite_share * self.population)
        units = np.array([float(objective.scale) for objective in search.problem.objectives])
        yield population
        for _ in range(2, self.generations + 1):
            fitness, elites = assess(*population[1:], units, self.distance == "scaled", room)
            children = self.breed(search, population, fitness, self.population - len(elites))
            population = population.take(elites).join(children)
            yield population


@kernel
def assess(
    values: Array, violation: Array, units: Array, by_range: bool, room: int
) -> tuple[Array, Array]:
    """Eqs. (4.14)-(4.16), without the divisors that cancel on the wheel; and the elites' rows.

    `values` has a row, and `violation` a number, for each plan. `units` holds each objective's
    internal steps to one unit of the user's. At most `room` elites are named.
    """
    count, width = values.shape
    order, stretch, moves = np.arange(count), 1 / units, np.empty(count, np.uint32)
    for column in range(width - 1, -1, -1):
        own = values[:, column][order]
        argsort(own, moves)
        order, own = order[moves], own[moves]
        span = own[-1] - own[0]
        stretch[column] = 1 / span if by_range and span > 0 else stretch[column]
    # In this order a plan can only dominate later ones. It counts its later twins too, which is
    # harmless, since a twin's distance is 0.
    columns = np.empty((width, count))
    for column in range(width):
        for place, row in enumerate(order):
            columns[column, place] = values[row, column]
    fitness, elite, behind = np.empty(count), violation[order] == 0, np.empty(count, np.bool_)
    for place, row in enumerate(order):
        later = range(np.uint64(place + 1), np.uint64(count))
        for other in later:
            behind[other] = True
        for column in range(1, width):
            level = columns[column, place]
            for other in later:
                behind[other] &= columns[column, other] >= level
        dominated = np.int32(0)
        for other in later:
            dominated = np.int32(dominated + behind[other])
        fitness[row] = _nearest(columns, stretch, place) * (dominated + 1)
        if elite[place]:
            for other in later:
                elite[other] &= not behind[other]

    elites = np.sort(order[elite])
    found = len(elites)
    if found > room:
        along = elites[np.argsort(values[:, 0][elites], kind="mergesort")]
        elites = along[(np.arange(room) * (found - 1) * 2 + room - 1) // max(1, 2 * room - 2)]
    return fitness, elites


@kernel
def _nearest(columns: Array, stretch: Array, place: int) -> float:
    """The distance to the nearest other plan, of plans sorted by their first objective.

    `columns` has a row, and `stretch` a factor, for each objective.
    """
    width, count = columns.shape
    least = np.inf
    for step in (-1, 1):
        other = place + step
        while 0 <= other < count:
            gap = (columns[0, other] - columns[0, place]) * stretch[0]
            square = gap * gap
            if square >= least:
                break
            for column in range(1, width):
                gap = (columns[column, other] - columns[column, place]) * stretch[column]
                square += gap * gap
            least, other = min(least, square), other + step
    return np.sqrt(least)
