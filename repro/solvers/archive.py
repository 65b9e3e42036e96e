"""The bounded archive of MOGOA, MODA and MOALO (Mirjalili et al.), and MOPSO's grid.

In the kernels, `columns` holds values with a row for each objective and a column for each member,
and `scaled` the same from 0 to 1. `crowding` is a count for each member, itself included, and
`cells` the number of its grid cell. `objectives` is any tuple with an item for each objective: its
length is known when compiling, so that loops over it unroll, and those around them vectorise.
"""

import numpy as np

from repro.core import Array, kernel
from repro.core.draws import below, roulette, uniform
from repro.solvers.base import Plans, Population

Rules = tuple[int, int, bool, bool]
"""The capacity, the divisions, and whether pruning is by distance and order by age."""
_NICHE = 1 / 20  # of the archive's range, in each objective
_END = 1e6  # the gap beside an end of the front: more than any other, and finite


class Archive:
    """The non-dominated plans seen, one for each point; crowded ones leave first when it is full.

    Crowding counts the members within a niche, or, given `divisions`, in the same grid cell.
    With `pruning="niche"` those counts decide who leaves, by chance, so the ends of the front can
    be lost. With "crowding" it is the member of least crowding distance (Deb et al. 2002).
    With `by_age`, the members stay in the order in which they came.
    """

    def __init__(
        self,
        first: Population,
        capacity: int,
        stream: Array,
        divisions: int = 0,
        pruning: str = "niche",
        by_age: bool = False,
    ) -> None:
        self._stream, self._divisions = stream, divisions
        self._rules = capacity, divisions, pruning == "crowding", by_age
        self._objectives = tuple(range(first.values.shape[1]))
        self.members = first.take(np.arange(0))
        self.offer(first)

    def offer(self, newcomers: Population) -> None:
        given = self.members[:], newcomers[:], self._objectives, self._rules
        plans, self._crowding = _update(*given, self._stream)
        self.members = Population(*plans)

    def leaders(self, count: int) -> Array:
        """Members drawn with weight 1 / crowding; on a grid, cells are drawn with that weight."""
        exponent = -2 if self._divisions else -1
        return _draw(self.members.genes, self._crowding, exponent, count, self._stream)

    def most_crowded(self, count: int) -> Array:
        """Members drawn in proportion to their crowding."""
        return _draw(self.members.genes, self._crowding, 1, count, self._stream)


def merge_fronts(front: Population, newcomers: Population) -> Population:
    """The non-dominated plans of both, without a bound on their number."""
    objectives = tuple(range(front.values.shape[1]))
    rows = _merge(front[:], newcomers[:], objectives)[0]
    return front.join(newcomers).take(rows)


@kernel
def _update(
    members: Plans, newcomers: Plans, objectives: tuple[int, ...], rules: Rules, stream: Array
) -> tuple[Plans, Array]:
    """Those who stay, and their crowding."""
    genes, _, violation = members
    new_genes, _, new_violation = newcomers
    capacity, divisions, by_distance, by_age = rules
    rows, columns = _merge(members, newcomers, objectives)
    if len(rows) > capacity:
        if by_distance:
            kept = _thin_by_distance(_unit_range(columns), capacity)
        else:
            crowding = _crowding(columns, divisions, objectives)
            if divisions:
                kept = _thin_fullest_cells(_cells(columns, divisions), crowding, capacity, stream)
            else:
                kept = _thin_by_roulette(crowding, capacity, by_age, stream)
        rows = rows[kept]
        columns = np.ascontiguousarray(columns[:, kept])

    kept_genes, kept_violation = np.empty((len(rows), genes.shape[1])), np.empty(len(rows))
    kept_values = np.empty((len(rows), len(objectives)))
    for member, row in enumerate(rows):
        new = row - len(genes)
        kept_violation[member] = violation[row] if new < 0 else new_violation[new]
        for gene in range(genes.shape[1]):
            kept_genes[member, gene] = genes[row, gene] if new < 0 else new_genes[new, gene]
        for column in range(len(objectives)):
            kept_values[member, column] = columns[column, member]
    return (kept_genes, kept_values, kept_violation), _crowding(columns, divisions, objectives)


@kernel
def _merge(members: Plans, newcomers: Plans, objectives: tuple[int, ...]) -> tuple[Array, Array]:
    """The surviving rows of old-then-new, and their `columns`. Of equal points the first stays."""
    _, values, violation = members
    _, new_values, new_violation = newcomers
    old, width = len(values), len(objectives)
    least = np.inf
    for amount in violation:
        least = min(least, amount)
    for amount in new_violation:
        least = min(least, amount)

    columns = np.empty((width, old + len(new_values)))
    rows, alive = np.arange(columns.shape[1]), np.ones(columns.shape[1], np.int64)
    for row in range(old):
        alive[row] = violation[row] == least
        for column in range(width):
            columns[column, row] = values[row, column] if alive[row] else np.inf

    size = old
    for new in range(len(new_values)):
        covers = 0
        for member in range(size):  # without an early exit, this loop vectorises
            no_worse = True
            for column in range(width):
                no_worse &= columns[column, member] <= new_values[new, column]
            covers += no_worse
        if covers or new_violation[new] > least:
            continue
        for member in range(size):
            beaten = True
            for column in range(width):
                beaten &= new_values[new, column] <= columns[column, member]
            alive[member] &= not beaten
        for column in range(width):
            columns[column, size] = new_values[new, column]
        rows[size] = old + new
        size += 1
    kept = np.flatnonzero(alive[:size])
    return rows[kept], np.ascontiguousarray(columns[:, kept])


