"""The multi-objective grasshopper algorithm (Mirjalili et al. 2018).

In iteration l of L, one target T is drawn from the archive, and in each coordinate v grasshopper i
moves to

    x_iv = T_v + c sum_j [c (upper_v - lower_v) / 2 s(r) (x_jv - x_iv) / d_ij]        Eq. (13)
    s(r) = attraction exp(-r / length_scale) - exp(-r)                                Eq. (9)
    c = c_max - l (c_max - c_min) / L                                                 Eq. (14)

where d_ij is the distance between i and j, and r their gap, mapped into a short interval. The
equations are as in Mirjalili et al.; their numbers are those of Pham et al. (2023).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import check_number, choice_field, number_field
from repro.core.elementary import exp
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Box, ImpliedNumber, ImpliedWord, Published

# With so many terms, the series for Eq. (9) is off by under 1e-10 of `attraction`, at any length scale.
_TERMS = 20


@dataclass(frozen=True, kw_only=True)
class MOGOA(Published, ArchiveSwarm):
    """The multi-objective grasshopper algorithm (Mirjalili et al. 2018).

    Everyone lands near one archived target, pushed aside by the others' social forces.

    The defaults are not the settings of Pham et al. (2023). Those are in
    `repro.experiment(name).solvers`, for the names "highway" and "cec2020".

    Parameters
    ----------
    population, generations, label
        The number of grasshoppers (at least 2), of generations, and a name for tables; see `Solver`.
    decoding : {"floor", "nearest"}
        A whole number from a to b is the floor of a position in [a, b + 1], or the nearest to one
        in [a, b]. A choice's options count from 0. Real variables are neither shifted nor scaled.
    archive, pruning
        The most plans kept, one for each point, and who leaves when there are more: crowded ones by
        chance ("niche", as in the program), or that of least crowding distance ("crowding").
    rules : {"paper", "code"}
        "code" follows the authors' program. It sets `distance` and `c_min` unless they are given,
        and makes generation g with the c of iteration g - 1.
    c_max, c_min
        The coefficient c, which scales a hop, falls linearly from one to the other. `c_min` is
        0.00001 by default, and 0.00004 under "code".
    attraction, length_scale
        The f and l of the force at a distance r, f exp(-r / l) - exp(-r).
    distance : {"range", "pairwise", "modulo"}
        The paper maps each coordinate's gap to [1, 4] without saying how; "range", the default,
        does it in proportion to the variable's range. "pairwise" is the program's: distance and
        direction are taken within coordinates (1, 2), (3, 4), ..., an odd one being paired with
        a dummy in [0, 1], and r is 2 + (distance mod 2). "modulo" does that over the whole vector.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.

    Examples
    --------
    >>> repro.MOGOA().distance, repro.MOGOA(rules="code").distance
    ('range', 'pairwise')
    >>> repro.MOGOA(rules="code", distance="modulo").distance
    'modulo'
    """

    c_max: float = 1.0
    c_min: float = number_field(ImpliedNumber(0.00001))
    attraction: float = number_field(0.5)
    length_scale: float = number_field(1.5, 1e-9)
    distance: str = choice_field(ImpliedWord("range"), "pairwise", "modulo")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._imply("c_min", paper=0.00001, code=0.00004)
        self._imply("distance", paper="range", code="pairwise")
        check_number(f"{self.name}: c_max", self.c_max, self.c_min)

    def steps(self, search: Search) -> Iterator[Population]:
        box = self.box(search)
        swarm = box.evaluate(box.scatter(self.population))
        archive = self.new_archive(swarm, search)
        yield archive.members
        for generation in range(2, self.generations + 1):
            target = archive.leaders(1)[0]
            swarm = box.evaluate(self.hop(swarm.genes, target, box, generation))
            archive.offer(swarm)
            yield archive.members

    def box(self, search: Search) -> Box:
        """The space in which the grasshoppers move.

        Parameters
        ----------
        search
            As for `steps`.

        Returns
        -------
        Box
            The problem's bounds, with a dummy coordinate where pairs need one.
        """
        return Box(search, self.decoding, even=self.distance == "pairwise")

    def hop(self, positions: Array, target: Array, box: Box, generation: int) -> Array:
        """One move of the whole swarm, by Eq. (13).

        Parameters
        ----------
        positions, target
            A row for each grasshopper, and the place near which they land.
        box
            Their bounds.
        generation
            The one being made, which sets c.

        Returns
        -------
        ndarray
            The new positions.
        """
        fall = self._iteration(generation) * (self.c_max - self.c_min) / self.generations
        c = self.c_max - fall  # Eq. (14)
        modulo = self.distance != "range"
        group = 2 if self.distance == "pairwise" else len(target)
        attraction, length_scale = float(self.attraction), float(self.length_scale)
        return _hop(
            positions, target, box.lower, box.upper, c, attraction, length_scale, modulo, group
        )


# The forces between grasshoppers: Eqs. (9) and (13)
#
# The swarm stands in a ring, which is stored as a row for each coordinate, twice round. For each
# `shift`, everyone meets the one so many places on. So each pair meets once, in loops that vectorise.
# `forces` has the ring's shape; a grasshopper feels the sum of its two entries. `distance`,
# `nearness` and `strength` have an entry for each pair of one shift; `target`, and the box's `lower`
# and `span`, one for each coordinate.


@kernel
def _hop(
    positions: Array,
    target: Array,
    lower: Array,
    upper: Array,
    c: float,
    attraction: float,
    length_scale: float,
    modulo: bool,
    group: int,
) -> Array:
    """Eq. (13), clipped to the box. Forces act within each `group` of coordinates."""
    count, size = positions.shape
    span = upper - lower
    ring = np.empty((size, 2 * count))
    for v in range(size):
        for i in range(count):
            ring[v, i] = ring[v, count + i] = positions[i, v]
    if modulo:
        forces = _modulo_forces(ring, group, attraction, length_scale)
    else:
        forces = _range_forces(ring, lower, span, attraction, length_scale)
    moved = np.empty((count, size))
    for first in range(0, size, group):
        for i in range(count):
            twin = _first_twin(ring, first, first + group, i)
            for v in range(first, first + group):
                force = forces[v, twin] + forces[v, count + twin]
                place = target[v] + c * c * span[v] / 2 * force
                moved[i, v] = min(max(place, lower[v]), upper[v])
    return moved


@kernel
def _first_twin(ring: Array, first: int, last: int, i: int) -> int:
    """The first grasshopper that stands where i does, in the coordinates first .. last - 1.

    Twins feel one force. Summed in two orders it would part them by a rounding error, and then they
    would push each other at full strength, which changes how well the whole swarm searches.
    """
    for j in range(i):
        v = first
        while v < last and ring[v, j] == ring[v, i]:
            v += 1
        if v == last:
            return j
    return i


@kernel
def _range_forces(
    ring: Array, lower: Array, span: Array, attraction: float, length_scale: float
) -> Array:
    """The sums of Eq. (13), with r = 1 + 3 |gap| / span in each coordinate.

    exp(-|a - b|) is min(exp a, exp b) * min(exp -a, exp -b), so a pair needs no exp of its own.
    """
    size = len(ring)
    count = ring.shape[1] // 2
    pull_up, pull_down = _exponentials(ring, lower, span, attraction, length_scale)
    push_up, push_down = _exponentials(ring, lower, span, 1.0, 1.0)
    forces = np.zeros_like(ring)
    distance, nearness, strength = np.empty(count), np.empty(count), np.empty(count)
    for shift in range(1, count // 2 + 1):
        _measure(ring, 0, size, shift, distance, nearness)
        for v in range(size):
            for i in range(count):
                j = np.uint64(i + shift)
                pull = min(pull_up[v, i], pull_up[v, j]) * min(pull_down[v, i], pull_down[v, j])
                push = min(push_up[v, i], push_up[v, j]) * min(push_down[v, i], push_down[v, j])
                strength[i] = (pull - push) * nearness[i]  # s(r) / d_ij
            _add_forces(ring, v, shift, strength, forces)
    return forces


@kernel
def _exponentials(
    ring: Array, lower: Array, span: Array, weight: float, length: float
) -> tuple[Array, Array]:
    """The rising and the falling factor of weight * exp(-distance / length)."""
    count = ring.shape[1] // 2
    up, down = np.empty_like(ring), np.empty_like(ring)
    at_no_gap = weight * exp(-1 / length)
    for v in range(len(ring)):
        stretch = 3 / span[v] / length if span[v] > 0 else 0.0
        least = lower[v]
        for i in range(count):
            up[v, i] = exp((ring[v, i] - least) * stretch)
            down[v, i] = at_no_gap / up[v, i]
        for i in range(count):
            again = np.uint64(count + i)
            up[v, again], down[v, again] = up[v, i], down[v, i]
    return up, down


@kernel
def _modulo_forces(ring: Array, group: int, attraction: float, length_scale: float) -> Array:
    """The sums of Eq. (13), with r = 2 + (distance mod 2) within each `group` of coordinates.

    That lies within 1 of 3, where one Taylor series is cheaper than two exponentials.
    """
    series = np.empty(_TERMS)  # s(r) is the sum of series[n] (r - 3)^n
    pull = attraction * exp(-3 / length_scale)
    push = exp(-3.0)
    for power in range(_TERMS):
        series[power] = pull - push
        pull = -pull / length_scale / (power + 1)
        push = -push / (power + 1)

    count = ring.shape[1] // 2
    forces = np.zeros_like(ring)
    distance, nearness, strength = np.empty(count), np.empty(count), np.empty(count)
    for shift in range(1, count // 2 + 1):
        for first in range(0, len(ring), group):
            _measure(ring, first, first + group, shift, distance, nearness)
            for i in range(count):
                distance[i] -= 2 * np.floor(distance[i] / 2) + 1  # now r - 3
                strength[i] = 0
            for power in range(_TERMS - 4, -1, -4):  # Horner's rule, four terms a pass
                a, b, c, d = series[power], series[power + 1], series[power + 2], series[power + 3]
                for i in range(count):
                    x = distance[i]
                    strength[i] = (((strength[i] * x + d) * x + c) * x + b) * x + a
            for i in range(count):
                strength[i] *= nearness[i]  # s(r) / d_ij
            for v in range(first, first + group):
                _add_forces(ring, v, shift, strength, forces)
    return forces


@kernel
def _measure(
    ring: Array, first: int, last: int, shift: int, distance: Array, nearness: Array
) -> None:
    """Each pair's distance in the coordinates first .. last - 1, and its inverse."""
    count = len(distance)
    share = 0.5 if 2 * shift == count else 1.0  # those who stand opposite meet twice
    for i in range(count):
        distance[i] = 0
    for v in range(first, last):
        for i in range(count):
            gap = ring[v, np.uint64(i + shift)] - ring[v, i]
            distance[i] += gap * gap
    for i in range(count):
        distance[i] = np.sqrt(distance[i])
        nearness[i] = share / (distance[i] + 1e-300)  # coincident grasshoppers exert no force


@kernel
def _add_forces(ring: Array, v: int, shift: int, strength: Array, forces: Array) -> None:
    """To both of each pair, in one coordinate. One loop would overlap itself, and not vectorise."""
    for i in range(len(strength)):
        forces[v, i] += strength[i] * (ring[v, np.uint64(i + shift)] - ring[v, i])
    for i in range(len(strength)):
        j = np.uint64(i + shift)
        forces[v, j] -= strength[i] * (ring[v, j] - ring[v, i])
