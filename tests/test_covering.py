"""Large sets are held against each other by sorting, which must agree with comparing all pairs."""

import numpy as np
import pytest

import repro
from repro import indicators
from repro.core import dominance


def near_a_plane(rng, count, width, noise):
    """Whole numbers, so that many tie or repeat. Without noise, none dominates another."""
    points = rng.integers(-12, 12, (count, width)).astype(float)
    points[:, -1] = -points[:, :-1].sum(axis=1) + rng.integers(0, noise + 1, count)
    return points


def pair_by_pair(values, by, strictly):
    nowhere_worse = (by <= values[:, None]).all(axis=2)
    somewhere_better = (by < values[:, None]).any(axis=2)
    return (nowhere_worse & (somewhere_better | (not strictly))).any(axis=1)


@pytest.mark.parametrize("strictly", [True, False])
@pytest.mark.parametrize("width", [2, 3, 4, 6])
@pytest.mark.parametrize("noise", [0, 3])
def test_large_sets_are_covered_as_pair_by_pair(width, noise, strictly):
    rng = repro.generator(width)
    values = near_a_plane(rng, 600, width, noise)
    by = np.vstack([near_a_plane(rng, 600, width, 9), values[:50], values[50:60] - 1])
    by = by[by[:, 0] < 5]
    expected = pair_by_pair(values, by, strictly)
    assert 0 < expected.mean() < 1
    assert indicators.covered(values, by, strictly).tolist() == expected.tolist()


def test_a_summary_of_large_runs_does_not_compare_every_pair(monkeypatch):
    monkeypatch.delattr(dominance, "covered")
    line = np.c_[np.arange(1000.0), -np.arange(1000.0)]
    behind = line + np.c_[np.zeros(1000), np.arange(1000) % 4 == 0] / 2
    summary = repro.score({"on": line, "behind": behind}).summary()
    assert summary["error_ratio"].to_dict() == {"on": 0, "behind": 0.25}
