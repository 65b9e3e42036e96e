"""A portfolio's picks and audits hold over all schedules, or say that they do not."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import plain_front, rows
from portfolio_milp import milp_front

import repro
from repro import Portfolio, Project, free_front
from repro.core.dominance import covered
from repro.tools.planner.results import write_audit

DOMINATED = Path(__file__).parent / "inputs" / "planner" / "portfolio_dominated.csv"
YEARS = 3


def random_portfolio(seed, all_separable):
    rng = np.random.default_rng(seed)
    projects = [
        Project(
            name,
            units=int(rng.integers(1, 4)),
            price=int(rng.integers(2, 9)) * 10.01,
            co2=int(rng.integers(0, 20)) / 4,
            separable=bool(all_separable or rng.random() < 0.5),
            saving=int(rng.integers(0, 4)),
            longest=int(rng.integers(2, 5)),
            predecessors=("a",) if name != "a" and rng.random() < 0.4 else (),
        )
        for name in "abc"
    ]
    work = sum(p.units * p.price for p in projects)
    budgets = np.maximum(81, (work * rng.uniform(0.35, 0.7, YEARS)).round())
    return Portfolio(projects, years=YEARS, annual_budget=budgets.tolist()), budgets


def at_size(seed, size, reading="sound"):
    """`random_portfolio`, with all its money `size` times as much."""
    problem, budgets = random_portfolio(seed, all_separable=False)
    projects = [
        replace(p, price=round(p.price * size, 2), saving=round(p.saving * size, 2))
        for p in problem.projects
    ]
    budgets = (budgets * size).round(2).tolist()
    return Portfolio(projects, years=YEARS, annual_budget=budgets, reading=reading)


def every_schedule(projects, budgets):
    """(-CO2, cost) of each feasible way to build separable projects, by the rules in the manual."""
    ways = [
        [w for w in itertools.product(range(p.units + 1), repeat=YEARS) if sum(w) == p.units]
        for p in projects
    ]
    for built in itertools.product(*ways):
        pairs = list(zip(projects, built, strict=True))
        feasible = all(sum(p.price * w[t] for p, w in pairs) <= budgets[t] for t in range(YEARS))
        co2 = cost = 0
        for p, w in pairs:
            years = [t for t in range(YEARS) if w[t]]
            feasible &= len(years) == years[-1] - years[0] + 1 <= p.longest
            for t in range(1, YEARS) if p.predecessors else ():
                feasible &= sum(w[:t]) * projects[0].units <= sum(built[0][:t]) * p.units
            co2 += sum(p.co2 * w[t] * (YEARS - 1 - t) for t in years)
            cost += p.units * (p.price - p.saving * (p.longest - len(years)))
        if feasible:
            yield -co2, round(cost, 2)


@pytest.mark.parametrize("seed", range(25))
def test_the_front_of_all_schedules_equals_brute_force(seed):
    problem, budgets = random_portfolio(seed, all_separable=True)
    expected = [
        (-co2, cost) for co2, cost in plain_front(every_schedule(problem.projects, budgets))
    ]
    if expected:
        front = repro.pick(repro.solve(problem), time_limit=600).front
        assert front.exact
        assert rows(front.objectives) == expected
    else:
        with pytest.raises(repro.InfeasibleError):
            repro.solve(problem)


@pytest.mark.parametrize("seed", range(12))
def test_inseparable_projects_agree_with_the_decoder_and_with_highs(seed):
    problem, _ = random_portfolio(seed, all_separable=False)
    schedules, orders = problem.schedules(), np.array(list(itertools.permutations(range(3))))
    values, violation = problem.evaluate(orders)
    same, broken = schedules.evaluate(schedules.from_orders(orders))
    assert (same == values).all()
    assert ((broken > 0) == (violation > 0)).all()
    theirs = problem.to_values(milp_front(problem))
    if len(theirs):
        ours = repro.pick(repro.solve(problem), time_limit=600).front
        assert ours.exact
        assert covered(theirs, ours.values, False).all()


@pytest.mark.parametrize("seed, size", [(111, 12_345.677), (111, 123_456.77), (9, 1_234_567.7)])
def test_the_front_of_all_schedules_does_not_depend_on_the_currency(seed, size):
    """CP-SAT's presolve proves a wrong front on the first two."""
    small, large = (repro.solve(at_size(seed, own).schedules()) for own in (1, size))
    assert large.exact
    np.testing.assert_allclose(large.objectives, small.objectives * [1, size], rtol=1e-6)


