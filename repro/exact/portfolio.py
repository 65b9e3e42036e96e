"""A portfolio's exact fronts: over every order of its projects, and by CP-SAT over all schedules."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from repro.core import Array, Deadline, Front
from repro.core.deadline import Unproven
from repro.exact.cp_sat import best_genes
from repro.exact.methods import best_plan, exact_front
from repro.models.portfolio import Portfolio, PortfolioSchedules

_CO2, _COST = 0, 1


@exact_front.register
def portfolio_front(problem: Portfolio, deadline: Deadline) -> Front | None:
    """Where no order is feasible but other schedules are, it is their front."""
    front = exact_front.dispatch(object)(problem, deadline)
    if front is None or not front.exact:
        return front
    if len(front):
        return replace(front, note="among the plans that an order of priority can give")
    schedules = problem.schedules()
    if schedules and (others := schedules_front(schedules, deadline)).exact:
        return others if len(others) else front
    return replace(front, note=f"among orders of priority, {front.note}")


@exact_front.register
def schedules_front(problem: PortfolioSchedules, deadline: Deadline) -> Front:
    """From the most CO2 saved downward, each point cheaper than the last."""
    plans, caps = [], np.full(2, np.inf)
    exact, note = True, "over all schedules"
    try:
        while (greenest := best_schedule(problem, _CO2, caps, deadline)) is not None:
            plans.append(greenest)
            cheapest = best_schedule(problem, _COST, problem.values_of(greenest), deadline)
            assert cheapest is not None
            plans.append(cheapest)
            caps[_COST] = problem.values_of(cheapest)[_COST] - 1
    except Unproven as stop:
        plans += [] if stop.genes is None else [stop.genes]
        exact, note = False, "not all schedules were tried in time"
    if exact and not plans:
        note = "no schedule is feasible"
    genes = np.reshape(plans, (-1, problem.encoding.size))
    return Front.of(problem, genes, "CP-SAT", exact=exact, note=note)


@best_plan.register
def best_schedule(
    problem: PortfolioSchedules, objective: int, caps: Array, deadline: Deadline
) -> Array | None:
    def to_genes(steps: Array) -> Array:
        return problem.from_spend(steps.reshape(len(problem.step), -1) * problem.step[:, None])

    model, objectives, work = _formulate(problem)
    return best_genes(model, objectives, objective, caps, work, deadline, to_genes)


def _formulate(problem: PortfolioSchedules) -> tuple[Any, list[Any], list[Any]]:
    """The model, its two values, and the steps of money that each project gets in each year."""
    from ortools.sat.python import cp_model

    terms, model = problem.portfolio.terms, cp_model.CpModel()
    years, steps = range(problem.portfolio.years), (problem.whole // problem.step).tolist()
    work, done, started, finished, years_saved = [], [], [], [], []
    for project, total in enumerate(steps):
        most = np.minimum(total, problem.budgets // problem.step[project]).tolist()
        amounts = [model.new_int_var(0, most[year], "") for year in years]
        so_far = list(itertools.accumulate(amounts))
        begun, over = ([model.new_bool_var("") for _ in years] for _ in range(2))
        working = [begun[year] - over[year - 1] if year else begun[0] for year in years]
        for year in years:
            model.add(amounts[year] >= working[year])
            model.add(amounts[year] <= most[year] * working[year])
            model.add(so_far[year] >= total * over[year])
            if year:
                model.add_implication(begun[year - 1], begun[year])
                model.add_implication(over[year - 1], over[year])
        model.add(so_far[-1] == total)
        model.add(over[-1] == 1)
        years_saved.append(model.new_int_var(0, int(terms.longest[project]) - 1, ""))
        model.add(years_saved[-1] == int(terms.longest[project]) - sum(working))
        work.append(amounts)
        done.append(so_far)
        started.append(begun)
        finished.append(over)

    for (before, after), year in itertools.product(terms.precedes.tolist(), years):
        if terms.separable[before]:
            model.add(steps[before] * done[after][year] <= steps[after] * done[before][year])
        else:
            model.add_implication(started[after][year], finished[before][year])

    def weighted(weights: Array, sums: list[Any]) -> Any:
        return cp_model.LinearExpr.weighted_sum(sums, weights.tolist())

    running = [done[p] if terms.separable[p] else finished[p] for p in range(len(steps))]
    tonnes = np.where(terms.separable, terms.co2, terms.co2 * terms.units)
    saved = [0, *(weighted(tonnes, [each[year] for each in running]) for year in years[:-1])]
    for year in years:
        spent = weighted(problem.step, [each[year] for each in work])
        model.add(spent <= int(problem.budgets[year]))
        model.add(saved[year] >= int(terms.targets[year]))
    model.add(sum(saved) >= terms.total_target)
    money = int(terms.units @ terms.price) - weighted(terms.saving, years_saved)
    model.add(money <= terms.total_budget)
    cost = int(terms.objective[:, 0].sum()) - weighted(terms.objective[:, 1], years_saved)
    return model, [-sum(saved), cost], list(itertools.chain(*work))
