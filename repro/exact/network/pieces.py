"""A network reduced and solved piece by piece, by labelling or by a sweep of deadlines."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial

import numpy as np

from repro.core.jit import Array
from repro.exact.network.arcs import Arc, joined
from repro.exact.network.effort import Effort, OutOfReach
from repro.exact.network.elimination import Elimination
from repro.exact.network.events import Piece, event_piece, is_monotone
from repro.exact.network.labelling import label
from repro.exact.network.reduction import Graph
from repro.exact.network.steps import Step, network_steps, piece_steps
from repro.exact.network.sweep import sweep
from repro.models.network import Network

# Numbers that labelling may handle: as a quick try before a sweep or before branching, before a
# sweep on a fine grid, and as the only hope.
_QUICK, _BEFORE_BRANCHING, _BEFORE_SWEEP, _LAST_RESORT = 1e5, 3e7, 1e8, 4e8
_MOST_STEPS = 5_000
_COARSE_GRID = 1_000  # ticks between an arc's shortest and longest way, unless each tick has a way


class Patience(IntEnum):
    """How hard a piece is tried: elimination's number of attempts. Only the last turns to CP-SAT."""

    SHORT = 1
    LONG = 2
    ENDLESS = 3


def by_pieces(network: Network, effort: Effort, patience: Patience) -> Array:
    """A row of options for each efficient (makespan, amounts) point, or `OutOfReach`."""
    effort.start_over()
    if not is_monotone(network):
        return by_activity(network, effort, partial(_solve, patience=patience))
    graph = Graph(event_piece(network), effort)
    effort.used("reduction")
    graph.reduce()
    while (arc := graph.only_arc()) is None:
        entry, exit_, piece = graph.cut_smallest_piece()
        try:
            points, picks = _solve(piece_steps(piece), effort, patience, piece)
        except OutOfReach as stop:
            found = stop.found if graph.is_empty() else None
            if found is not None:
                found = _choices(Arc(found, parts=tuple(piece.arcs), picks=found), network)
            raise OutOfReach(str(stop), found) from None
        graph.add(entry, exit_, joined(tuple(piece.arcs), points, picks, effort))
        graph.reduce()
    effort.check(len(arc.points) * network.size)
    return _choices(arc, network)


def by_activity(
    network: Network, effort: Effort, method: Callable[[list[Step], Effort], tuple[Array, Array]]
) -> Array:
    """Apply a method to the activities as they are, without reduction."""
    position = np.argsort(network.order)
    try:
        return method(network_steps(network), effort)[1][:, position]
    except OutOfReach as stop:
        raise OutOfReach(
            str(stop), None if stop.found is None else stop.found[:, position]
        ) from None


def _solve(
    steps: list[Step], effort: Effort, patience: Patience, piece: Piece | None = None
) -> tuple[Array, Array]:
    if len(steps) > _MOST_STEPS:
        raise OutOfReach("the network is too large and too tangled for a proof")
    can_sweep = steps[0].amounts.shape[1] == 1
    if not can_sweep:
        budget = _BEFORE_BRANCHING if patience is Patience.SHORT else _LAST_RESORT
    elif piece:
        spans = [(np.ptp(arc.points[:, 0]), len(arc.points)) for arc in piece.arcs]
        is_coarse = all(span < max(_COARSE_GRID, ways) for span, ways in spans)
        budget = _QUICK if is_coarse else _BEFORE_SWEEP
    else:
        budget = _BEFORE_BRANCHING if patience is Patience.SHORT else _BEFORE_SWEEP
    try:
        result = label(steps, effort, budget)
    except OutOfReach:
        if not can_sweep:
            raise
        elimination = Elimination(piece, effort, patience) if piece else None
        return sweep(steps, effort, elimination, hand_over=patience is Patience.ENDLESS)
    effort.used("labelling")
    return result


def _choices(arc: Arc, network: Network) -> Array:
    choices = np.zeros((len(arc.points), network.size), np.int64)
    arc.write_choices(np.arange(len(choices)), choices)
    return choices
