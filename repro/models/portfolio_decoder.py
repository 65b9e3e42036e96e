"""From an order of projects to years of work: Section 4.3.2 of Wang et al. (2018).

Each year's budget goes to the unfinished projects in their order of priority. Each takes as much as
its predecessors and the cash allow, and the year ends when the cash cannot advance the next. All
money is in whole numbers.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, inner_kernel, kernel
from repro.models.portfolio_readings import Reading

UNFINISHED, TOO_LONG, PAUSED, OVER_BUDGET, YEARLY_TARGET, TOTAL_TARGET = range(6)
_LARGEST = 2**63 - 1


class Terms(NamedTuple):
    """A portfolio in scaled whole numbers, a row for each project unless it says otherwise."""

    units: Array
    price: Array
    """Of one unit, as `co2` is."""
    step: Array
    """The least money that moves a project on."""
    co2: Array
    separable: Array
    longest: Array
    saving: Array
    """Money saved on the whole project by each year less than `longest`."""
    objective: Array
    """The cost objective at the longest duration, and its saving for each year less."""
    precedes: Array
    """Rows of (before, after)."""
    budgets: Array
    """For each year."""
    targets: Array
    """CO2 to be saved in each year."""
    total_budget: int
    total_target: int


@kernel
def decode(orders: Array, terms: Terms, reading: Reading) -> tuple[Array, Array, Array]:
    """For each row of `orders`: (-CO2, cost), and by how much it breaks each kind of constraint.

    Also, for the last row, the money that each project gets in each year at list price.
    """
    projects = len(terms.units)
    years = len(terms.budgets)
    whole = terms.units * terms.price
    values = np.zeros((len(orders), 2))
    faults = np.zeros((len(orders), 6))
    spend = np.empty((projects, years), np.int64)
    done = np.empty(projects, np.int64)
    saved = np.empty(years + 1, np.int64)  # CO2 by year, and in the year after the last
    for row in range(len(orders)):
        spend[:] = 0
        done[:] = 0
        saved[:] = 0
        _spend_budgets(orders[row], terms, reading, whole, spend, done)

        money = 0
        for project in range(projects):
            _add_co2(project, terms, reading, spend, saved)
            span, working_years = _years_of_work(project, spend)
            years_saved = terms.longest[project] - (span - 1 + reading.one_year_lasts)
            cost, saving = terms.objective[project, 0], terms.objective[project, 1]
            values[row, 1] += cost - saving * years_saved
            money += whole[project] - terms.saving[project] * years_saved
            faults[row, UNFINISHED] += 1 - done[project] / whole[project]
            faults[row, TOO_LONG] += max(0, -years_saved)
            faults[row, PAUSED] += 0 < working_years < span and not reading.allows_pauses
        if money > terms.total_budget:
            faults[row, OVER_BUDGET] = 1 - terms.total_budget / money

        saved[0] = 0  # no reading saves anything in the first year
        total_saved = 0
        for year in range(years):
            total_saved += saved[year]
            if saved[year] < terms.targets[year]:
                faults[row, YEARLY_TARGET] += 1 - saved[year] / terms.targets[year]
        values[row, 0] = -total_saved
        if total_saved < terms.total_target:
            faults[row, TOTAL_TARGET] = 1 - total_saved / terms.total_target
    return values, faults, spend


@inner_kernel
def _spend_budgets(
    order: Array, terms: Terms, reading: Reading, whole: Array, spend: Array, done: Array
) -> None:
    """Give each year's budget to the projects in `order`.

    `whole` is each project's price. `spend` gets the money by project and year, and `done` by
    project; both start at 0.
    """
    for year, cash in enumerate(terms.budgets):
        for project in order:  # the paper's Steps 2 and 5
            step = terms.step[project]
            room = _allowance(project, terms, whole, done) - done[project]
            if room < step:
                continue
            least_cash = terms.price[project] if reading.needs_whole_unit else step
            if cash < least_cash:  # Step 6
                break
            paid = min(room, cash) // step * step  # Step 3
            spend[project, year] = paid
            done[project] += paid
            cash -= paid  # Step 4


@inner_kernel
def _allowance(project: int, terms: Terms, whole: Array, done: Array) -> int:
    """The most money that a project may have had so far, given how far its predecessors are."""
    allowed = whole[project]
    for pair in range(len(terms.precedes)):
        before, after = terms.precedes[pair, 0], terms.precedes[pair, 1]
        if after == project and done[before] < whole[before]:
            if not terms.separable[before]:
                return 0  # Eq. (6): not before that one is finished
            built = done[before] // terms.price[before]
            # Eq. (5): no further along than that one.
            allowed = min(allowed, _share_of(whole[project], built, terms.units[before]))
    return allowed


@inner_kernel
def _add_co2(project: int, terms: Terms, reading: Reading, spend: Array, saved: Array) -> None:
    """Add to `saved` what a project's finished units save in each year."""
    separable = terms.separable[project]
    drifts = reading.drifts and not separable
    paid = 0
    drifted_units = 0.0
    for year in range(spend.shape[1]):
        paid += spend[project, year]
        units = paid // terms.price[project]
        if drifts:  # on purpose: ten tenths add up to 0.9999999999999999, which is no unit
            this_year = 0.0
            for _ in range(spend[project, year] // terms.step[project]):
                this_year += 1 / reading.unit_parts
            drifted_units += this_year
            units = int(drifted_units)
        is_finished = paid == terms.units[project] * terms.price[project]
        if separable or reading.earns_by_unit or is_finished:
            saved[year + 1 - reading.earns_a_year_early] += units * terms.co2[project]


@inner_kernel
def _years_of_work(project: int, spend: Array) -> tuple[int, int]:
    """The years from a project's first year of work to its last, at least 1; and those with work."""
    first, last = spend.shape[1], -1
    working = 0
    for year in range(spend.shape[1]):
        if spend[project, year]:
            first = min(first, year)
            last = year
            working += 1
    return max(1, last - first + 1), working


@inner_kernel
def _share_of(amount: int, part: int, total: int) -> int:
    """amount * part // total for part <= total, although that product can pass 64 bits."""
    if part == 0 or amount <= _LARGEST // part:
        return amount * part // total
    # Long multiplication by the bits of `part`, which keeps only a quotient and a remainder.
    quotient = remainder = 0
    for bit in range(62, -1, -1):
        remainder = 2 * remainder + amount * ((part >> bit) & 1)
        quotient = 2 * quotient + remainder // total
        remainder %= total
    return quotient
