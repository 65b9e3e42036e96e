"""One colour-blind-safe palette, and one look for each method wherever it appears."""

import logging
from collections.abc import Iterable
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

# Okabe and Ito's colours, with Tol's wine, indigo and olive.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, WINE, INDIGO, OLIVE = "#56B4E9", "#CC79A7", "#882255", "#332288", "#999933"
EXACT, INK = "#C4C4C4", "#222222"
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PINK, WINE, INDIGO, OLIVE)
_MARKERS = "os^vDPX<>"
_LOOKS = {
    "eMOGOA": (RED, "o"),
    "MOGOA": (ORANGE, "s"),
    "MODA": (GREEN, "^"),
    "MOALO": (PINK, "v"),
    "MOSMA": (SKY, "D"),
    "MOPSO": (WINE, "P"),
    "MOSGO": (INDIGO, "X"),
    "MODE": (OLIVE, "<"),
    "NSGA-II": (BLUE, ">"),
    "Random": ("#666666", "x"),
    "Random search": ("#666666", "x"),
    "VEGA-1": (ORANGE, "s"),
    "VEGA-2": (GREEN, "^"),
    "NNR": (RED, "o"),
    "Weight": (RED, "o"),
}


def look(method: str) -> dict[str, str]:
    """How one of our methods is drawn.

    Parameters
    ----------
    method
        Its name, of which the first word decides.

    Returns
    -------
    dict
        Its `color` and `marker`.

    Raises
    ------
    KeyError
        For a method that is not ours; `looks` takes any.
    """
    colour, marker = _LOOKS[method.split()[0].rstrip(",")]
    return {"color": colour, "marker": marker}


def looks(methods: Iterable[str]) -> dict[str, dict[str, str]]:
    """How several methods are drawn. Strangers and repeats take the colours that are left.

    Parameters
    ----------
    methods
        Their names.

    Returns
    -------
    dict
        By name, a `color` and a `marker`.
    """
    names = list(methods)
    found = {name: look(name) for name in names if name in _LOOKS}
    spare = [c for c in PALETTE if c not in {own["color"] for own in found.values()}] or PALETTE
    for n, name in enumerate(name for name in names if name not in found):
        found[name] = {"color": spare[n % len(spare)], "marker": _MARKERS[n % len(_MARKERS)]}
    return found


def plain(text: str) -> str:
    """Keep Matplotlib from taking a label for mathematics, or leaving it out of a legend.

    Parameters
    ----------
    text
        The label.

    Returns
    -------
    str
        The label, which looks the same when drawn.
    """
    # A legend skips a label that starts with an underscore, unless a space of no width is first.
    start = "\N{ZERO WIDTH SPACE}" if text.startswith("_") else ""
    return start + text.replace("$", r"\$")


def use_style() -> None:
    """For a notebook's figures and tables."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    plt.style.use(Path(__file__).with_name("notebook.mplstyle"))
    plt.rc("axes", prop_cycle=plt.cycler(color=PALETTE))
    pd.set_option("display.float_format", "{:,.12g}".format, "display.width", 200)
    pd.set_option("display.max_rows", 200, "display.max_columns", 40, "display.max_colwidth", None)
