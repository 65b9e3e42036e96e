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
    start = np.empty(len(order), np.int64)
    for row in range(len(choices)):
        makespan = 0
        for activity in order:
            duration = durations[first_option[activity] + choices[row, activity]]
            earliest = 0
            for link in range(first_link[activity], first_link[activity + 1]):
                before = predecessor[link]
                offset = offsets[first_offset[link] + choices[row, before]]
                earliest = max(earliest, start[before] + offset - to_finish[link] * duration)
            start[activity] = earliest
            makespan = max(makespan, earliest + duration)
        totals[row, 0] = makespan
        for column in range(amounts.shape[1]):
            total = 0
            for activity in range(len(order)):
                total += amounts[first_option[activity] + choices[row, activity], column]
            totals[row, 1 + column] = total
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
