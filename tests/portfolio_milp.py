"""A second method for `free_front`: Eqs. (1)-(18) of Wang et al. (2018) on HiGHS, in real shares."""

import itertools

import numpy as np

from benchmarks.programme import Programme
from repro.core import nondominated

_LEAST_SHARE = 0.001  # of a project that advances by any amount, for a year to count as work


def milp_front(problem, discounted_budget=False):
    programme, co2, cost = _formulate(problem, discounted_budget)
    points = []
    while (solution := programme.minimise({v: -weight for v, weight in co2.items()})) is not None:
        whole = np.round(solution)  # both objectives are sums over whole-number variables
        saved, spent = (whole[list(terms)] @ list(terms.values()) for terms in (co2, cost))
        points.append([-saved, spent])
        programme.require(cost, most=float(spent) - 0.5)
    values = np.array(points).reshape(-1, 2)
    return problem.to_objectives(values[nondominated(values)])


def _formulate(problem, discounted_budget):
    terms, reading, years = problem.terms, problem.reading, range(problem.years)
    programme, wholes = Programme(), terms.units * terms.price
    spend = [{} for _ in years]
    saved = [{} for _ in years]
    cost = {}
    money = {}
    built, windows = [], []
    for p, whole in enumerate(wholes):
        stepwise = terms.separable[p] or reading.unit_parts
        steps = whole // terms.step[p] if stepwise else round(1 / _LEAST_SHARE)
        shares = [{} for _ in years]  # the share built by the end of each year
        yearly = [{} for _ in years]
        chosen = {}
        for first, last in itertools.combinations_with_replacement(years, 2):
            years_saved = terms.longest[p] - (last - first + reading.one_year_lasts)
            if years_saved < 0:
                continue
            chosen[first, last] = window = programme.variable(1)
            cost[window] = terms.objective[p, 0] - terms.objective[p, 1] * years_saved
            money[window] = whole - terms.saving[p] * years_saved
            work = {t: programme.variable(steps, whole=False) for t in range(first, last + 1)}
            programme.require({**dict.fromkeys(work.values(), 1), window: -steps}, 0, 0)
            for year, amount in work.items():
                programme.require({amount: 1, window: -1}, least=0)
                yearly[year][amount] = 1
                spend[year][amount] = (money[window] if discounted_budget else whole) / steps
                for later in years[year:]:
                    shares[later][amount] = 1 / steps
        programme.require(dict.fromkeys(chosen.values(), 1), 1, 1)
        for amounts in yearly if stepwise else ():
            programme.require({**amounts, programme.variable(steps): -1}, 0, 0)
        for year in years[:-1]:
            if terms.separable[p] or reading.earns_by_unit:
                units = programme.variable(terms.units[p])
                progress = {v: share * steps for v, share in shares[year].items()}
                programme.require({**progress, units: -steps / terms.units[p]}, least=0)
                saved[year + 1][units] = terms.co2[p]
            else:
                complete = [window for (_, last), window in chosen.items() if last <= year]
                saved[year + 1] |= dict.fromkeys(complete, terms.units[p] * terms.co2[p])
        built.append(shares)
        windows.append(chosen)

    for before, after in terms.precedes:
        for year in years:
            behind = {amount: -share for amount, share in built[after][year].items()}
            programme.require(built[before][year] | behind, 0)
        if not terms.separable[before]:
            starts = {window: first for (first, _), window in windows[after].items()}
            programme.require(starts | {w: -last for (_, last), w in windows[before].items()}, 0)
    co2 = {}
    for year in years:
        programme.require(spend[year], most=terms.budgets[year])
        programme.require(saved[year], least=terms.targets[year])
        co2 |= {variable: co2.get(variable, 0) + tonnes for variable, tonnes in saved[year].items()}
    programme.require(money, most=terms.total_budget)
    programme.require(co2, least=terms.total_target)
    return programme, co2, cost
