"""A checksum of the numbers that a figure plots, which nbval can compare where it skips the image.

Users' notebooks hold these texts. So what counts of lines, bars, scatter plots and heat maps, and
in which order, must stay as it is; their labels do not count.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Patch, Rectangle, Wedge
from matplotlib.quiver import Barbs, Quiver

from repro.core import Array


def describe(figure: Figure) -> str:
    """How many numbers the figure plots, and their checksum."""
    parts = [_flat(part) for axes in figure.axes for part in _points_and_lines(axes)]
    for axes in figure.axes:
        if not hasattr(axes, "_colorbar"):
            # A NaN's sign differs between processors.
            parts += [np.nan_to_num(_flat(part), posinf=0, neginf=0) for part in _other_kinds(axes)]
    numbers = np.concatenate([np.zeros(0), *parts])
    # Single precision hides the last bits, which may differ between processors too.
    checksum = hashlib.sha256((numbers.round(9).astype("<f4") + 0).tobytes()).hexdigest()[:12]
    return f"{len(numbers):,} plotted numbers, checksum {checksum}"


def _flat(part: Any) -> Array:
    return np.ma.filled(np.ma.ravel(part).astype(float), 0)


def _points_and_lines(axes: Axes) -> Iterator[Any]:
    for line in axes.lines:
        yield getattr(line, "get_data_3d", line.get_xydata)()
    for patch in axes.patches:
        if isinstance(patch, Rectangle):
            yield patch.get_bbox().get_points()
    is_colour_bar = axes.get_label() == "<colorbar>"
    groups = [] if is_colour_bar else list(axes.collections)
    for group in groups:
        if hasattr(group, "_offsets3d"):
            yield from group._offsets3d
        else:
            yield group.get_offsets()
        if group.get_array() is not None:
            yield group.get_array()
        if hasattr(group, "get_segments") and axes.name != "3d":
            yield from group.get_segments()


def _other_kinds(axes: Axes) -> Iterator[Any]:
    for image in axes.images:
        yield image.get_array()
        yield image.get_extent()
    for patch in axes.patches:
        yield from _outline(patch)
    for group in axes.collections:
        yield from _shapes_in_space(group) if axes.name == "3d" else _shapes(group)
    for table in axes.tables:
        for cell in table.get_celld().values():
            yield list(cell.get_text().get_text().encode())
    if not axes.has_data():  # then its texts are no labels, but all that it shows
        for text in axes.texts:
            yield list(text.get_text().encode())
            yield text.get_unitless_position()


def _outline(patch: Patch) -> Iterator[Any]:
    """In the data's coordinates. An arrow is a label, whose outline depends on the fonts."""
    if hasattr(patch, "_segment3d"):
        yield patch._segment3d
    elif isinstance(patch, Wedge):  # the number of its vertices can turn on an angle's last bit
        yield [*patch.center, patch.r, patch.theta1, patch.theta2]
    elif not isinstance(patch, Rectangle | FancyArrowPatch):
        yield patch.get_patch_transform().transform(patch.get_path().vertices)


def _shapes(group: Collection) -> Iterator[Any]:
    if isinstance(group, Quiver):
        yield group.U
        yield group.V
    elif isinstance(group, Barbs):
        yield group.u
        yield group.v
    elif isinstance(group, QuadMesh):
        corners = np.asarray(group.get_coordinates())
        rows, columns = np.indices(corners.shape[:2])
        if not np.array_equal(corners, np.dstack([columns, rows])):  # as a heat map's are
            yield corners
    elif not isinstance(group, PathCollection | LineCollection):
        for path in group.get_paths():
            yield path.vertices


def _shapes_in_space(group: Collection) -> Iterator[Any]:
    """Matplotlib's public methods give only the projection, and only once it is drawn."""
    if hasattr(group, "_faces"):
        is_padding = np.broadcast_to(vars(group)["_invalid_vertices"], group._faces.shape[:2])
        yield group._faces[~is_padding]
    elif hasattr(group, "_vec"):  # the faces, up to Matplotlib 3.10
        yield group._vec[:3].T
    yield from getattr(group, "_segments3d", ())
    for vertices, _ in getattr(group, "_3dverts_codes", ()):
        yield vertices
