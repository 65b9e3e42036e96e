"""Projects built over some years within budgets: CO2 saved against cost (Wang et al. 2018)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from repro.core import Array, InfeasibleError, InputError, Objective, Problem, checks
from repro.core.checks import check_choice, check_number
from repro.core.encodings import Integer, Permutation
from repro.core.plan_cells import is_empty
from repro.core.problem import cell_text
from repro.core.scaling import check_exact, decimal_scale, scaled
from repro.models import portfolio_decoder as decoder
from repro.models.portfolio_readings import READINGS
from repro.models.precedence import topological_order
from repro.models.yearly import by_year, yearly_table

_NO_ORDER = -1
_MOST_FINE_MONEY = 2**46  # a float holds such an amount with digits to spare


@dataclass(frozen=True)
class Project:
    """Something that a `Portfolio` builds.

    Parameters
    ----------
    id
        What an order calls it.
    units
        How many identical units it has.
    price, co2, saving
        For one unit: its price, the CO2 saved a year, and the money saved for each year by which
        the project is quicker than `longest`.
    separable
        If so, each whole unit saves CO2 from the next year on. If not, nothing does until all is built.
    longest
        The most years that it may take; by default, the whole period.
    predecessors
        The projects that must come first.
    """

    id: str
    units: int = checks.count_field()
    price: float = checks.number_field(least=1e-6)
    co2: float = checks.number_field()
    separable: bool = True
    saving: float = checks.number_field(0)
    longest: int | None = checks.count_field(None)
    predecessors: tuple[str, ...] = ()

    def faults(self) -> Iterator[str]:
        """What is wrong with it.

        Yields
        ------
        str
            A sentence for each fault.
        """
        return checks.field_faults(self, f"project {self.id}")


class Portfolio(Problem):
    """A plan is an order of the projects. Each year's budget goes to them in that order.

    Work is paid at list price and unspent money lapses. Every project must be finished, without a
    pause. `evaluate`, `plans`, `shares` and `broken_constraints` also take the longer genes of
    `schedules()`, which are those of a `Picks.front`.

    Parameters
    ----------
    projects
        All that must be built.
    years
        In which to build them.
    annual_budget, total_budget
        The first is one for all years, or one for each. The second is by default their sum.
    co2_target, annual_co2_target
        The least CO2 to save in the whole period, and in each year.
    reading
        "sound" for one's own data. The others are readings of Wang et al. (2018).
    units, name
        A label for each objective, by its name; and one for the problem.

    Raises
    ------
    InputError
        If a number is out of range, or the predecessors form a cycle or name no project.
    InfeasibleError
        If the budgets or the targets plainly cannot be met.
    """

    constrained = True

    def __init__(
        self,
        projects: Sequence[Project],
        *,
        years: int,
        annual_budget: float | Sequence[float],
        total_budget: float | None = None,
        co2_target: float = 0,
        annual_co2_target: float | Sequence[float] = 0,
        reading: str = "sound",
        units: Mapping[str, str] | None = None,
        name: str = "portfolio",
    ) -> None:
        check_choice("reading", reading, READINGS)
        self.projects = tuple(projects)
        self.years = years
        self.name = name
        self.ids = [project.id for project in projects]
        rules = READINGS[reading]
        self.reading = rules
        budgets = by_year("annual_budget", annual_budget, years)
        targets = by_year("annual_co2_target", annual_co2_target, years)
        total_budget = budgets.sum() if total_budget is None else total_budget
        check_number("total_budget", total_budget)
        check_number("co2_target", co2_target)
        pairs = self._check_projects()

        table = np.array([(p.units, p.price, p.co2, p.saving) for p in projects])
        count, price, co2, saving = table.T
        separable = np.array([p.separable != rules.swaps_separable for p in projects])
        # Money and CO2 are counted in whole steps: `money` and `tonnes` of them to the user's unit.
        money = decimal_scale([*price, *saving, *budgets, total_budget]) * max(1, rules.unit_parts)
        tonnes = decimal_scale([*co2, *targets, co2_target])
        dearest = count @ (price + saving * years)
        most_money = max(budgets.sum(), total_budget, dearest)
        check_exact("cost", most_money, money)
        check_exact("CO2", max(co2_target, targets.sum(), count @ co2 * years), tonnes)
        if not rules.unit_parts:
            parts = _parts_of_a_step(scaled(count, 1), scaled(price, money), separable, pairs)
            room = _MOST_FINE_MONEY / (100 * most_money * money)  # schedules use hundredths
            if parts < room:
                money *= parts
        self.money_scale = money

        if rules.co2_as_cost:
            cost = np.column_stack([co2, co2 * rules.co2_as_cost])
        else:
            cost = np.column_stack([price, saving])
        cost_scale = decimal_scale(cost)
        part = scaled(price, money) // rules.unit_parts if rules.unit_parts else 1
        self.terms = decoder.Terms(
            units=scaled(count, 1),
            price=scaled(price, money),
            step=np.where(separable, scaled(price, money), part),
            co2=scaled(co2, tonnes),
            separable=separable,
            longest=np.array([p.longest or years for p in projects], np.int64),
            saving=scaled(count * saving, money),
            objective=scaled(count[:, None] * cost, cost_scale),
            precedes=np.array(pairs, np.int64).reshape(-1, 2),
            budgets=scaled(budgets, money),
            targets=scaled(targets, tonnes),
            total_budget=round(total_budget * money),
            total_target=round(co2_target * tonnes),
        )
        self.encoding = Permutation(len(projects))
        self.objectives = (
            Objective("co2", (units or {}).get("co2", ""), maximise=True, scale=tonnes),
            Objective("cost", (units or {}).get("cost", ""), scale=cost_scale),
        )
        impossible = list(self._impossible())
        if impossible:
            raise InfeasibleError(*impossible)

    def schedules(self) -> "PortfolioSchedules | None":
        """The same problem over all schedules.

        Returns
        -------
        Problem or None
            One whose genes hold the money for each project and year. None under the paper's
            readings, which know only orders.
        """
        return PortfolioSchedules(self) if self.reading == READINGS["sound"] else None

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        schedules = self._schedules_for(genes)
        if schedules:
            return schedules.evaluate(genes)
        values, faults, _ = decoder.decode(genes, self.terms, self.reading)
        return values, faults.sum(axis=1)

    def objectives_of(self, genes: ArrayLike) -> pd.DataFrame:
        schedules = self._schedules_for(np.atleast_1d(genes))
        return schedules.objectives_of(genes) if schedules else super().objectives_of(genes)

    @property
    def plan_columns(self) -> list[str]:
        return [f"priority {n + 1}" for n in range(len(self.projects))]

    def plans(self, genes: Array) -> pd.DataFrame:
        schedules = self._schedules_for(genes)
        if schedules:
            return schedules.plans(genes)
        names = np.array(self.ids, dtype=object)
        return pd.DataFrame(names[genes], columns=self.plan_columns, dtype=object)

    def genes(self, plan: Mapping[str, Any]) -> Array:
        names = [cell_text(plan[column]) for column in self.plan_columns]
        faults = [f"there is no project {name!r}" for name in names if name not in self.ids]
        faults += [f"project {p} is missing from the order" for p in self.ids if p not in names]
        if faults:
            raise InputError(*faults)
        return np.array([self.ids.index(name) for name in names])

    def shares(self, genes: Array) -> pd.DataFrame:
        """The share of each project that one plan builds in each year.

        Parameters
        ----------
        genes
            One plan, as a row of `Front.genes`.

        Returns
        -------
        DataFrame
            Shares from 0 to 1, with a row for each project and a column for each year.
        """
        schedules = self._schedules_for(genes)
        if schedules:
            return schedules.shares(genes)
        spend = _spend_of_order(self, genes)
        shares = spend / (self.terms.units * self.terms.price)[:, None]
        return self.by_project_and_year(shares)

    def by_project_and_year(self, grid: Array) -> pd.DataFrame:
        """Numbers as a labelled table.

        Parameters
        ----------
        grid
            A row for each project, and a column for each year.

        Returns
        -------
        DataFrame
            The same numbers, under the projects' IDs and the years from 1.
        """
        return yearly_table(grid, "project", self.ids)

    def broken_constraints(self, genes: Array) -> list[str]:
        schedules = self._schedules_for(genes)
        if schedules:
            return schedules.broken_constraints(genes)
        values, faults, spend = decoder.decode(np.array([genes]), self.terms, self.reading)
        tonnes = self.objectives[0].scale
        unfinished = spend.sum(axis=1) < self.terms.units * self.terms.price
        working = spend > 0
        span = _spans(working)

        def named(which: Array) -> str:
            return "project " + ", ".join(np.array(self.ids)[which])

        late = span - 1 + self.reading.one_year_lasts > self.terms.longest
        messages = {
            decoder.UNFINISHED: f"the annual budget leaves {named(unfinished)} "
            f"unfinished after {self.years} years",
            decoder.TOO_LONG: f"{named(late)} would pass its longest construction period",
            decoder.PAUSED: f"work on {named(working.sum(axis=1) < span)} would pause",
            decoder.OVER_BUDGET: f"the total budget of {self._money(self.terms.total_budget)} is exceeded",
            decoder.YEARLY_TARGET: "an annual CO2 target is missed (nothing is saved in year 1)",
            decoder.TOTAL_TARGET: f"the CO2 target of {self.terms.total_target / tonnes:,.10g} is "
            f"missed, with {-values[0, 0] / tonnes:,.10g} saved",
        }
        return [message for kind, message in messages.items() if faults[0, kind] > 0]

    def _schedules_for(self, genes: Array) -> "PortfolioSchedules | None":
        """The problem over all schedules, if these are its longer genes."""
        return self.schedules() if np.shape(genes)[-1] > len(self.projects) else None

    def _money(self, amount: int | Array) -> str:
        return f"{amount / self.money_scale:,.12g}"

    def _check_projects(self) -> list[tuple[int, int]]:
        """The (before, after) pairs."""
        names = self.ids
        if not names:
            raise InputError("a portfolio needs at least one project")
        faults = checks.repeats("project", names)
        for project in self.projects:
            faults += project.faults()
            unknown = [name for name in project.predecessors if name not in names]
            faults += [f"project {project.id}: unknown predecessor {name}" for name in unknown]
        if faults:
            raise InputError(*faults)
        before = [[names.index(name) for name in p.predecessors] for p in self.projects]
        topological_order(before, names)  # it refuses a cycle
        return [(first, then) for then, group in enumerate(before) for first in group]

    def _impossible(self) -> Iterator[str]:
        """What no order of the projects can mend."""
        terms = self.terms
        work = terms.units @ terms.price
        cash = terms.budgets.sum()
        if work > cash:
            yield (
                f"the annual budget cannot be met: it gives {self._money(cash)} in {self.years} "
                f"years, and the projects need {self._money(work)}"
            )
        least = work - terms.saving @ (terms.longest - self.reading.one_year_lasts)
        if work <= cash and least > terms.total_budget:
            yield (
                f"the total budget of {self._money(terms.total_budget)} cannot be met: the "
                f"projects cost at least {self._money(least)}"
            )
        entry = terms.price if self.reading.needs_whole_unit else terms.step
        for n in np.flatnonzero(entry > terms.budgets.max()):
            yield (
                f"the annual budget cannot be met: one unit of project {self.projects[n].id} "
                f"costs {self._money(terms.price[n])}, more than any year has"
            )


class PortfolioSchedules(Problem):
    """Every schedule that keeps the rules of a portfolio in its sound reading.

    Genes are the order of priority that gives the schedule, if one is known, and then the money
    for each project and year at list price. Money moves in steps of 1 / `money_scale`.
    """

    constrained = True

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self.objectives = portfolio.objectives
        self.name = portfolio.name
        self.notes = portfolio.notes
        self.warnings = portfolio.warnings
        terms = portfolio.terms
        count = len(portfolio.projects)
        # Into how many parts each of the portfolio's steps of money is cut.
        self.fineness = 100 if 100 * int(terms.budgets.sum()) < _MOST_FINE_MONEY else 1
        self.money_scale = portfolio.money_scale * self.fineness
        self.price = terms.price * self.fineness
        self.budgets = terms.budgets * self.fineness
        self.whole = terms.units * self.price
        self.is_stepwise = terms.separable | bool(portfolio.reading.unit_parts)
        self.step = np.where(self.is_stepwise, terms.step * self.fineness, 1)
        years = range(1, portfolio.years + 1)
        self.spend_columns = [f"{p} spend year {year}" for p in portfolio.ids for year in years]
        self.encoding = Integer(
            [_NO_ORDER] * count + [0] * len(self.spend_columns),
            [count - 1] * count + np.repeat(self.whole, portfolio.years).tolist(),
        )

    def from_orders(self, orders: Array) -> Array:
        """The genes of the schedules that some orders of priority give."""
        genes = np.empty((len(orders), self.encoding.size), np.int64)
        for row, order in enumerate(orders):
            spend = _spend_of_order(self.portfolio, order)
            genes[row] = np.append(order, spend * self.fineness)
        return genes

    def from_spend(self, spend: Array) -> Array:
        """The genes of one schedule, for which no order is known."""
        return np.append(np.full(len(self.whole), _NO_ORDER), spend).astype(np.int64)

    def spend(self, genes: Array) -> Array:
        """One plan's money, with a row for each project and a column for each year."""
        return np.reshape(genes[len(self.whole) :], (len(self.whole), -1))

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        values = np.empty((len(genes), 2))
        violation = np.empty(len(genes))
        for row, plan in enumerate(genes):
            values[row], broken = self._assess(self.spend(plan))
            violation[row] = len(broken)
        return values, violation

    def broken_constraints(self, genes: Array) -> list[str]:
        _, broken = self._assess(self.spend(genes))
        return broken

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
        if is_empty(cell):
            return 0
        steps = pd.to_numeric(cell, errors="coerce") * self.money_scale
        if not (0 <= steps < 2**53 and abs(steps - round(steps)) < 0.05):
            raise InputError(
                f"{column}: {cell!r} is not an amount in steps of {1 / self.money_scale:g}"
            )
        return round(steps)

    def _assess(self, spend: Array) -> tuple[Array, list[str]]:
        """The values, and each broken rule in words."""
        terms = self.portfolio.terms
        names = self.portfolio.ids
        done = spend.cumsum(axis=1)
        working = spend > 0
        finished = done >= self.whole[:, None]
        span = _spans(working)
        years_saved = terms.longest - np.maximum(1, span)
        all_or_none = finished * terms.units[:, None]
        units = np.where(terms.separable[:, None], done // self.price[:, None], all_or_none)
        saved = np.append(0, (terms.co2 @ units)[:-1])  # a unit saves from the year after
        cost = (terms.objective[:, 0] - terms.objective[:, 1] * years_saved).sum()

        by_project = {
            "is not paid exactly its list price": done[:, -1] != self.whole,
            "is not built in whole units": (spend % self.step[:, None]).any(axis=1),
            "would pass its longest construction period": years_saved < 0,
            "would pause": working.sum(axis=1) < span,
        }
        broken = []
        for fault, which in by_project.items():
            broken += [f"project {names[n]} {fault}" for n in np.flatnonzero(which)]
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


def _spend_of_order(portfolio: Portfolio, order: Array) -> Array:
    """The money that one order gives to each project in each year."""
    _values, _faults, spend = decoder.decode(np.array([order]), portfolio.terms, portfolio.reading)
    return spend


def _parts_of_a_step(
    units: Array, price: Array, separable: Array, pairs: list[tuple[int, int]]
) -> int:
    """Into how many parts a step of money must be cut, so that no project's share is rounded.

    An inseparable project may keep pace with a separable predecessor: a third of its price for one
    unit in three. Rounding that to the last digit would make the answer depend on the unit of money.
    """
    parts = 1
    for before, after in pairs:
        if separable[before] and not separable[after]:
            share = Fraction(int(units[after]) * int(price[after]), int(units[before]))
            parts = math.lcm(parts, share.denominator)
    return parts


def _spans(working: Array) -> Array:
    """For each project, the years from its first year of work to its last; 0 without any."""
    idle = working.argmax(axis=1) + working[:, ::-1].argmax(axis=1)
    return np.where(working.any(axis=1), working.shape[1] - idle, 0)


def plan_layouts(problem: Problem) -> list[list[str]]:
    """The sets of columns that can each give a plan of any problem; the usual one first."""
    schedules = problem.schedules() if isinstance(problem, Portfolio) else problem
    if isinstance(schedules, PortfolioSchedules):
        return [schedules.portfolio.plan_columns, schedules.spend_columns]
    return [problem.plan_columns]
