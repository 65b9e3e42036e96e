"""Intervals against printed summaries, and slips that must not become outcomes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repro
from repro import intervals


@pytest.mark.parametrize("seed", range(5))
def test_a_printed_summary_gives_welchs_interval_on_the_runs_behind_it(seed):
    rng = repro.generator(seed)
    ours = rng.normal(1, 2, 7)
    theirs = rng.normal(0, 0.5, 12)
    found = intervals.against_printed(ours, theirs.mean(), theirs.std(ddof=1), 12, 0.9)
    expected = stats.ttest_ind(ours, theirs, equal_var=False).confidence_interval(0.9)
    assert (found.low, found.high) == pytest.approx(expected)


def test_a_printed_deviation_of_zero_leaves_our_own_interval():
    found = intervals.against_printed([1, 2, 4], 1, 0, 10)
    expected = stats.ttest_1samp([0, 1, 3], 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(expected)


def test_a_column_of_outcomes_keeps_its_undecided_ones():
    assert intervals.every(pd.Series([1, None])) is None
    assert intervals.every(pd.Series([True, None], dtype="boolean")) is None
    assert intervals.every(np.array([True, True])) is True
    assert intervals.at_least(1, [0, np.False_]) is False


@pytest.mark.parametrize(
    "slip",
    [
        lambda: intervals.every([]),
        lambda: intervals.at_least(1, iter(())),
        lambda: intervals.every([0.7]),
        lambda: intervals.every([intervals.mean([1, 2])]),
        lambda: intervals.every([intervals.mean([1, 2]).above]),
        lambda: intervals.every([np.array([True, False])]),
        lambda: intervals.every({1: False}),
        lambda: intervals.every(pd.DataFrame({1: [False]})),
        lambda: bool(intervals.mean([1, 2])),
        lambda: intervals.mean([1, 2]).within(3, 0),
        lambda: intervals.mean([1, 2], 95),
        lambda: intervals.share([0.2, 0.9]),
        lambda: intervals.against_printed([], 1, 1, 10),
        lambda: intervals.against_printed([1, 2], np.nan, 1, 10),
        lambda: intervals.against_printed([1, 2], 1, -1, 10),
        lambda: intervals.against_printed([1, 2], 1, 1, 0),
    ],
)
def test_a_slip_is_refused(slip):
    with pytest.raises(repro.InputError):
        slip()
