"""A project network as arrays of whole numbers: what evaluation and the exact solvers see."""

from typing import NamedTuple

import numpy as np

from repro.core.jit import Array, kernel


class Network(NamedTuple):
    """Activities with options, joined by links without a cycle. All arrays are int64.

    Activity j owns options `first_option[j] : first_option[j + 1]` and the incoming links
    `first_link[j] : first_link[j + 1]`. With its predecessor i in option k (from 0), a link says

        start[j] >= start[i] + offsets[first_offset[link] + k] - to_finish[link] * duration[j]

    which covers all four link types, and lags that are a share of the predecessor's duration.
    An activity starts as early as its links allow, and never before 0.
    """

    order: Array
    """The activities, each after its predecessors."""
    first_option: Array
    durations: Array
    amounts: Array
    """A row per option, a column per additive objective."""
    first_link: Array
    predecessor: Array
    to_finish: Array
    first_offset: Array
    offsets: Array

    @property
    def size(self) -> int:
        return len(self.order)

    def totals(self, choices: Array) -> Array:
        """For each row of options (from 0): the makespan, then the sum of each amount."""
        return _totals(choices, *self)

    def times(self, choice: Array) -> tuple[Array, Array, Array]:
        """For one row of options: each activity's start, duration and total slack."""
        return _times(choice, *self)


@kernel
def _totals(
    choices: Array,
    order: Array,
    first_option: Array,
    durations: Array,
    amounts: Array,
    first_link: Array,
    predecessor: Array,
    to_finish: Array,
    first_offset: Array,
    offsets: Array,
) -> Array:
    totals = np.empty((len(choices), 1 + amounts.shape[1]))
    # Plans go innermost, a block at a time, so that the loops vectorise. Look-ups by option do not,
    # so a link with a constant lag works from its predecessor's start or duration alone.
    block, by_amount = min(len(choices), 128), amounts.T.copy()
    start, days = np.empty((len(order), block), np.int64), np.empty((len(order), block), np.int64)
    sums, picks = np.empty((totals.shape[1], block), np.int64), np.empty(block, np.uint64)
    for first in range(0, len(choices), 128):
        count = min(block, len(choices) - first)
        sums[:] = 0
        for index in range(len(order)):
            activity = np.uint64(order[index])
            for plan in range(count):
                picks[plan] = first_option[activity] + choices[np.uint64(first + plan), activity]
                days[activity, plan] = durations[picks[plan]]
            for column in range(len(by_amount)):
                for plan in range(count):
                    sums[np.uint64(1 + column), plan] += by_amount[column, picks[plan]]
            start[activity, :] = 0
            for link in range(first_link[activity], first_link[order[index] + 1]):
                before, pull, gaps = (
                    np.uint64(predecessor[link]),
                    -to_finish[link],
                    first_offset[link],
                )
                lag, from_start, from_finish = offsets[gaps], True, True
                for option in range(first_offset[link + 1] - gaps):
                    longer = (
                        durations[first_option[before] + option] - durations[first_option[before]]
                    )
                    from_start &= offsets[gaps + option] == lag
                    from_finish &= offsets[gaps + option] == lag + longer
                if from_start or from_finish:
                    lag, span = (
                        lag - from_finish * durations[first_option[before]],
                        -1 * from_finish,
                    )
                    for plan in range(count):
                        gap = lag + (days[before, plan] & span) - (days[activity, plan] & pull)
                        start[activity, plan] = max(
                            start[activity, plan], start[before, plan] + gap
                        )
                else:
                    for plan in range(count):
                        gap = offsets[gaps + choices[first + plan, before]] - (
                            days[activity, plan] & pull
                        )
                        start[activity, plan] = max(
                            start[activity, plan], start[before, plan] + gap
                        )
            for plan in range(count):
                sums[0, plan] = max(sums[0, plan], start[activity, plan] + days[activity, plan])
        for plan in range(count):
            for column in range(len(sums)):
                totals[first + plan, column] = sums[column, plan]
    return totals


@kernel
def _times(
    choice: Array,
    order: Array,
    first_option: Array,
    durations: Array,
    amounts: Array,
    first_link: Array,
    predecessor: Array,
    to_finish: Array,
    first_offset: Array,
    offsets: Array,
) -> tuple[Array, Array, Array]:
    duration = durations[first_option[:-1] + choice]
    gap = np.empty(len(predecessor), np.int64)  # the least time from start to start
    start = np.zeros(len(order), np.int64)
    for activity in order:
        for link in range(first_link[activity], first_link[activity + 1]):
            before = predecessor[link]
            offset = offsets[first_offset[link] + choice[before]]
            gap[link] = offset - to_finish[link] * duration[activity]
            start[activity] = max(start[activity], start[before] + gap[link])
    latest = (start + duration).max() - duration
    for activity in order[::-1]:
        for link in range(first_link[activity], first_link[activity + 1]):
            before = predecessor[link]
            latest[before] = min(latest[before], latest[activity] - gap[link])
    return start, duration, latest - start
