"""The breeding scheme of Kılıç (2003), Section 4.3.1.1, which VEGA and the NNR GA share.

Until the generation is full, one operator is drawn: a one-point crossover with chance P_c, the
mutation of one gene with chance P_m, and otherwise a copy. Its parents are drawn by roulette, plan i
with chance fitness_i / sum(fitness). So no child is both crossed and mutated.
"""

from dataclasses import dataclass

import numpy as np

from repro.core import Array, InputError, kernel
from repro.core.checks import number_field
from repro.core.draws import below, uniform
from repro.core.encodings import Permutation, Real
from repro.solvers.base import Population, Search, Solver

_SLOTS = 4  # of the wheel's guide, for each plan


@dataclass(frozen=True, kw_only=True)
class RouletteGA(Solver):
    """A GA each of whose breeding steps applies one operator, to parents drawn by roulette.

    Parameters
    ----------
    crossover, mutation
        The chance that a breeding step is a one-point crossover, and that it gives one gene another
        value. With the chance that is left, it copies a parent.
    population, generations
        The plans in a generation, and the generations; the first population counts as one.
    label
        Its name in tables, to tell two settings of one method apart.

    Raises
    ------
    InputError
        If a setting is out of range, or the two chances sum to more than 1.
    """

    crossover: float = number_field(0.4, 0, 1)
    mutation: float = number_field(0.5, 0, 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.crossover + self.mutation > 1 + 1e-9:
            raise InputError(f"{self.name}: crossover and mutation must not sum to more than 1")

    def breed(self, search: Search, parents: Population, fitness: Array, count: int) -> Population:
        """Make children, and evaluate them. An infeasible plan breeds only if none is feasible.

        Parameters
        ----------
        search
            As for `steps`.
        parents, fitness
            The plans, and each one's weight on the wheel.
        count
            How many children.

        Returns
        -------
        Population
            The children, with their `values` and `violation`.

        Raises
        ------
        InputError
            If the genes are a permutation.
        """
        encoding = search.encoding
        if isinstance(encoding, Permutation):
            raise InputError(f"{self.name} cannot search permutations; try NSGA-II or weight sets")
        if np.count_nonzero(parents.violation):
            feasible = parents.violation == 0
            fitness = fitness * feasible if feasible.any() else 1 / parents.violation
        real = isinstance(encoding, Real)
        crossover, mutation = float(self.crossover), float(self.mutation)
        children = _breed(
            parents.genes,
            fitness,
            count,
            encoding.lower,
            encoding.upper,
            real,
            crossover,
            mutation,
            search.stream,
        )
        return search.evaluate(children)


@kernel
def _breed(
    parents: Array,
    fitness: Array,
    count: int,
    lower: Array,
    upper: Array,
    real: bool,
    crossover: float,
    mutation: float,
    stream: Array,
) -> Array:
    """`count` children's genes. `parents` has a row of genes, and `fitness` a weight, for each plan."""
    size = parents.shape[1]
    wheel, guide = _wheel(fitness)
    children = np.empty((count + 1, size), parents.dtype)  # a last crossover makes one too many
    born = 0
    while born < count:
        operator = uniform(stream)
        parent = _spin(wheel, guide, uniform(stream))
        if operator < crossover:
            mate = _spin(wheel, guide, uniform(stream))
            cut = 1 + below(stream, size - 1)
            for gene in range(size):
                one, other = parents[parent, gene], parents[mate, gene]
                children[born, gene] = one if gene < cut else other
                children[born + 1, gene] = other if gene < cut else one
            born += 2
            continue
        for gene in range(size):
            children[born, gene] = parents[parent, gene]
        if operator < crossover + mutation:
            gene = below(stream, size)
            step = uniform(stream) * (upper[gene] - lower[gene])
            if real:
                children[born, gene] = lower[gene] + step
            elif upper[gene] > lower[gene]:
                other = lower[gene] + int(step)  # among all values but one; the own is skipped
                children[born, gene] = other + (other >= children[born, gene])
        born += 1
    return children[:count]


@kernel
def _wheel(fitness: Array) -> tuple[Array, Array]:
    """The running totals of `fitness`, and for each equal slot of the wheel how many end before it.

    That guide (Chen and Asau 1974) spares a binary search, which took half of the breeding.
    """
    if not 0 < fitness.sum() < np.inf:
        fitness = np.ones(len(fitness))
    wheel = np.cumsum(fitness)
    guide = np.zeros(_SLOTS * len(wheel) + 2, np.int64)
    for total in wheel:
        slot = int(total / wheel[-1] * _SLOTS * len(wheel))
        guide[slot + 1] += 1
    return wheel, np.cumsum(guide)


@kernel
def _spin(wheel: Array, guide: Array, turn: float) -> int:
    """The plan at which a `wheel` with its `guide` stops, after a `turn` from 0 to 1."""
    mark = turn * wheel[-1]
    slot = int(mark / wheel[-1] * _SLOTS * len(wheel))
    plan = guide[slot]
    while (plan < len(wheel) - 1) & (wheel[plan] <= mark):
        plan += 1
    return plan
