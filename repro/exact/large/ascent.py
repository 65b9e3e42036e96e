"""Dual ascent on the Lagrange multipliers, and the choice of a branch. No proof rests on either.

Both work on *min-marginals*: for an event and a time, the least priced cost of its activity if the
event happens then. Their minima are smoothed by a *temperature*, since an ascent on sharp ones
stalls at ties.
"""

from typing import Any, NamedTuple

import numpy as np

from repro.core import Array, bare_kernel, inner_kernel
from repro.exact.large.grid import INFINITE, Grid, Plain
from repro.exact.large.lagrangian import Dual

_SWEEPS, _SMOOTH_SWEEPS = 6, 4
# An unsigned index saves the inner loops numba's check for a negative one.
_at = np.uint64


class Workspace(NamedTuple):
    """Arrays that the kernels work in, since they cannot make their own."""

    marginals: Array
    """By event and time, the min-marginal."""
    differences: Array
    """By time, one least min-marginal less another."""
    steps: Array
    """By time, the change of one link's multiplier."""
    multiplier_sums: Array
    """By event, over all its links and times; floats."""
    fractionality: Array
    """By time, that of one event up to then; floats."""


@inner_kernel
def _soft_min(one: int, other: int, temperature: int) -> int:
    """The minimum, and up to half the temperature less where the two are near each other."""
    return min(min(one, other), (one + other - temperature) >> 1)


@inner_kernel
def _find_marginals(
    grid: Grid,
    windows: Array,
    span: Any,
    dual: Dual,
    marginals: Array,
    event: int,
    temperature: int,
) -> int:
    """Fill in one event's row of `marginals`, within its `span`. Returns the work done."""
    activity = event // 2
    is_finish = event % 2
    own = _at(event)
    other = _at(2 * activity + 1 - is_finish)  # the activity's other event
    prices = dual.prices
    for time in range(span.first, span.last + 1):
        marginals[own, _at(time)] = INFINITE
    work = 0
    for mode in range(grid.first_mode[activity], grid.first_mode[activity + 1]):
        days = grid.durations[mode]
        window = windows[mode]
        cost = dual.costs[mode]
        own_delay = days * is_finish  # after the activity's start
        other_delay = days - own_delay
        for start in range(window.first, window.last + 1):
            at = _at(start + own_delay)
            priced_cost = cost + prices[own, at] + prices[other, _at(start + other_delay)]
            marginals[own, at] = _soft_min(marginals[own, at], priced_cost, temperature)
        work += 4 + max(0, window.last - window.first) // 4
    return work


@bare_kernel
def ascend(
    plain_grid: Plain,
    windows: Array,
    spans: Array,
    plain_dual: Plain,
    plain_space: Plain,
    temperature: int,
) -> int:
    """Adjust the multipliers link by link, forwards and backwards in turn. Returns the work done.

    Each multiplier moves to where both events gain alike from keeping its time t. `earlier_by` is the
    earlier event's least min-marginal up to t, and `earlier_after` its least after t; the later
    event's are taken at t plus the lag. The multiplier rises by a share of

        (earlier_by - earlier_after) - (later_by - later_after)

    but never falls under 0.
    """
    grid = Grid(*plain_grid)
    dual = Dual(*plain_dual)
    space = Workspace(*plain_space)
    marginals = space.marginals
    count = len(spans)
    work = 0
    for sweep in range(_SWEEPS):
        # A step of 8/16 would balance two events. The smooth sweeps overshoot, which speeds them up.
        sixteenths = 12
        if sweep >= _SMOOTH_SWEEPS:
            temperature = 0
            sixteenths = 8
        is_backwards = sweep % 2 == 1
        links = grid.leaving if is_backwards else grid.entering
        first_link = grid.first_leaving if is_backwards else grid.first_entering
        for place in range(count):
            event = count - 1 - place if is_backwards else place
            span = spans[event]
            if span.first == span.last:  # the windows already keep all its links
                continue
            work += _find_marginals(grid, windows, span, dual, marginals, event, temperature)

            # This loop's body is no function of its own, since `ascend` would then take a third
            # longer to compile, and a first solve waits for that.
            for row in range(first_link[event], first_link[event + 1]):
                link = links[_at(row)]
                number = _at(link.number)
                earlier, later = _at(link.earlier), _at(link.later)
                lag = link.lag
                first = spans[earlier].first
                last = spans[later].last
                # Only from `low` up to `high` can the link's rule be broken.
                low = spans[later].first - lag
                high = spans[earlier].last
                if low >= high or (sweep > 0 and not dual.charged[number]):
                    continue
                work += last - lag - first

                # Backwards in time: the least min-marginals after each time.
                earlier_after = later_after = INFINITE
                for time in range(last, high + lag, -1):
                    later_after = _soft_min(later_after, marginals[later, _at(time)], temperature)
                for time in range(high, low, -1):
                    now, lagged = _at(time), _at(time + lag)
                    earlier_after = _soft_min(earlier_after, marginals[earlier, now], temperature)
                    later_after = _soft_min(later_after, marginals[later, lagged], temperature)
                    space.differences[_at(time - 1)] = later_after - earlier_after

                # Forwards: the least ones up to each time, and that time's step.
                earlier_by = later_by = INFINITE
                for time in range(first, low):
                    earlier_by = _soft_min(earlier_by, marginals[earlier, _at(time)], temperature)
                is_charged = has_moved = False
                for time in range(low, high):
                    now, lagged = _at(time), _at(time + lag)
                    earlier_by = _soft_min(earlier_by, marginals[earlier, now], temperature)
                    later_by = _soft_min(later_by, marginals[later, lagged], temperature)
                    imbalance = earlier_by - later_by + space.differences[now]
                    multiplier = dual.multipliers[number, now]
                    step = max(-multiplier, (imbalance * sixteenths) >> 4)
                    dual.multipliers[number, now] = multiplier + step
                    space.steps[now] = step
                    earlier_by -= step
                    later_by += step
                    is_charged |= multiplier + step != 0
                    has_moved |= step != 0
                dual.charged[number] = is_charged
                if not has_moved:
                    continue

                # A step changes the prices, and so the min-marginals, at its time and at all before.
                total = 0
                for time in range(high - 1, low - 1, -1):
                    now, lagged = _at(time), _at(time + lag)
                    total += space.steps[now]
                    marginals[earlier, now] -= total
                    dual.prices[earlier, now] -= total
                    marginals[later, lagged] += total
                    dual.prices[later, lagged] += total
                for time in range(first, low):
                    marginals[earlier, _at(time)] -= total
                    dual.prices[earlier, _at(time)] -= total
    return work


