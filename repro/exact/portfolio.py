"""A portfolio's exact fronts: over every order of its projects, and by CP-SAT over all schedules."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, Deadline, Front, InputError, nondominated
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


def free_front(problem: Portfolio, discounted_budget: bool = False) -> pd.DataFrame:
    """The exact front when each project may take any run of years, not only those of an order.

    Parameters
    ----------
    problem
        Under any reading but "published".
    discounted_budget
        Charge the yearly budget at a project's final, discounted price, as Eq. (1) of Wang et al.
        (2018) does. The decoder charges the list price.

    Returns
    -------
    DataFrame
        The `co2` and `cost` of each efficient point.

    Raises
    ------
    InputError
        Under the "published" reading.
    TimeoutError
        If the numbers have too many digits for a proof.
    """
    if problem.reading.drifts:
        raise InputError("floating-point drift is part of no model; choose another reading")
    model, objectives, _ = _formulate(PortfolioSchedules(problem), discounted_budget)
    points = []
    caps = np.full(2, np.inf)
    while (point := best_genes(model, objectives, _CO2, caps, objectives, Deadline())) is not None:
        points.append(point)
        caps[_COST] = point[_COST] - 1
    values = np.array(points, float).reshape(-1, 2)
    return problem.to_objectives(values[nondominated(values)])


class _Works:
    """One project's variables, each a list by year. Some steps of work make the whole.

    A project that advances by any amount counts its steps in money, so a discount makes them fewer.
    Any other has fixed steps, and a discount makes each cheaper.
    """

    def __init__(self, model: Any, problem: PortfolioSchedules, n: int, discounted: bool) -> None:
        terms, reading = problem.portfolio.terms, problem.portfolio.reading
        years = range(problem.portfolio.years)
        budgets = problem.budgets.tolist()
        whole, step, units = int(problem.whole[n]), int(problem.step[n]), int(terms.units[n])
        most_saved = int(terms.longest[n]) - reading.one_year_lasts
        rebate = int(terms.saving[n]) * problem.fineness * discounted
        # By years saved. A large discount leaves a price of 0, or pays money back.
        prices = whole - rebate * np.arange(most_saved + 1)
        fixed_steps = problem.is_stepwise[n] | (prices == 0)
        self._steps = np.where(fixed_steps, whole // step, abs(prices))
        self._model = model
        self._most = int(self._steps.max())
        most = [self._most if discounted else min(self._most, cash // step) for cash in budgets]

        self.work = [model.new_int_var(0, most[year], "") for year in years]
        self.done = list(itertools.accumulate(self.work))
        self.begun, self.over = ([model.new_bool_var("") for _ in years] for _ in range(2))
        self.years_saved = model.new_int_var(0, most_saved, "")
        self._saves = [model.new_bool_var("") for _ in prices] if rebate else []
        model.add_map_domain(self.years_saved, self._saves)
        working = [self.begun[0], *(self.begun[y] - self.over[y - 1] for y in years[1:])]
        steps = self._times(self._steps, 1, 1)
        for year in years:
            model.add(self.work[year] >= working[year])
            model.add(self.work[year] <= most[year] * working[year])
            model.add(self.done[year] >= steps - self._most * (1 - self.over[year]))
            if year:
                model.add_implication(self.begun[year - 1], self.begun[year])
                model.add_implication(self.over[year - 1], self.over[year])
        model.add(self.done[-1] == steps)
        model.add(self.over[-1] == 1)
        model.add(self.years_saved == most_saved + 1 - sum(working))

        self.paid = [self._times(prices // self._steps, work, self._most) for work in self.work]
        self.running = self.done if terms.separable[n] else [units * flag for flag in self.over]
        if reading.earns_by_unit:
            self.running = [model.new_int_var(0, units, "") for _ in years]
            for running, done in zip(self.running, self.done, strict=True):
                model.add(running * (self._most // units) <= done)

    def follow_in_step(self, before: "_Works") -> None:
        """At no year's end is a greater share of it built than of `before`, which is separable."""
        for done, built in zip(self.done, before.done, strict=True):
            self._model.add(before._most * done <= self._times(self._steps, built, before._most))

    def _times(self, factors: Array, count: Any, most: int) -> Any:
        """`factors[years_saved]` times `count`, which is from 0 to `most`."""
        if (factors == factors[0]).all():
            return int(factors[0]) * count
        model = self._model
        parts = [model.new_int_var(0, most, "") for _ in factors]  # all but one are 0
        for part, chosen in zip(parts, self._saves, strict=True):
            model.add(part <= most * chosen)
        model.add(sum(parts) == count)
        return sum(factor * part for factor, part in zip(factors.tolist(), parts, strict=True))


def _formulate(
    problem: PortfolioSchedules, discounted: bool = False
) -> tuple[Any, list[Any], list[Any]]:
    """The model, its two values, and the steps of work on each project in each year."""
    from ortools.sat.python import cp_model

    terms, model = problem.portfolio.terms, cp_model.CpModel()
    years = range(problem.portfolio.years)
    projects = [_Works(model, problem, n, discounted) for n in range(len(terms.units))]
    for before, after in terms.precedes.tolist():
        if terms.separable[before]:
            projects[after].follow_in_step(projects[before])
        else:
            for begun, over in zip(projects[after].begun, projects[before].over, strict=True):
                model.add_implication(begun, over)

    def weighted(weights: Array, sums: list[Any]) -> Any:
        return cp_model.LinearExpr.weighted_sum(sums, weights.tolist())

    saved = [0, *(weighted(terms.co2, [p.running[year] for p in projects]) for year in years[:-1])]
    for year in years:
        model.add(sum(p.paid[year] for p in projects) <= int(problem.budgets[year]))
        model.add(saved[year] >= int(terms.targets[year]))
    model.add(sum(saved) >= terms.total_target)
    years_saved = [p.years_saved for p in projects]
    money = int(terms.units @ terms.price) - weighted(terms.saving, years_saved)
    model.add(money <= terms.total_budget)
    cost = int(terms.objective[:, 0].sum()) - weighted(terms.objective[:, 1], years_saved)
    return model, [-sum(saved), cost], [work for p in projects for work in p.work]
