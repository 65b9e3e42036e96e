"""All schedules of a portfolio as a CP-SAT model: how much of each project is built in each year."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from repro.core import Array
from repro.models.portfolio import PortfolioSchedules


class Formulation(NamedTuple):
    model: Any
    objectives: list[Any]
    """The CO2 saved, negated, and the cost."""
    work: list[Any]
    """The steps of work, project by project, and within a project year by year."""


def formulate(problem: PortfolioSchedules, discounted: bool = False) -> Formulation:
    """If `discounted`, the yearly budgets are charged a project's final price, not its list price."""
    from ortools.sat.python import cp_model

    def weighted(weights: Array, sums: list[Any]) -> Any:
        return cp_model.LinearExpr.weighted_sum(sums, weights.tolist())

    model = cp_model.CpModel()
    terms = problem.portfolio.terms
    years = range(problem.portfolio.years)
    projects = [_Project(model, problem, n, discounted) for n in range(len(terms.units))]
    for before, after in terms.precedes.tolist():
        if terms.separable[before]:
            projects[after].follow_in_step(projects[before])
        else:
            for begun, over in zip(projects[after].begun, projects[before].over, strict=True):
                model.add_implication(begun, over)

    # A year's CO2 is saved by the units that were running at the end of the year before.
    saved = [0]
    for year in years[:-1]:
        saved.append(weighted(terms.co2, [project.running[year] for project in projects]))
    for year in years:
        model.add(sum(project.paid[year] for project in projects) <= int(problem.budgets[year]))
        model.add(saved[year] >= int(terms.targets[year]))
    model.add(sum(saved) >= terms.total_target)

    years_saved = [project.years_saved for project in projects]
    money = int(terms.units @ terms.price) - weighted(terms.saving, years_saved)
    model.add(money <= terms.total_budget)
    full_costs, savings = terms.objective.T
    cost = int(full_costs.sum()) - weighted(savings, years_saved)
    work = [steps for project in projects for steps in project.work]
    return Formulation(model, [-sum(saved), cost], work)


class _Project:
    """One project's variables. Some steps of work make the whole.

    A project that advances by any amount counts its steps in money, so a discount makes them fewer.
    Any other has fixed steps, and a discount makes each cheaper.

    By year, it has the steps of `work`, the money `paid`, and at the year's end the steps `done`, the
    units `running`, and whether it has `begun` and is `over`.
    """

    def __init__(self, model: Any, problem: PortfolioSchedules, n: int, discounted: bool) -> None:
        self._model = model
        terms = problem.portfolio.terms
        reading = problem.portfolio.reading
        years = range(problem.portfolio.years)
        list_price = int(problem.whole[n])
        step_price = int(problem.step[n])
        units = int(terms.units[n])
        most_saved = int(terms.longest[n]) - reading.one_year_lasts  # years
        rebate = int(terms.saving[n]) * problem.fineness if discounted else 0

        # By years saved. A large discount leaves a price of 0, or pays money back.
        prices = list_price - rebate * np.arange(most_saved + 1)
        has_fixed_steps = problem.is_stepwise[n] | (prices == 0)
        self._steps = np.where(has_fixed_steps, list_price // step_price, abs(prices))
        self._most_steps = int(self._steps.max())
        most_work = [self._most_steps for _ in years]
        if not discounted:
            affordable = problem.budgets // step_price
            most_work = np.minimum(most_work, affordable).tolist()

        self.work = [model.new_int_var(0, most_work[year], "") for year in years]
        self.done = list(itertools.accumulate(self.work))
        self.begun = [model.new_bool_var("") for _ in years]
        self.over = [model.new_bool_var("") for _ in years]
        self.years_saved = model.new_int_var(0, most_saved, "")
        self._saves_exactly = [model.new_bool_var("") for _ in prices] if rebate else []
        model.add_map_domain(self.years_saved, self._saves_exactly)
        self._add_one_run_of_years(most_work, most_saved)

        step_prices = prices // self._steps
        self.paid = [self._product(step_prices, work, self._most_steps) for work in self.work]
        if reading.earns_by_unit:
            steps_of_unit = self._most_steps // units
            self.running = [model.new_int_var(0, units, "") for _ in years]
            for running, done in zip(self.running, self.done, strict=True):
                model.add(running * steps_of_unit <= done)
        elif terms.separable[n]:
            self.running = self.done
        else:
            self.running = [units * is_over for is_over in self.over]

    def follow_in_step(self, before: "_Project") -> None:
        """At no year's end is a greater share of it built than of `before`, which is separable."""
        # done / its steps <= done before / the steps of `before`, without the fractions
        for done, done_before in zip(self.done, before.done, strict=True):
            allowed = self._product(self._steps, done_before, before._most_steps)
            self._model.add(before._most_steps * done <= allowed)

    def _add_one_run_of_years(self, most_work: list[int], most_saved: int) -> None:
        """There is work in every year from its beginning until it is over, and in no other."""
        model = self._model
        years = range(len(self.work))
        working = [self.begun[0]]
        for year in years[1:]:
            working.append(self.begun[year] - self.over[year - 1])
        all_steps = self._product(self._steps, count=1, most=1)
        for year in years:
            model.add(self.work[year] >= working[year])
            model.add(self.work[year] <= most_work[year] * working[year])
            model.add(self.done[year] >= all_steps - self._most_steps * (1 - self.over[year]))
            if year > 0:
                model.add_implication(self.begun[year - 1], self.begun[year])
                model.add_implication(self.over[year - 1], self.over[year])
        model.add(self.done[-1] == all_steps)
        model.add(self.over[-1] == 1)
        model.add(self.years_saved == most_saved + 1 - sum(working))

    def _product(self, factors: Array, count: Any, most: int) -> Any:
        """`factors[years_saved]` times `count`, which is from 0 to `most`, as a linear sum."""
        if (factors == factors[0]).all():
            return int(factors[0]) * count
        model = self._model
        parts = [model.new_int_var(0, most, "") for _ in factors]  # all but one are 0
        for part, is_chosen in zip(parts, self._saves_exactly, strict=True):
            model.add(part <= most * is_chosen)
        model.add(sum(parts) == count)
        return sum(factor * part for factor, part in zip(factors.tolist(), parts, strict=True))
