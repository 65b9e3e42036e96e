"""The multi-objective grasshopper algorithm (Mirjalili et al. 2018).

Equation numbers are those of Pham et al. (2023).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core.checks import check_choice, check_number
from repro.core.elementary import exp
from repro.core.jit import Array, kernel
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Box

_BLOCK = 1024  # pairs whose forces are worked out together, within the first-level cache


@dataclass(frozen=True, kw_only=True)
class MOGOA(ArchiveSwarm):
    """Everyone lands near one archived target, pushed aside by the others' social forces.

    The paper maps each coordinate's gap to [1, 4] without saying how: `distance="range"` does it in
    proportion to the variable's range. "pairwise" is its authors' code: distance and direction are
    taken within coordinates (1, 2), (3, 4), ..., and the distance becomes 2 + (distance mod 2).
    "modulo" does that over the whole vector, so it is their code only for two variables.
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
        check_choice(f"{self.name}: distance", self.distance, ("range", "pairwise", "modulo"))

    def steps(self, search: Search) -> Iterator[Population]:
        box = self.box(search)
        swarm = box.evaluate(box.scatter(self.population))
        archive = self.new_archive(swarm, search)
        yield archive.members
        for generation in range(2, self.generations + 1):
            swarm = box.evaluate(self.hop(swarm.genes, archive.leaders(1)[0], box, generation))
            archive.offer(swarm)
            yield archive.members

    def box(self, search: Search) -> Box:
        return Box(search, self.decoding, even=self.distance == "pairwise")

    def hop(self, positions: Array, target: Array, box: Box, generation: int) -> Array:
        c = self.c_max - generation * (self.c_max - self.c_min) / self.generations  # Eq. (14)
        social = float(self.attraction), float(self.length_scale), self.distance != "range"
        group = 2 if self.distance == "pairwise" else len(target)
        return _hop(positions, target, box.lower, box.upper, c, group, *social)


@kernel
def _hop(
    positions: Array,
    target: Array,
    lower: Array,
    upper: Array,
    c: float,
    group: int,
    attraction: float,
    length_scale: float,
    modulo: bool,
) -> Array:
    """Eq. (13), clipped to the box. Forces act within each `group` of coordinates in a row."""
    count, size = positions.shape
    coordinates, span = positions.T.copy(), upper - lower
    forces = np.zeros((size, count))
    first, rows = 0, max(1, _BLOCK // count)
    while first < count - 1:
        last = min(count - 1, first + rows)
        for v in range(0, size, group):
            part = coordinates[v : v + group], span[v : v + group], forces[v : v + group]
            _add_forces(*part, first, last, attraction, length_scale, modulo)
        first = last
    moved = np.empty((count, size))
    for i in range(count):
        for v in range(size):
            place = target[v] + c * c * span[v] / 2 * forces[v, i]
            moved[i, v] = min(max(place, lower[v]), upper[v])
    return moved


@kernel
def _add_forces(
    coordinates: Array,
    span: Array,
    forces: Array,
    first: int,
    last: int,
    attraction: float,
    length_scale: float,
    modulo: bool,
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

    strength, force, decay = np.empty(pairs), np.empty(pairs), -1 / length_scale
    for v in range(size):
        stretch = 3 / span[v] if span[v] > 0 else 0.0
        if v == 0 or not modulo:  # with `modulo`, all coordinates share one strength
            for pair in range(pairs):
                if modulo:
                    r = 2 + (distance[pair] - 2 * np.floor(distance[pair] / 2))
                else:
                    r = 1 + stretch * abs(gaps[v, pair])
                strength[pair] = attraction * exp(r * decay) - exp(-r)  # Eq. (9)
        for pair in range(pairs):
            force[pair] = strength[pair] * gaps[v, pair] * nearness[pair]
        pair = 0
        for i in range(first, last):
            later, own_pairs, total = forces[v, i + 1 :], force[pair:], 0.0
            for j in range(len(later)):
                total += own_pairs[j]
                later[j] -= own_pairs[j]
            forces[v, i] += total
            pair += len(later)
