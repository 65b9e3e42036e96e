"""Confidence intervals, and tests on them with three outcomes: True, False, or None for neither."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from repro.core.errors import InputError
from repro.core.jit import Array

Outcome = bool | None


@dataclass(frozen=True)
class Interval:
    """An estimate and its limits. `f"{interval:.1f}"` gives "2.0 (1.5 to 2.5)"."""

    estimate: float
    low: float
    high: float

    def above(self, value: float) -> Outcome:
        """True if all of it lies above the value, and False if none of it does."""
        return _outcome(self.low > value, self.high <= value)

    def below(self, value: float) -> Outcome:
        """True if all of it lies below the value, and False if none of it does."""
        return _outcome(self.high < value, self.low >= value)

    def within(self, least: float, most: float) -> Outcome:
        """True if all of it lies in that range, and False if none of it does."""
        inside = least <= self.low and self.high <= most
        return _outcome(inside, self.high < least or most < self.low)

    def __format__(self, spec: str) -> str:
        spec = spec or ".3g"
        return f"{self.estimate:{spec}} ({self.low:{spec}} to {self.high:{spec}})"

    def __str__(self) -> str:
        return format(self)


def mean(sample: ArrayLike, confidence: float = 0.95) -> Interval:
    """Student's interval. For paired samples, give their differences."""
    return _student([_finite(sample)], confidence)


def difference(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Interval:
    """Welch's interval for the first mean less the second, from independent samples."""
    return _student([_finite(first), -_finite(second)], confidence)


def ratio(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Interval:
    """The first geometric mean over the second, from independent samples of positive numbers."""
    samples = _finite(first), _finite(second)
    if min(sample.min() for sample in samples) <= 0:
        raise InputError("a ratio needs samples of positive numbers")
    logs = difference(np.log(samples[0]), np.log(samples[1]), confidence)
    return Interval(*np.exp([logs.estimate, logs.low, logs.high]).tolist())


def share(trials: ArrayLike, confidence: float = 0.95) -> Interval:
    """Clopper and Pearson's interval for the share of trials that are true."""
    outcomes = _finite(trials).astype(bool)
    limits = stats.binomtest(int(outcomes.sum()), len(outcomes)).proportion_ci(confidence)
    return Interval(float(outcomes.mean()), float(limits.low), float(limits.high))


def at_least(count: int, outcomes: Iterable[Outcome]) -> Outcome:
    """True if so many outcomes are; False if not even the undecided ones could make up the count."""
    given = list(outcomes)
    holding = sum(bool(outcome) for outcome in given)
    undecided = sum(outcome is None for outcome in given)
    return _outcome(holding >= count, holding + undecided < count)


def every(outcomes: Iterable[Outcome]) -> Outcome:
    """True if all outcomes are, and False if any is."""
    given = list(outcomes)
    return at_least(len(given), given)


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


def _student(samples: list[Array], confidence: float) -> Interval:
    """For the sum of independent samples' means."""
    estimate = float(sum(sample.mean() for sample in samples))
    sizes = np.array([len(sample) for sample in samples])
    if sizes.min() < 2:
        return Interval(estimate, -np.inf, np.inf)
    variances = np.array([sample.var(ddof=1) for sample in samples]) / sizes
    if not variances.any():
        return Interval(estimate, estimate, estimate)
    freedom = 1 / ((variances / variances.sum()) ** 2 / (sizes - 1)).sum()
    half = float(stats.t.ppf((1 + confidence) / 2, freedom) * np.sqrt(variances.sum()))
    return Interval(estimate, estimate - half, estimate + half)
