"""The multi-objective dragonfly algorithm (Mirjalili 2016), as in its author's program.

In iteration l of L, a food source F and an enemy E are drawn from the archive. A dragonfly at x sees
what lies within (upper - lower) (1/4 + 2 l / L) in every coordinate, and moves by

    step = w step + g (S + A + C + Z) + f (F - x)       if it sees the food,
    step = w step + U A + U C + U S                     if not, but two or more neighbours,
    x = x + Lévy x, and step = 0                        otherwise.

Separation S is the sum of x - x_j over the neighbours, alignment A their mean step, and cohesion C
their mean place less x. Z is E + x if it sees the enemy. The weights are w = 0.9 - 0.7 l / L,
g = max(0, 0.1 - 0.2 l / L) and f = 2 U, and each U is a uniform draw.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, inner_kernel, kernel
from repro.core.checks import number_field
from repro.core.draws import normal, uniform
from repro.core.elementary import power
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Box, Published


@dataclass(frozen=True, kw_only=True)
class MODA(Published, ArchiveSwarm):
    """The multi-objective dragonfly algorithm (Mirjalili 2016), after its author's program.

    Dragonflies flock towards a food source, and one on its own takes a Lévy flight. Those flights,
    the first steps and the enemy's effect use positions themselves, so the box's place matters.

    The defaults are not the settings of Pham et al. (2023). Those are in
    `repro.experiment(name).solvers`, for the names "highway" and "cec2020".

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
        swarm = box.evaluate(box.scatter(self.population))
        steps = box.scatter(self.population)  # the program draws them like positions
        archive = self.new_archive(swarm, search)
        longest_step = (box.upper - box.lower) / 10
        if self.rules == "code":
            longest_step[:] = longest_step[0]
        beta = float(self.beta)
        sigma = levy_sigma(beta)
        yield archive.members
        for generation in range(2, self.generations + 1):
            food = archive.leaders(1)[0]
            enemy = archive.most_crowded(1)[0]
            progress = self._iteration(generation) / self.generations
            moved = _fly(
                swarm.genes,
                steps,
                food,
                enemy,
                box.lower,
                box.upper,
                longest_step,
                beta,
                sigma,
                progress,
                search.stream,
            )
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
    positions: Array,
    steps: Array,
    food: Array,
    enemy: Array,
    lower: Array,
    upper: Array,
    longest_step: Array,
    beta: float,
    sigma: float,
    progress: float,
    stream: Array,
) -> Array:
    """Move each dragonfly in turn, so that it sees the moves before it.

    `positions` and `steps` have a row for each dragonfly; `steps` is updated. `progress` is l / L.
    """
    count, size = positions.shape
    x = positions.T.copy()  # with dragonflies innermost, the search for neighbours vectorises
    radius = (upper - lower) * (0.25 + 2 * progress)
    inertia = 0.9 - 0.7 * progress  # w
    flocking = max(0.0, 0.1 - 0.2 * progress)  # g
    appetite = 2 * uniform(stream)  # f
    is_near = np.empty(count, np.int64)
    neighbours = np.empty(count, np.uint64)
    for i in range(count):
        sees_food = sees_enemy = True
        for v in range(size):
            sees_food &= abs(food[v] - x[v, i]) <= radius[v]
            sees_enemy &= abs(enemy[v] - x[v, i]) <= radius[v]
        found = 0
        if flocking or not sees_food:  # otherwise the neighbours have no weight
            found = _find_neighbours(x, i, radius, is_near, neighbours)

        for v in range(size):
            separation = alignment = cohesion = 0.0
            if found >= 2:
                for place in range(found):
                    separation -= x[v, neighbours[place]] - x[v, i]
                    alignment += steps[neighbours[place], v]
                alignment /= found
                cohesion = -separation / found
            else:
                alignment = steps[i, v]

            step = inertia * steps[i, v]
            if sees_food:
                distraction = enemy[v] + x[v, i] if sees_enemy else 0.0  # a sum, as in the program
                step += flocking * (separation + alignment + cohesion + distraction)
                step += appetite * (food[v] - x[v, i])
            elif found >= 2:
                step += uniform(stream) * alignment + uniform(stream) * cohesion
                step += uniform(stream) * separation
            else:
                # Lévy = 0.01 sigma z1 / |z2|^(1 / beta), for standard normal z1 and z2.
                levy = 0.01 * sigma * normal(stream)
                levy /= power(abs(normal(stream)) + 1e-30, 1 / beta)
                x[v, i] += levy * x[v, i]
                step = 0.0
            steps[i, v] = min(max(step, -longest_step[v]), longest_step[v])
            x[v, i] = min(max(x[v, i] + steps[i, v], lower[v]), upper[v])
    return x.T.copy()


@inner_kernel
def _find_neighbours(x: Array, i: int, radius: Array, is_near: Array, neighbours: Array) -> int:
    """Count, and list in `neighbours`, those within `radius` of i that share no coordinate with it.

    `x` has a row for each coordinate. `is_near` is room for a flag for each dragonfly.
    """
    size, count = x.shape
    for j in range(count):
        is_near[j] = 1
    for v in range(size):
        own = x[v, i]
        reach = radius[v]
        for j in range(count):
            is_near[j] &= (abs(x[v, j] - own) <= reach) & (x[v, j] != own)
    found = 0
    for j in range(count):  # without a branch: j is overwritten unless it counts
        neighbours[np.uint64(found)] = j
        found += is_near[j]
    return found
