"""The Lagrangian relaxation of the time-indexed model: a lower bound, and what follows from it.

A link says, for every time t: if its later event has happened by t plus the lag, its earlier one has
by t. A Lagrange multiplier on that rule is charged to the later event if it has happened, and
refunded to the earlier if it has. No plan pays more than it gets back. So with *any* multipliers of
0 or more, the activities' cheapest modes and starts, each taken alone, add up to a lower bound:

    the sum over activities of min over modes m and starts t of
        costs[m] + prices[start, t] + prices[finish, t + durations[m]]

`grid.py` explains `windows` and `spans`, and `ascent.py` finds good multipliers.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, bare_kernel
from repro.exact.large.grid import INFINITE, Grid, Plain

MOST_COST = 2**48
_MOST_MULTIPLIERS = 2**55  # in all, so that no sum overflows
# An unsigned index saves the inner loops numba's check for a negative one.
_at = np.uint64


class Dual(NamedTuple):
    """The relaxation's state, which is kept from node to node. All but `charged` are int64."""

    costs: Array
    """By mode, the weighted sum of its amounts."""
    multipliers: Array
    """By link, and by the time of its earlier event."""
    charged: Array
    """By link, whether any of its multipliers counts."""
    prices: Array
    """By event and time, what the multipliers charge for happening then."""
    priced_costs: Array
    """By mode, its cost plus its prices at its best start."""


class Rounding(NamedTuple):
    """What `round_to_plans` fills in. A plan is a mode for each activity."""

    ready: Array
    """By event, the earliest time that its links allow."""
    times: Array
    """By event, when it happens."""
    greedy_plan: Array
    greedy_amounts: Array
    improved_plan: Array
    improved_amounts: Array


@bare_kernel
def lower_bound(plain_grid: Plain, windows: Array, spans: Array, plain_dual: Plain) -> int:
    """The Lagrangian bound. Fills in the dual's `charged`, `prices` and `priced_costs`."""
    grid = Grid(*plain_grid)
    dual = Dual(*plain_dual)
    prices = dual.prices

    # First, what each event is charged for having happened *by* each time.
    for event in range(len(spans)):
        span = spans[event]
        for time in range(span.first, span.last + 1):
            prices[_at(event), _at(time)] = 0
    room = _MOST_MULTIPLIERS
    for number in range(len(grid.entering)):
        link = grid.entering[number]
        earlier, later = _at(link.earlier), _at(link.later)
        lag = link.lag
        room_before = room
        # At other times the windows already keep the rule.
        for time in range(spans[later].first - lag, spans[earlier].last):
            multiplier = dual.multipliers[_at(number), _at(time)]
            if multiplier > room:
                dual.multipliers[number, time] = 0
            elif multiplier > 0:
                room -= multiplier
                prices[earlier, _at(time)] -= multiplier
                prices[later, _at(time + lag)] += multiplier
        dual.charged[number] = room < room_before

    # An event that happens *at* a time pays for that time and for every later one.
    for event in range(len(spans)):
        span = spans[event]
        total = 0
        for time in range(span.last, span.first - 1, -1):
            total += prices[_at(event), _at(time)]
            prices[_at(event), _at(time)] = total

    bound = 0
    for activity in range(len(grid.first_mode) - 1):
        start, finish = _at(2 * activity), _at(2 * activity + 1)
        cheapest = INFINITE
        for mode in range(grid.first_mode[activity], grid.first_mode[activity + 1]):
            days = grid.durations[mode]
            window = windows[mode]
            paid = INFINITE
            for time in range(window.first, window.last + 1):
                paid = min(paid, prices[start, _at(time)] + prices[finish, _at(time + days)])
            priced_cost = dual.costs[mode] + paid
            dual.priced_costs[mode] = priced_cost
            cheapest = min(cheapest, priced_cost)
        bound += cheapest
    return bound


