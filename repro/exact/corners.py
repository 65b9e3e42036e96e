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
        scaled = (self.values - self.ideal) / self.span
        distances = scaled @ self.normals.T - self.offsets
        return [np.flatnonzero(is_on_facet) for is_on_facet in (distances < _TOLERANCE).T]

    def edges(self) -> list[tuple[int, int]]:
        """The pairs of corners that lie together on enough facets to be joined by an edge."""
        shared: Counter[tuple[int, int]] = Counter()
        for corners in self.facets():
            shared.update(itertools.combinations(corners.tolist(), 2))
        return sorted(pair for pair, count in shared.items() if count >= len(self.span) - 1)


def polyhedron(objectives: Array, optimum: Callable[[Array], Array]) -> Polyhedron:
    """Given a row of coefficients for each minimised objective, and a solver for one cost vector.

    Each facet of the points so far is put to the solver; the front is proven when none gives way.
    """
    solutions = [optimum(row) for row in objectives]
    worst = [optimum(-row) for row in objectives]
    extremes = np.array(solutions + worst) @ objectives.T
    ideal = extremes.min(axis=0)
    span = np.ptp(extremes, axis=0)
    span[span == 0] = 1

    proven = set()  # the normals of facets that no solution lies beyond
    while True:
        points = (np.array(solutions) @ objectives.T - ideal) / span
        normals, offsets = _facets(points)
        known = len(solutions)
        for normal, offset in zip(normals, offsets, strict=True):
            key = tuple(normal.round(10))
            if key in proven:
                continue
            solution = optimum((normal / span) @ objectives)
            point = (objectives @ solution - ideal) / span
            if normal @ point < offset - _TOLERANCE:
                solutions.append(solution)
            else:
                proven.add(key)
        if len(solutions) == known:
            break
    corners = np.array(solutions)[_corner_rows(points, normals, offsets)]
    values = (corners[:, None] * objectives).sum(axis=2)

    # From here on, scale by the front's own range.
    low = values.min(axis=0)
    extent = np.ptp(values, axis=0)
    extent = np.where(extent > _TOLERANCE * span, extent, span)
    normals, offsets = _facets((values - low) / extent)
    return Polyhedron(values, corners, low, extent, normals, offsets)


def _corner_rows(points: Array, normals: Array, offsets: Array) -> list[int]:
    """The points at which as many independent facets meet as there are objectives, sorted, each once."""
    on_facet = np.abs(points @ normals.T - offsets) < _TOLERANCE
    rows: list[int] = []
    for row in np.lexsort(points.round(9).T[::-1]):
        rank = np.linalg.matrix_rank(normals[on_facet[row]], tol=1e-7)
        is_new = (np.abs(points[rows] - points[row]) > 1e-8).any(axis=1).all()
        if rank == points.shape[1] and is_new:
            rows.append(row)
    return rows


def _facets(points: Array) -> tuple[Array, Array]:
    """The normals and offsets of the set of everything that the points' mixtures dominate."""
    # Worse copies of the points stand for the directions in which that set has no end.
    worse = [points + 2 * axis for axis in np.eye(points.shape[1])]
    hull = ConvexHull(np.concatenate([points, *worse]))
    inward = -hull.equations[:, :-1]
    faces_ideal = (inward > -1e-12).all(axis=1)
    normals = inward[faces_ideal].clip(min=0)
    normals /= normals.sum(axis=1, keepdims=True)
    _, distinct = np.unique(normals.round(10), axis=0, return_index=True)  # Qhull gives triangles
    normals = normals[distinct]
    return normals, (points @ normals.T).min(axis=0)
