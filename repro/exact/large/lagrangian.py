"""The Lagrangian relaxation of the time-indexed model: the kernels of branch and bound.

A link says, for every time t: if its later event has happened by t plus the lag, its earlier one has
by t. A Lagrange multiplier on that rule is charged to the later event if it has happened, and
refunded to the earlier if it has. No plan pays more than it gets back. So with *any* multipliers of
0 or more, the activities' cheapest modes and starts, each taken alone, add up to a lower bound. A
proof rests on `narrow`, `lower_bound` and `prune`; the rest only guides the search.

In every kernel, `windows` has a `SPAN` for each mode: its first and last start. The mode is out if
last < first. `spans` has one for each event: its first and last time.
"""

from typing import Any, NamedTuple

import numpy as np

from repro.core import Array, bare_kernel, inner_kernel
from repro.exact.network import events
from repro.models.network import Network, Plain

SPAN = np.dtype([("first", "i8"), ("last", "i8")])
_LINK = np.dtype([("earlier", "i8"), ("later", "i8"), ("lag", "i8"), ("number", "i8")])
MOST_COST = 2**48
_MOST_MULTIPLIERS = 2**55  # in all, so that no sum overflows
_NEVER = 2**60
# An unsigned index spares the inner loops numba's check for a negative one.
_at = np.uint64


class Grid(NamedTuple):
    """Activity j, in `Network.order`, has the modes `first[j] : first[j + 1]`, shortest first.

    It starts at event 2 j and finishes at event 2 j + 1. Numbers are `small_points`.
    """

    first: Array
    modes: Array
    """A row for each: its duration, then its amounts."""
    links: Array
    """Each has an `earlier` event, a `later` one, and the least time between, its `lag`. They stand
    in order of the later event, as their `number` says, then all again in order of the earlier."""
    first_link: Array
    """Where each event's links start: row 0 for those that enter it, row 1 for those that leave."""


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
    least: Array
    """By mode, its cost plus its prices at its best start."""
    beliefs: Array
    """By event and time, the least priced cost of its activity."""
    by_time: Array
    """Spare."""


