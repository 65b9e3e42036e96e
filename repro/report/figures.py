"""Showing a figure in a notebook so that nbval, which skips images, compares its numbers."""

import hashlib
import io
from collections.abc import Iterator
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle


def show(drawn: Figure | Axes, name: str = "figure") -> bytes:
    """Display and close a figure, with a checksum of what it plots as its text, for nbval.

    Parameters
    ----------
    drawn
        A figure, or any of its axes.
    name
        Starts that text.

    Returns
    -------
    bytes
        The PNG.
    """
    bundle = rendered(drawn, name)
    display(bundle, raw=True)
    return bundle["image/png"]


def rendered(drawn: Figure | Axes, name: str) -> dict[str, Any]:
    """Close a figure, and return its PNG and its text by their MIME types."""
    figure = drawn.get_figure(root=True)
    assert figure is not None
    parts = [np.ma.filled(np.ma.ravel(part).astype(float), 0) for part in _plotted(figure)]
    numbers = np.concatenate([np.zeros(0), *parts])
    # Single precision hides the last bits, which may differ between processors.
    checksum = hashlib.sha256((numbers.round(9).astype("<f4") + 0).tobytes()).hexdigest()[:12]
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    plt.close(figure)
    text = f"{name}: {len(numbers):,} plotted numbers, checksum {checksum}"
    return {"image/png": image.getvalue(), "text/plain": text}


def _plotted(figure: Figure) -> Iterator[Any]:
    for axes in figure.axes:
        for line in axes.lines:
            yield getattr(line, "get_data_3d", line.get_xydata)()
        for patch in axes.patches:
            if isinstance(patch, Rectangle):
                yield patch.get_bbox().get_points()
        for group in axes.collections if axes.get_label() != "<colorbar>" else ():
            yield group.get_offsets()
            if group.get_array() is not None:
                yield group.get_array()
            if hasattr(group, "get_segments") and axes.name != "3d":
                yield from group.get_segments()
