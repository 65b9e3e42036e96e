"""Which methods a network is given, in which order, and how much work each may do."""

import math
from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from repro.core.jit import Array
from repro.exact.network.budget import Budget, OutOfReach
from repro.exact.network.decomposition import Allowance, by_decomposition
from repro.exact.network.events import COARSE, grid_width
from repro.models.network import Network

if TYPE_CHECKING:
    from repro.exact.large.branching import Staircase

_DENSE, _LEAST_DENSE_SIZE = 1.6, 25  # links an activity, and activities


class Shape(Enum):
    """Decomposition suits few cross links, and branch and bound few distinct times."""

    DENSE_AND_COARSE = auto()
    DENSE_OR_COARSE = auto()
    FINE_WITH_TWO_AMOUNTS = auto()
    OTHER = auto()


class _Methods:
    """Each returns a row of options for each efficient point, or raises `OutOfReach`."""

    def __init__(self, network: Network, budget: Budget) -> None:
        self._network, self._budget = network, budget

    def decompose(self, allowance: Allowance) -> Array:
        return by_decomposition(self._network, self._budget, allowance)

    def branch(self, work: float) -> Array:
        """A second call goes on where the first gave up."""
        self._budget.used("branch and bound")
        return self._staircase.finish(work)

    @cached_property
    def _staircase(self) -> "Staircase":
        from repro.exact.large.branching import Staircase

        return Staircase(self._network, self._budget)


_ON_A_GRID = set(Shape) - {Shape.OTHER}
# Work is counted, not timed, so that a busy machine takes the same route.
ROUTE: list[tuple[set[Shape], Callable[[_Methods, Any], Array], Allowance | float]] = [
    ({Shape.DENSE_OR_COARSE}, _Methods.decompose, Allowance(labels=3e7, attempts=2)),
    ({Shape.DENSE_OR_COARSE, Shape.DENSE_AND_COARSE}, _Methods.branch, 1.5e9),
    (_ON_A_GRID, _Methods.decompose, Allowance(labels=4e8, attempts=3)),
    (_ON_A_GRID, _Methods.branch, math.inf),
    ({Shape.OTHER}, _Methods.decompose, Allowance(labels=4e8, attempts=4, cp_sat=True)),
]


def efficient_choices(network: Network, budget: Budget) -> Array:
    """A row of options for each efficient (makespan, amounts) point, or `OutOfReach`."""
    shape, methods = shape_of(network), _Methods(network, budget)
    reason, found = "", None
    for shapes, method, work in ROUTE:
        if shape in shapes:
            try:
                budget.start_over()
                return method(methods, work)
            except OutOfReach as stop:
                reason = str(stop)
                if stop.found is not None:
                    found = stop.found if found is None else np.concatenate([found, stop.found])
    raise OutOfReach(reason, found)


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
    first, predecessors = network.first_link.tolist(), network.predecessor.tolist()
    ancestors, distinct = [0] * network.size, set()  # sets of activities, a bit for each
    for activity in network.order.tolist():
        direct = indirect = 0
        for before in predecessors[first[activity] : first[activity + 1]]:
            direct, indirect = direct | 1 << before, indirect | ancestors[before]
        ancestors[activity] = direct | indirect
        distinct.add(direct & ~indirect)
    links = sum(group.bit_count() for group in distinct)
    return network.size >= _LEAST_DENSE_SIZE and links >= _DENSE * network.size
