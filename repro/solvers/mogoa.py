"""The multi-objective grasshopper algorithm (Mirjalili et al. 2018).

Equation numbers are those of Pham et al. (2023).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core.checks import check_choice, check_number
from repro.core.elementary import exp
from repro.core.jit import Array, kernel
from repro.solvers.archive import Archive
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Box

_BLOCK = 1024  # pairs whose forces are worked out together, within the first-level cache


@dataclass(frozen=True, kw_only=True)
class MOGOA(ArchiveSwarm):
    """Everyone lands near one archived target, pushed aside by the others' social forces.

    The paper maps each coordinate's gap to [1, 4] without saying how: `distance="range"` does it in
    proportion to the variable's range. "modulo" is the authors' code: 2 + (distance mod 2).
    """

    c_max: float = 1.0
    c_min: float = 0.00001
    attraction: float = 0.5
    length_scale: float = 1.5
    distance: str = "range"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(f"{self.name}: c_min", self.c_min)
        check_number(f"{self.name}: c_max", self.c_max, self.c_min)
        check_number(f"{self.name}: attraction", self.attraction)
        check_number(f"{self.name}: length_scale", self.length_scale, 1e-9)
        check_choice(f"{self.name}: distance", self.distance, ("range", "modulo"))

    def steps(self, search: Search) -> Iterator[Population]:
        box = Box(search, self.decoding)
        swarm = box.evaluate(box.scatter(self.population))
        archive = Archive(swarm, self.archive, search.stream)
        yield archive.members
        for generation in range(2, self.generations + 1):
            swarm = box.evaluate(self.hop(swarm.genes, archive.leaders(1)[0], box, generation))
            archive.offer(swarm)
            yield archive.members

    def hop(self, positions: Array, target: Array, box: Box, generation: int) -> Array:
        c = self.c_max - generation * (self.c_max - self.c_min) / self.generations  # Eq. (14)
        social = float(self.attraction), float(self.length_scale), self.distance == "modulo"
        return _hop(positions, target, box.lower, box.upper, c, *social)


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
) -> Array:
    """Eq. (13), clipped to the box."""
    count, size = positions.shape
    coordinates = positions.T.copy()
    forces = np.zeros((size, count))
    first, rows = 0, max(1, _BLOCK // count)
    while first < count - 1:
        last = min(count - 1, first + rows)
        _add_forces(
            coordinates, upper - lower, first, last, attraction, length_scale, modulo, forces
        )
        first = last
    moved = np.empty((count, size))
    for i in range(count):
        for v in range(size):
            place = target[v] + c * c * (upper[v] - lower[v]) / 2 * forces[v, i]
            moved[i, v] = min(max(place, lower[v]), upper[v])
    return moved


@kernel
def _add_forces(
    coordinates: Array,
    span: Array,
    first: int,
    last: int,
    attraction: float,
    length_scale: float,
    modulo: bool,
    forces: Array,
) -> None:
    """The forces within each pair i < j, for i in first .. last - 1, laid out flat to vectorise."""
    size, count = coordinates.shape
    pairs = (last - first) * (2 * count - first - last - 1) // 2
    gaps, distance = np.empty((size, pairs)), np.zeros(pairs)
    for v in range(size):
        pair = 0
        for i in range(first, last):
            later, gap, own = coordinates[v, i + 1 :], gaps[v, pair:], coordinates[v, i]
            for j in range(len(later)):
                gap[j] = later[j] - own
            pair += len(later)
        for pair in range(pairs):
            distance[pair] += gaps[v, pair] * gaps[v, pair]
    nearness = np.empty(pairs)
    for pair in range(pairs):
        distance[pair] = np.sqrt(distance[pair])
        nearness[pair] = 1 / (distance[pair] + 1e-300)  # coincident grasshoppers exert no force

    force, decay = np.empty(pairs), -1 / length_scale
    for v in range(size):
        stretch = 3 / span[v] if span[v] > 0 else 0.0
        for pair in range(pairs):
            if modulo:
                r = 2 + (distance[pair] - 2 * np.floor(distance[pair] / 2))
            else:
                r = 1 + stretch * abs(gaps[v, pair])
            strength = attraction * exp(r * decay) - exp(-r)  # Eq. (9)
            force[pair] = strength * gaps[v, pair] * nearness[pair]
        pair = 0
        for i in range(first, last):
            later, own_pairs, total = forces[v, i + 1 :], force[pair:], 0.0
            for j in range(len(later)):
                total += own_pairs[j]
                later[j] -= own_pairs[j]
            forces[v, i] += total
            pair += len(later)