@bare_kernel
def branching_event(
    plain_grid: Plain,
    windows: Array,
    spans: Array,
    plain_dual: Plain,
    plain_space: Plain,
    pseudo_costs: Array,
    temperature: int,
) -> tuple[int, int, bool]:
    """The event to branch on, or -1; the last time of its early side; and whether late looks better.

    An event's score is the product of its multipliers' sum, its fractionality, and its activity's
    `pseudo_costs` on both sides.
    """
    grid = Grid(*plain_grid)
    dual = Dual(*plain_dual)
    space = Workspace(*plain_space)
    for event in range(len(spans)):
        space.multiplier_sums[event] = 0.0
    for number in range(len(grid.entering)):
        link = grid.entering[number]
        total = 0
        for time in range(spans[link.later].first - link.lag, spans[link.earlier].last):
            total += dual.multipliers[_at(number), _at(time)]
        space.multiplier_sums[link.earlier] += total
        space.multiplier_sums[link.later] += total

    best = (-1, 0, False)
    best_score = 0.0
    late_less_early = space.differences
    for event in range(len(spans)):
        span = spans[event]
        if space.multiplier_sums[event] == 0:
            continue
        _find_marginals(grid, windows, span, dual, space.marginals, event, temperature)
        late = INFINITE
        for time in range(span.last, span.first, -1):
            late = _soft_min(late, space.marginals[event, time], temperature)
            late_less_early[time - 1] = late
        # A time counts 1 if happening by then costs as much as happening later, and less if not.
        early = INFINITE
        fractionality = 0.0
        for time in range(span.first, span.last):
            early = _soft_min(early, space.marginals[event, time], temperature)
            late_less_early[time] -= early
            closeness = temperature / (temperature + abs(late_less_early[time]))
            fractionality += closeness * closeness
            space.fractionality[time] = fractionality

        activity = event // 2
        score = fractionality * space.multiplier_sums[event]
        score = score * pseudo_costs[activity, 0] * pseudo_costs[activity, 1]
        if score > best_score:
            median = span.first
            while 2 * space.fractionality[median] < fractionality:
                median += 1
            best = (event, median, late_less_early[median] < 0)
            best_score = score
    return best


@bare_kernel
def branching_mode(
    plain_grid: Plain, windows: Array, priced_costs: Array, weights: Array, temperature: float
) -> tuple[int, int, bool]:
    """The activity to branch on, or -1; the first mode of its long side; and whether that looks better.

    It is the one whose two best modes are nearest in priced cost, and farthest apart in amounts.
    """
    grid = Grid(*plain_grid)
    best = (-1, 0, False)
    best_score = -1.0
    for activity in range(len(grid.first_mode) - 1):
        cheapest = second = -1
        for mode in range(grid.first_mode[activity], grid.first_mode[activity + 1]):
            if windows[mode].first > windows[mode].last:
                continue
            if cheapest < 0 or priced_costs[mode] < priced_costs[cheapest]:
                second = cheapest
                cheapest = mode
            elif second < 0 or priced_costs[mode] < priced_costs[second]:
                second = mode
        if second < 0:
            continue
        distance = 0.0
        for column in range(len(weights)):
            difference = grid.amounts[second, column] - grid.amounts[cheapest, column]
            distance += weights[column] * abs(difference)
        score = distance / (temperature + priced_costs[second] - priced_costs[cheapest])
        if score > best_score:
            best = (activity, max(cheapest, second), cheapest > second)
            best_score = score
    return best