@pytest.mark.parametrize("reading", ["sound", "repaired", "literal", "literal-notation"])
@pytest.mark.parametrize("discounted", [False, True])
def test_the_free_front_equals_that_of_highs_in_any_currency(reading, discounted):
    """HiGHS gets the small amounts only; with millions it gives wrong points, or never ends."""
    points = 0
    for seed in range(10):
        expected = milp_front(at_size(seed, 1, reading), discounted)
        points += len(expected)
        for size in (1, 1_234_567):
            found = free_front(at_size(seed, size, reading), discounted)
            np.testing.assert_allclose(found, expected * [1, size], rtol=1e-12)
    assert points > 10


@pytest.mark.parametrize("separable", [False, True])
@pytest.mark.parametrize("saving, co2", [(25, 12), (50, 14), (100, 18)])
def test_a_discount_may_take_the_whole_price_and_more(separable, saving, co2):
    """Built in one year, the grid costs 50, nothing or -100. Only at 50 is it best built last."""
    grid = Project("grid", 1, 100, 1, separable=separable, saving=saving)
    problem = Portfolio([grid, Project("lamps", 2, 100, 4)], years=3, annual_budget=100)
    front = free_front(problem, discounted_budget=True)
    assert rows(front) == rows(milp_front(problem, True)) == [(co2, 300 - 2 * saving)]


def test_a_pick_finds_the_schedule_that_no_order_gives():
    problem = repro.read(DOMINATED, "portfolio")
    picks = repro.pick(repro.solve(problem), at_least={"co2": 50}, at_most={"cost": 1960})
    genes = picks.front.genes[picks.rows[picks.main]]
    assert picks.table.loc[picks.main, ["co2", "cost"]].tolist() == [51, 1960]
    assert not picks.remarks
    assert rows(problem.shares(genes)) == [(0, 1), (1, 0)]
    assert rows(problem.to_objectives(problem.evaluate(genes[None])[0])) == [(51, 1960)]


def test_the_better_schedule_is_read_back_and_audited(tmp_path):
    problem = repro.read(DOMINATED, "portfolio")
    (tmp_path / "orders.csv").write_text(
        "co2,cost,priority 1,priority 2\n39,1960,A,B\n62,2000,B,A", "utf-8"
    )
    first = repro.audit(problem, repro.read_plans(tmp_path / "orders.csv", problem))
    assert rows(first.table[["status", "claim"]]) == [
        ("dominated", "right"),
        ("efficient", "right"),
    ]
    write_audit(first, repro.pick(first.front), tmp_path)
    second = repro.audit(problem, repro.read_plans(tmp_path / "better_plans.csv", problem))
    assert rows(second.table[["status", "claim", "co2"]]) == [("efficient", "right", 51)]


@pytest.mark.parametrize(
    "cells, status, detail",
    [
        (["", "", 1400, 0, 600, 0], "infeasible", "the budget of year 1 is exceeded"),
        (["", "", 100, 1300, 600, None], "infeasible", "project A is not built in whole units"),
        (["", "", 0, 700, 600, 0], "infeasible", "project A is not paid exactly its list price"),
        (["", "", 0, 1400, "x", 0], "invalid", "B spend year 1: 'x' is not an amount"),
        (["A", "B", 0, 1400, 600, 0], "invalid", "the order of priority gives another spend"),
    ],
)
def test_a_faulty_schedule_says_why(cells, status, detail):
    problem = repro.read(DOMINATED, "portfolio")
    plans = pd.DataFrame([cells], columns=problem.schedules().plan_columns)
    row = repro.audit(problem, plans).table.iloc[0]
    assert row["status"] == status
    assert detail in row["detail"]


@pytest.mark.parametrize(
    "reading, time_limit, status", [("repaired", None, "efficient"), ("sound", 0, "unbeaten")]
)
def test_what_holds_only_among_orders_says_so(reading, time_limit, status):
    problem = repro.read(DOMINATED, "portfolio", reading=reading)
    front = repro.solve(problem)
    picks = repro.pick(front, at_least={"co2": 50}, at_most={"cost": 1960}, time_limit=time_limit)
    assert "among orders of priority" in picks.unmet[0]
    table = repro.audit(problem, front.plans, front=front, time_limit=time_limit).table
    assert table["status"].eq(status).all()
    assert table["detail"].str.contains("among orders of priority").all()


def test_a_schedule_is_found_where_no_order_is_feasible():
    # Either order spends what is left of year 1 on a project that must be built within one year.
    projects = [Project("a", 2, 3, 1, longest=1), Project("b", 2, 3, 2, longest=1)]
    problem = Portfolio(projects, years=2, annual_budget=[9, 6])
    assert problem.evaluate(np.array([[0, 1], [1, 0]]))[1].all()
    assert rows(repro.solve(problem).objectives) == [(4, 12)]
