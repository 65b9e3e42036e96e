"""The GA that Kılıç (2003) proposes in Section 4.3.1.3, named here for its NNR.

A plan that dominates N_dom of the N_pop plans, and lies d_nearest from the nearest, has

    R_dom = (N_dom + 1) / (N_pop + 1)       Eq. (4.14), the ratio of domination
    NNR = d_nearest / d_maxgen              Eq. (4.15), the nearest-neighbourhood radius
    fitness = NNR R_dom                     Eq. (4.16)

where d_maxgen is the greatest distance in the generation. The non-dominated plans are carried over,
and the rest of the next generation is bred as in roulette_ga.py.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, inner_kernel, kernel
from repro.core.checks import choice_field, number_field
from repro.core.sorting import argsort
from repro.solvers.base import Population, Search
from repro.solvers.roulette_ga import RouletteGA


@dataclass(frozen=True, kw_only=True)
class NNRGA(RouletteGA):
    """An elitist GA whose fitness is the distance to the nearest plan, times 1 + those dominated.

    The defaults are not the settings of Kılıç (2003). Those are in
    `repro.experiment("risk").solvers`.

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
        room = int(self.elite_share * self.population)
        units = tuple(float(objective.scale) for objective in search.problem.objectives)
        by_range = self.distance == "scaled"
        population = search.sample(self.population)
        yield population
        for _ in range(2, self.generations + 1):
            fitness, elites = assess(population.values, population.violation, units, by_range, room)
            children = self.breed(search, population, fitness, self.population - len(elites))
            population = population.take(elites).join(children)
            yield population


@kernel
def assess(
    values: Array, violation: Array, units: tuple[float, ...], by_range: bool, room: int
) -> tuple[Array, Array]:
    """Eqs. (4.14)-(4.16), without the divisors that cancel on the wheel; and the elites' rows.

    `values` has a row, and `violation` a number, for each plan. At most `room` elites are named.
    `units` holds each objective's internal steps to one unit of the user's. A tuple's length is known
    when compiling, so that loops over the objectives unroll, and those around them vectorise.
    """
    count = len(values)
    width = len(units)
    order, columns = _in_lexicographic_order(values)
    stretch = np.empty(width)
    for column in range(width):
        low, high = np.inf, -np.inf
        for value in columns[column]:
            low, high = min(low, value), max(high, value)
        stretch[column] = 1 / (high - low) if by_range and high > low else 1 / units[column]

    fitness = np.empty(count)
    is_elite = np.empty(count, np.bool_)
    for place, row in enumerate(order):
        is_elite[place] = violation[row] == 0
    for place, row in enumerate(order):
        # In this order a plan can only dominate later ones. It counts its later twins too, which
        # is harmless, since a twin's distance is 0.
        later = range(np.uint64(place + 1), np.uint64(count))
        dominated = 0
        for other in later:
            dominated += _covers(columns, width, place, other)
        fitness[row] = _nearest(columns, stretch, place) * (dominated + 1)
        if is_elite[place]:
            for other in later:
                is_elite[other] &= not _covers(columns, width, place, other)

    is_elite_row = np.empty(count, np.bool_)
    for place, row in enumerate(order):
        is_elite_row[row] = is_elite[place]
    elites = np.flatnonzero(is_elite_row)
    if len(elites) > room:
        elites = _evenly_spaced(elites, values, room)
    return fitness, elites


@kernel
def _in_lexicographic_order(values: Array) -> tuple[Array, Array]:
    """The rows in that order, and their values so, with a row for each objective."""
    count, width = values.shape
    order = np.arange(count)
    keys = np.empty(count)
    moves = np.empty(count, np.uint32)
    for column in range(width - 1, -1, -1):  # stable sorts, the first objective last
        for place, row in enumerate(order):
            keys[place] = values[row, column]
        argsort(keys, moves)
        order = order[moves]
    columns = np.empty((width, count))
    for column in range(width):
        for place, row in enumerate(order):
            columns[column, place] = values[row, column]
    return order, columns


@inner_kernel
def _covers(columns: Array, width: int, place: int, later: int) -> bool:
    """Whether a plan is nowhere worse than a later one. The order settles the first objective."""
    no_worse = True
    for column in range(1, width):
        no_worse &= columns[column, place] <= columns[column, later]
    return no_worse


@kernel
def _evenly_spaced(rows: Array, values: Array, count: int) -> Array:
    """`count` of the rows, evenly spaced in the order of the first objective, from end to end."""
    keys = np.empty(len(rows))
    for place, row in enumerate(rows):
        keys[place] = values[row, 0]
    along = np.empty(len(rows), np.uint32)
    argsort(keys, along)
    chosen = np.empty(count, np.int64)
    gaps = count - 1
    for n in range(count):
        place = (2 * n * (len(rows) - 1) + gaps) // max(1, 2 * gaps)  # n (rows - 1) / gaps, rounded
        chosen[n] = rows[along[place]]
    return chosen


@kernel
def _nearest(columns: Array, stretch: Array, place: int) -> float:
    """The distance to the nearest other plan, of plans sorted by their first objective.

    `columns` has a row, and `stretch` a factor, for each objective.
    """
    width, count = columns.shape
    least = np.inf  # squared
    for step in (-1, 1):
        other = place + step
        while 0 <= other < count:
            gap = (columns[0, other] - columns[0, place]) * stretch[0]
            square = gap * gap
            if square >= least:  # the first objective alone puts all further ones too far
                break
            for column in range(1, width):
                gap = (columns[column, other] - columns[column, place]) * stretch[column]
                square += gap * gap
            least = min(least, square)
            other += step
    return np.sqrt(least)
