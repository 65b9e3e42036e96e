"""Projects built over some years within budgets: CO2 saved against cost (Wang et al. 2018)."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from repro.core.checks import check_choice, check_count, check_number, faults_of
from repro.core.encodings import Permutation
from repro.core.errors import InfeasibleError, InputError
from repro.core.jit import Array
from repro.core.problem import Objective, Problem, cell_text
from repro.core.scaling import check_exact, decimal_scale, scaled
from repro.models import portfolio_decoder as decoder
from repro.models.portfolio_readings import READINGS
from repro.models.portfolio_schedules import PortfolioSchedules
from repro.models.precedence import topological_order
from repro.models.yearly import by_year


@dataclass(frozen=True)
class Project:
    """`price`, yearly `co2` saved and `saving` (for each year under `longest`) are for one unit.

    A separable project is built in whole units, each of which saves CO2 from the next year on; an
    inseparable one saves nothing until it is complete. `longest` defaults to the whole period.
    """

    id: str
    units: int
    price: float
    co2: float
    separable: bool = True
    saving: float = 0
    longest: int | None = None
    predecessors: tuple[str, ...] = ()

    def faults(self) -> Iterator[str]:
        place = f"project {self.id}"
        yield from faults_of(check_count, f"{place}: units", self.units)
        yield from faults_of(check_number, f"{place}: price", self.price, 1e-6)
        yield from faults_of(check_number, f"{place}: co2", self.co2)
        yield from faults_of(check_number, f"{place}: saving", self.saving)
        if self.longest is not None:
            yield from faults_of(check_count, f"{place}: longest", self.longest)


class Portfolio(Problem):
    """A plan is an order of the projects. Each year's budget goes to them in that order.

    Work is paid at list price and unspent money lapses. Every project must be finished, without a
    pause. `co2_target` is for the whole period; `annual_co2_target` for each year.

    `evaluate`, `plans`, `shares` and `broken_constraints` also take the longer genes of
    `schedules()`, which are those of a `Picks.front`.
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
        self.projects, self.years, self.name = tuple(projects), years, name
        self.reading = rules = READINGS[reading]
        budgets = by_year("annual_budget", annual_budget, years)
        targets = by_year("annual_co2_target", annual_co2_target, years)
        total_budget = budgets.sum() if total_budget is None else total_budget
        check_number("total_budget", total_budget)
        check_number("co2_target", co2_target)
        pairs = self._check_projects()

        count, price, co2, saving = np.array(
            [(p.units, p.price, p.co2, p.saving) for p in projects]
        ).T
        money = decimal_scale([*price, *saving, *budgets, total_budget]) * max(1, rules.unit_parts)
        tonnes = decimal_scale([*co2, *targets, co2_target])
        check_exact(
            "cost", max(budgets.sum(), total_budget, count @ (price + saving * years)), money
        )
        check_exact("CO2", max(co2_target, targets.sum(), count @ co2 * years), tonnes)
        cost = np.column_stack(
            [co2, co2 * rules.co2_as_cost] if rules.co2_as_cost else [price, saving]
        )
        cost_scale = decimal_scale(cost)
        separable = np.array([p.separable != rules.swaps_separable for p in projects])
        part = scaled(price, money) // rules.unit_parts if rules.unit_parts else 1
        self.money_scale = money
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
        if impossible := list(self._impossible()):
            raise InfeasibleError(*impossible)

    def schedules(self) -> PortfolioSchedules | None:
        """The same problem over all schedules. The paper's readings know only orders."""
        return PortfolioSchedules(self) if self.reading == READINGS["sound"] else None

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        if schedules := self._schedules_for(genes):
            return schedules.evaluate(genes)
        values, faults, _ = decoder.decode(genes, self.terms, self.reading)
        return values, faults.sum(axis=1)

    @property
    def plan_columns(self) -> list[str]:
        return [f"priority {n + 1}" for n in range(len(self.projects))]

    def plans(self, genes: Array) -> pd.DataFrame:
        if schedules := self._schedules_for(genes):
            return schedules.plans(genes)
        names = np.array([project.id for project in self.projects], dtype=object)
        return pd.DataFrame(names[genes], columns=self.plan_columns, dtype=object)

    def genes(self, plan: Mapping[str, Any]) -> Array:
        index = {project.id: n for n, project in enumerate(self.projects)}
        names = [cell_text(plan[column]) for column in self.plan_columns]
        faults = [f"there is no project {name!r}" for name in names if name not in index]
        faults += [
            f"project {name} is missing from the order" for name in index if name not in names
        ]
        if faults:
            raise InputError(*faults)
        return np.array([index[name] for name in names])

    def shares(self, genes: Array) -> pd.DataFrame:
        """The share of each project that one plan builds in each year."""
        if schedules := self._schedules_for(genes):
            return schedules.shares(genes)
        spend = decoder.decode(np.array([genes]), self.terms, self.reading)[2]
        return self.by_project_and_year(spend / (self.terms.units * self.terms.price)[:, None])

    def by_project_and_year(self, grid: Array) -> pd.DataFrame:
        return pd.DataFrame(
            grid,
            pd.Index([project.id for project in self.projects], name="project"),
            pd.RangeIndex(1, self.years + 1, name="year"),
        )

    def broken_constraints(self, genes: Array) -> list[str]:
        if schedules := self._schedules_for(genes):
            return schedules.broken_constraints(genes)
        values, faults, _ = decoder.decode(np.array([genes]), self.terms, self.reading)
        shares, tonnes = self.shares(genes), self.objectives[0].scale
        working = shares.to_numpy() > 0
        span = self.years - working[:, ::-1].argmax(axis=1) - working.argmax(axis=1)
        span = np.where(working.any(axis=1), span, 0)

        def named(which: Array) -> str:
            return "project " + ", ".join(shares.index[which])

        late = span - 1 + self.reading.one_year_lasts > self.terms.longest
        messages = {
            decoder.UNFINISHED: f"the annual budget leaves {named(shares.sum(axis=1) < 1 - 1e-12)} "
            f"unfinished after {self.years} years",
            decoder.TOO_LONG: f"{named(late)} would pass its longest construction period",
            decoder.PAUSED: f"work on {named(working.sum(axis=1) < span)} would pause",
            decoder.OVER_BUDGET: f"the total budget of {self._money(self.terms.total_budget)} is exceeded",
            decoder.YEARLY_TARGET: "an annual CO2 target is missed (nothing is saved in year 1)",
            decoder.TOTAL_TARGET: f"the CO2 target of {self.terms.total_target / tonnes:,.10g} is "
            f"missed, with {-values[0, 0] / tonnes:,.10g} saved",
        }
        return [message for kind, message in messages.items() if faults[0, kind] > 0]

    def _schedules_for(self, genes: Array) -> PortfolioSchedules | None:
        return self.schedules() if np.shape(genes)[-1] > len(self.projects) else None

    def _money(self, amount: int | Array) -> str:
        return f"{amount / self.money_scale:,.12g}"

    def _check_projects(self) -> list[tuple[int, int]]:
        """The (before, after) pairs."""
        names = [project.id for project in self.projects]
        faults = [] if names else ["a portfolio needs at least one project"]
        faults += [
            f"project {name} is listed {n} times" for name, n in Counter(names).items() if n > 1
        ]
        for project in self.projects:
            faults += project.faults()
            unknown = [name for name in project.predecessors if name not in names]
            faults += [f"project {project.id}: unknown predecessor {name}" for name in unknown]
        if faults:
            raise InputError(*faults)
        before = [[names.index(name) for name in p.predecessors] for p in self.projects]
        topological_order(before, names)
        return [(first, then) for then, group in enumerate(before) for first in group]

    def _impossible(self) -> Iterator[str]:
        """What no order of the projects can mend."""
        terms = self.terms
        work, cash = terms.units @ terms.price, terms.budgets.sum()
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


def plan_layouts(problem: Problem) -> list[list[str]]:
    """The sets of columns that can each give a plan of any problem; the usual one first."""
    schedules = problem.schedules() if isinstance(problem, Portfolio) else problem
    if isinstance(schedules, PortfolioSchedules):
        return [schedules.portfolio.plan_columns, schedules.spend_columns]
    return [problem.plan_columns]
