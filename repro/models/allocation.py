"""Areas of facilities to build each year: cost against CO2 saved and return (Yang et al. 2016).

A plan builds the area x_kt of facility k in year t. Its cost, CO2 and return, the paper's
Eqs. (1)-(3), are each a sum over k and t of x_kt times what one unit of area adds. Each year's
spending is within its budget, Eq. (5), and the total area within its limit, Eq. (6).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repro.core import (
    Array,
    InfeasibleError,
    InputError,
    Objective,
    Problem,
    checks,
    inner_kernel,
    kernel,
)
from repro.core.checks import check_choice, check_count, check_number, faults_of
from repro.core.encodings import Integer
from repro.core.scaling import LARGEST_EXACT, check_exact, decimal_scale, scaled
from repro.models.yearly import MOST_YEARS, by_year, yearly_table

GOALS = ("cost", "co2", "return")
READINGS = ("sound", "recovered", "literal")
_COARSEST_SCALE = 100  # rounding leaves at least two decimals


@dataclass(frozen=True)
class Facility:
    """Something that an `Allocation` builds by the unit of area.

    Parameters
    ----------
    name
        What a plan calls it.
    outflow, inflow, co2
        For a unit of area: the price of building it, then its income and the CO2 saved, a year.
    rate
        The discount rate, as a fraction.
    annual_limit
        The most area built in one year.
    least_area, most_area
        Bounds on its total area.
    energy
        Of a unit of area, a year. It matters in the literal reading only.
    """

    name: str
    outflow: float = checks.number_field(least=1e-6)
    inflow: float = checks.number_field()
    co2: float = checks.number_field()
    rate: float = checks.number_field(0, 0, 1)
    annual_limit: int | None = checks.count_field(None, 0)
    least_area: int = checks.count_field(0, 0)
    most_area: int | None = checks.count_field(None, 0)
    energy: float = checks.number_field(1)

    def faults(self) -> Iterator[str]:
        """What is wrong with it.

        Yields
        ------
        str
            A sentence for each fault.
        """
        return checks.field_faults(self, f"facility {self.name}")


class Allocation(Problem):
    """A plan is a whole area for each facility and year. All of it is linear:

    `values = coefficients @ plan` and `usage @ plan <= limits`, in scaled whole numbers.

    `operating_years` is how long something built in year 1 runs; by default, `years`. Readings:

    - "sound": benefits accrue each year from the one after building; all money is discounted from
      its own year; the budget is in each year's own money.
    - "recovered": what gives the paper's tables, inferred from them. Everything runs equally long
      whenever built, the inflows are discounted as if they began in year 1, and so is the budget.
    - "literal": Eqs. (1)-(5) as printed.

    Parameters
    ----------
    facilities
        What can be built.
    years
        In which building goes on.
    annual_budget
        One for all years, or one for each.
    area_limit
        Of all facilities together.
    operating_years, reading
        As above.
    objectives
        Two or three of "cost", "co2" and "return". The last two are maximised.
    inflow_factor
        Multiplies every facility's inflow.
    discounted_budget
        Whether the budget limits the discounted cost. By default, as the reading has it.
    units, name
        A label for each objective, by its name; and one for the problem.

    Raises
    ------
    InputError
        If a number is out of range, or a reading or an objective is unknown.
    """

    constrained = True

    def __init__(
        self,
        facilities: Sequence[Facility],
        *,
        years: int,
        annual_budget: float | Sequence[float],
        area_limit: int | None = None,
        operating_years: int | None = None,
        objectives: Sequence[str] = GOALS,
        inflow_factor: float = 1,
        reading: str = "sound",
        discounted_budget: bool | None = None,
        units: Mapping[str, str] | None = None,
        name: str = "allocation",
    ) -> None:
        self.facilities = tuple(facilities)
        self.years = years
        self.name = name
        budgets = by_year("annual_budget", annual_budget, years)
        operating_years = years if operating_years is None else operating_years
        self._check(area_limit, operating_years, objectives, inflow_factor, reading)

        per_area = [
            _per_area(f, years, operating_years, inflow_factor, reading) for f in facilities
        ]
        # From here on, arrays have an entry for each gene: by facility, and within that by year.
        table = {}
        for term in per_area[0]:
            table[term] = np.concatenate([own[term] for own in per_area])
        if discounted_budget is None:
            discounted_budget = reading == "recovered"
        prices = table["discounted price" if discounted_budget else "price"]

        # A gene ends at its annual limit; without one, at the area that its year's budget can buy.
        affordable = np.floor(np.tile(budgets, len(facilities)) / prices + 1e-9)
        stated = [_least(f.annual_limit, f.most_area, area_limit) for f in facilities]
        most = np.repeat(stated, years)
        has_annual_limit = np.repeat([f.annual_limit is not None for f in facilities], years)
        upper = np.where(has_annual_limit, most, np.minimum(most, affordable))
        check_exact("area", upper.sum(), 1)
        self.encoding = Integer(0, upper)

        units = units or {}
        self.objectives = tuple(
            Objective(goal, units.get(goal, ""), goal != "cost", _scale(goal, table[goal], upper))
            for goal in objectives
        )
        self.coefficients = np.array(
            [scaled(table[o.name], -o.scale if o.maximise else o.scale) for o in self.objectives]
        )

        money = _scale("budget", np.append(prices, budgets.max()), np.append(upper, 1))
        constraints = self._constraints(scaled(prices, money), budgets, money, area_limit)
        names, usage, limits = zip(*constraints, strict=True)
        self.constraint_names = list(names)
        self.usage = np.array(usage, np.int64)
        self.limits = np.array(limits, np.int64)
        self.usage_scales = np.array([money] * years + [1] * (len(limits) - years))
        impossible = list(self._impossible(area_limit))
        if impossible:
            raise InfeasibleError(*impossible)

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        return _evaluate(genes, self.coefficients, self.usage, self.limits)

    @property
    def plan_columns(self) -> list[str]:
        return [f"{f.name} year {year + 1}" for f in self.facilities for year in range(self.years)]

    def areas(self, genes: Array) -> pd.DataFrame:
        """What one plan builds.

        Parameters
        ----------
        genes
            One plan, as a row of `Front.genes`.

        Returns
        -------
        DataFrame
            The areas, with a row for each facility and a column for each year.
        """
        return yearly_table(genes, "facility", [facility.name for facility in self.facilities])

    def broken_constraints(self, genes: Array) -> list[str]:
        excess = (self.usage @ genes - self.limits) / self.usage_scales
        return [
            f"{self.constraint_names[row]} is missed by {excess[row]:,.10g}"
            for row in np.flatnonzero(excess > 0)
        ]

    def _constraints(
        self, prices: Array, budgets: Array, money: int, area_limit: int | None
    ) -> Iterator[tuple[str, Array, int]]:
        """Each as its name, each gene's usage, and the limit on their sum. The budgets come first."""
        owner, year = np.divmod(np.arange(len(prices)), self.years)
        for n, budget in enumerate(budgets):
            label = f"the budget of {budget:,.12g} in year {n + 1}"
            yield label, prices * (year == n), round(budget * money)  # Eq. (5)
        if area_limit is not None:
            yield f"the area limit of {area_limit:,}", np.ones(len(prices)), area_limit  # Eq. (6)
        for n, facility in enumerate(self.facilities):
            least, most = facility.least_area, facility.most_area
            if least:
                yield f"the least area of {least:,} for {facility.name}", -1 * (owner == n), -least
            if most is not None:
                yield f"the largest area of {most:,} for {facility.name}", owner == n, most

    def _check(
        self, area: int | None, operating: int, goals: Sequence[str], factor: float, reading: str
    ) -> None:
        faults = [] if self.facilities else ["an allocation needs at least one facility"]
        faults += checks.repeats("facility", (facility.name for facility in self.facilities))
        faults += [fault for facility in self.facilities for fault in facility.faults()]
        faults += faults_of(check_choice, "reading", reading, READINGS)
        faults += faults_of(check_count, "operating_years", operating, self.years - 1)
        faults += faults_of(check_number, "operating_years", operating, 0, MOST_YEARS)
        faults += faults_of(check_number, "inflow_factor", factor)
        if area is not None:
            faults += faults_of(check_count, "area_limit", area, 0)
        if len(set(goals)) < max(2, len(goals)) or not set(goals) <= set(GOALS):
            faults.append(f"objectives must be two or three of {', '.join(GOALS)}, not {goals!r}")
        if faults:
            raise InputError(*faults)

    def _impossible(self, area_limit: int | None) -> Iterator[str]:
        """The plain cases; a budget that falls short only in sum is found when solving."""
        for facility in self.facilities:
            needed = f"the least area of {facility.least_area:,} for {facility.name} cannot be met"
            if facility.least_area > _least(facility.most_area):
                yield f"{needed}: its largest area is {facility.most_area:,}"
            if facility.least_area > _least(facility.annual_limit) * self.years:
                yield f"{needed} in {self.years} years at its annual limit of {facility.annual_limit:,}"
        needed_area = sum(facility.least_area for facility in self.facilities)
        if needed_area > _least(area_limit):
            yield f"the area limit of {area_limit:,} cannot be met: the least areas sum to {needed_area:,}"


