"""The choice between working piece by piece and branching on the whole network."""

import math
from contextlib import suppress

from repro.core.jit import Array
from repro.exact.network.branching import Branching
from repro.exact.network.effort import Effort, OutOfReach
from repro.exact.network.grid import COARSE, grid_width
from repro.exact.network.pieces import Patience, by_pieces
from repro.exact.network.staircase import Staircase
from repro.models.network import Network

_TANGLED, _LEAST_TANGLED_SIZE = 1.6, 25  # links an activity, and activities
_FIRST_WORK = 1.5e9  # of branching, before the pieces get their full chance


def efficient_choices(network: Network, effort: Effort) -> Array:
    """A row of options for each efficient (makespan, amounts) point, or `OutOfReach`.

    Pieces suit few cross links, and branching suits few distinct times. Each try is limited by
    counted work rather than by the clock, so that ties fall the same way on a busy machine.
    """
    amounts = network.amounts.shape[1]
    width = grid_width(network) if amounts in (1, 2) else math.inf
    if width == math.inf:
        return by_pieces(network, effort, Patience.ENDLESS)
    coarse, tangled = width <= COARSE, _is_tangled(network)
    if amounts == 1 and not coarse and not tangled:
        return by_pieces(network, effort, Patience.ENDLESS)

    first_try = Patience.SHORT if coarse or amounts == 1 else Patience.LONG
    if not (coarse and tangled):
        with suppress(OutOfReach):
            return by_pieces(network, effort, first_try)
    effort.check()
    branching = Branching(network, effort)
    staircase = Staircase(branching)
    try:
        if first_try is Patience.SHORT:
            branching.work_left = _FIRST_WORK
            with suppress(OutOfReach):
                return _by_branching(staircase, effort)
            effort.check()
            with suppress(OutOfReach):
                return by_pieces(network, effort, Patience.LONG)
        branching.work_left = math.inf
        return _by_branching(staircase, effort)
    except OutOfReach as stop:
        raise OutOfReach(str(stop), branching.choices(staircase.plans())) from None


def _by_branching(staircase: Staircase, effort: Effort) -> Array:
    effort.start_over()
    effort.used("branch and bound")
    staircase.finish()
    return staircase.branching.choices(staircase.plans())


def _is_tangled(network: Network) -> bool:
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
    return network.size >= _LEAST_TANGLED_SIZE and links >= _TANGLED * network.size