@bare_kernel
def prune(
    plain_grid: Plain, windows: Array, plain_dual: Plain, gap: int, least_amounts: Array
) -> None:
    """Reduced-cost fixing: trim from each window the starts that raise the bound by more than `gap`.

    `least_amounts` gets the least total of each amount over the modes that are left.
    """
    grid = Grid(*plain_grid)
    dual = Dual(*plain_dual)
    prices = dual.prices
    for column in range(len(least_amounts)):
        least_amounts[column] = 0
    for activity in range(len(grid.first_mode) - 1):
        start, finish = 2 * activity, 2 * activity + 1
        modes = range(grid.first_mode[activity], grid.first_mode[activity + 1])
        cheapest = INFINITE
        for mode in modes:
            cheapest = min(cheapest, dual.priced_costs[mode])

        for mode in modes:
            days = grid.durations[mode]
            window = windows[mode]
            most_paid = cheapest + gap - dual.costs[mode]
            low, high = window.first, window.last
            while low <= high and prices[start, low] + prices[finish, low + days] > most_paid:
                low += 1
            while low <= high and prices[start, high] + prices[finish, high + days] > most_paid:
                high -= 1
            window.first, window.last = low, high

        for column in range(len(least_amounts)):
            least = INFINITE
            for mode in modes:
                window = windows[mode]
                if window.first <= window.last:
                    least = min(least, grid.amounts[mode, column])
            least_amounts[column] += least


@bare_kernel
def round_to_plans(
    plain_grid: Plain, windows: Array, plain_dual: Plain, makespan: int, plain_rounding: Plain
) -> bool:
    """The Lagrangian heuristic: two plans within the makespan, or false if it gets stuck."""
    grid = Grid(*plain_grid)
    dual = Dual(*plain_dual)
    rounding = Rounding(*plain_rounding)
    ready = rounding.ready
    times = rounding.times
    count = len(grid.first_mode) - 1

    # Forwards, each activity takes the mode that is cheapest with the price of its finish.
    for activity in range(count):
        start, finish = 2 * activity, 2 * activity + 1
        ready[start] = 0
        ready[finish] = 0
        for row in range(grid.first_entering[start], grid.first_entering[finish + 1]):
            link = grid.entering[row]
            ready[link.later] = max(ready[link.later], times[link.earlier] + link.lag)
        least_cost = INFINITE
        for mode in range(grid.first_mode[activity], grid.first_mode[activity + 1]):
            days = grid.durations[mode]
            window = windows[mode]
            time = max(ready[start], ready[finish] - days)
            time_in_window = max(time, window.first)
            if time_in_window <= window.last:
                cost = dual.costs[mode] + dual.prices[finish, time_in_window + days]
                if cost < least_cost:
                    least_cost = cost
                    rounding.greedy_plan[activity] = mode
                    times[start] = time
                    times[finish] = time + days
        if least_cost == INFINITE:
            return False

    # Backwards, each moves as late as it can, and spends its slack on the cheapest mode that fits.
    for activity in range(count - 1, -1, -1):
        start, finish = 2 * activity, 2 * activity + 1
        times[start] = makespan
        times[finish] = makespan
        for row in range(grid.first_leaving[start], grid.first_leaving[finish + 1]):
            link = grid.leaving[row]
            times[link.earlier] = min(times[link.earlier], times[link.later] - link.lag)
        best = rounding.greedy_plan[activity]
        for mode in range(grid.first_mode[activity], grid.first_mode[activity + 1]):
            days = grid.durations[mode]
            earliest = max(ready[start], ready[finish] - days)
            latest = min(times[start], times[finish] - days)
            if earliest <= latest and dual.costs[mode] < dual.costs[best]:
                best = mode
        rounding.improved_plan[activity] = best
        days = grid.durations[best]
        times[start] = min(times[start], times[finish] - days)
        times[finish] = times[start] + days

    for column in range(grid.amounts.shape[1]):
        greedy_total = improved_total = 0
        for activity in range(count):
            greedy_total += grid.amounts[rounding.greedy_plan[activity], column]
            improved_total += grid.amounts[rounding.improved_plan[activity], column]
        rounding.greedy_amounts[column] = greedy_total
        rounding.improved_amounts[column] = improved_total
    return True
