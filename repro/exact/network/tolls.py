"""A lower bound on the cost within a deadline, from tolls on the links.

A link says, for every time t: if its later event has happened by t plus the lag, its earlier one has
by t. A toll on that rule is charged to the later event if it has happened, and refunded to the
earlier if it has. No plan pays more than it gets back. So with *any* tolls of 0 or more, the
activities' cheapest ways and starts, each taken alone, add up to a bound: the Lagrangian bound of
the time-indexed model. A proof rests on `price` and `prune`; the rest only looks for good tolls.
"""

import numpy as np

from repro.core.jit import Array, kernel

MOST_COST = 2**48
_MOST_TOLLS = 2**55  # in all, so that no sum overflows
_NEVER = 2**60
# An unsigned index spares the inner loops numba's check for a negative one.
_at = np.uint64


@kernel
def price(
    first: Array,
    ways: Array,
    links: Array,
    windows: Array,
    spans: Array,
    costs: Array,
    tolls: Array,
    tolled: Array,
    prices: Array,
    least: Array,
) -> int:
    """The bound. Fills in which links are `tolled`, the `prices` by event and time, and each way's
    `least` cost with its prices."""
    for event in range(len(spans)):
        for time in range(spans[event, 0], spans[event, 1] + 1):
            prices[_at(event), _at(time)] = 0
    room = _MOST_TOLLS
    for link in range(len(tolls)):
        earlier, later, lag, before = links[link, 0], links[link, 1], links[link, 2], room
        # At other times the windows already keep the rule.
        for time in range(spans[later, 0] - lag, spans[earlier, 1]):
            toll = tolls[_at(link), _at(time)]
            if toll > room:
                tolls[link, time] = 0
            elif toll > 0:
                room -= toll
                prices[_at(earlier), _at(time)] -= toll
                prices[_at(later), _at(time + lag)] += toll
        tolled[link] = room < before
    for event in range(len(spans)):
        total = 0
        for time in range(spans[event, 1], spans[event, 0] - 1, -1):
            total += prices[_at(event), _at(time)]
            prices[_at(event), _at(time)] = total

    bound = 0
    for activity in range(len(first) - 1):
        start, finish, cheapest = _at(2 * activity), _at(2 * activity + 1), _NEVER
        for way in range(first[activity], first[activity + 1]):
            days, paid = ways[way, 0], _NEVER
            for time in range(windows[way, 0], windows[way, 1] + 1):
                paid = min(paid, prices[start, _at(time)] + prices[finish, _at(time + days)])
            least[way] = costs[way] + paid
            cheapest = min(cheapest, least[way])
        bound += cheapest
    return bound


@kernel
def prune(
    first: Array,
    ways: Array,
    windows: Array,
    costs: Array,
    prices: Array,
    least: Array,
    slack: int,
    amounts: Array,
) -> None:
    """Drop the starts that would raise the bound by more than `slack`.

    `amounts` gets the least total of each over the ways that are left.
    """
    for column in range(len(amounts)):
        amounts[column] = 0
    for activity in range(len(first) - 1):
        start, finish, cheapest = 2 * activity, 2 * activity + 1, _NEVER
        for way in range(first[activity], first[activity + 1]):
            cheapest = min(cheapest, least[way])
        for way in range(first[activity], first[activity + 1]):
            low, high = windows[way, 0], windows[way, 1]
            days, most = ways[way, 0], cheapest + slack - costs[way]
            while low <= high and prices[start, low] + prices[finish, low + days] > most:
                low += 1
            while low <= high and prices[start, high] + prices[finish, high + days] > most:
                high -= 1
            windows[way, 0], windows[way, 1] = low, high
        for column in range(len(amounts)):
            lowest = _NEVER
            for way in range(first[activity], first[activity + 1]):
                if windows[way, 0] <= windows[way, 1]:
                    lowest = min(lowest, ways[way, 1 + column])
            amounts[column] += lowest


@kernel
def _soft_least(one: int, other: int, blur: int) -> int:
    """A minimum with its corner cut off. With a sharp one, the ascent stalls at ties."""
    return min(one, other, (one + other - blur) >> 1)


@kernel
def _believe(
    first: Array,
    ways: Array,
    windows: Array,
    spans: Array,
    costs: Array,
    prices: Array,
    beliefs: Array,
    event: int,
    blur: int,
) -> int:
    """An event's belief is its activity's least priced cost, by the event's time. Returns the work."""
    own, twin, work = _at(event), _at(event ^ 1), 0
    for time in range(spans[own, 0], spans[own, 1] + 1):
        beliefs[own, _at(time)] = _NEVER
    for way in range(first[event >> 1], first[(event >> 1) + 1]):
        here, cost = ways[way, 0] * (event & 1), costs[way]
        there = ways[way, 0] - here
        for time in range(windows[way, 0], windows[way, 1] + 1):
            at = _at(time + here)
            paid = cost + prices[own, at] + prices[twin, _at(time + there)]
            beliefs[own, at] = _soft_least(beliefs[own, at], paid, blur)
        work += 4 + max(0, windows[way, 1] - windows[way, 0]) // 4
    return work


