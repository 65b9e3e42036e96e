import itertools
from dataclasses import replace

import numpy as np
import pytest
from builders import rows
from portfolio_milp import milp_front

import repro
from repro import Portfolio, Project, free_front
from repro.core.dominance import covered
from repro.resources import DATA

SETTINGS = {"years": 5, "annual_budget": 58000, "total_budget": 290000}
ORDERS = np.array(list(itertools.permutations(range(8))))


def port(reading, **changes):
    path = DATA / "port_planning" / "projects.csv"
    return repro.read(path, "portfolio", reading=reading, **SETTINGS | changes)


# From an independent program: feasible orders, distinct points, the order 81723654, and the front.
EXPECTED = {
    "published": (
        40320,
        5006,
        (162807, 33169.2),
        [
            (163397.5, 35744),
            (163048, 35640),
            (162810.5, 33221.2),
            (162807, 33169.2),
            (160079, 33117.2),
        ],
    ),
    "repaired": (
        37234,
        5210,
        (146267, 196064.4),
        [(151215.5, 196334.8), (150994.5, 196064.4), (150763, 195794)],
    ),
    "literal": (40320, 2599, (125669.5, 169327), [(132999.5, 169327), (132588, 169056.6)]),
    "literal-notation": (39587, 5848, (146532, 169597.4), [(150544, 170011), (150462, 169056.6)]),
}


@pytest.mark.parametrize("reading", EXPECTED)
def test_each_reading_gives_the_independent_values(reading):
    feasible, distinct, pick, points = EXPECTED[reading]
    problem = port(reading)
    values, violation = problem.evaluate(ORDERS)
    assert (violation == 0).sum() == feasible
    assert len(np.unique(values[violation == 0], axis=0)) == distinct
    assert rows(
        problem.to_objectives(problem.evaluate(np.array([[7, 0, 6, 1, 2, 5, 4, 3]]))[0])
    ) == [pick]
    front = repro.solve(problem)
    assert front.exact and rows(front.objectives) == points


def test_the_published_front_has_66_orders_and_the_ga_picks_table_2():
    problem = port("published")
    assert (~covered(problem.evaluate(ORDERS)[0], repro.solve(problem).values, True)).sum() == 66
    weights = tuple((1 - w / 100, w / 100) for w in range(15, 36))
    solver = repro.WeightSets(weights=weights, generations=500, crossover=0.6, mutation=0.01)
    found = problem.plans(solver.winners(problem, 2).genes).agg("".join, axis=1)
    assert set(found) == {"81723654", "81723645"}


def test_the_front_without_the_decoder():
    expected = [(176630, 146367), (176274, 146096.6)]
    assert rows(free_front(port("literal"), True)) == expected
    assert rows(milp_front(port("literal"), True)) == expected


SMALL = [
    Project("lamps", 10, 10, 1, saving=1),
    Project("grid", 1, 150, 50, separable=False, saving=20),
    Project("berth", 2, 20, 100, separable=False, predecessors=("grid",)),
]


def test_the_sound_reading_by_hand():
    # The berth waits for the grid, which costs more than one year's budget and saves only when done.
    problem = Portfolio(SMALL, years=4, annual_budget=100)
    order = np.array([2, 1, 0])
    assert problem.shares(order).mul([100, 150, 40], axis=0).round(9).to_numpy().tolist() == [
        [0, 50, 50, 0],
        [100, 50, 0, 0],
        [0, 0, 40, 0],
    ]
    co2, cost = (5 + 50) + (10 + 50 + 200), (100 - 2 * 10) + (150 - 2 * 20) + 40
    assert rows(problem.to_objectives(problem.evaluate(order[None])[0])) == [(co2, cost)]
    assert covered(repro.solve(problem).values, problem.to_values(free_front(problem)), False).all()


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"annual_budget": 50}, "annual budget cannot be met: it gives 200 in 4 years"),
        ({"total_budget": 100}, "total budget of 100 cannot be met"),
        ({"co2_target": 9000}, "CO2 target of 9,000 is missed"),
        ({"annual_co2_target": [0, 900, 0, 0]}, "annual CO2 target is missed"),
        ({"projects": [replace(p, longest=1) for p in SMALL]}, "grid would pass its longest"),
    ],
)
def test_an_infeasible_portfolio_names_its_constraint(changes, message):
    with pytest.raises(repro.InfeasibleError, match=message):
        repro.solve(Portfolio(**{"projects": SMALL, "years": 4, "annual_budget": 100} | changes))


def test_a_grid_is_labelled_by_project_and_year():
    problem = port("repaired")
    table = problem.by_project_and_year(np.arange(40).reshape(8, 5))
    assert (table.index.name, table.columns.name) == ("project", "year")
    assert list(table.index) == [project.id for project in problem.projects]
    assert table.iloc[1].to_dict() == {1: 5, 2: 6, 3: 7, 4: 8, 5: 9}
