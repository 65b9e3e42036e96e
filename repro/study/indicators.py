"""Quality indicators for rows of minimised values. docs/indicators.md defines them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import moocore
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from repro.core import Array, InputError, dominance
from repro.core.checks import check_choice

REFERENCE_POINT = 1.1
NAMES = (
    *("points", "hv_share", "hv", "igd", "igd_rss", "gd", "max_error", "error_ratio"),
    *("onvgr", "dm", "mid", "spread", "spacing"),
)
"""The indicators that a `Scorer` gives unless asked for others."""
ALL_NAMES = (*NAMES, "igd_plus", "epsilon", "gd_mean", "delta")
_MOST_EXACT_POINTS = {6: 2000, 7: 400}  # by objectives; more would take minutes a set
_DIRECTIONS = 2**15
_MOST_PAIRS = 250_000  # up to here, comparing every pair of points is as quick as sorting them
MOST_OBJECTIVES = 31
"""That moocore takes."""
LOWER_IS_BETTER = frozenset(ALL_NAMES) - {"points", "hv_share", "hv", "onvgr", "dm"}


@dataclass(frozen=True, eq=False)
class Scale:
    """The one scale of a comparison. Called with values, it maps `ideal` to 0 and `nadir` to 1.

    Parameters
    ----------
    ideal, nadir
        The best and the worst value of each objective.
    """

    ideal: Array
    nadir: Array

    @classmethod
    def of(cls, reference: Array, found: Array | None = None) -> "Scale":
        """The scale of a front.

        Parameters
        ----------
        reference
            Its minimised values.
        found
            The points to be scored. Where the front has no range, 1 is as far off as any of
            them lies.

        Returns
        -------
        Scale
            From the front's best to its worst value in each objective.
        """
        ideal, nadir = reference.min(axis=0), reference.max(axis=0)
        flat = np.isclose(ideal, nadir, rtol=1e-13, atol=0)
        reach = np.abs((reference if found is None else found) - ideal).max(axis=0, initial=0)
        # Failing that too, the value's own size is the only length that follows its unit.
        reach = np.where(reach > 1e-13 * np.abs(ideal), reach, np.abs(ideal))
        return cls(ideal, np.where(flat, ideal + reach, nadir))

    def __call__(self, values: Array) -> Array:
        span = self.nadir - self.ideal
        return (values - self.ideal) / np.where(span > 0, span, 1)


def hypervolume(values: Array, reference_point: Array | float, approximate: bool = False) -> float:
    """The volume that some points dominate.

    Parameters
    ----------
    values
        Minimised, with a row for each point.
    reference_point
        Where the volume ends: a number for each objective, or one for all.
    approximate
        Estimate it along fixed directions, so that a better set still never scores less.

    Returns
    -------
    float
        That volume, in the units of `values`; 0 if no point lies within the reference point.
    """
    values = np.asarray(values, float)
    corner = np.broadcast_to(reference_point, values.shape[1]).astype(float)
    inside = values[(values < corner).all(axis=1)]
    if not len(inside):
        return 0.0
    if values.shape[1] == 1:
        return float(corner[0] - inside.min())
    if approximate:
        return float(moocore.hv_approx(inside, corner, nsamples=_DIRECTIONS, method="Rphi-FWE+"))
    return float(moocore.hypervolume(inside, ref=corner))


def extreme_hyperarea_ratio(values: Array, worst: Array) -> float:
    """EHR (Kılıç 2003): the area dominated up to the worst values, over the box from the origin.

    Parameters
    ----------
    values
        Minimised, with a row for each point.
    worst
        The largest value of each objective.

    Returns
    -------
    float
        A share from 0 to 1; higher is better.
    """
    return hypervolume(values / worst, 1.0)


def covered(values: Array, by: Array, strictly: bool) -> Array:
    """Which points some point of another set is nowhere worse than.

    Parameters
    ----------
    values, by
        The points and the other set: minimised values, with a row for each point.
    strictly
        Whether it must be somewhere better too.

    Returns
    -------
    ndarray of bool
        For each row of `values`, whether some row of `by` covers it.

    Raises
    ------
    InputError
        If the two differ in their number of objectives.
    """
    if len(values) and len(by) and values.shape[1] != by.shape[1]:  # kernels check no bounds
        raise InputError(f"one set has {values.shape[1]} objectives, and the other {by.shape[1]}")
    if len(values) * len(by) > _MOST_PAIRS and _can_be_sorted(values, by):
        return _covered_by_sorting(values, by, strictly)
    return dominance.covered(values, by, strictly)


def _can_be_sorted(values: Array, by: Array) -> bool:
    """Whether moocore takes the two sets, and no point of `values` dominates another."""
    if not 2 <= values.shape[1] <= MOST_OBJECTIVES:
        return False
    if not (np.isfinite(values).all() and np.isfinite(by).all()):
        return False
    return bool(moocore.is_nondominated(values, keep_weakly=True).all())


def _covered_by_sorting(values: Array, by: Array, strictly: bool) -> Array:
    """No point of `values` dominates another, so whatever dominates one in the union is of `by`."""
    union = np.concatenate([values, by]).astype(float)
    dominated = ~moocore.is_nondominated(union, keep_weakly=True)[: len(values)]
    if strictly:
        return dominated
    _, point = np.unique(union, axis=0, return_inverse=True)
    return dominated | np.isin(point[: len(values)], point[len(values) :])


def coverage(a: Array, b: Array, strictly: bool = False) -> float:
    """The C-metric: the share of one set's points that another's cover.

    Parameters
    ----------
    a, b
        The covering and the covered set: minimised values, with a row for each point.
    strictly
        Whether a point must be dominated to count as covered, and not only equalled.

    Returns
    -------
    float
        NaN if `b` is empty.

    Raises
    ------
    InputError
        If the two differ in their number of objectives.
    """
    return float(covered(b, a, strictly).mean()) if len(b) else np.nan


def distances(values: Array, to: Array) -> Array:
    """How far each point is from the nearest of some others.

    Parameters
    ----------
    values, to
        The points and the others, a row each.

    Returns
    -------
    ndarray
        A Euclidean distance for each row of `values`.
    """
    return KDTree(to).query(values)[0]


def igd(values: Array, reference: Array, form: str = "mean") -> float:
    """Inverted generational distance: from each point of `reference` to the nearest of `values`.

    Parameters
    ----------
    values, reference
        Minimised, with a row for each point, and on one scale.
    form : {"mean", "rss"}
        The mean of those distances, or the root of their summed squares over their number.

    Returns
    -------
    float
        That distance; lower is better, and 0 means that every reference point was found.

    Raises
    ------
    InputError
        For any other form; IGD+ is `igd_plus`.
    """
    check_choice("form", form, ("mean", "rss"))
    gaps = distances(reference, values)
    return float(gaps.mean() if form == "mean" else _root_of_squares(gaps))


def igd_floor(reference: Array, form: str = "mean") -> float:
    """A lower bound on the IGD of any set in which no point dominates another.

    It is above 0 where `reference` holds dominated points, as a benchmark's local front is.

    Parameters
    ----------
    reference, form
        As for `igd`.

    Returns
    -------
    float
        A value below which no such set's IGD lies.

    Raises
    ------
    InputError
        For an unknown form.
    """
    check_choice("form", form, ("mean", "rss"))
    is_local = covered(reference, reference, strictly=True)
    # If q is worse than p by at least delta in every objective, their distances add up to delta
    # or more: or else the point near p would dominate the one near q.
    behind = reference[is_local][:, None] - reference[~is_local][None]
    delta = behind.min(axis=2).clip(min=0)
    limits = delta if form == "mean" else delta**2 / 2
    total = limits[linear_sum_assignment(limits, maximize=True)].sum()
    return float(total if form == "mean" else np.sqrt(total)) / len(reference)


def igd_plus(values: Array, reference: Array) -> float:
    """IGD+: as `igd`, but counting only the objectives in which `values` lie behind `reference`.

    Parameters
    ----------
    values, reference
        Minimised, with a row for each point, and on one scale.

    Returns
    -------
    float
        The mean of those distances; lower is better.
    """
    return float(moocore.igd_plus(values, ref=reference))


def epsilon(values: Array, reference: Array) -> float:
    """The additive epsilon: how far `values` must shift in all objectives to cover `reference`.

    Parameters
    ----------
    values, reference
        Minimised, with a row for each point, and on one scale.

    Returns
    -------
    float
        That shift; 0 or less if `values` cover `reference` as they are.
    """
    return float(moocore.epsilon_additive(values, ref=reference))


def gd_mean(values: Array, reference: Array) -> float:
    """Generational distance: the mean from each row of `values` to the nearest of `reference`.

    Parameters
    ----------
    values, reference
        Minimised, with a row for each point, and on one scale.

    Returns
    -------
    float
        That distance; lower is better.
    """
    return float(distances(values, reference).mean())


def delta(values: Array, reference: Array) -> float:
    """Δ of Deb et al. (2002): how unevenly `values` lie between the two ends of `reference`.

    Parameters
    ----------
    values, reference
        Minimised, with a row for each point, and on one scale.

    Returns
    -------
    float
        0 for even gaps that reach both ends, and more the less even they are.

    Raises
    ------
    InputError
        Unless there are two objectives.
    """
    if np.shape(values)[1] != 2:
        raise InputError("delta is for two objectives; `spread` takes any number")
    ours = np.array(sorted(map(tuple, values)))
    theirs = np.unique(reference, axis=0)
    extremes = np.array([theirs[0], theirs[theirs[:, 1].argmin()]])
    ends = np.linalg.norm(ours[[0, -1]] - extremes, axis=1).sum()
    gaps = np.linalg.norm(np.diff(ours, axis=0), axis=1)
    if not gaps.any():
        return float(ends > 0)
    return float((ends + np.abs(gaps - gaps.mean()).sum()) / (ends + gaps.sum()))


def diversification(values: Array) -> float:
    """DM: the diagonal of the box around the rows of `values`.

    Parameters
    ----------
    values
        Minimised, with a row for each point.

    Returns
    -------
    float
        Its length, in the units of `values`; higher is better.
    """
    return float(np.sqrt((np.ptp(values, axis=0) ** 2).sum()))


def mean_ideal_distance(scaled: Array) -> float:
    """MID: the mean distance from the ideal point.

    Parameters
    ----------
    scaled
        A row for each point, on a scale whose origin is the ideal point.

    Returns
    -------
    float
        That distance; lower is better.
    """
    return float(np.sqrt((scaled**2).sum(axis=1)).mean())


def spread(values: Array, reference: Array) -> float:
    """SP: how uneven the nearest-neighbour gaps of `values` are, with the ends of `reference` missed.

    It takes any number of objectives, but cannot see a hole between two clumps, as `delta` does.

    Parameters
    ----------
    values, reference
        Minimised, with a row for each point, and on one scale.

    Returns
    -------
    float
        NaN unless there are more points than objectives.
    """
    if len(values) <= values.shape[1]:
        return np.nan
    gaps = KDTree(values).query(values, k=2)[0][:, 1]
    ends = distances(reference[reference.argmax(axis=0)], values).sum()
    below = ends + (len(values) - values.shape[1]) * gaps.mean()
    return float((ends + np.abs(gaps - gaps.mean()).sum()) / below)


def spacing(values: Array) -> float:
    """Schott's: the standard deviation of the city-block gaps between nearest rows of `values`.

    Parameters
    ----------
    values
        Minimised, with a row for each point.

    Returns
    -------
    float
        NaN for fewer than two points.
    """
    if len(values) < 2:
        return np.nan
    return float(KDTree(values).query(values, k=2, p=1)[0][:, 1].std(ddof=1))


def of_nothing(name: str) -> float:
    """An indicator's worst value, for a run that found no feasible plan.

    Parameters
    ----------
    name
        The indicator's.

    Returns
    -------
    float
        0 where higher is better, 1 for `error_ratio`, and otherwise infinity.

    Raises
    ------
    InputError
        If it is unknown.
    """
    check_choice("indicator", name, ALL_NAMES)
    if name == "error_ratio":
        return 1.0
    return np.inf if name in LOWER_IS_BETTER else 0


class Scorer:
    """The indicators of one set after another, against one front and on its scale.

    Parameters
    ----------
    reference
        That front's minimised values.
    found
        All the points to be scored. They set the scale of an objective that is constant on it.
    units
        If given, each objective is measured in this unit, and not by the front's range.
    """

    def __init__(
        self, reference: Array, found: Array | None = None, units: Array | None = None
    ) -> None:
        self.scale = Scale.of(reference, found)
        self._values = reference
        self._units = units
        count, width = reference.shape
        self.approximate = width >= 8 or count > _MOST_EXACT_POINTS.get(width, count)
        """Whether hypervolumes are estimated."""
        self._reference = self._measured(reference)

    def __call__(self, values: Array, names: Iterable[str] | None = None) -> dict[str, float]:
        """The named indicators, or all. Of an empty set, only those that it has."""
        points = self._measured(values)
        reference = self._reference
        volume = cache(lambda: self._scaled_volume(values))
        formulas: dict[str, Callable[[], float]] = {
            "points": lambda: len(points),
            "hv_share": lambda: volume() / self._volume,
            "hv": lambda: volume() / self._unit_volume,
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
            "igd_plus": lambda: igd_plus(points, reference),
            "epsilon": lambda: epsilon(points, reference),
            "gd_mean": lambda: self._tree.query(points)[0].mean(),
            "delta": lambda: delta(points, reference),
        }
        names = list(names or NAMES)
        for name in names:
            check_choice("indicator", name, ALL_NAMES)
        return {name: formulas[name]() for name in names if len(points) or name in NAMES[:3]}

    def _measured(self, values: Array) -> Array:
        if self._units is None:
            return self.scale(values)
        return (values - self.scale.ideal) / self._units

    def _scaled_volume(self, values: Array) -> float:
        return hypervolume(self.scale(values), REFERENCE_POINT, self.approximate)

    @cached_property
    def _volume(self) -> float:
        return self._scaled_volume(self._values)

    @property
    def _unit_volume(self) -> float:
        """The scaled volume that `hv` counts as 1: the whole box, or a cube in the user's units."""
        if self._units is None:
            return REFERENCE_POINT ** len(self.scale.ideal)
        return float(np.prod(self.scale(self.scale.ideal + self._units)))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._reference)


def _root_of_squares(gaps: Array) -> float:
    return float(np.sqrt((gaps**2).sum()) / len(gaps))
