"""How far some plans can be from the true front, given lower bounds on weighted sums.

A gap holds if every point that the plans fail to cover within it lies under one of the bounds, and so
belongs to no plan.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, nondominated

# Gaps are tried from 0.01% to 99%, in steps of the second digit.
_GAPS = [digits / 10**places for places in (5, 4, 3, 2) for digits in range(10, 100)]
# With three amounts or more. Fewer of either only loosen the gap.
_MOST_POINTS = 30
_MOST_CORNERS = 1_000
_INFINITE = 1e30


class LowerBounds(NamedTuple):
    """Band b holds the makespans from `starts[b]` up to the next start; no plan is shorter.

    Each plan in it has amounts of at least `base`, and `weights @ (amounts - base) >= least[b]`.
    """

    starts: Array
    base: Array
    weights: Array
    least: Array


def proven_gap(values: Array, totals: Array, bounds: LowerBounds) -> float | None:
    """The least g such that each plan p has a row of `values` at most p + g |p|; None from 100% on.

    `totals` are the same plans' makespans and amounts. Values may exceed them by a charge of 0 or
    more that depends on the makespan alone, and never falls as that rises.
    """
    order = np.argsort(values[:, 0], kind="stable")
    makespans = values[order, 0]
    amounts = values[order, 1:]
    charges = amounts - totals[order, 1:]
    band_starts = np.append(makespans.searchsorted(bounds.starts), len(makespans))  # as rows
    corners_of_first: dict[int, Array] = {}  # by the number of plans
    tried = 0  # a gap that failed in one band need not be tried in the next
    for start, least in zip(bounds.starts, bounds.least, strict=True):
        # Any plan in this band bears at least the charge of one that is no longer than its start.
        no_longer = makespans.searchsorted(start, "right")
        base = bounds.base + (charges[no_longer - 1] if no_longer else 0)
        while True:
            gap = _GAPS[tried]
            # The plans that are short enough, in whole bands, so that their corners serve again.
            short_enough = makespans.searchsorted(start * (1 + gap), "right")
            count = max(no_longer, band_starts[band_starts <= short_enough].max(initial=0))
            if count not in corners_of_first:
                corners_of_first[count] = _corners(amounts[:count])
            if _holds(gap, corners_of_first[count], base, bounds.weights, least):
                break
            tried += 1
            if tried == len(_GAPS):
                return None
    return _GAPS[tried]


def _holds(gap: float, corners: Array, base: Array, weights: Array, least: Array) -> bool:
    """Whether a band's bounds rule out all that is better than a corner by more than the gap."""
    # A plan that is not covered has at most one of these rows of amounts, counted from the base.
    uncovered = np.ceil(corners / (1 + gap * np.sign(corners))) - 1 - base
    possible = uncovered[(uncovered >= 0).all(axis=1)]
    is_under_a_bound = (possible @ weights.T < least).any(axis=1)
    return bool(is_under_a_bound.all())


def _corners(points: Array) -> Array:
    """Local upper bounds: whatever no point equals or beats is under one of these in every column."""
    width = points.shape[1]
    corners = np.full((1, width), _INFINITE)
    if len(points) == 0:
        return corners
    if width == 0:  # any point equals every other
        return corners[:0]
    points = points[nondominated(points)]
    if width == 2:  # a staircase
        return np.column_stack([[*points[:, 0], _INFINITE], [_INFINITE, *points[:, 1]]])
    stride = 1 + len(points) // _MOST_POINTS
    for point in points[::stride]:
        # Each corner above the point gives way to copies, each lowered to it in one column.
        above = (corners > point).all(axis=1)
        lowered = np.where(np.eye(width, dtype=bool), point, corners[above, None])
        corners = np.concatenate([corners[~above], lowered.reshape(-1, width)])
        corners = corners[nondominated(-corners)]
        if len(corners) > _MOST_CORNERS:
            break
    return corners
