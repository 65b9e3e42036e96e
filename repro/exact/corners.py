"""The front of a multi-objective linear programme: a polyhedron, found facet by facet."""

import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from repro.core import Array

_TOLERANCE = 1e-9  # of each objective's range


@dataclass(frozen=True)
class Polyhedron:
    """Corner `values` and their `solutions`. Scaled by `ideal` and `span`, every attainable point
    z has `normals @ z >= offsets`; each row of normals sums to 1."""

    values: Array
    solutions: Array
    ideal: Array
    span: Array
    normals: Array
    offsets: Array

    def depth(self, values: Array) -> Array:
        """How far each point could improve in every objective at once, as a share of its range."""
        scaled = (values - self.ideal) / self.span
        return ((scaled[:, None] * self.normals).sum(axis=2) - self.offsets).min(axis=1)

    def facets(self) -> list[Array]:
        """The corners on each facet, by row."""
        gaps = (self.values - self.ideal) / self.span @ self.normals.T - self.offsets
        return [np.flatnonzero(on) for on in (gaps < _TOLERANCE).T]

    def edges(self) -> list[tuple[int, int]]:
        """The pairs of corners that lie together on enough facets to be joined by an edge."""
        shared = Counter(
            pair for on in self.facets() for pair in itertools.combinations(on.tolist(), 2)
        )
        return sorted(pair for pair, count in shared.items() if count >= len(self.span) - 1)


def polyhedron(objectives: Array, optimum: Callable[[Array], Array]) -> Polyhedron:
    """Given a row of coefficients for each minimised objective, and a solver for one cost vector.

    Each facet of the points so far is put to the solver; the front is proven when none gives way.
    """
    width = len(objectives)
    solutions = [optimum(sign * row) for sign in (1, -1) for row in objectives]
    extremes = np.array(solutions) @ objectives.T
    ideal, span = extremes.min(axis=0), np.ptp(extremes, axis=0)
    span[span == 0] = 1
    solutions, proven = solutions[:width], set()
    while True:
        points = (np.array(solutions) @ objectives.T - ideal) / span
        normals, offsets = _facets(points)
        known = len(solutions)
        for normal, offset in zip(normals, offsets, strict=True):
            if (key := tuple(normal.round(10))) not in proven:
                found = optimum(normal / span @ objectives)
                if normal @ ((objectives @ found - ideal) / span) < offset - _TOLERANCE:
                    solutions.append(found)
                else:
                    proven.add(key)
        if len(solutions) == known:
            break

    on_facet = np.abs(points @ normals.T - offsets) < _TOLERANCE
    corners: list[int] = []
    for row in np.lexsort(points.round(9).T[::-1]):
        is_corner = np.linalg.matrix_rank(normals[on_facet[row]], tol=1e-7) == width
        if is_corner and (np.abs(points[corners] - points[row]) > 1e-8).any(axis=1).all():
            corners.append(row)
    kept = np.array(solutions)[corners]
    values = (kept[:, None] * objectives).sum(axis=2)

    # From here on, scale by the front's own range.
    low, extent = values.min(axis=0), np.ptp(values, axis=0)
    extent = np.where(extent > _TOLERANCE * span, extent, span)
    normals, offsets = _facets((values - low) / extent)
    return Polyhedron(values, kept, low, extent, normals, offsets)


def _facets(points: Array) -> tuple[Array, Array]:
    """Of the set of everything that the points' mixtures dominate."""
    worse = [points + 2 * axis for axis in np.eye(points.shape[1])]
    planes = -ConvexHull(np.concatenate([points, *worse])).equations
    normals = planes[(planes[:, :-1] > -1e-12).all(axis=1), :-1].clip(min=0)
    normals /= normals.sum(axis=1, keepdims=True)
    normals = normals[np.unique(normals.round(10), axis=0, return_index=True)[1]]
    return normals, (points @ normals.T).min(axis=0)
