"""Decomposition: reduce a network, and solve its pieces by labelling or by a sweep of deadlines."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from repro.core import Array
from repro.core.scaling import LARGEST_EXACT
from repro.exact.network.arcs import Arc, joined
from repro.exact.network.budget import Budget, OutOfReach
from repro.exact.network.events import Piece, event_piece, is_monotone, small_points
from repro.exact.network.labelling import label
from repro.exact.network.reduction import Graph
from repro.exact.network.steps import Step, network_steps, piece_steps
from repro.exact.network.sweep import sweep
from repro.models.network import Charges, Network

# Numbers that labelling may handle where a sweep can follow: on a coarse grid, and on a fine one.
_QUICK, _BEFORE_SWEEP = 1e5, 1e8
_MOST_STEPS = 5_000
_COARSE_GRID = 1_000  # time units from an arc's shortest mode to its longest, unless each has one
_FEW_MODES = 1_000  # of a piece; on a finer grid, CP-SAT is then quicker than elimination


class Allowance(NamedTuple):
    """How hard each piece is tried."""

    labels: float
    """Numbers that labelling may handle."""
    attempts: int
    """Of elimination, at each deadline."""
    cp_sat: bool = False
    """Whether CP-SAT gets the deadlines that are too hard for elimination."""


def by_decomposition(
    network: Network, budget: Budget, allowance: Allowance, charges: Charges | None
) -> Array:
    """A row of options for each efficient (makespan, amounts) point, or `OutOfReach`."""
    small, units, _ = small_points(network)
    # With amounts of both signs, the small totals can pass the true ones.
    largest = np.maximum.reduceat(small, network.first_option[:-1]).sum(axis=0).max()
    if not (is_monotone(network) and largest < LARGEST_EXACT):
        return by_activity(network, budget, partial(_solve, allowance=allowance, charges=charges))
    if charges:  # in small numbers; rounding them to a gentler rise can only keep more points
        time_unit, cost_unit = units.tolist()
        overhead, penalty = (rate * time_unit // cost_unit for rate in charges[:2])
        charges = overhead, penalty, -(-charges[2] // time_unit)
    graph = Graph(event_piece(network), budget)
    budget.used("reduction")
    graph.reduce()
    while (arc := graph.only_arc()) is None:
        entry, exit_, piece = graph.cut_smallest_piece()
        own_charges = None
        if charges and (others := graph.time_in_series(entry)) is not None:
            own_charges = *charges[:2], charges[2] - others  # past this, any plan is late
        try:
            points, picks = _solve(piece_steps(piece), budget, allowance, own_charges, piece)
        except OutOfReach as stop:
            found = stop.found if graph.is_empty() else None
            if found is not None:
                found = _choices(Arc(found, parts=tuple(piece.arcs), picks=found), network)
            raise OutOfReach(str(stop), found) from None
        graph.add(entry, exit_, joined(tuple(piece.arcs), points, picks, budget))
        graph.reduce()
    budget.check(len(arc.points) * network.size)
    return _choices(arc, network)


def by_activity(
    network: Network, budget: Budget, method: Callable[[list[Step], Budget], tuple[Array, Array]]
) -> Array:
    """Apply a method to the activities as they are, without reduction."""
    position = np.argsort(network.order)
    try:
        return method(network_steps(network), budget)[1][:, position]
    except OutOfReach as stop:
        stop.found = None if stop.found is None else stop.found[:, position]
        raise


def _solve(
    steps: list[Step],
    budget: Budget,
    allowance: Allowance,
    charges: Charges | None,
    piece: Piece | None = None,
) -> tuple[Array, Array]:
    if len(steps) > _MOST_STEPS:
        raise OutOfReach("the network is too large and too tangled for a proof")
    can_sweep = steps[0].amounts.shape[1] == 1
    most_work = min(allowance.labels, _BEFORE_SWEEP) if can_sweep else allowance.labels
    if can_sweep and piece:
        spans = [(np.ptp(arc.points[:, 0]), len(arc.points)) for arc in piece.arcs]
        is_coarse = all(span < max(_COARSE_GRID, modes) for span, modes in spans)
        most_work = _QUICK if is_coarse else _BEFORE_SWEEP
        if allowance.cp_sat and not is_coarse and sum(modes for _, modes in spans) < _FEW_MODES:
            piece = None
    try:
        result = label(steps, budget, most_work)
    except OutOfReach:
        if not can_sweep:
            raise
        from repro.exact.large.elimination import Elimination

        first_try = Elimination(piece, budget, allowance.attempts).cheapest if piece else None
        return sweep(steps, budget, first_try, charges, hand_over=allowance.cp_sat)
    budget.used("labelling")
    return result


def _choices(arc: Arc, network: Network) -> Array:
    choices = np.zeros((len(arc.points), network.size), np.int64, order="F")  # filled by column
    arc.write_choices(np.arange(len(choices)), choices)
    return choices
