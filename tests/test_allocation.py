import itertools
from pathlib import Path

import numpy as np
import pytest

import repro
from repro import Allocation, Facility
from repro.core.deadline import Deadline
from repro.core.seeds import generator
from repro.exact.allocation import proven_allocation, relaxed_front, solve_linear

FACILITIES = [
    Facility("garden", 1816, 2100, 7.5, 0.07, 967),
    Facility("panel", 18000, 20000, 2.05, 0.10, 967),
    Facility("heater", 15432, 17000, 326.97, 0.08, 967, 160, 207),
]


def campus(**changes):
    settings = {"years": 5, "annual_budget": 2e7, "area_limit": 9055, "operating_years": 9}
    return Allocation(FACILITIES, **settings | {"reading": "recovered"} | changes)


def objectives(problem, genes):
    return problem.to_objectives(problem.evaluate(np.array([genes]))[0]).iloc[0].tolist()


def test_plan_a_under_both_of_the_papers_readings():
    plan = [949, 907, 568, 967, 833, 0, 1, 5, 2, 1, 3, 9, 150, 22, 23]
    assert objectives(campus(operating_years=4), plan) == pytest.approx(
        [8918416, 99381.4, 1252939], abs=1.5
    )
    assert objectives(campus(reading="literal"), plan)[::2] == pytest.approx(
        [11027208, 1252939], abs=0.5
    )


def test_the_sound_reading_by_hand():
    problem = Allocation(
        [Facility("f", 100, 30, 5, 0.1)], years=2, annual_budget=1000, operating_years=3
    )
    cost, earned = 100 / 1.1**2, 30 / 1.1**3 + 30 / 1.1**4  # built in year 2, it runs in 3 and 4
    assert objectives(problem, [0, 1]) == pytest.approx([cost, 10, earned - cost])
    assert problem.encoding.upper.tolist() == [10, 10]


@pytest.mark.parametrize(
    "changes, corners",
    [
        ({"objectives": ["cost", "co2"]}, 12),
        ({"objectives": ["cost", "co2"], "discounted_budget": False}, 15),
        ({"objectives": ["return", "co2"]}, 2),
        ({}, 29),
    ],
)
def test_the_corners_are_all_there(changes, corners):
    problem = campus(**changes)
    front = relaxed_front(problem)
    assert len(front.values) == corners
    assert np.abs(front.depth(front.values)).max() < 1e-9
    for weights in generator(1).random((25, len(problem.objectives))) / front.span:
        best = solve_linear(problem, 1e6 * weights @ problem.coefficients, whole=False)
        assert (front.values @ weights).min() == pytest.approx(
            weights @ problem.coefficients @ best
        )


@pytest.mark.parametrize(
    "goal, limits, best",
    [
        (0, [np.inf, -np.inf, -np.inf], 1_680_441.58),
        (1, [4e6, -np.inf, -np.inf], 468_241.74),
        (2, [np.inf, -np.inf, -np.inf], 423_761_293.51),
        (2, [1e7, 6e5, -np.inf], 62_923_316),
        (2, [6e7, 6.6e5, -np.inf], 358_064_229),
    ],
)
def test_integer_optima_equal_the_independent_ones(goal, limits, best):
    problem = campus()
    genes = proven_allocation(problem, goal, problem.to_values(limits), Deadline())
    assert objectives(problem, genes)[goal] == pytest.approx(best, abs=0.5)


def test_the_best_plans_agree_with_enumeration():
    facilities = [Facility("a", 7, 3, 2, 0.1, 6, 2), Facility("b", 11, 2, 5, 0.05, 6)]
    problem = Allocation(facilities, years=2, annual_budget=50, area_limit=9, operating_years=6)
    front = repro.solve(problem)
    assert front.exact
    assert relaxed_front(problem).depth(front.values).min() > -1e-9
    for point in front.values[::4]:
        cheapest = proven_allocation(problem, 0, point, Deadline())
        assert problem.evaluate(cheapest[None])[0][0].tolist() == point.tolist()


@pytest.mark.parametrize(
    "seed, size", [(133, 98_765_432.1), (250, 1_234.567), (291, 98_765_432.1), (1, 1), (2, 1e6)]
)
def test_the_best_plan_holds_with_prices_of_many_digits(seed, size):
    """CP-SAT's presolve proves a wrong optimum on the first three."""
    rng = np.random.default_rng(seed)
    facilities = [
        Facility(
            name,
            outflow=round(rng.uniform(2, 9) * size, 2),
            inflow=round(rng.uniform(0, 3) * size, 2),
            co2=round(rng.uniform(0, 5), 3),
            rate=float(rng.choice([0, 0.05])),
            annual_limit=int(rng.integers(1, 5)),
            least_area=int(rng.integers(0, 2)),
        )
        for name in "abc"
    ]
    budget, area = round(rng.uniform(12, 40) * size, 2), int(rng.integers(5, 14))
    problem = Allocation(facilities, years=2, annual_budget=budget, area_limit=area)
    every_plan = itertools.product(*(range(most + 1) for most in problem.encoding.upper))
    values, violation = problem.evaluate(np.array(list(every_plan)))
    values = values[violation == 0]
    for goal in range(3):
        caps = values[rng.integers(len(values))] - rng.integers(0, 2)
        caps[goal] = np.inf
        within = values[(values <= caps).all(axis=1), goal]
        genes = proven_allocation(problem, goal, caps, Deadline())
        found = np.inf if genes is None else problem.values_of(genes)[goal]
        assert found == within.min(initial=np.inf)


def test_a_large_front_is_feasible_near_the_bound_and_not_called_exact():
    problem = campus()
    front = repro.solve(problem)
    assert not front.exact
    assert not problem.evaluate(front.genes)[1].any()
    assert 0 <= np.median(relaxed_front(problem).depth(front.values)) < 0.001


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"annual_budget": 1e5}, "annual budget cannot be met.*160 for heater"),
        ({"area_limit": 100}, "area limit of 100 cannot be met"),
    ],
)
def test_an_infeasible_allocation_names_its_constraint(changes, message):
    with pytest.raises(repro.InfeasibleError, match=message):
        repro.solve(campus(**changes))


def test_without_time_there_are_plans_but_no_claim_of_proof():
    problem = repro.read(Path(__file__).parent / "inputs/planner/alloc_20x10.csv", "allocation")
    front = repro.solve(problem, time_limit=0)
    picks = repro.pick(front, at_least={"co2": 1e9}, time_limit=0)
    assert len(front) > 1
    assert not picks.proven
    assert picks.unmet[0].startswith("No plan found has")
    assert set(repro.audit(problem, front.plans, front=front, time_limit=0).table["status"]) == {
        "unbeaten"
    }


def test_a_limit_out_of_reach_is_proven_so():
    problem = campus()
    one = repro.Front.of(problem, np.array([[0] * 14 + [160]]), "given")
    picks = repro.pick(one, at_most={"cost": 4e6}, at_least={"co2": 5e5}, time_limit=600)
    assert picks.proven == ("cheapest", "most CO2 saved", "most return")
    assert picks.unmet[0].startswith(
        "No plan with cost at most 4,000,000 has co2 at least 500,000; the nearest is 468,241.74"
    )
