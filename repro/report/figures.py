"""Showing a figure in a notebook, with a text for nbval to compare, and saving it for print."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.core.checks import check_choice
from repro.report import checksum
from repro.report.files import staged

# Without a salt, the identifiers inside an SVG are random.
_REAL_TEXT: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "repro"}
_UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def show(
    drawn: Figure | Axes, name: str = "figure", *, figure_format: str = "", folder: str | Path = "."
) -> bytes:
    """Display and close a figure, with a checksum of what it plots as its text, for nbval.

    The checksum covers lines, points, bars, areas, pies, images, contours, arrow fields, surfaces
    and tables, to seven digits and at most nine decimals. It leaves out the look (colours given by
    name, the markers' sizes), labels and annotations, and inset axes. Text counts only in axes
    that plot nothing else.

    Parameters
    ----------
    drawn
        A figure, or any of its axes.
    name
        Starts that text.
    figure_format
        "pdf" or "svg" also saves the figure in that form, with real text, under its `name`.
    folder
        Where to save it.

    Returns
    -------
    bytes
        The PNG.

    Raises
    ------
    InputError
        For another format, or a folder that cannot be written.
    """
    if figure_format:
        check_choice("figure_format", figure_format, ("pdf", "svg"))
        with staged(Path(folder)) as scratch:
            save_vector(drawn, scratch / f"{name}.{figure_format}")
    bundle = rendered(drawn, name)
    display(bundle, raw=True)
    return bundle["image/png"]


def rendered(drawn: Figure | Axes, name: str) -> dict[str, Any]:
    """Close a figure, and return its PNG and its text by their MIME types."""
    figure = _figure_of(drawn)
    text = f"{name}: {checksum.describe(figure)}"
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    plt.close(figure)
    return {"image/png": image.getvalue(), "text/plain": text}


def save_vector(drawn: Figure | Axes, path: Path) -> None:
    """Write a figure as PDF or SVG, by the path's ending, and leave it open and as it was.

    Its text stays text, and the same figure gives the same bytes.
    """
    check_choice("a vector figure's ending", path.suffix, tuple(_UNDATED))
    figure = _figure_of(drawn)
    with plt.rc_context(_REAL_TEXT), _layout_kept(figure):
        figure.savefig(path, dpi=300, metadata=_UNDATED[path.suffix])


@contextmanager
def _layout_kept(figure: Figure) -> Iterator[None]:
    """A layout engine starts from where the last drawing left the axes, and moves them again."""
    places = [
        (axes, axes.get_position(original=True), axes.get_in_layout()) for axes in figure.axes
    ]
    try:
        yield
    finally:
        for axes, position, in_layout in places:
            axes.set_position(position)
            axes.set_in_layout(in_layout)


def _figure_of(drawn: Figure | Axes) -> Figure:
    figure = drawn.get_figure(root=True)
    assert figure is not None
    return figure