def _least(*limits: int | None) -> float:
    """The tightest of the limits that are given; infinite without any."""
    return min((limit for limit in limits if limit is not None), default=np.inf)


def discount_factors(rate: float, years: int) -> Array:
    """For years 1, 2, ...; by repeated division, which gives the same bits on every processor."""
    return 1 / np.cumprod(np.full(years, 1 + rate))


def _per_area(
    facility: Facility, years: int, operating_years: int, inflow_factor: float, reading: str
) -> dict[str, Array]:
    """What one unit of area adds, by the year in which it is built."""
    factors = discount_factors(facility.rate, operating_years + 1)
    now = factors[:years]  # of the year of building
    inflow = inflow_factor * facility.inflow
    every_year = np.ones(years)
    price = facility.outflow * every_year
    discounted_price = facility.outflow * now
    if reading == "sound":
        from_each_year_on = np.cumsum(np.append(factors, 0)[::-1])[::-1]
        running_years = operating_years - np.arange(years)
        cost = discounted_price
        co2 = facility.co2 * running_years
        earned = inflow * from_each_year_on[1 : years + 1]
    elif reading == "literal":
        cost = price  # Eq. (1)
        co2 = facility.energy * facility.co2 * every_year  # Eq. (2)
        earned = inflow * now  # Eq. (3)
    else:
        extra_years = operating_years - (years - 1)
        cost = discounted_price
        co2 = (1 + extra_years) * facility.co2 * every_year
        earned = inflow * (now + factors[:extra_years].sum())
    return {
        "price": price,
        "discounted price": discounted_price,
        "cost": cost,
        "co2": co2,
        "return": earned - discounted_price,
    }


