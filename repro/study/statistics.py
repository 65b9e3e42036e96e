"""Intervals and significance tests on tables with a column for each method."""

import itertools

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from repro.core import Array
from repro.core.checks import check_choice, check_number


def half_interval(sample: ArrayLike, confidence: float = 0.95) -> float:
    """Half the width of Student's interval for a mean.

    Parameters
    ----------
    sample
        Numbers; missing ones are left out.
    confidence
        The level, between 0 and 1.

    Returns
    -------
    float
        The distance from the mean to either limit; NaN for fewer than two numbers, or an infinite one.

    Raises
    ------
    InputError
        If the level is out of range.
    """
    check_number("confidence", confidence, 0, 1)
    values = pd.Series(np.asarray(sample, float)).dropna()
    if len(values) < 2 or np.isinf(values).any():
        return np.nan
    return float(stats.t.ppf((1 + confidence) / 2, len(values) - 1) * values.sem())


def holm(p_values: ArrayLike) -> Array:
    """Holm's step-down correction, for testing several hypotheses.

    Parameters
    ----------
    p_values
        One for each.

    Returns
    -------
    ndarray
        The corrected ones, in the same order.
    """
    given = np.asarray(p_values, float)
    order = np.argsort(given, kind="stable")
    corrected = np.empty(len(given))
    # The least of n is multiplied by n, the next by n - 1, and so on; none falls under an earlier one.
    factors = np.arange(len(given), 0, -1)
    corrected[order] = np.maximum.accumulate(given[order] * factors)
    return corrected.clip(max=1)


def pairwise(table: pd.DataFrame, *, paired: bool, control: str | None = None) -> pd.DataFrame:
    """Two-sided Wilcoxon tests between methods.

    Parameters
    ----------
    table
        A column for each method.
    paired
        True if the rows are pairs, as problems are, for the signed-rank test. False for
        independent runs, and the rank-sum test.
    control
        A column to hold against each of the others; by default, every pair is tested.

    Returns
    -------
    DataFrame
        For each pair: the medians, `p` and `p_holm`. "first higher" is the share of
        comparisons in which the first is the higher, with ties as halves.

    Raises
    ------
    InputError
        If `control` is no column.
    """
    pairs = list(itertools.combinations(table.columns, 2))
    if control is not None:
        check_choice("control", str(control), list(map(str, table.columns)))
        pairs = [(control, other) for other in table.columns if other != control]
    rows = []
    for first, second in pairs:
        a, b = table[first].dropna(), table[second].dropna()
        higher = _share_higher(a.to_numpy(), b.to_numpy(), paired)
        p = _p_value(a, b, paired)
        rows.append((first, second, a.median(), b.median(), higher, p))
    columns = ["first", "second", "first median", "second median", "first higher", "p"]
    result = pd.DataFrame(rows, columns=columns)
    return result.assign(p_holm=holm(result["p"]))


def _p_value(a: pd.Series, b: pd.Series, paired: bool) -> float:
    """1 where there is nothing to rank: no values, or only ties."""
    if paired:
        return stats.wilcoxon(a, b).pvalue if (a != b).any() else 1.0
    if a.empty or b.empty or pd.concat([a, b]).nunique() == 1:
        return 1.0
    return stats.mannwhitneyu(a, b).pvalue


def _share_higher(a: Array, b: Array, paired: bool) -> float:
    if not paired:
        a = a[:, None]  # each against each
    signs = (a > b).astype(int) - (a < b)  # infinities cannot be subtracted
    return (1 + np.mean(signs)) / 2 if np.size(signs) else np.nan


def friedman(table: pd.DataFrame) -> tuple[pd.Series, float]:
    """Friedman's test of whether some methods differ.

    Parameters
    ----------
    table
        A row for each problem, and a column for each of three or more methods.

    Returns
    -------
    ranks : Series
        Each column's mean rank within the rows, with 1 for the least.
    p : float
        The p-value, against the hypothesis that no method differs.
    """
    ranks = table.rank(axis=1).mean()
    test = stats.friedmanchisquare(*table.to_numpy().T)
    return ranks, float(test.pvalue)