@kernel
def _crowding(columns: Array, divisions: int, objectives: tuple[int, ...]) -> Array:
    """How many share each member's grid cell, or, without `divisions`, its niche."""
    size = columns.shape[1]
    counts = np.zeros(size, np.int64)
    if divisions:
        cells = _cells(columns, divisions)
        for member in range(size):
            for other in range(size):
                counts[other] += cells[other] == cells[member]
        return counts

    scaled = _unit_range(columns)
    for member in range(size):
        count = 1
        for other in range(member):
            close = True
            for column in range(len(objectives)):
                close &= abs(scaled[column, other] - scaled[column, member]) < _NICHE
            count += close
            counts[other] += close
        counts[member] = count
    return counts


@kernel
def _unit_range(columns: Array) -> Array:
    """Each objective from 0 to 1; all 0 where it has one value."""
    scaled = np.zeros(columns.shape)
    for column in range(len(columns)):
        low, high = np.inf, -np.inf
        for value in columns[column]:
            low, high = min(low, value), max(high, value)
        if high > low:
            for member in range(columns.shape[1]):
                scaled[column, member] = (columns[column, member] - low) / (high - low)
    return scaled


@kernel
def _cells(columns: Array, divisions: int) -> Array:
    """Each member's cell, in a grid with `divisions` along each objective."""
    scaled = _unit_range(columns)
    cells = np.zeros(columns.shape[1], np.int64)
    for column in range(len(columns)):
        for member in range(len(cells)):
            place = min(int(scaled[column, member] * divisions), divisions - 1)
            cells[member] = cells[member] * divisions + place
    return cells


@kernel
def _thin_by_roulette(crowding: Array, capacity: int, by_age: bool, stream: Array) -> Array:
    """Those left when members go in proportion to their crowding, which is not refreshed."""
    kept, size, most = np.arange(len(crowding)), len(crowding), crowding.max()
    while size > capacity:
        place = below(stream, size)
        if uniform(stream) * most < crowding[kept[place]]:
            size -= 1
            if by_age:
                for later in range(place, size):
                    kept[later] = kept[later + 1]
            else:
                kept[place] = kept[size]
    return kept[:size]


@kernel
def _thin_fullest_cells(cells: Array, crowding: Array, capacity: int, stream: Array) -> Array:
    """Those left when a random member of a fullest cell goes, one at a time."""
    for _ in range(len(cells) - capacity):
        most = 0
        for member in range(len(cells)):
            most = max(most, crowding[member])
        leaver = below(stream, len(cells))
        while crowding[leaver] < most:
            leaver = below(stream, len(cells))
        cell = cells[leaver]
        for member in range(len(cells)):
            crowding[member] -= cells[member] == cell
        crowding[leaver] = 0
    return np.flatnonzero(crowding > 0)


@kernel
def _thin_by_distance(scaled: Array, capacity: int) -> Array:
    """Those left when the member with the closest neighbours goes, one at a time.

    `before` and `after` hold each member's neighbours in each objective; -1 at the ends.
    """
    width, size = scaled.shape
    before, after = np.full((width, size), -1), np.full((width, size), -1)
    for column in range(width):
        order = np.argsort(scaled[column], kind="mergesort")
        for place in range(1, size):
            before[column, order[place]] = order[place - 1]
            after[column, order[place - 1]] = order[place]

    def crowding_distance(member: int) -> float:
        total = 0.0
        for column in range(width):
            low, high = before[column, member], after[column, member]
            total += _END if min(low, high) < 0 else scaled[column, high] - scaled[column, low]
        return total

    distance = np.empty(size)
    for member in range(size):
        distance[member] = crowding_distance(member)
    for _ in range(size - capacity):
        leaver = distance.argmin()
        distance[leaver] = np.inf
        for column in range(width):
            low, high = before[column, leaver], after[column, leaver]
            if low >= 0:
                after[column, low] = high
                distance[low] = crowding_distance(low)
            if high >= 0:
                before[column, high] = low
                distance[high] = crowding_distance(high)
    return np.flatnonzero(distance < np.inf)


@kernel
def _draw(genes: Array, crowding: Array, exponent: int, count: int, stream: Array) -> Array:
    """`count` rows of `genes`, drawn with weight crowding ** exponent, which is 1, -1 or -2."""
    cumulative, total = np.empty(len(crowding)), 0.0
    for member, n in enumerate(crowding):
        total += n if exponent == 1 else 1 / n if exponent == -1 else 1 / (n * n)
        cumulative[member] = total
    drawn = np.empty((count, genes.shape[1]))
    for row in range(count):
        member = roulette(stream, cumulative)
        for gene in range(genes.shape[1]):
            drawn[row, gene] = genes[member, gene]
    return drawn
