"""The forces between grasshoppers: Eqs. (9) and (13) of Pham et al. (2023).

The swarm stands in a ring, which is stored as a row for each coordinate, twice round. For each
`shift`, everyone meets the one so many places on. So each pair meets once, in loops that vectorise.
`forces` has the ring's shape; a grasshopper feels the sum of its two entries. `distance`,
`nearness` and `strength` have an entry for each pair of one shift.
"""

import numpy as np

from repro.core import Array, kernel
from repro.core.elementary import exp
from repro.solvers.swarm import Bounds

Social = tuple[float, float, bool]
"""The force's attraction and length scale, and whether distances are taken modulo 2."""
# The series for Eq. (9) is then off by under 1e-10 of `attraction`, at any length scale.
_TERMS = 20


@kernel
def hop(
    positions: Array, target: Array, bounds: Bounds, c: float, group: int, social: Social
) -> Array:
    """The new positions, clipped to the box. Forces act within each `group` of coordinates."""
    lower, upper = bounds
    attraction, length_scale, modulo = social
    count, size = positions.shape
    ring, span = np.empty((size, 2 * count)), upper - lower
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
                moved[i, v] = min(max(target[v] + c * c * span[v] / 2 * force, lower[v]), upper[v])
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
    """With a distance of 1 + 3 |gap| / span in each coordinate.

    exp(-|a - b|) is min(exp a, exp b) * min(exp -a, exp -b), so a pair needs no exp of its own.
    """
    size, count = len(ring), ring.shape[1] // 2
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
                strength[i] = (pull - push) * nearness[i]
            _add_forces(ring, v, shift, strength, forces)
    return forces


@kernel
def _exponentials(
    ring: Array, lower: Array, span: Array, weight: float, length: float
) -> tuple[Array, Array]:
    """The rising and the falling factor of weight * exp(-distance / length)."""
    up, down, count = np.empty_like(ring), np.empty_like(ring), ring.shape[1] // 2
    at_no_gap = weight * exp(-1 / length)
    for v in range(len(ring)):
        stretch, least = 3 / span[v] / length if span[v] > 0 else 0.0, lower[v]
        for i in range(count):
            up[v, i] = exp((ring[v, i] - least) * stretch)
            down[v, i] = at_no_gap / up[v, i]
        for i in range(count):
            again = np.uint64(count + i)
            up[v, again], down[v, again] = up[v, i], down[v, i]
    return up, down


@kernel
def _modulo_forces(ring: Array, group: int, attraction: float, length_scale: float) -> Array:
    """With 2 + (distance mod 2), within each `group` of coordinates in a row.

    That lies within 1 of 3, where one Taylor series is cheaper than two exponentials.
    """
    series, pull, push = np.empty(_TERMS), attraction * exp(-3 / length_scale), exp(-3.0)
    for power in range(_TERMS):
        series[power] = pull - push
        pull, push = -pull / length_scale / (power + 1), -push / (power + 1)
    forces, count = np.zeros_like(ring), ring.shape[1] // 2
    distance, nearness, strength = np.empty(count), np.empty(count), np.empty(count)
    for shift in range(1, count // 2 + 1):
        for first in range(0, len(ring), group):
            _measure(ring, first, first + group, shift, distance, nearness)
            for i in range(count):
                distance[i] -= 2 * np.floor(distance[i] / 2) + 1
                strength[i] = 0
            for power in range(_TERMS - 4, -1, -4):  # Horner's rule, four terms a pass
                a, b, c, d = series[power], series[power + 1], series[power + 2], series[power + 3]
                for i in range(count):
                    r = distance[i]
                    strength[i] = (((strength[i] * r + d) * r + c) * r + b) * r + a
            for i in range(count):
                strength[i] *= nearness[i]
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
