"""Multi-objective particle swarm optimisation with a grid archive, after Coello et al. (2004)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import count_field, number_field
from repro.core.dominance import beats
from repro.core.draws import below, uniform
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Bounds, Box, Guides

Rules = tuple[float, float, float, float]
"""The inertia, c1, c2, and the share of the run that is done."""


@dataclass(frozen=True, kw_only=True)
class MOPSO(ArchiveSwarm):
    """Multi-objective particle swarm optimisation, after Coello et al. (2004).

    Each particle is drawn to its own best place and to a leader from a sparse cell of a grid over
    the archive. It bounces off the bounds, and in generation l of L has, with chance
    (1 - l / L)^10, one coordinate redrawn within that share of its range.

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
        own = np.arange(self.population)
        yield archive.members
        for generation in range(2, self.generations + 1):
            progress = generation / self.generations
            inertia = self.w_max - (self.w_max - self.w_min) * progress
            rules = inertia, float(self.c1), float(self.c2), progress
            guides = best.genes, archive.leaders(self.population)
            moved = _fly(swarm.genes, velocity, guides, box.bounds, rules, search.stream)
            swarm = box.evaluate(moved)
            archive.offer(swarm)
            better, worse = beats(*swarm[1:], *best[1:]), beats(*best[1:], *swarm[1:])
            # A particle's best is renewed if its new place is better, or by a coin if no worse.
            renewed = better | (~worse & (search.rng.random(self.population) < 0.5))
            best = best.join(swarm).take(own + self.population * renewed)
            yield archive.members


@kernel
def _fly(
    positions: Array, velocity: Array, guides: Guides, bounds: Bounds, rules: Rules, stream: Array
) -> Array:
    """The new positions. All arrays have a row for each particle; `velocity` is updated."""
    best, leaders = guides
    lower, upper = bounds
    inertia, c1, c2, progress = rules
    count, size = positions.shape
    moved, mutation = np.empty((count, size)), (1 - progress) ** 10
    for i in range(count):
        for v in range(size):
            speed = inertia * velocity[i, v] + c1 * uniform(stream) * (best[i, v] - positions[i, v])
            speed += c2 * uniform(stream) * (leaders[i, v] - positions[i, v])
            place = positions[i, v] + speed
            moved[i, v] = min(max(place, lower[v]), upper[v])
            velocity[i, v] = speed if moved[i, v] == place else -speed
        if uniform(stream) < mutation:
            v = below(stream, size)
            reach = mutation * (upper[v] - lower[v])
            low, high = max(lower[v], moved[i, v] - reach), min(upper[v], moved[i, v] + reach)
            moved[i, v] = low + uniform(stream) * (high - low)
    return moved
