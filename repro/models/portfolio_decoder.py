"""From an order of projects to years of work: Section 4.3.2 of Wang et al. (2018)."""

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
    values, faults = np.zeros((len(orders), 2)), np.zeros((len(orders), 6))
    units, price, step, co2, separable, longest, saving, objective = terms[:8]
    projects = len(units)
    years = len(terms.budgets)
    whole = units * price
    spend, done = np.empty((projects, years), np.int64), np.empty(projects, np.int64)
    saved = np.empty(years + 1, np.int64)
    for row in range(len(orders)):
        spend[:], done[:], saved[:] = 0, 0, 0
        _spend_budgets(orders[row], terms, reading, whole, spend, done)
        money = 0
        for project in range(projects):
            first, last, working, paid, drifted = years, -1, 0, 0, 0.0
            drifts = reading.drifts and not separable[project]
            for year in range(years):
                if spend[project, year]:
                    first, last, working = min(first, year), year, working + 1
                    paid += spend[project, year]
                    if drifts:
                        this_year = 0.0
                        for _ in range(spend[project, year] // step[project]):
                            this_year += 1 / reading.unit_parts
                        drifted += this_year
                if separable[project] or reading.earns_by_unit or paid == whole[project]:
                    finished = int(drifted) if drifts else paid // price[project]
                    saved[year + 1 - reading.earns_a_year_early] += finished * co2[project]
            span = max(1, last - first + 1)
            years_saved = longest[project] - (span - 1 + reading.one_year_lasts)
            values[row, 1] += objective[project, 0] - objective[project, 1] * years_saved
            money += whole[project] - saving[project] * years_saved
            faults[row, UNFINISHED] += 1 - paid / whole[project]
            faults[row, TOO_LONG] += max(0, -years_saved)
            faults[row, PAUSED] += 0 < working < span and not reading.allows_pauses
        saved[0] = 0
        for year in range(years):
            values[row, 0] -= saved[year]
            if saved[year] < terms.targets[year]:
                faults[row, YEARLY_TARGET] += 1 - saved[year] / terms.targets[year]
        if money > terms.total_budget:
            faults[row, OVER_BUDGET] = 1 - terms.total_budget / money
        if -values[row, 0] < terms.total_target:
            faults[row, TOTAL_TARGET] = 1 + values[row, 0] / terms.total_target
    return values, faults, spend


@inner_kernel
def _spend_budgets(
    order: Array, terms: Terms, reading: Reading, whole: Array, spend: Array, done: Array
) -> None:
    """Give each year's budget to the projects in `order`.

    `whole` is each project's price. `spend` gets the money by project and year, and `done` by
    project; both start at 0.
    """
    price, step, separable = terms.price, terms.step, terms.separable
    for year, cash in enumerate(terms.budgets):
        for project in order:
            room = whole[project] - done[project]
            for pair in range(len(terms.precedes)):
                before = terms.precedes[pair, 0]
                if terms.precedes[pair, 1] == project and done[before] < whole[before]:
                    # Eq. (5): no further along than it; Eq. (6): not at all if inseparable.
                    built = done[before] // price[before] if separable[before] else 0
                    allowed = _share_of(whole[project], built, terms.units[before])
                    room = min(room, allowed - done[project])
            if room < step[project]:
                continue
            if cash < (price[project] if reading.needs_whole_unit else step[project]):
                break
            paid = min(room, cash) // step[project] * step[project]
            spend[project, year] = paid
            done[project] += paid
            cash -= paid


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
