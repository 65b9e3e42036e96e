"""Confidence intervals, and tests on them with three outcomes: True, False, or None for neither.

Examples
--------
>>> from repro import intervals
>>> lead = intervals.difference([5, 6, 7, 8], [1, 2, 3, 4])
>>> f"{lead:.1f}", lead.above(0), lead.above(3), lead.above(9)
('4.0 (1.8 to 6.2)', True, None, False)
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from repro.core import Array, InputError
from repro.core.checks import check_number

Outcome = bool | None


@dataclass(frozen=True)
class Interval:
    """An estimate and its limits. `f"{interval:.1f}"` gives "2.0 (1.5 to 2.5)".

    It is neither true nor false: ask it `above`, `below` or `within`.

    Parameters
    ----------
    estimate
        The best single value.
    low, high
        The confidence limits. They are infinite for a sample of one.
    """

    estimate: float
    low: float
    high: float

    def above(self, value: float) -> Outcome:
        """Whether it lies above a value.

        Parameters
        ----------
        value
            In the estimate's units.

        Returns
        -------
        bool or None
            True if all of it does, False if none of it does, and otherwise None.
        """
        return _outcome(self.low > value, self.high <= value)

    def below(self, value: float) -> Outcome:
        """Whether it lies below a value.

        Parameters
        ----------
        value
            In the estimate's units.

        Returns
        -------
        bool or None
            True if all of it does, False if none of it does, and otherwise None.
        """
        return _outcome(self.high < value, self.low >= value)

    def within(self, least: float, most: float) -> Outcome:
        """Whether it lies within a margin.

        Parameters
        ----------
        least, most
            The margin's ends, which belong to it.

        Returns
        -------
        bool or None
            True if all of it does, False if none of it does, and otherwise None.

        Raises
        ------
        InputError
            If `least` is above `most`.
        """
        if least > most:
            raise InputError(f"within({least:g}, {most:g}): give the lower limit first")
        inside = least <= self.low and self.high <= most
        return _outcome(inside, self.high < least or most < self.low)

    def __bool__(self) -> NoReturn:
        raise InputError(f"the interval {self} is no outcome; ask it `above`, `below` or `within`")

    def __format__(self, spec: str) -> str:
        spec = spec or ".3g"
        return f"{self.estimate:{spec}} ({self.low:{spec}} to {self.high:{spec}})"

    def __str__(self) -> str:
        return format(self)


def mean(sample: ArrayLike, confidence: float = 0.95) -> Interval:
    """Student's interval for a mean.

    Parameters
    ----------
    sample
        A number for each run. For paired samples, give their differences.
    confidence
        The level, between 0 and 1.

    Returns
    -------
    Interval
        The sample's mean, with its limits.

    Raises
    ------
    InputError
        If the sample is empty, or a number is missing or infinite.
    """
    return _student([_Moments.of(sample)], confidence)


def difference(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Interval:
    """Welch's interval for the first mean less the second.

    Parameters
    ----------
    first, second
        Independent samples, of any sizes.
    confidence
        The level, between 0 and 1.

    Returns
    -------
    Interval
        The difference of the means, with its limits.

    Raises
    ------
    InputError
        If a sample is empty, or a number is missing or infinite.
    """
    return _student([_Moments.of(first), _Moments.of(-_finite(second))], confidence)


def against_printed(
    sample: ArrayLike, mean: float, sd: float, runs: int, confidence: float = 0.95
) -> Interval:
    """Welch's interval for our mean less a printed one.

    An interval that holds 0 shows no difference, which is not yet agreement. For that, ask
    whether it lies `within` a margin.

    Parameters
    ----------
    sample
        A number for each of our runs.
    mean, sd
        The printed mean and standard deviation. Take the root of a printed variance.
    runs
        The number of runs behind the printed values.
    confidence
        The level, between 0 and 1.

    Returns
    -------
    Interval
        Our mean less the printed one, with its limits; positive if ours is the higher.

    Raises
    ------
    InputError
        If the sample is empty, a number is missing or infinite, or `sd` is negative.

    Examples
    --------
    >>> from repro import intervals
    >>> gap = intervals.against_printed([9, 10, 11, 10], mean=12, sd=1.5, runs=30)
    >>> f"{gap:.1f}", gap.below(0)
    ('-2.0 (-3.2 to -0.8)', True)
    """
    check_number("the printed mean", mean, -np.inf)
    check_number("the printed standard deviation", sd)
    check_number("the printed number of runs", runs, 1)
    return _student([_Moments.of(sample), _Moments(-mean, sd**2, runs)], confidence)


def ratio(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Interval:
    """The first geometric mean over the second, by Welch's interval on the logarithms.

    Parameters
    ----------
    first, second
        Independent samples of positive numbers.
    confidence
        The level, between 0 and 1.

    Returns
    -------
    Interval
        The ratio, with its limits; 1 means no difference.

    Raises
    ------
    InputError
        If a sample is empty, or a number is missing, infinite or not positive.
    """
    samples = _finite(first), _finite(second)
    if min(sample.min() for sample in samples) <= 0:
        raise InputError("a ratio needs samples of positive numbers")
    logs = difference(np.log(samples[0]), np.log(samples[1]), confidence)
    return Interval(*np.exp([logs.estimate, logs.low, logs.high]).tolist())


def share(trials: ArrayLike, confidence: float = 0.95) -> Interval:
    """Clopper and Pearson's interval for the share of trials that are true.

    Parameters
    ----------
    trials
        True or False for each trial.
    confidence
        The level, between 0 and 1.

    Returns
    -------
    Interval
        The share, from 0 to 1, with its limits.

    Raises
    ------
    InputError
        If there is no trial, or one is missing or a fraction.
    """
    check_number("confidence", confidence, 0, 1)
    if (_finite(trials) % 1).any():
        raise InputError("a share needs trials that are true or false; for fractions, use `mean`")
    outcomes = _finite(trials).astype(bool)
    limits = stats.binomtest(int(outcomes.sum()), len(outcomes)).proportion_ci(confidence)
    return Interval(float(outcomes.mean()), float(limits.low), float(limits.high))


def at_least(count: int, outcomes: Iterable[Outcome]) -> Outcome:
    """Whether `count` or more of the outcomes hold.

    Parameters
    ----------
    count
        How many must hold.
    outcomes
        Each True, False, or None for undecided. 1, 0 and NaN stand for those.

    Returns
    -------
    bool or None
        True if enough hold, False if too many fail, and None if it hangs on the undecided ones.

    Raises
    ------
    InputError
        If there is no outcome, or one is something else, such as a p-value or an `Interval`.

    Examples
    --------
    >>> from repro import intervals
    >>> [intervals.at_least(count, [True, None, False]) for count in (1, 2, 3)]
    [True, None, False]
    """
    given = _outcomes(outcomes)
    surely_hold = given.count(True)
    may_hold = surely_hold + given.count(None)
    return _outcome(holds=surely_hold >= count, fails=may_hold < count)


def every(outcomes: Iterable[Outcome]) -> Outcome:
    """Whether all the outcomes hold.

    Parameters
    ----------
    outcomes
        As for `at_least`.

    Returns
    -------
    bool or None
        False if any fails; otherwise None if any is undecided.

    Raises
    ------
    InputError
        If there is no outcome, or one is something else, such as a p-value or an `Interval`.
    """
    given = _outcomes(outcomes)
    return at_least(len(given), given)


def _outcomes(outcomes: Iterable[Any]) -> list[Outcome]:
    if isinstance(outcomes, Mapping | pd.DataFrame):  # a loop over these gives their labels
        raise InputError(f"give the outcomes one by one, not as a {type(outcomes).__name__}")
    given: list[Outcome] = []
    for outcome in outcomes:
        if pd.isna(outcome) is True:
            given.append(None)
        elif isinstance(outcome, Real | np.bool_) and outcome in (0, 1):
            given.append(bool(outcome))
        else:
            raise InputError(f"an outcome is True, False or None, not {outcome!r}")
    if not given:
        raise InputError("there are no outcomes to combine, so nothing was compared")
    return given


def _outcome(holds: bool, fails: bool) -> Outcome:
    if holds:
        return True
    return False if fails else None


def _finite(sample: ArrayLike) -> Array:
    """Leaving out a run that gave no number would flatter its method."""
    values = np.ravel(np.asarray(sample, float))
    if not len(values) or not np.isfinite(values).all():
        raise InputError("an interval needs one or more numbers, none of them missing or infinite")
    return values


class _Moments(NamedTuple):
    mean: float
    variance: float
    size: int

    @classmethod
    def of(cls, sample: ArrayLike) -> "_Moments":
        values = _finite(sample)
        variance = values.var(ddof=1) if len(values) > 1 else np.nan
        return cls(values.mean(), variance, len(values))


def _student(samples: list[_Moments], confidence: float) -> Interval:
    """For the sum of independent samples' means."""
    check_number("confidence", confidence, 0, 1)
    estimate = float(sum(sample.mean for sample in samples))
    sizes = np.array([sample.size for sample in samples])
    if sizes.min() < 2:
        return Interval(estimate, -np.inf, np.inf)
    variances = np.array([sample.variance for sample in samples]) / sizes
    if not variances.any():
        return Interval(estimate, estimate, estimate)
    shares = variances / variances.sum()
    freedom = 1 / (shares**2 / (sizes - 1)).sum()  # Welch and Satterthwaite's
    half = float(stats.t.ppf((1 + confidence) / 2, freedom) * np.sqrt(variances.sum()))
    return Interval(estimate, estimate - half, estimate + half)
