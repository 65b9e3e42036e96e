"""The bounded archive of MOGOA, MODA and MOALO (Mirjalili et al.), and MOPSO's grid.

The archive holds the non-dominated plans seen so far. Member i has a crowding n_i: the members
within 1/20 of the archive's range of it in every objective, itself included. A leader is drawn with
weight 1 / n_i, and when the archive is too full, a member leaves with weight n_i. The radius is
that of the authors' programs.

In the kernels, `columns` holds values with a row for each objective and a column for each member,
and `scaled` the same from 0 to 1. `cells` holds the number of each member's grid cell. `objectives`
is any tuple with an item for each objective: its length is known when compiling, so that loops over
it unroll, and those around them vectorise.
"""

import numpy as np

from repro.core import Array, kernel
from repro.core.draws import below, roulette, uniform
from repro.solvers.base import Plans, Population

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
        self._capacity = capacity
        self._stream = stream
        self._divisions = divisions
        self._by_distance = pruning == "crowding"
        self._by_age = by_age
        self._objectives = tuple(range(first.values.shape[1]))
        self.members = first.take(np.arange(0))
        self.offer(first)

    def offer(self, newcomers: Population) -> None:
        """Admit those that no member covers, drop those that they dominate, and prune."""
        plans, self._crowding = _update(
            tuple(self.members),
            tuple(newcomers),
            self._objectives,
            self._capacity,
            self._divisions,
            self._by_distance,
            self._by_age,
            self._stream,
        )
        self.members = Population(*plans)

    def leaders(self, count: int) -> Array:
        """Members drawn with weight 1 / crowding; on a grid, cells are drawn with that weight."""
        exponent = -2 if self._divisions else -1  # a cell's n members share its weight 1 / n
        return _draw(self.members.genes, self._crowding, exponent, count, self._stream)

    def most_crowded(self, count: int) -> Array:
        """Members drawn in proportion to their crowding."""
        return _draw(self.members.genes, self._crowding, 1, count, self._stream)


def merge_fronts(front: Population, newcomers: Population) -> Population:
    """The non-dominated plans of both, without a bound on their number."""
    objectives = tuple(range(front.values.shape[1]))
    rows, _ = _merge(tuple(front), tuple(newcomers), objectives)
    return front.join(newcomers).take(rows)


@kernel
def _update(
    members: Plans,
    newcomers: Plans,
    objectives: tuple[int, ...],
    capacity: int,
    divisions: int,
    by_distance: bool,
    by_age: bool,
    stream: Array,
) -> tuple[Plans, Array]:
    """Those who stay, and their crowding."""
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
        rows, columns = _subset(rows, columns, kept)

    old, new = Population(*members), Population(*newcomers)
    genes = np.empty((len(rows), old.genes.shape[1]))
    values = np.empty((len(rows), len(objectives)))
    violation = np.empty(len(rows))
    for member, row in enumerate(rows):
        new_row = row - len(old.genes)
        violation[member] = old.violation[row] if new_row < 0 else new.violation[new_row]
        for gene in range(genes.shape[1]):
            genes[member, gene] = old.genes[row, gene] if new_row < 0 else new.genes[new_row, gene]
        for column in range(len(objectives)):
            values[member, column] = columns[column, member]
    return (genes, values, violation), _crowding(columns, divisions, objectives)


@kernel
def _merge(members: Plans, newcomers: Plans, objectives: tuple[int, ...]) -> tuple[Array, Array]:
    """The surviving rows of old-then-new, and their `columns`. Of equal points the first stays.

    Only plans of the least violation can survive; among those, `core.dominance` decides.
    """
    old, new = Population(*members), Population(*newcomers)
    width = len(objectives)
    least_violation = np.inf
    for violation in old.violation:
        least_violation = min(least_violation, violation)
    for violation in new.violation:
        least_violation = min(least_violation, violation)

    size = len(old.values)
    room = size + len(new.values)
    columns = np.empty((width, room))
    rows = np.arange(room)
    alive = np.ones(room, np.int64)
    for row in range(size):
        alive[row] = old.violation[row] == least_violation
        for column in range(width):
            columns[column, row] = old.values[row, column] if alive[row] else np.inf

    for row in range(len(new.values)):
        covering = 0
        for member in range(size):  # without an early exit, this loop vectorises
            no_worse = True
            for column in range(width):
                no_worse &= columns[column, member] <= new.values[row, column]
            covering += no_worse
        if covering or new.violation[row] > least_violation:
            continue
        for member in range(size):
            beaten = True
            for column in range(width):
                beaten &= new.values[row, column] <= columns[column, member]
            alive[member] &= not beaten
        for column in range(width):
            columns[column, size] = new.values[row, column]
        rows[size] = len(old.values) + row
        size += 1
    return _subset(rows, columns, np.flatnonzero(alive[:size]))


@kernel
def _subset(rows: Array, columns: Array, kept: Array) -> tuple[Array, Array]:
    """`rows[kept]` and `columns[:, kept]`, which as loops compile and run faster."""
    kept_rows = np.empty(len(kept), np.int64)
    kept_columns = np.empty((len(columns), len(kept)))
    for place, member in enumerate(kept):
        kept_rows[place] = rows[member]
    for column in range(len(columns)):
        for place, member in enumerate(kept):
            kept_columns[column, place] = columns[column, member]
    return kept_rows, kept_columns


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
        for other in range(member):  # each pair once, counted for both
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
    size = len(crowding)
    kept = np.arange(size)
    most = crowding.max()
    while size > capacity:
        # Roulette by rejection: a member drawn uniformly goes with chance crowding / most.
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
        distance[leaver] = np.inf  # gone; its neighbours become each other's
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
    cumulative = np.empty(len(crowding))
    total = 0.0
    for member, n in enumerate(crowding):
        if exponent == 1:
            total += n
        elif exponent == -1:
            total += 1 / n
        else:
            total += 1 / (n * n)
        cumulative[member] = total
    drawn = np.empty((count, genes.shape[1]))
    for row in range(count):
        member = roulette(stream, cumulative)
        for gene in range(genes.shape[1]):
            drawn[row, gene] = genes[member, gene]
    return drawn
