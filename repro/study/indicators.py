"""Quality indicators for rows of minimised values. docs/indicators.md defines them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import moocore
import numpy as np
from scipy.spatial import KDTree

from repro.core.dominance import covered
from repro.core.jit import Array

REFERENCE_POINT = 1.1
NAMES = (
    *("points", "hv_share", "hv", "igd", "igd_rss", "gd", "max_error", "error_ratio"),
    *("onvgr", "dm", "mid", "spread", "spacing"),
)
LOWER_IS_BETTER = frozenset(
    ("igd", "igd_rss", "gd", "max_error", "error_ratio", "mid", "spread", "spacing")
)


@dataclass(frozen=True, eq=False)
class Scale:
    """The one scale of a comparison: its reference front's ideal is 0, and its nadir 1."""

    ideal: Array
    nadir: Array

    @classmethod
    def of(cls, reference: Array) -> "Scale":
        return cls(reference.min(axis=0), reference.max(axis=0))

    def __call__(self, values: Array) -> Array:
        span = self.nadir - self.ideal
        return (values - self.ideal) / np.where(span > 0, span, np.maximum(np.abs(self.ideal), 1))


def hypervolume(values: Array, reference_point: Array | float) -> float:
    corner = np.broadcast_to(reference_point, values.shape[1]).astype(float)
    inside = values[(values < corner).all(axis=1)]
    if len(inside) and values.shape[1] == 1:
        return float(corner[0] - inside.min())
    return float(moocore.hypervolume(inside, ref=corner)) if len(inside) else 0.0


def extreme_hyperarea_ratio(values: Array, worst: Array) -> float:
    """EHR (Kılıç 2003): the area dominated up to the worst values, over the box from the origin."""
    return hypervolume(values / worst, 1.0)


def coverage(a: Array, b: Array, strictly: bool = False) -> float:
    """The C-metric: the share of `b` that some point of `a` dominates, or, unless strictly, equals."""
    return float(covered(b, a, strictly).mean()) if len(b) else np.nan


def distances(values: Array, to: Array) -> Array:
    """From each point to the nearest of `to`."""
    return KDTree(to).query(values)[0]


def igd(values: Array, reference: Array, form: str = "mean") -> float:
    """Over the reference points' distances: their "mean", or the root of summed squares over n."""
    gaps = distances(reference, values)
    return float(gaps.mean() if form == "mean" else _root_of_squares(gaps))


def diversification(values: Array) -> float:
    """DM: the diagonal of the box around the points."""
    return float(np.sqrt((np.ptp(values, axis=0) ** 2).sum()))


def mean_ideal_distance(scaled: Array) -> float:
    return float(np.sqrt((scaled**2).sum(axis=1)).mean())


def spread(values: Array, reference: Array) -> float:
    """SP: Deb's delta over nearest-neighbour gaps, which needs no order among the points."""
    if len(values) <= values.shape[1]:
        return np.nan
    gaps = KDTree(values).query(values, k=2)[0][:, 1]
    ends = distances(reference[reference.argmax(axis=0)], values).sum()
    below = ends + (len(values) - values.shape[1]) * gaps.mean()
    return float((ends + np.abs(gaps - gaps.mean()).sum()) / below)


def spacing(values: Array) -> float:
    """Schott's: the standard deviation of the city-block distances to the nearest neighbour."""
    if len(values) < 2:
        return np.nan
    return float(KDTree(values).query(values, k=2, p=1)[0][:, 1].std(ddof=1))


class Scorer:
    """The indicators of one set after another, against one reference front and on its scale."""

    def __init__(self, reference: Array) -> None:
        self.scale, self._values = Scale.of(reference), reference
        self._reference = self.scale(reference)

    def __call__(self, values: Array, names: Iterable[str] | None = None) -> dict[str, float]:
        """The named indicators, or all. Of an empty set, only those that it has."""
        points, reference = self.scale(values), self._reference
        volume = cache(lambda: hypervolume(points, REFERENCE_POINT))
        formulas: dict[str, Callable[[], float]] = {
            "points": lambda: len(points),
            "hv_share": lambda: volume() / self._volume,
            "hv": lambda: volume() / REFERENCE_POINT ** points.shape[1],
            "igd": lambda: igd(points, reference),
            "igd_rss": lambda: igd(points, reference, "rss"),
            "gd": lambda: _root_of_squares(self._tree.query(points)[0]),
            "max_error": lambda: self._tree.query(points)[0].max(),
            "error_ratio": lambda: coverage(self._values, values, strictly=True),
            "onvgr": lambda: len(points) / len(reference),
            "dm": lambda: diversification(points),
            "mid": lambda: mean_ideal_distance(points),
            "spread": lambda: spread(points, reference),
            "spacing": lambda: spacing(points),
        }
        return {
            name: formulas[name]() for name in names or NAMES if len(points) or name in NAMES[:3]
        }

    @cached_property
    def _volume(self) -> float:
        return hypervolume(self._reference, REFERENCE_POINT)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._reference)


def _root_of_squares(gaps: Array) -> float:
    return float(np.sqrt((gaps**2).sum()) / len(gaps))