def grid_of(network: Network) -> tuple[Grid, Array]:
    """The grid of a network that fits one, and the option behind each mode."""
    from_finish, lags, _ = events.link_lags(network)
    points, steps, _ = events.small_points(network)
    # Where a longer option can help, only one of the same duration can take its place.
    compared = points if events.is_monotone(network) else np.column_stack([points, -points[:, 0]])
    efficient = events.efficient_options(network, compared)
    kept = [efficient[activity] for activity in network.order.tolist()]
    counts, options = [len(own) for own in kept], np.concatenate(kept)
    modes = points[options + network.first_option[network.order].repeat(counts)]

    start = 2 * np.argsort(network.order)
    earlier = start[network.predecessor] + from_finish
    later = start[events.successors(network)] + network.to_finish
    entering = np.column_stack([earlier, later, lags // steps[0]])[np.argsort(later, kind="stable")]
    entering = np.column_stack([entering, np.arange(len(entering))])
    leaving = entering[np.argsort(entering[:, 0], kind="stable")]
    every = np.arange(2 * network.size + 1)
    first_link = entering[:, 1].searchsorted(every), leaving[:, 0].searchsorted(every) + len(lags)
    links = np.concatenate([entering, leaving]).view(_LINK).ravel()
    return Grid(np.cumsum([0, *counts]), modes, links, np.array(first_link)), options


def open_windows(grid: Grid, makespan: int) -> Array:
    """The windows before any link is heeded."""
    windows = np.zeros(len(grid.modes), SPAN)
    windows["last"] = makespan - grid.modes[:, 0]
    return windows


def makespan_range(grid: Grid) -> tuple[int, int]:
    """No plan is shorter than the first, or longer than the second."""
    spans = np.empty(2 * len(grid.first) - 2, SPAN)
    narrow(grid[:], open_windows(grid, _NEVER // 2), spans)
    return int(spans["first"].max()), int(spans["last"].max())


@bare_kernel
def narrow(grid: Plain, windows: Array, spans: Array) -> bool:
    """Narrow the windows to plans whose activities start as early as they can; false if none is left.

    Fills in `spans`.
    """
    first, modes, links, first_link = grid
    count, changed = len(first) - 1, True
    while changed:
        changed = False
        for turn in range(2 * count):
            backwards = int(turn >= count)
            activity = 2 * count - 1 - turn if backwards else turn
            start = 2 * activity
            start_from = finish_from = 0
            start_by = finish_by = _NEVER * backwards
            for row in range(first_link[backwards, start], first_link[backwards, start + 2]):
                link = links[row]
                other = spans[link.later if backwards else link.earlier]
                if backwards and link.earlier == start:
                    start_by = min(start_by, other.last - link.lag)
                elif backwards:
                    finish_by = min(finish_by, other.last - link.lag)
                elif link.later == start:
                    start_from = max(start_from, other.first + link.lag)
                    start_by = max(start_by, other.last + link.lag)
                else:
                    finish_from = max(finish_from, other.first + link.lag)
                    finish_by = max(finish_by, other.last + link.lag)

            first_start, last_start, first_finish, last_finish = _NEVER, -1, _NEVER, -1
            for mode in range(first[activity], first[activity + 1]):
                days, window = modes[mode, 0], windows[mode]
                pulled = finish_by - days
                by = min(start_by, pulled) if backwards else max(start_by, pulled)
                low = window.first = max(window.first, max(start_from, finish_from - days))
                high = window.last = min(window.last, by)
                if low <= high:
                    first_start, last_start = min(first_start, low), max(last_start, high)
                    first_finish = min(first_finish, low + days)
                    last_finish = max(last_finish, high + days)
            if last_start < 0:
                return False
            starts, finishes = spans[start], spans[start + 1]
            if backwards:
                changed |= (first_start > starts.first) | (first_finish > finishes.first)
            starts.first, starts.last = first_start, last_start
            finishes.first, finishes.last = first_finish, last_finish
    return True


@bare_kernel
def round_to_plans(grid: Plain, windows: Array, dual: Plain, makespan: int, outputs: Plain) -> bool:
    """Put two plans within the makespan in `plans`, and their amounts in `totals`; false if stuck.

    The first takes, activity by activity, the mode that is cheapest at its prices. The second spends
    the slack that this leaves. `spare` has a `SPAN` for each event: when it is ready, and happens.
    """
    spare, plans, totals = outputs
    first, modes, links, first_link = grid
    costs, _, _, prices, _, _, _ = dual
    count = len(first) - 1
    for activity in range(count):
        start = spare[2 * activity]
        finish = spare[2 * activity + 1]
        least = _NEVER
        start.first = finish.first = 0
        for row in range(first_link[0, 2 * activity], first_link[0, 2 * activity + 2]):
            link = links[row]
            event = spare[link.later]
            event.first = max(event.first, spare[link.earlier].last + link.lag)
        for mode in range(first[activity], first[activity + 1]):
            days, window = modes[mode, 0], windows[mode]
            time = max(start.first, finish.first - days)
            priced = max(time, window.first)
            if priced <= window.last:
                cost = costs[mode] + prices[2 * activity + 1, priced + days]
                if cost < least:
                    least, plans[0, activity] = cost, mode
                    start.last, finish.last = time, time + days
        if least == _NEVER:
            return False

    for activity in range(count - 1, -1, -1):
        start, finish, best = spare[2 * activity], spare[2 * activity + 1], plans[0, activity]
        start.last = finish.last = makespan
        for row in range(first_link[1, 2 * activity], first_link[1, 2 * activity + 2]):
            link = links[row]
            event = spare[link.earlier]
            event.last = min(event.last, spare[link.later].last - link.lag)
        for mode in range(first[activity], first[activity + 1]):
            days = modes[mode, 0]
            fits = max(start.first, finish.first - days) <= min(start.last, finish.last - days)
            if fits & (costs[mode] < costs[best]):
                best = mode
        plans[1, activity] = best
        days = modes[best, 0]
        start.last = min(start.last, finish.last - days)
        finish.last = start.last + days

    for plan in range(2):
        for column in range(totals.shape[1]):
            total = 0
            for activity in range(count):
                total += modes[plans[plan, activity], 1 + column]
            totals[plan, column] = total
    return True


@bare_kernel
def lower_bound(grid: Plain, windows: Array, spans: Array, dual: Plain) -> int:
    """The Lagrangian bound. Fills in the dual's `charged`, `prices` and `least`."""
    first, modes, links, _ = grid
    costs, multipliers, charged, prices, least, _, _ = dual
    for event in range(len(spans)):
        span = spans[event]
        for time in range(span.first, span.last + 1):
            prices[_at(event), _at(time)] = 0
    room = _MOST_MULTIPLIERS
    for row in range(len(multipliers)):
        link = links[row]
        before = room
        earlier = _at(link.earlier)
        later = _at(link.later)
        lag = link.lag
        # At other times the windows already keep the rule.
        for time in range(spans[later].first - lag, spans[earlier].last):
            multiplier = multipliers[_at(row), _at(time)]
            if multiplier > room:
                multipliers[row, time] = 0
            elif multiplier > 0:
                room -= multiplier
                prices[earlier, _at(time)] -= multiplier
                prices[later, _at(time + lag)] += multiplier
        charged[row] = room < before
    for event in range(len(spans)):
        span = spans[event]
        total = 0
        for time in range(span.last, span.first - 1, -1):
            total += prices[_at(event), _at(time)]
            prices[_at(event), _at(time)] = total

    bound = 0
    for activity in range(len(first) - 1):
        start, finish, cheapest = _at(2 * activity), _at(2 * activity + 1), _NEVER
        for mode in range(first[activity], first[activity + 1]):
            days = modes[mode, 0]
            window = windows[mode]
            paid = _NEVER
            for time in range(window.first, window.last + 1):
                paid = min(paid, prices[start, _at(time)] + prices[finish, _at(time + days)])
            least[mode] = cost = costs[mode] + paid
            cheapest = min(cheapest, cost)
        bound += cheapest
    return bound


@bare_kernel
def prune(grid: Plain, windows: Array, dual: Plain, slack: int, amounts: Array) -> None:
    """Drop the starts that would raise the bound by more than `slack`.

    `amounts` gets the least total of each over the modes that are left.
    """
    first, modes, _, _ = grid
    costs, _, _, prices, least, _, _ = dual
    for column in range(len(amounts)):
        amounts[column] = 0
    for activity in range(len(first) - 1):
        start, finish, cheapest = 2 * activity, 2 * activity + 1, _NEVER
        own = range(first[activity], first[activity + 1])
        for mode in own:
            cheapest = min(cheapest, least[mode])
        for mode in own:
            days = modes[mode, 0]
            window = windows[mode]
            most = cheapest + slack - costs[mode]
            low, high = window.first, window.last
            while low <= high and prices[start, low] + prices[finish, low + days] > most:
                low += 1
            while low <= high and prices[start, high] + prices[finish, high + days] > most:
                high -= 1
            window.first, window.last = low, high
        for column in range(len(amounts)):
            lowest = _NEVER
            for mode in own:
                window = windows[mode]
                if window.first <= window.last:
                    lowest = min(lowest, modes[mode, 1 + column])
            amounts[column] += lowest


@inner_kernel
def _soft_least(one: int, other: int, blur: int) -> int:
    """A minimum with its corner cut off. With a sharp one, the ascent stalls at ties."""
    return min(min(one, other), (one + other - blur) >> 1)


@inner_kernel
def _believe(grid: Plain, windows: Array, span: Any, dual: Plain, event: int, blur: int) -> int:
    """Fill in one event's row of the dual's `beliefs`, within its `span`. Returns the work done."""
    first, modes, _, _ = grid
    costs, _, _, prices, _, beliefs, _ = dual
    own, twin, work = _at(event), _at(event ^ 1), 0
    for time in range(span.first, span.last + 1):
        beliefs[own, _at(time)] = _NEVER
    for mode in range(first[event >> 1], first[(event >> 1) + 1]):
        days, window, cost = modes[mode, 0], windows[mode], costs[mode]
        here = days * (event & 1)
        for time in range(window.first, window.last + 1):
            at = _at(time + here)
            paid = cost + prices[own, at] + prices[twin, _at(time + days - here)]
            beliefs[own, at] = _soft_least(beliefs[own, at], paid, blur)
        work += 4 + max(0, window.last - window.first) // 4
    return work


@bare_kernel
def ascend(grid: Plain, windows: Array, spans: Array, dual: Plain, softness: int) -> int:
    """Adjust the multipliers link by link, to and fro three times. Returns the work done.

    Each multiplier moves to where both events believe it as good to have happened by then. The soft
    passes overshoot, which speeds them up; the last two are sharp.
    """
    _, _, links, first_link = grid
    _, multipliers, charged, prices, _, beliefs, by_time = dual
    count = len(spans)
    work = 0
    for sweep in range(6):
        backwards = sweep & 1
        blur, sixteenths = (softness, 12) if sweep < 4 else (0, 8)
        for place in range(count):
            event = count - 1 - place if backwards else place
            span = spans[event]
            if span.first == span.last:  # the windows already keep all its links
                continue
            work += _believe(grid, windows, span, dual, event, blur)
            for row in range(first_link[backwards, event], first_link[backwards, event + 1]):
                link = links[_at(row)]
                number, earlier, later = _at(link.number), _at(link.earlier), _at(link.later)
                if sweep and not charged[number]:
                    continue
                before = spans[earlier]
                after = spans[later]
                lag = link.lag
                low, high = after.first - lag, before.last
                if low >= high:
                    continue
                work += after.last - lag - before.first
                one = other = _NEVER
                for time in range(after.last, high + lag, -1):
                    other = _soft_least(other, beliefs[later, _at(time)], blur)
                for time in range(high, low, -1):
                    one = _soft_least(one, beliefs[earlier, _at(time)], blur)
                    other = _soft_least(other, beliefs[later, _at(time + lag)], blur)
                    by_time[_at(time - 1)] = other - one

                one = other = _NEVER
                for time in range(before.first, low):
                    one = _soft_least(one, beliefs[earlier, _at(time)], blur)
                held = moved = 0
                for time in range(low, high):
                    at = _at(time)
                    one = _soft_least(one, beliefs[earlier, at], blur)
                    other = _soft_least(other, beliefs[later, _at(time + lag)], blur)
                    multiplier = multipliers[number, at]
                    step = max(-multiplier, (one - other + by_time[at]) * sixteenths >> 4)
                    multipliers[number, at] = multiplier + step
                    one -= step
                    other += step
                    by_time[at] = step
                    held |= multiplier + step
                    moved |= step
                charged[number] = held != 0
                if not moved:
                    continue

                total = 0
                for time in range(high - 1, low - 1, -1):
                    at, lagged = _at(time), _at(time + lag)
                    total += by_time[at]
                    beliefs[earlier, at] -= total
                    prices[earlier, at] -= total
                    beliefs[later, lagged] += total
                    prices[later, lagged] += total
                for time in range(before.first, low):
                    beliefs[earlier, _at(time)] -= total
                    prices[earlier, _at(time)] -= total
    return work


@bare_kernel
def doubtful_time(
    grid: Plain, windows: Array, spans: Array, dual: Plain, merits: Array, spare: Array, blur: int
) -> tuple[int, int, bool]:
    """The event to split on, or -1; the last time of its early side; and whether late looks better.

    It is the one with most multipliers, most times in doubt, and most merit from earlier splits.
    `merits` is by activity and side. `spare` has two rows of zeros, each as long as the events and
    the times.
    """
    _, _, links, _ = grid
    _, multipliers, _, _, _, beliefs, leaning = dual
    paid, doubts = spare[0], spare[1]
    for row in range(len(multipliers)):
        link = links[row]
        total = 0
        for time in range(spans[link.later].first - link.lag, spans[link.earlier].last):
            total += multipliers[_at(row), _at(time)]
        paid[link.earlier] += total
        paid[link.later] += total
    best, best_score = (-1, 0, False), 0.0
    for event in range(len(spans)):
        span = spans[event]
        if paid[event] == 0:
            continue
        _believe(grid, windows, span, dual, event, blur)
        early, late, doubt = _NEVER, _NEVER, 0.0
        for time in range(span.last, span.first, -1):
            late = leaning[time - 1] = _soft_least(late, beliefs[event, time], blur)
        for time in range(span.first, span.last):
            early = _soft_least(early, beliefs[event, time], blur)
            leaning[time] -= early
            share = blur / (blur + abs(leaning[time]))
            doubt = doubts[time] = doubt + share * share
        score = doubt * paid[event] * merits[event >> 1, 0] * merits[event >> 1, 1]
        if score > best_score:
            middle = span.first
            while 2 * doubts[middle] < doubt:
                middle += 1
            best, best_score = (event, middle, leaning[middle] < 0), score
    return best


@bare_kernel
def doubtful_mode(
    grid: Plain, windows: Array, least: Array, scales: Array, softness: float
) -> tuple[int, int, bool]:
    """The activity to split on, or -1; the first mode of its long side; and whether that looks better.

    It is the one whose two best modes are nearest in price, and farthest apart in amounts.
    `least` is the dual's, and `scales` has a weight for each amount.
    """
    first, modes, _, _ = grid
    best, best_score = (-1, 0, False), -1.0
    for activity in range(len(first) - 1):
        cheapest = second = -1
        for mode in range(first[activity], first[activity + 1]):
            if windows[mode].first > windows[mode].last:
                continue
            if cheapest < 0 or least[mode] < least[cheapest]:
                cheapest, second = mode, cheapest
            elif second < 0 or least[mode] < least[second]:
                second = mode
        if second >= 0:
            apart = 0.0
            for column in range(len(scales)):
                gap = modes[second, 1 + column] - modes[cheapest, 1 + column]
                apart += scales[column] * abs(gap)
            score = apart / (softness + least[second] - least[cheapest])
            if score > best_score:
                best, best_score = (activity, max(cheapest, second), cheapest > second), score
    return best