def _scale(goal: str, per_area: Array, upper: Array) -> int:
    """As many decimals as the numbers have and the largest sum allows."""
    largest = float((np.abs(per_area) * upper).sum())
    scale = decimal_scale(per_area)
    while largest * scale >= LARGEST_EXACT and scale > _COARSEST_SCALE:
        scale //= 10
    check_exact(goal, largest, scale)
    return scale


@kernel
def _evaluate(
    genes: Array, coefficients: Array, usage: Array, limits: Array
) -> tuple[Array, Array]:
    """Each plan's values and violation.

    `genes` has a row for each plan, `coefficients` one for each objective, and `usage` and `limits`
    one for each constraint.
    """
    areas = genes.T.copy()  # with plans innermost, the sums vectorise
    total = np.empty(len(genes), np.int64)
    values = np.empty((len(genes), len(coefficients)))
    for objective in range(len(coefficients)):
        _weighted_sums(coefficients, objective, areas, total)
        for plan in range(len(genes)):
            values[plan, objective] = total[plan]

    violation = np.zeros(len(genes))  # the sum of the excesses, each as a share of its limit
    for constraint in range(len(usage)):
        _weighted_sums(usage, constraint, areas, total)
        limit = limits[constraint]
        for plan in range(len(genes)):
            violation[plan] += max(0, total[plan] - limit) / max(1, abs(limit))
    return values, violation


@inner_kernel
def _weighted_sums(weights: Array, row: int, areas: Array, total: Array) -> None:
    """total = weights[row] @ areas, which numba does not offer for whole numbers."""
    for plan in range(len(total)):
        total[plan] = 0
    for gene in range(len(areas)):
        weight = weights[row, gene]
        if weight:
            for plan in range(len(total)):
                total[plan] += weight * areas[gene, plan]
