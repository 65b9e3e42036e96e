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
_LABELS_IF_COARSE, _LABELS_IF_FINE = 1e5, 1e8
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
    small = small_points(network)
    # With amounts of both signs, the small totals can pass the true ones.
    largest = np.maximum.reduceat(small.points, network.first_option[:-1]).sum(axis=0).max()
    if not is_monotone(network) or largest >= LARGEST_EXACT:
        return by_activity(network, budget, partial(_solve, allowance=allowance, charges=charges))
    if charges:
        charges = _in_small_numbers(charges, small.steps)

    graph = Graph(event_piece(network), budget)
    budget.used("reduction")
    graph.reduce()
    while not graph.is_one_arc():
        entry, exit_, piece = graph.cut_smallest_piece()
        parts = tuple(piece.arcs)
        own_charges = _charges_of_piece(charges, graph, entry)
        try:
            points, picks = _solve(piece_steps(piece), budget, allowance, own_charges, piece)
        except OutOfReach as stop:
            # The piece's plans so far are whole plans only if it was all that was left.
            if stop.found is None or not graph.is_empty():
                raise OutOfReach(str(stop)) from None
            unfinished = Arc(stop.found, parts=parts, picks=stop.found)
            raise OutOfReach(str(stop), _choices(unfinished, network)) from None
        graph.add(entry, exit_, joined(parts, points, picks, budget))
        graph.reduce()
    whole = graph.only_arc()
    budget.check(len(whole.points) * network.size)
    return _choices(whole, network)


def by_activity(
    network: Network, budget: Budget, method: Callable[[list[Step], Budget], tuple[Array, Array]]
) -> Array:
    """Apply a method to the activities as they are, without reduction."""
    step_of_activity = np.argsort(network.order)
    try:
        _, picks = method(network_steps(network), budget)
    except OutOfReach as stop:
        if stop.found is not None:
            stop.found = stop.found[:, step_of_activity]
        raise
    return picks[:, step_of_activity]


def _in_small_numbers(charges: Charges, steps: Array) -> Charges:
    """The rates round down and the due date up: charges that rise less can only keep more points."""
    overhead, penalty, due_date = charges
    time_step, cost_step = steps.tolist()
    return (
        overhead * time_step // cost_step,
        penalty * time_step // cost_step,
        (due_date + time_step - 1) // time_step,
    )


def _charges_of_piece(charges: Charges | None, graph: Graph, entry: int) -> Charges | None:
    """A piece in series with all the rest bears the charges, and is late once any plan would be."""
    if charges is None:
        return None
    time_of_rest = graph.time_in_series(entry)
    if time_of_rest is None:
        return None
    overhead, penalty, due_date = charges
    return overhead, penalty, due_date - time_of_rest


def _solve(
    steps: list[Step],
    budget: Budget,
    allowance: Allowance,
    charges: Charges | None,
    piece: Piece | None = None,
) -> tuple[Array, Array]:
    """The efficient points, and for each the mode of every step: by labelling, or else by a sweep.

    The sweep can use elimination only if the steps are those of a `piece`.
    """
    if len(steps) > _MOST_STEPS:
        raise OutOfReach("the network is too large and too tangled for a proof")
    can_sweep = steps[0].amounts.shape[1] == 1
    if not can_sweep:
        most_labels = allowance.labels
    elif piece is None:
        most_labels = min(allowance.labels, _LABELS_IF_FINE)
    else:
        most_labels = _LABELS_IF_COARSE if _is_coarse(piece) else _LABELS_IF_FINE

    try:
        result = label(steps, budget, most_labels)
    except OutOfReach:
        if not can_sweep:
            raise
        cheapest = None
        if piece is not None and not (allowance.cp_sat and _suits_cp_sat(piece)):
            from repro.exact.large.elimination import Elimination

            cheapest = Elimination(piece, budget, allowance.attempts).cheapest
        return sweep(steps, budget, cheapest, charges, hand_over=allowance.cp_sat)
    budget.used("labelling")
    return result


def _is_coarse(piece: Piece) -> bool:
    return all(np.ptp(arc.points[:, 0]) < max(_COARSE_GRID, len(arc.points)) for arc in piece.arcs)


def _suits_cp_sat(piece: Piece) -> bool:
    modes = sum(len(arc.points) for arc in piece.arcs)
    return modes < _FEW_MODES and not _is_coarse(piece)


def _choices(arc: Arc, network: Network) -> Array:
    choices = np.zeros((len(arc.points), network.size), np.int64, order="F")  # filled by column
    arc.write_choices(np.arange(len(choices)), choices)
    return choices
