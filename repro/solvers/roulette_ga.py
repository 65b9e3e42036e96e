"""The breeding scheme of Kılıç (2003), Section 4.3.1.1, which VEGA and the NNR GA share."""

from dataclasses import dataclass

import numpy as np

from repro.core.checks import check_number
from repro.core.draws import below, roulette, uniform
from repro.core.encodings import Permutation, Real
from repro.core.errors import InputError
from repro.core.jit import Array, kernel
from repro.solvers.base import Population, Search, Solver


@dataclass(frozen=True, kw_only=True)
class RouletteGA(Solver):
    """Each step applies one operator to parents drawn by roulette: a one-point `crossover`, the
    `mutation` of one gene to another value, or, with the chance that is left, a plain copy."""

    crossover: float = 0.4
    mutation: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number(f"{self.name}: crossover", self.crossover, 0, 1)
        check_number(f"{self.name}: mutation", self.mutation, 0, 1)
        if self.crossover + self.mutation > 1 + 1e-9:
            raise InputError(f"{self.name}: crossover and mutation must not sum to more than 1")

    def breed(self, search: Search, parents: Population, fitness: Array, count: int) -> Population:
        """`count` evaluated children. An infeasible plan breeds only if none is feasible."""
        encoding = search.encoding
        if isinstance(encoding, Permutation):
            raise InputError(f"{self.name} cannot search permutations; try NSGA-II or weight sets")
        if parents.violation.any():
            feasible = parents.violation == 0
            fitness = fitness * feasible if feasible.any() else 1 / parents.violation
        bounds = encoding.lower, encoding.upper, isinstance(encoding, Real)
        chances = float(self.crossover), float(self.mutation)
        return search.evaluate(
            _breed(parents.genes, fitness, count, *bounds, *chances, search.stream)
        )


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
    size, wheel = parents.shape[1], np.cumsum(fitness)
    children, born = np.empty((count + 1, size), parents.dtype), 0
    while born < count:
        operator, parent = uniform(stream), roulette(stream, wheel)
        if operator < crossover:
            mate, cut = roulette(stream, wheel), 1 + below(stream, size - 1)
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
                other = lower[gene] + int(step)
                children[born, gene] = other + (other >= children[born, gene])
        born += 1
    return children[:count]