@kernel
def ascend(
    first: Array,
    ways: Array,
    links: Array,
    first_link: Array,
    windows: Array,
    spans: Array,
    costs: Array,
    tolls: Array,
    tolled: Array,
    prices: Array,
    beliefs: Array,
    softness: int,
) -> int:
    """Adjust the tolls link by link, to and fro three times. Returns the work done.

    Each toll moves to where both events believe it as good to have happened by then. The soft
    passes overshoot, which speeds them up; the last two are sharp.
    """
    events, work = len(spans), 0
    after, steps = np.empty(prices.shape[1], np.int64), np.empty(prices.shape[1], np.int64)
    for sweep in range(6):
        backwards = sweep & 1
        blur, sixteenths = (softness, 12) if sweep < 4 else (0, 8)
        for place in range(events):
            event = events - 1 - place if backwards else place
            work += _believe(first, ways, windows, spans, costs, prices, beliefs, event, blur)
            for row in range(first_link[backwards, event], first_link[backwards, event + 1]):
                link = _at(links[_at(row), 3])
                if sweep and not tolled[link]:
                    continue
                earlier, later, lag = _at(links[link, 0]), _at(links[link, 1]), links[link, 2]
                low, high = spans[later, 0] - lag, spans[earlier, 1]
                if low >= high:
                    continue
                work += spans[later, 1] - lag - spans[earlier, 0]
                one = other = _NEVER
                for time in range(spans[later, 1], high + lag, -1):
                    other = _soft_least(other, beliefs[later, _at(time)], blur)
                for time in range(high, low, -1):
                    one = _soft_least(one, beliefs[earlier, _at(time)], blur)
                    other = _soft_least(other, beliefs[later, _at(time + lag)], blur)
                    after[_at(time - 1)] = other - one

                one = other = _NEVER
                for time in range(spans[earlier, 0], low):
                    one = _soft_least(one, beliefs[earlier, _at(time)], blur)
                charged = moved = 0
                for time in range(low, high):
                    at = _at(time)
                    one = _soft_least(one, beliefs[earlier, at], blur)
                    other = _soft_least(other, beliefs[later, _at(time + lag)], blur)
                    step = max(-tolls[link, at], (one - other + after[at]) * sixteenths >> 4)
                    tolls[link, at] += step
                    one, other, steps[at] = one - step, other + step, step
                    charged, moved = charged | tolls[link, at], moved | step
                tolled[link] = charged != 0
                if not moved:
                    continue

                total = 0
                for time in range(high - 1, low - 1, -1):
                    total += steps[_at(time)]
                    beliefs[earlier, _at(time)] -= total
                    prices[earlier, _at(time)] -= total
                    beliefs[later, _at(time + lag)] += total
                    prices[later, _at(time + lag)] += total
                for time in range(spans[earlier, 0], low):
                    beliefs[earlier, _at(time)] -= total
                    prices[earlier, _at(time)] -= total
    return work


@kernel
def doubtful_time(
    first: Array,
    ways: Array,
    links: Array,
    windows: Array,
    spans: Array,
    costs: Array,
    tolls: Array,
    prices: Array,
    beliefs: Array,
    merits: Array,
    softness: int,
) -> tuple[int, int, bool]:
    """The event to split on, or -1; the last time of its early side; and whether late looks better.

    It is the one with most tolls, most times in doubt, and most merit from earlier splits.
    """
    paid, doubts = np.zeros(len(spans)), np.empty(beliefs.shape[1])
    for link in range(len(tolls)):
        total = 0
        for time in range(spans[links[link, 1], 0] - links[link, 2], spans[links[link, 0], 1]):
            total += tolls[_at(link), _at(time)]
        paid[links[link, 0]] += total
        paid[links[link, 1]] += total
    best, best_score, leaning = (-1, 0, False), 0.0, np.empty(beliefs.shape[1], np.int64)
    for event in range(len(spans)):
        low, high = spans[event, 0], spans[event, 1]
        if paid[event] == 0:
            continue
        _believe(first, ways, windows, spans, costs, prices, beliefs, event, softness)
        early, late, doubt = _NEVER, _NEVER, 0.0
        for time in range(high, low, -1):
            late = leaning[time - 1] = _soft_least(late, beliefs[event, time], softness)
        for time in range(low, high):
            early = _soft_least(early, beliefs[event, time], softness)
            leaning[time] -= early
            share = softness / (softness + abs(leaning[time]))
            doubt = doubts[time] = doubt + share * share
        score = doubt * paid[event] * merits[event >> 1, 0] * merits[event >> 1, 1]
        if score > best_score:
            middle = low
            while 2 * doubts[middle] < doubt:
                middle += 1
            best, best_score = (event, middle, leaning[middle] < 0), score
    return best


@kernel
def doubtful_way(
    first: Array, ways: Array, windows: Array, least: Array, scales: Array, softness: float
) -> tuple[int, int, bool]:
    """The activity to split on, or -1; the first way of its long side; and whether that looks better.

    It is the one whose two best ways are nearest in price, and farthest apart in amounts.
    """
    best, best_score = (-1, 0, False), -1.0
    for activity in range(len(first) - 1):
        cheapest = second = -1
        for way in range(first[activity], first[activity + 1]):
            if windows[way, 0] > windows[way, 1]:
                continue
            if cheapest < 0 or least[way] < least[cheapest]:
                cheapest, second = way, cheapest
            elif second < 0 or least[way] < least[second]:
                second = way
        if second >= 0:
            apart = 0.0
            for column in range(len(scales)):
                apart += scales[column] * abs(ways[second, 1 + column] - ways[cheapest, 1 + column])
            score = apart / (softness + least[second] - least[cheapest])
            if score > best_score:
                best, best_score = (activity, max(cheapest, second), cheapest > second), score
    return best
