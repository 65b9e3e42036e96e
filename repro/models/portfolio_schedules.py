"""A portfolio whose plan is the money that each project gets in each year, in any order or none."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from repro.core.encodings import Integer
from repro.core.errors import InputError
from repro.core.jit import Array
from repro.core.plan_cells import is_empty
from repro.core.problem import Problem
from repro.models import portfolio_decoder as decoder

if TYPE_CHECKING:
    from repro.models.portfolio import Portfolio

_NO_ORDER = -1
_MOST_FINE_MONEY = 2**46  # a float holds such an amount with digits to spare


class PortfolioSchedules(Problem):
    """Every schedule that keeps the rules of a portfolio in its sound reading.

    Genes are the order of priority that gives the schedule, if one is known, and then the money
    for each project and year at list price. Money moves in steps of 1 / `money_scale`.
    """

    constrained = True

    def __init__(self, portfolio: "Portfolio") -> None:
        self.portfolio, self.objectives, self.name = portfolio, portfolio.objectives, portfolio.name
        self.notes, self.warnings = portfolio.notes, portfolio.warnings
        terms, count = portfolio.terms, len(portfolio.projects)
        self.fineness = 100 if 100 * int(terms.budgets.sum()) < _MOST_FINE_MONEY else 1
        self.money_scale = portfolio.money_scale * self.fineness
        self.price, self.budgets = terms.price * self.fineness, terms.budgets * self.fineness
        self.whole = terms.units * self.price
        self.step = np.where(terms.separable, self.price, 1)
        self.spend_columns = [
            f"{project.id} spend year {year + 1}"
            for project in portfolio.projects
            for year in range(portfolio.years)
        ]
        self.encoding = Integer(
            [_NO_ORDER] * count + [0] * len(self.spend_columns),
            [count - 1] * count + np.repeat(self.whole, portfolio.years).tolist(),
        )

    def from_orders(self, orders: Array) -> Array:
        """The genes of the schedules that some orders of priority give."""
        genes = np.empty((len(orders), self.encoding.size), np.int64)
        for row, order in zip(genes, orders, strict=True):
            spend = decoder.decode(np.array([order]), self.portfolio.terms, self.portfolio.reading)[
                2
            ]
            row[:] = np.append(order, spend * self.fineness)
        return genes

    def from_spend(self, spend: Array) -> Array:
        return np.append(np.full(len(self.whole), _NO_ORDER), spend).astype(np.int64)

    def spend(self, genes: Array) -> Array:
        """One plan's money, with a row for each project and a column for each year."""
        return np.reshape(genes[len(self.whole) :], (len(self.whole), -1))

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        values, violation = np.empty((len(genes), 2)), np.empty(len(genes))
        for row, plan in enumerate(genes):
            values[row], broken = self._assess(self.spend(plan))
            violation[row] = len(broken)
        return values, violation

    def broken_constraints(self, genes: Array) -> list[str]:
        return self._assess(self.spend(genes))[1]

    @property
    def plan_columns(self) -> list[str]:
        return [*self.portfolio.plan_columns, *self.spend_columns]

    def plans(self, genes: Array) -> pd.DataFrame:
        orders, money = np.hsplit(genes, [len(self.whole)])
        priorities = self.portfolio.plans(orders).mask(orders == _NO_ORDER, "")
        spend = pd.DataFrame(money / self.money_scale, columns=self.spend_columns)
        return pd.concat([priorities, spend], axis=1)

    def genes(self, plan: Mapping[str, Any]) -> Array:
        """From an order of priority, from the money (where a blank is 0), or from both."""
        if all(is_empty(plan.get(column)) for column in self.spend_columns):
            return self._ordered(plan)
        given = self.from_spend(np.array([self._money(plan, c) for c in self.spend_columns]))
        if all(is_empty(plan.get(column)) for column in self.portfolio.plan_columns):
            return given
        ordered = self._ordered(plan)
        if (self.spend(ordered) != self.spend(given)).any():
            raise InputError("the order of priority gives another spend; leave one of them blank")
        return ordered

    def shares(self, genes: Array) -> pd.DataFrame:
        """The share of each project that one plan builds in each year."""
        return self.portfolio.by_project_and_year(self.spend(genes) / self.whole[:, None])

    def _ordered(self, plan: Mapping[str, Any]) -> Array:
        order = {column: plan.get(column, "") for column in self.portfolio.plan_columns}
        return self.from_orders(self.portfolio.genes(order)[None])[0]

    def _money(self, plan: Mapping[str, Any], column: str) -> int:
        cell = plan.get(column)
        steps = 0 if is_empty(cell) else pd.to_numeric(cell, errors="coerce") * self.money_scale
        if not (0 <= steps < 2**53 and abs(steps - round(steps)) < 0.05):
            raise InputError(
                f"{column}: {cell!r} is not an amount in steps of {1 / self.money_scale:g}"
            )
        return round(steps)

    def _assess(self, spend: Array) -> tuple[Array, list[str]]:
        """The values, and each broken rule in words."""
        terms, names = self.portfolio.terms, [project.id for project in self.portfolio.projects]
        done, working = spend.cumsum(axis=1), spend > 0
        finished = done >= self.whole[:, None]
        span = spend.shape[1] - working[:, ::-1].argmax(axis=1) - working.argmax(axis=1)
        span = np.where(working.any(axis=1), span, 1)
        years_saved = terms.longest - span
        units = np.where(
            terms.separable[:, None], done // self.price[:, None], finished * terms.units[:, None]
        )
        saved = np.append(0, (terms.co2 @ units)[:-1])
        cost = (terms.objective[:, 0] - terms.objective[:, 1] * years_saved).sum()

        by_project = {
            "is not paid exactly its list price": done[:, -1] != self.whole,
            "is not built in whole units": (spend % self.step[:, None]).any(axis=1),
            "would pass its longest construction period": years_saved < 0,
            "would pause": working.any(axis=1) & (working.sum(axis=1) < span),
        }
        broken = [
            f"project {names[n]} {fault}"
            for fault, which in by_project.items()
            for n in np.flatnonzero(which)
        ]
        for before, after in terms.precedes:
            # In Python's integers, since the product can pass 64 bits.
            allowed = units[before].astype(object) * int(self.whole[after]) // terms.units[before]
            if (done[after] > allowed)[~finished[before]].any():
                broken.append(f"project {names[after]} gets ahead of {names[before]}")
        for year in np.flatnonzero(spend.sum(axis=0) > self.budgets):
            broken.append(f"the budget of year {year + 1} is exceeded")
        if terms.units @ terms.price - terms.saving @ years_saved > terms.total_budget:
            broken.append("the total budget is exceeded")
        for year in np.flatnonzero(saved < terms.targets):
            broken.append(f"the CO2 target of year {year + 1} is missed")
        if saved.sum() < terms.total_target:
            broken.append("the CO2 target is missed")
        return np.array([-saved.sum(), cost]), broken
