"""The bounded archive of MOGOA, MODA and MOALO (Mirjalili et al.), and MOPSO's grid."""

import numpy as np

from repro.core.draws import below, roulette, uniform
from repro.core.jit import Array, kernel
from repro.solvers.base import Population

PRUNINGS = ("niche", "crowding")
_NICHE = 1 / 20  # of the archive's range, in each objective
_STRIPS = 19  # a little wider than a niche, so that rounding cannot matter
_END = 1e6  # the gap beside an end of the front: more than any other, and finite


class Archive:
    """The non-dominated plans seen, one for each point; crowded ones leave first when it is full.

    Crowding counts the members within a niche, or, given `divisions`, in the same grid cell.
    With `pruning="niche"` those counts decide who leaves, by chance, so the ends of the front can be
    lost. With "crowding" it is the member of least crowding distance (Deb et al. 2002).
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
        self.members = first.take(np.arange(0))
        self.offer(first)

    def offer(self, newcomers: Population) -> None:
        genes, values, violation, self._crowding = _update(
            *self.members, *newcomers, *self._rules, self._stream
        )
        self.members = Population(genes, values, violation)

    def leaders(self, count: int) -> Array:
        """Members drawn with weight 1 / crowding; on a grid, cells are drawn with that weight."""
        exponent = -2 if self._divisions else -1
        return _draw(self.members.genes, self._crowding, exponent, count, self._stream)

    def most_crowded(self, count: int) -> Array:
        """Members drawn in proportion to their crowding."""
        return _draw(self.members.genes, self._crowding, 1, count, self._stream)


def merge_fronts(front: Population, newcomers: Population) -> Population:
    """The non-dominated plans of both, without a bound on their number."""
    rows = _merge(front.values, front.violation, newcomers.values, newcomers.violation)[0]
    return front.join(newcomers).take(rows)


@kernel
def _update(
    genes: Array,
    values: Array,
    violation: Array,
    new_genes: Array,
    new_values: Array,
    new_violation: Array,
    capacity: int,
    divisions: int,
    by_distance: bool,
    by_age: bool,
    stream: Array,
) -> tuple[Array, Array, Array, Array]:
    rows, columns = _merge(values, violation, new_values, new_violation)
    if len(rows) > capacity:
        if by_distance:
            kept = _thin_by_distance(_unit_range(columns), capacity)
        elif divisions:
            cells = _cells(columns, divisions)
            kept = _thin_fullest_cells(cells, _crowding(columns, divisions), capacity, stream)
        else:
            kept = _thin_by_roulette(_crowding(columns, divisions), capacity, by_age, stream)
        rows, columns = rows[kept], _take_columns(columns, kept)
    crowding = _crowding(columns, divisions)

    kept_genes, kept_violation = np.empty((len(rows), genes.shape[1])), np.empty(len(rows))
    for member, row in enumerate(rows):
        new = row - len(genes)
        kept_violation[member] = violation[row] if new < 0 else new_violation[new]
        for gene in range(genes.shape[1]):
            kept_genes[member, gene] = genes[row, gene] if new < 0 else new_genes[new, gene]
    return kept_genes, columns.T.copy(), kept_violation, crowding


@kernel
def _merge(
    values: Array, violation: Array, new_values: Array, new_violation: Array
) -> tuple[Array, Array]:
    """The surviving rows of old-then-new, and their values with a row per objective."""
    old, width = values.shape
    least = np.inf
    for amount in violation:
        least = min(least, amount)
    for amount in new_violation:
        least = min(least, amount)

    columns = np.empty((width, old + len(new_values)))
    rows, alive = np.arange(columns.shape[1]), np.ones(columns.shape[1], np.bool_)
    for row in range(old):
        alive[row] = violation[row] == least
        for column in range(width):
            columns[column, row] = values[row, column] if alive[row] else np.inf

    size, no_worse = old, np.empty(len(rows), np.int64)
    for new in range(len(new_values)):
        if new_violation[new] > least:
            continue
        # Counting along whole columns, without an early exit, lets these loops vectorise.
        no_worse[:size] = 0
        for column in range(width):
            value = new_values[new, column]
            for member in range(size):
                no_worse[member] += columns[column, member] <= value
        most = 0
        for member in range(size):
            most = max(most, no_worse[member])
        if most == width:
            continue
        no_worse[:size] = 0
        for column in range(width):
            value = columns[column, size] = new_values[new, column]
            for member in range(size):
                no_worse[member] += value <= columns[column, member]
        for member in range(size):
            alive[member] &= no_worse[member] < width
        rows[size] = old + new
        size += 1
    kept = np.flatnonzero(alive[:size])
    return rows[kept], _take_columns(columns, kept)


@kernel
def _take_columns(columns: Array, kept: Array) -> Array:
    taken = np.empty((len(columns), len(kept)))
    for column in range(len(columns)):
        for member in range(len(kept)):
            taken[column, member] = columns[column, kept[member]]
    return taken


@kernel
def _crowding(columns: Array, divisions: int) -> Array:
    width, size = columns.shape
    counts = np.zeros(size, np.int64)
    if divisions:
        cells = _cells(columns, divisions)
        for member in range(size):
            for other in range(size):
                counts[other] += cells[other] == cells[member]
        return counts

    scaled = _unit_range(columns)
    # Each strip of the first objective lists its members so far; a niche reaches only the next one.
    newest, earlier = np.full(_STRIPS + 3, -1), np.empty(size, np.int64)
    for member in range(size):
        place = scaled[0, member]
        strip = 1 + (int(place * _STRIPS) if place <= 1 else 0)  # NaN must not become an index
        counts[member] = 1
        for near in range(strip - 1, strip + 2):
            other = newest[near]
            while other >= 0:
                close = True
                for column in range(width):
                    close &= abs(scaled[column, other] - scaled[column, member]) < _NICHE
                counts[member] += close
                counts[other] += close
                other = earlier[other]
        earlier[member], newest[strip] = newest[strip], member
    return counts


@kernel
def _unit_range(columns: Array) -> Array:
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
    scaled = _unit_range(columns)
    cells = np.zeros(columns.shape[1], np.int64)
    for column in range(len(columns)):
        for member in range(len(cells)):
            place = min(int(scaled[column, member] * divisions), divisions - 1)
            cells[member] = cells[member] * divisions + place
    return cells


@kernel
def _thin_by_roulette(crowding: Array, capacity: int, by_age: bool, stream: Array) -> Array:
    """Remove members in proportion to their crowding, which is not refreshed in between."""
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
    """Remove the member whose neighbours in each objective are closest, one at a time."""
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
