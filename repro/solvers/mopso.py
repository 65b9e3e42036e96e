"""Multi-objective particle swarm optimisation with a grid archive, after Coello et al. (2004).

In generation l of L, a particle at x, with its own best place p and a leader g, moves by

    velocity = w velocity + c1 U (p - x) + c2 U (g - x)
    x = x + velocity

where each U is a uniform draw for each coordinate, and w = w_max - (w_max - w_min) l / L. We have
not seen that paper: the move is that of two public programs, and the fall of w is our inference.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import count_field, number_field
from repro.core.draws import below, uniform
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Box


@dataclass(frozen=True, kw_only=True)
class MOPSO(ArchiveSwarm):
    """Multi-objective particle swarm optimisation, after Coello et al. (2004).

    Each particle is drawn to its own best place and to a leader from a sparse cell of a grid over
    the archive. It bounces off the bounds, and in generation l of L has, with chance
    (1 - l / L)^10, one coordinate redrawn within that share of its range.

    The defaults are not the settings of Pham et al. (2023). Those are in
    `repro.experiment(name).solvers`, for the names "highway" and "cec2020".

    Parameters
    ----------
    population, generations, label
        The number of particles (at least 2), of generations, and a name for tables; see `Solver`.
    decoding : {"floor", "nearest"}
        A whole number from a to b is the floor of a position in [a, b + 1], or the nearest to one
        in [a, b]. A choice's options count from 0. Real variables are neither shifted nor scaled.
    archive, pruning
        The most plans kept, one for each point, and who leaves when there are more: one of the
        fullest cell ("niche"), or that of least crowding distance ("crowding").
    c1, c2
        The strength of the pull to a particle's own best place, and to its leader.
    w_min, w_max
        Inertia falls linearly from `w_max` to `w_min`.
    divisions
        The number of grid cells along each objective.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.
    """

    c1: float = number_field(2.0)
    c2: float = number_field(2.0)
    w_min: float = number_field(0.3)
    w_max: float = number_field(0.7)
    divisions: int = count_field(30)

    def steps(self, search: Search) -> Iterator[Population]:
        box = Box(search, self.decoding)
        swarm = box.evaluate(box.scatter(self.population))
        archive = self.new_archive(swarm, search, self.divisions)
        best = swarm
        velocity = np.zeros_like(swarm.genes)
        c1, c2 = float(self.c1), float(self.c2)
        yield archive.members
        for generation in range(2, self.generations + 1):
            progress = generation / self.generations
            inertia = self.w_max - (self.w_max - self.w_min) * progress
            leaders = archive.leaders(self.population)
            moved = _fly(
                swarm.genes,
                velocity,
                best.genes,
                leaders,
                box.lower,
                box.upper,
                inertia,
                c1,
                c2,
                progress,
                search.stream,
            )
            swarm = box.evaluate(moved)
            archive.offer(swarm)
            # A particle's best is renewed if its new place is better, or by a coin if no worse.
            heads = search.rng.random(self.population) < 0.5
            renewed = swarm.beats(best) | (heads & ~best.beats(swarm))
            best = best.replaced(renewed, swarm)
            yield archive.members


@kernel
def _fly(
    positions: Array,
    velocity: Array,
    best: Array,
    leaders: Array,
    lower: Array,
    upper: Array,
    inertia: float,
    c1: float,
    c2: float,
    progress: float,
    stream: Array,
) -> Array:
    """The new positions. The first four arrays have a row for each particle; `velocity` is updated."""
    count, size = positions.shape
    moved = np.empty((count, size))
    mutation = (1 - progress) ** 10  # both its chance, and its reach as a share of the range
    for i in range(count):
        for v in range(size):
            speed = inertia * velocity[i, v]
            speed += c1 * uniform(stream) * (best[i, v] - positions[i, v])
            speed += c2 * uniform(stream) * (leaders[i, v] - positions[i, v])
            place = positions[i, v] + speed
            moved[i, v] = min(max(place, lower[v]), upper[v])
            velocity[i, v] = speed if moved[i, v] == place else -speed  # it bounces off a bound
        if uniform(stream) < mutation:
            v = below(stream, size)
            reach = mutation * (upper[v] - lower[v])
            low = max(lower[v], moved[i, v] - reach)
            high = min(upper[v], moved[i, v] + reach)
            moved[i, v] = low + uniform(stream) * (high - low)
    return moved
