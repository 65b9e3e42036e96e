"""The campus notebook's test of covering, and its saved fronts against sums made by hand."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from builders import notebook_function

FIGURES = Path(__file__).parents[1] / "figures" / "campus_energy"
GOALS = ["cost", "co2", "return"]
OUTFLOW = np.repeat([1816, 18000, 15432], 5)
CO2 = np.repeat([7.5, 2.05, 326.97], 5)
DISCOUNT = np.repeat([1.07, 1.10, 1.08], 5) ** -np.tile(np.arange(1.0, 6), 3)


@pytest.fixture(scope="module")
def corners():
    return dict(list(pd.read_csv(FIGURES / "exact_fronts.csv").groupby("scenario")))


@pytest.fixture(scope="module")
def covers(corners):
    """The notebook's own function, for a surface that stays the same in all 30 snapshots."""
    known = {"corners": corners, "GOALS": GOALS, "SIGN": {"cost": 1, "co2": -1, "return": -1}}
    function = notebook_function("campus_energy", "covers", **known)
    return lambda surface, plans: function([SimpleNamespace(objectives=surface)] * 30, [plans])[1]


@pytest.mark.parametrize("scenario, money", [("I, 9 years", "cost"), ("II, 100%", "return")])
def test_the_exact_surface_covers_and_no_single_plan_does(covers, corners, scenario, money):
    surface, wanted = corners["III"], corners[scenario][[money, "co2"]]
    assert covers(surface, wanted) is True
    assert {covers(surface.iloc[[row]], wanted) for row in range(len(surface))} == {False}


@pytest.mark.parametrize("shortfall, passes", [(0.009, True), (0.011, False)])
def test_covering_allows_a_hundredth_of_the_range(covers, corners, shortfall, passes):
    surface = corners["III"]
    lowered = surface.assign(co2=surface["co2"] - shortfall * np.ptp(surface["co2"]))
    assert covers(lowered, corners["I, 9 years"][["cost", "co2"]]) is passes


def test_blind_guessing_covers_nothing():
    decoys = pd.read_csv(FIGURES / "decoys.csv")
    assert len(decoys) == 3 and not decoys["passes"].any()


def test_the_saved_knee_is_all_heaters_and_gardens(corners):
    areas = np.array([967] * 5 + [0] * 9 + [207])
    knee = [areas @ (OUTFLOW * DISCOUNT), 6 * areas @ CO2]
    assert np.isclose(corners["I, 9 years"][["cost", "co2"]], knee).all(axis=1).sum() == 1


def test_the_saved_plans_have_their_objectives_and_keep_the_limits():
    found = pd.read_csv(FIGURES / "found_fronts.csv")
    areas = found.filter(like=" year ").to_numpy()
    years = np.where(found["scenario"] == "I, 4 years", 1, 6)
    costed = found["cost"].notna()
    assert found["scenario"].nunique() == 6 and areas.sum(axis=1).max() <= 9055
    assert np.allclose(found["co2"], years * (areas @ CO2), rtol=0, atol=0.51)
    assert np.allclose(found["cost"][costed], areas[costed] @ (OUTFLOW * DISCOUNT), rtol=0, atol=1)
