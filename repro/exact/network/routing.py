"""Which methods a network is given, in which order, and how much work each may do."""

import math
from enum import Enum, auto

import numpy as np

from repro.core import Array
from repro.exact.network.budget import Budget, OutOfReach
from repro.exact.network.decomposition import Allowance, by_decomposition
from repro.exact.network.events import COARSE, grid_width
from repro.models.network import Charges, Network

_DENSE_LINKS = 1.6  # for each activity, from which a network is dense
_LEAST_DENSE_SIZE = 25  # activities


class Shape(Enum):
    """Decomposition suits few cross links, and branch and bound few distinct times."""

    DENSE_AND_COARSE = auto()
    DENSE_OR_COARSE = auto()
    FINE_WITH_TWO_AMOUNTS = auto()
    OTHER = auto()


_ON_A_GRID = set(Shape) - {Shape.OTHER}
# Decomposition with an allowance, or branch and bound with a limit on its work. Work is counted, not
# timed, so that a busy machine takes the same route.
ROUTE: list[tuple[set[Shape], Allowance | float]] = [
    ({Shape.DENSE_OR_COARSE}, Allowance(labels=3e7, attempts=2)),
    ({Shape.DENSE_OR_COARSE, Shape.DENSE_AND_COARSE}, 1.5e9),
    (_ON_A_GRID, Allowance(labels=4e8, attempts=3)),
    (_ON_A_GRID, math.inf),
    ({Shape.OTHER}, Allowance(labels=4e8, attempts=4, cp_sat=True)),
]


def efficient_choices(network: Network, budget: Budget, charges: Charges | None = None) -> Array:
    """A row of options for each efficient (makespan, amounts) point, or `OutOfReach`.

    Points that the `charges` make inefficient may be left out.
    """
    shape = shape_of(network)
    staircase = None
    reason = ""
    found = []
    for shapes, work in ROUTE:
        if shape not in shapes:
            continue
        try:
            budget.start_over()
            if isinstance(work, Allowance):
                return by_decomposition(network, budget, work, charges)
            from repro.exact.large.staircase import Staircase

            budget.used("branch and bound")
            if staircase is None:  # otherwise it goes on where it gave up
                staircase = Staircase(network, budget)
            return staircase.finish(work)
        except OutOfReach as stop:
            reason = str(stop)
            if stop.found is not None:
                found.append(stop.found)
    raise OutOfReach(reason, np.concatenate(found) if found else None)


def shape_of(network: Network) -> Shape:
    amounts = network.amounts.shape[1]
    width = grid_width(network) if amounts in (1, 2) else math.inf
    if width == math.inf:
        return Shape.OTHER
    if width <= COARSE:
        return Shape.DENSE_AND_COARSE if _is_dense(network) else Shape.DENSE_OR_COARSE
    if amounts == 2:
        return Shape.FINE_WITH_TWO_AMOUNTS
    return Shape.DENSE_OR_COARSE if _is_dense(network) else Shape.OTHER


def _is_dense(network: Network) -> bool:
    """Whether many links are left without those that others imply, or that a twin also has."""
    first_link = network.first_link.tolist()
    predecessors = network.predecessor.tolist()
    # A set of activities is a whole number here, with a bit for each.
    ancestors = [0] * network.size
    distinct_sets = set()
    for activity in network.order.tolist():
        direct = indirect = 0
        for before in predecessors[first_link[activity] : first_link[activity + 1]]:
            direct |= 1 << before
            indirect |= ancestors[before]
        ancestors[activity] = direct | indirect
        distinct_sets.add(direct & ~indirect)
    links = sum(group.bit_count() for group in distinct_sets)
    return network.size >= _LEAST_DENSE_SIZE and links >= _DENSE_LINKS * network.size
