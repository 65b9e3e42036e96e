"""Evenly spread points on a relaxed front, for the indicators, which compare sets of points."""

import itertools
import math

import numpy as np

from repro.core import Array
from repro.exact.corners import Polyhedron

_LEAST_WEIGHT = 1e-9  # a facet that gives an objective no weight runs off to infinity


def even_points(front: Polyhedron, step: float) -> Array:
    """The corners of a front of two or three objectives, and points about `step` of its range apart.

    Each edge and face is filled with points, and of those in one cell of a grid the first is kept.
    """
    # Rounded, so that a last digit which differs between processors moves no point to another cell.
    scaled = ((front.values - front.ideal) / front.span).round(10)
    values, places = [front.values], [scaled]
    for corners in _edges_and_triangles(front):
        longest = np.linalg.norm(scaled[corners, None] - scaled[corners], axis=2).max()
        weights = _mixtures(len(corners), math.ceil(longest / step))
        values.append((weights[:, :, None] * front.values[corners]).sum(axis=1))
        places.append((weights[:, :, None] * scaled[corners]).sum(axis=1))

    cells = (np.concatenate(places) / step).round().astype(np.int64)
    cell_numbers = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
    first_in_cell = np.unique(cell_numbers, return_index=True)[1]
    kept = np.union1d(np.arange(len(front.values)), first_in_cell)
    return np.concatenate(values)[kept]


def _edges_and_triangles(front: Polyhedron) -> list[list[int]]:
    """By the rows of their corners. A face is cut into triangles that fan out from one corner."""
    edges = front.edges()
    pieces = [list(edge) for edge in edges]
    for normal, on_facet in zip(front.normals, front.facets(), strict=True):
        if normal.min() > _LEAST_WEIGHT:
            first, *others = on_facet.tolist()
            far_sides = [side for side in itertools.combinations(others, 2) if side in edges]
            pieces += [[first, *side] for side in far_sides]
    return pieces


def _mixtures(corners: int, parts: int) -> Array:
    """Every way to share a weight of 1 among some corners, in multiples of 1 / `parts`."""
    shares = np.indices([parts + 1] * (corners - 1)).reshape(corners - 1, -1).T
    shares = shares[shares.sum(axis=1) <= parts]
    return np.column_stack([shares, parts - shares.sum(axis=1)]) / parts
