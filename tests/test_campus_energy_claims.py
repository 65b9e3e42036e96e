"""The campus's saved fronts: against sums made by hand, and what they show about covering."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repro

FIGURES = Path(__file__).parents[1] / "figures" / "campus_energy"
SIGN = pd.Series({"cost": 1, "co2": -1, "return": -1})
OUTFLOW = np.repeat([1816, 18000, 15432], 5)
CO2 = np.repeat([7.5, 2.05, 326.97], 5)
DISCOUNT = np.repeat([1.07, 1.10, 1.08], 5) ** -np.tile(np.arange(1.0, 6), 3)
KNEE_AREAS = np.array([967] * 5 + [0] * 9 + [207])
KNEE = pd.DataFrame({"cost": [KNEE_AREAS @ (OUTFLOW * DISCOUNT)], "co2": [6 * KNEE_AREAS @ CO2]})
each_side = pytest.mark.parametrize("case, money", [("I, 9 years", "cost"), ("II, 100%", "return")])


@pytest.fixture(scope="module")
def corners():
    return dict(list(pd.read_csv(FIGURES / "exact_fronts.csv").groupby("scenario")))


@pytest.fixture(scope="module")
def found():
    return pd.read_csv(FIGURES / "found_fronts.csv")


@pytest.fixture(scope="module")
def shortfall(corners):
    """In percent of the exact surface's range, by comparing every pair of plans."""
    to_percent = 100 * SIGN / corners["III"][SIGN.index].agg(np.ptp)

    def of(held, wanted):
        goals = wanted.columns
        behind = held[goals].to_numpy() - wanted.to_numpy()[:, None]
        return (behind * to_percent[goals].to_numpy()).max(axis=2).min(axis=1).max()

    return of


@each_side
def test_the_exact_surface_covers_the_fronts_of_two_objectives(shortfall, corners, case, money):
    assert shortfall(corners["III"], corners[case][[money, "co2"]]) < 1e-6


@each_side
def test_no_single_plan_covers_a_front(shortfall, corners, case, money):
    surface, wanted = corners["III"], corners[case][[money, "co2"]]
    assert min(shortfall(surface.iloc[[row]], wanted) for row in range(len(surface))) > 1


def test_the_saved_large_run_covers_the_front_of_return_and_co2(shortfall, found):
    wanted = found.loc[found["scenario"] == "II, 100%", ["return", "co2"]]
    assert shortfall(found[found["scenario"] == "III"], wanted) < 1


def test_the_saved_large_run_misses_the_knee(shortfall, found):
    assert shortfall(found[found["scenario"] == "III"], KNEE) > 1


def test_the_saved_run_on_cost_and_co2_comes_near_the_knee(shortfall, found):
    assert shortfall(found[found["scenario"] == "I, 9 years"], KNEE) < 2


def test_blind_guessing_covers_nothing():
    assert pd.read_csv(FIGURES / "decoys.csv")["passes"].tolist() == [False] * 3


def test_the_saved_knee_is_all_heaters_and_gardens(corners):
    assert np.isclose(corners["I, 9 years"][["cost", "co2"]], KNEE).all(axis=1).sum() == 1


def test_the_saved_plans_are_of_every_case(found):
    names = ("campus_1", "campus_2", "campus_3")
    assert set(found["scenario"]) == {case for n in names for case in repro.experiment(n).problems}


def test_the_saved_plans_fit_on_the_roofs(found):
    assert found.filter(like=" year ").sum(axis=1).max() <= 9055


def test_the_saved_plans_save_their_co2(found):
    years = np.where(found["scenario"] == "I, 4 years", 1, 6)
    by_hand = years * (found.filter(like=" year ").to_numpy() @ CO2)
    assert np.allclose(found["co2"], by_hand, rtol=0, atol=0.51)


def test_the_saved_plans_have_their_cost(found):
    costed = found.dropna(subset="cost")
    by_hand = costed.filter(like=" year ").to_numpy() @ (OUTFLOW * DISCOUNT)
    assert np.allclose(costed["cost"], by_hand, rtol=0, atol=1)
