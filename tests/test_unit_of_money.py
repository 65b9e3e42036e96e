"""The unit of money changes no answer: large numbers and small ones give the same front."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from builders import random_schedule, rows

import repro
from repro.models.portfolio_decoder import _share_of


def schedule(seed, unit):
    activities = []
    for activity in random_schedule(seed, size=5).activities:
        options = [replace(o, amounts=(o.amounts[0] * unit,)) for o in activity.options]
        activities.append(replace(activity, options=tuple(options)))
    return repro.Schedule(activities, indirect_cost=3 * unit)


def risk(seed, unit):
    drawn = repro.risk_generator.generate(3, seed)
    activities = []
    for activity in drawn.activities:
        risks = []
        for own in activity.risks[:2]:
            states = [replace(state, price=state.price * unit) for state in own.states]
            risks.append(replace(own, states=tuple(states)))
        activities.append(replace(activity, labour=activity.labour * unit, risks=tuple(risks)))
    charges = {"overhead": drawn.overhead * unit, "penalty": drawn.penalty * unit}
    return repro.RiskSchedule(activities, due_date=drawn.due_date, **charges)


def portfolio(seed, unit, reading="sound"):
    rng = np.random.default_rng(seed)
    projects = []
    work = 0
    for n in range(4):
        units, price, co2 = rng.integers(1, [11, 30, 50]).tolist()
        work += units * price
        follows = n > 0 and rng.random() < 0.7
        project = repro.Project(
            str(n),
            units,
            price * unit,
            co2,
            separable=bool(rng.random() < 0.6),
            saving=int(rng.integers(2)) * unit,
            predecessors=(str(rng.integers(n)),) if follows else (),
        )
        projects.append(project)
    budgets = [(30 + int(work * share)) * unit for share in rng.uniform(0.25, 0.5, 4)]
    return repro.Portfolio(projects, years=4, annual_budget=budgets, reading=reading)


def allocation(seed, unit):
    rng = np.random.default_rng(seed)
    facilities = []
    for name in ("solar", "roof"):
        outflow, inflow, co2 = rng.integers(1, 10, 3).tolist()
        facilities.append(repro.Facility(name, outflow * unit, inflow * unit, co2))
    return repro.Allocation(facilities, years=2, annual_budget=12 * unit)


def points(problem, unit):
    """The proven front, with its money in the first unit."""
    front = repro.solve(problem)
    assert front.exact
    table = front.objectives.copy()
    money = table.columns.intersection(["cost", "return"])
    table[money] /= unit
    return rows(table.round(6))


@pytest.mark.parametrize("model", [schedule, risk, portfolio, allocation])
@pytest.mark.parametrize("unit", [0.001, 10**7])
def test_a_front_is_the_same_in_any_unit(model, unit):
    for seed in range(3):
        assert points(model(seed, unit), unit) == points(model(seed, 1), 1)


@pytest.mark.parametrize("reading", ["sound", "repaired", "literal"])
def test_every_order_of_a_portfolio_fares_the_same_in_any_unit(reading):
    orders = np.array(list(itertools.permutations(range(4))))

    def outcomes(seed, unit):
        problem = portfolio(seed, unit, reading)
        values, violation = problem.evaluate(orders)
        table = problem.to_objectives(values).to_numpy() / [1, unit]
        return rows(np.column_stack([table.round(6), violation > 0]))

    for seed in range(150):
        expected = outcomes(seed, 1)
        assert outcomes(seed, 0.001) == expected
        assert outcomes(seed, 10**9) == expected


@pytest.mark.parametrize("unit", [1, 10**9])
def test_seven_tenths_of_a_quay_allow_seven_of_ten_cranes(unit):
    quay = repro.Project("quay", 10, 100 * unit, 1)
    cranes = repro.Project("cranes", 10, 9 * unit, 100, predecessors=("quay",))
    problem = repro.Portfolio([quay, cranes], years=2, annual_budget=[763 * unit, 400 * unit])
    assert repro.solve(problem).objectives["co2"].tolist() == [7 * 1 + 7 * 100]


def test_a_share_is_exact_where_the_product_passes_64_bits():
    # Half of a million lamps allow half of the grid; its price times that count is 5e20.
    lamps = repro.Project("lamps", 10**6, 1, 1)
    grid = repro.Project("grid", 10, 10**14, 10**6, predecessors=("lamps",))
    budgets = [5 * 10**5, 6 * 10**14, 10**15]
    problem = repro.Portfolio([lamps, grid], years=3, annual_budget=budgets)
    assert problem.shares(np.array([1, 0])).loc["grid"].tolist() == [0, 0.5, 0.5]


def test_a_share_agrees_with_pythons_integers():
    rng = np.random.default_rng(1)
    for amount, one, other in rng.integers(1, 2**53, (50, 3)).tolist():
        part, total = sorted((one, other))
        assert _share_of(amount, part, total) == amount * part // total
