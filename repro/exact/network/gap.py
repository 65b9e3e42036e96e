"""How far an unproven front can be from the true one, given floors under the amounts."""

from typing import NamedTuple

import numpy as np

from repro.core.dominance import nondominated
from repro.core.jit import Array

# Gaps are tried from 0.01% to 99%, in steps of the second digit.
_GAPS = [digits / 10**places for places in (5, 4, 3, 2) for digits in range(10, 100)]
_MOST_POINTS, _MOST_CORNERS = 30, 1_000  # with three amounts or more; fewer only loosen the gap
_ENDLESS = 1e30


class Floors(NamedTuple):
    """Band b holds the makespans from `starts[b]` up to the next start; no plan is shorter.

    Each plan in it has amounts of at least `base`, and `weights @ (amounts - base) >= least[b]`.
    """

    starts: Array
    base: Array
    weights: Array
    least: Array


def proven_gap(values: Array, totals: Array, floors: Floors) -> float | None:
    """The least g such that each plan p has a row of `values` at most p + g |p|; None from 100% on.

    `totals` are the same plans' makespans and amounts. Values may exceed them by a charge of 0 or
    more that depends on the makespan alone, and never falls as that rises.
    """
    order = np.argsort(values[:, 0], kind="stable")
    values, charges = values[order], (values - totals)[order, 1:]
    corners: dict[int, Array] = {}
    ends = np.append(values[:, 0].searchsorted(floors.starts), len(values))
    gaps = iter(_GAPS)
    gap = next(gaps)
    for start, least in zip(floors.starts, floors.least, strict=True):
        shorter = values[:, 0].searchsorted(start, "right")
        base = floors.base + (charges[shorter - 1] if shorter else 0)
        while True:
            # The plans that are short enough, in whole bands, so that their corners serve again.
            count = values[:, 0].searchsorted(start * (1 + gap), "right")
            count = max(shorter, ends[ends <= count].max(initial=0))
            if count not in corners:
                corners[count] = _corners(values[:count, 1:])
            # A plan that none of them covers is under one of these corners in every amount.
            reach = np.ceil(corners[count] / (1 + gap * np.sign(corners[count]))) - 1 - base
            reach = reach[(reach >= 0).all(axis=1)]
            if (reach @ floors.weights.T < least).any(axis=1).all():
                break
            if not (gap := next(gaps, 0)):
                return None
    return gap


def _corners(points: Array) -> Array:
    """Whatever no point equals or beats is under one of these in every column."""
    corners = np.full((1, points.shape[1]), _ENDLESS)
    if not len(points):
        return corners
    if not points.shape[1]:
        return corners[:0]
    points = points[nondominated(points)]
    if points.shape[1] == 2:
        return np.column_stack([[*points[:, 0], _ENDLESS], [_ENDLESS, *points[:, 1]]])
    for point in points[:: 1 + len(points) // _MOST_POINTS]:
        above = (corners > point).all(axis=1)
        lowered = np.where(np.eye(len(point), dtype=bool), point, corners[above, None])
        corners = np.concatenate([corners[~above], lowered.reshape(-1, len(point))])
        corners = corners[nondominated(-corners)]
        if len(corners) > _MOST_CORNERS:
            break
    return corners
