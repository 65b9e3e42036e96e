"""The GA that Kılıç (2003) proposes, named here for its nearest-neighbourhood radius."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core.checks import check_choice, check_number
from repro.core.jit import Array, kernel
from repro.solvers.base import Population, Search
from repro.solvers.roulette_ga import RouletteGA


@dataclass(frozen=True, kw_only=True)
class NNRGA(RouletteGA):
    """Fitness is the distance to the nearest plan times one more than the number dominated.

    Non-dominated plans survive, one for each point, up to `elite_share` of the population, evenly
    spaced along the front. `distance` divides each objective by its range ("scaled"), or not ("raw").
    """

    elite_share: float = 0.5
    distance: str = "scaled"

    method = "NNR GA"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(f"{self.name}: elite_share", self.elite_share, 0, 1)
        check_choice(f"{self.name}: distance", self.distance, ("scaled", "raw"))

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
    """Eqs. (4.14)-(4.16), without the divisors that cancel on the wheel; and the elites' rows."""
    count, width = values.shape
    columns, stretch = values.T.copy(), 1 / units
    for column in range(width):
        span = columns[column].max() - columns[column].min()
        stretch[column] = 1 / span if by_range and span > 0 else stretch[column]
    nearest, dominated = np.full(count, np.inf), np.zeros(count, np.int64)
    elites, found = np.empty(count, np.int64), 0
    squares, least, most = np.empty(count), np.empty(count), np.empty(count)
    for row in range(count):
        for column in range(width):
            own, factor, others = columns[column, row], stretch[column], columns[column]
            for other in range(count):
                gap = (others[other] - own) * factor
                squares[other] = gap * gap + (squares[other] if column else 0.0)
                least[other] = min(least[other], gap) if column else gap
                most[other] = max(most[other], gap) if column else gap
        squares[row], beaten = np.inf, 0
        for other in range(count):
            nearest[other] = min(nearest[other], squares[other])
            ahead = (most[other] <= 0) & (least[other] < 0)
            dominated[other] += ahead
            twin = (squares[other] == 0) & (other < row)
            beaten += (ahead | twin) & (violation[other] == 0)
        elites[found] = row
        found += (beaten == 0) & (violation[row] == 0)

    elites = elites[:found]
    if found > room:
        along = elites[np.argsort(columns[0][elites], kind="mergesort")]
        elites = along[(np.arange(room) * (found - 1) * 2 + room - 1) // max(1, 2 * room - 2)]
    return np.sqrt(nearest) * (dominated + 1), elites
