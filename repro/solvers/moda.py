"""The multi-objective dragonfly algorithm (Mirjalili 2016)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import number_field
from repro.core.draws import normal, uniform
from repro.core.elementary import power
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Box, Guides, Published

Rules = tuple[Array, Array, Array, float, float]
"""By coordinate, the bounds and the longest step; then a Lévy flight's index and scale."""


@dataclass(frozen=True, kw_only=True)
class MODA(Published, ArchiveSwarm):
    """The multi-objective dragonfly algorithm (Mirjalili 2016), after its author's program.

    Dragonflies flock towards a food source, and one on its own takes a Lévy flight. Those flights,
    the first steps and the enemy's effect use positions themselves, so the box's place matters.

    Parameters
    ----------
    population, generations, label
        The number of dragonflies (at least 2), of generations, and a name for tables; see `Solver`.
    decoding : {"floor", "nearest"}
        A whole number from a to b is the floor of a position in [a, b + 1], or the nearest to one
        in [a, b]. A choice's options count from 0. Real variables are neither shifted nor scaled.
    archive, pruning
        The most plans kept, one for each point, and who leaves when there are more: crowded ones by
        chance ("niche", as in the program), or that of least crowding distance ("crowding").
    rules : {"paper", "code"}
        By default a step is limited to a tenth of its own variable's range. "code" limits every
        step to a tenth of the first variable's range, as the program does, and makes generation g
        in iteration g - 1. The other moves are the program's under both.
    beta
        The index of the Lévy flights, from 0.3 to 1.99; the lower, the more long ones.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.
    """

    beta: float = number_field(1.5, 0.3, 1.99)

    def steps(self, search: Search) -> Iterator[Population]:
        box = Box(search, self.decoding)
        swarm, steps = box.evaluate(box.scatter(self.population)), box.scatter(self.population)
        archive = self.new_archive(swarm, search)
        limits = (box.upper - box.lower) / 10
        if self.rules == "code":
            limits[:] = limits[0]
        rules = *box.bounds, limits, float(self.beta), levy_sigma(self.beta)
        yield archive.members
        for generation in range(2, self.generations + 1):
            guides = archive.leaders(1)[0], archive.most_crowded(1)[0]
            progress = self._iteration(generation) / self.generations
            moved = _fly(swarm.genes, steps, guides, rules, progress, search.stream)
            swarm = box.evaluate(moved)
            archive.offer(swarm)
            yield archive.members


def levy_sigma(beta: float) -> float:
    """Mantegna's scale, rounded so that the C library's last bit cannot matter."""
    above = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    below = math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)
    return round((above / below) ** (1 / beta), 10)


@kernel
def _fly(
    positions: Array, steps: Array, guides: Guides, rules: Rules, progress: float, stream: Array
) -> Array:
    """Move each dragonfly in turn, so that it sees the moves before it.

    `positions` and `steps` have a row for each dragonfly; `steps` is updated. `guides` are the
    positions of the food and the enemy.
    """
    food, enemy = guides
    lower, upper, limits, beta, sigma = rules
    count, size = positions.shape
    x = positions.T.copy()
    radius = (upper - lower) * (0.25 + 2 * progress)
    inertia, flocking = 0.9 - 0.7 * progress, max(0.0, 0.1 - 0.2 * progress)
    appetite = 2 * uniform(stream)
    near, neighbours = np.empty(count, np.int64), np.empty(count, np.uint64)
    for i in range(count):
        sees_food = sees_enemy = True
        for v in range(size):
            sees_food &= abs(food[v] - x[v, i]) <= radius[v]
            sees_enemy &= abs(enemy[v] - x[v, i]) <= radius[v]
        found = 0
        if flocking or not sees_food:  # otherwise the neighbours have no weight
            near[:] = 1
            for v in range(size):
                own, reach = x[v, i], radius[v]
                for j in range(count):
                    near[j] &= (abs(x[v, j] - own) <= reach) & (x[v, j] != own)
            for j in range(count):
                neighbours[np.uint64(found)] = j
                found += near[j]

        for v in range(size):
            separation, alignment, cohesion = 0.0, steps[i, v], 0.0
            if found >= 2:
                alignment = 0.0
                for place in range(found):
                    separation -= x[v, neighbours[place]] - x[v, i]
                    alignment += steps[neighbours[place], v]
                alignment, cohesion = alignment / found, -separation / found
            step = inertia * steps[i, v]
            if sees_food:
                distraction = enemy[v] + x[v, i] if sees_enemy else 0.0
                step += flocking * (separation + alignment + cohesion + distraction)
                step += appetite * (food[v] - x[v, i])
            elif found >= 2:
                step += uniform(stream) * alignment + uniform(stream) * cohesion
                step += uniform(stream) * separation
            else:
                flight = 0.01 * sigma * normal(stream)
                x[v, i] += flight / power(abs(normal(stream)) + 1e-30, 1 / beta) * x[v, i]
                step = 0.0
            steps[i, v] = min(max(step, -limits[v]), limits[v])
            x[v, i] = min(max(x[v, i] + steps[i, v], lower[v]), upper[v])
    return x.T.copy()
