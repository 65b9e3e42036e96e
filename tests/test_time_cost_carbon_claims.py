"""The highway notebook's tests of claims: each must pass a true claim, and no decoy."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest
from builders import notebook_function
from scipy.optimize import linear_sum_assignment

import repro

FIGURES = Path(__file__).parents[1] / "figures" / "time_cost_carbon"
RIVALS = ["MOGOA", "MODA", "MOALO", "MOSMA"]
FUNCTIONS = [f"F{n}" for n in range(1, 16)]
from_notebook = partial(notebook_function, "time_cost_carbon")


@pytest.fixture(scope="module")
def guesses(highway):
    """Short random searches under the five algorithms' names, so that none is any better."""
    guess = repro.RandomSearch(population=50, generations=2)
    return repro.compare(highway, dict.fromkeys(["eMOGOA", *RIVALS], guess), runs=10)


def in_place_of_emogoa(study, front):
    return replace(study, fronts=study.fronts | {"eMOGOA": [front] * 10})


def test_the_stored_run_tried_a_decoy_on_each_headline_and_none_passed():
    claims = pd.read_csv(FIGURES / "claims.csv")
    decoys = pd.read_csv(FIGURES / "decoys.csv")
    assert set(decoys["claim"]) == set(claims.query("headline and basis == 'runs'")["claim"])
    assert not decoys["passes"].any()


@pytest.mark.parametrize("wins, holds", [(0, False), (7, False), (8, True), (15, True)])
def test_beating_a_rival_takes_clear_wins_on_most_functions(wins, holds):
    beats = from_notebook("duels", "beats", functions=FUNCTIONS)
    noise = np.random.default_rng(1).lognormal(sigma=0.2, size=(2, 30, 15))
    factors = np.where(np.arange(15) < wins, 0.5, 2)
    igd = {"eMOGOA": noise[0] * factors, "MOGOA": noise[1]}
    igd = {name: pd.DataFrame(values, columns=FUNCTIONS) for name, values in igd.items()}
    assert beats(igd, ["MOGOA"]) is holds
    assert beats(igd | {"twin": igd["eMOGOA"]}, ["MOGOA", "twin"]) is not True


@pytest.mark.parametrize("name", ["has_upper_hand", "covers_as_much"])
def test_coverage_passes_the_exact_front_and_not_an_equal(name, highway, guesses):
    stated = dict(zip(RIVALS, [0.87, 0.76, 0.73, 0.69], strict=True))
    holds = from_notebook(name, four_rivals=RIVALS, stated=stated)
    assert holds(in_place_of_emogoa(guesses, repro.solve(highway))) is True
    assert holds(guesses) is not True


def test_the_four_scores_pass_the_exact_front_and_not_one_plan_of_it(highway, guesses):
    exact = repro.solve(highway)
    known = {"study": guesses, "optimum": exact.objectives.min(), "norm": np.linalg.norm}
    scores = from_notebook("four_scores", "scores", **known)
    ahead = from_notebook("ahead")
    one_plan = repro.Front.of(highway, exact.genes[[len(exact) // 2]], "one plan")
    signs = [1, -1, -1, 1]
    assert ahead(scores(in_place_of_emogoa(guesses, exact)) * signs) is True
    assert ahead(scores(in_place_of_emogoa(guesses, one_plan)) * signs) is False
    assert ahead(scores(guesses) * signs) is not True


@pytest.mark.parametrize("name", ["MMF10_l", "MMF11_l", "MMF12_l"])
def test_no_front_of_reference_points_falls_below_the_floor_of_igd(name):
    tools = {"indicators": repro.indicators, "linear_sum_assignment": linear_sum_assignment}
    reference = repro.MMF(name).reference_front()
    floors = from_notebook("igd_floor", **tools)(reference)
    rng = np.random.default_rng(1)
    for size in rng.integers(5, len(reference), 30):
        points = moocore.filter_dominated(rng.choice(reference, size, replace=False))
        for form, floor in floors.items():
            assert 0 < floor < repro.indicators.igd(points, reference, form)


def test_the_printed_table_8_is_the_highway_that_is_solved():
    printed = pd.read_csv(FIGURES / "table_8_as_printed.csv", na_values="–").filter(like="Option")
    solved = pd.read_csv(FIGURES / "table_8.csv").iloc[:, 2:]
    np.testing.assert_array_equal(printed, solved)
