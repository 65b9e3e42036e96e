"""A project network as arrays of whole numbers: what evaluation and the exact solvers see."""

from typing import NamedTuple

import numpy as np

from repro.core import Array, bare_kernel

Links = tuple[Array, Array, Array]
"""A network's `order`, `first_link` and `predecessor`."""
Charges = tuple[int, int, int]
"""On the makespan: an overhead for each time unit, a penalty for each one late, and the due date."""
Plain = tuple[Array, ...]
"""A named tuple's arrays in a plain one, which a kernel takes in half the time."""
_BLOCK = 128  # plans that are evaluated together, so that their times stay in the cache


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

    @property
    def owners(self) -> Array:
        """By option, its activity."""
        return np.repeat(np.arange(self.size), np.diff(self.first_option))

    def totals(self, choices: Array) -> Array:
        """For each row of options (from 0): the makespan, then the sum of each amount.

        Searches call this thousands of times, so it is a kernel, even where an exact solve needs no
        other. That solve then waits once for numba to start.
        """
        totals = np.zeros((len(choices), 1 + self.amounts.shape[1]))
        block = self.size, min(len(choices), _BLOCK)
        start = np.empty(block, np.int64)
        duration = np.empty(block, np.int64)
        _add_up(tuple(self), choices, start, duration, totals)
        return totals

    def times(self, choices: Array) -> tuple[Array, Array, Array]:
        """For one row of options, or for each of many: the activities' starts, durations and slack."""
        chosen = choices.T
        durations = self.durations[self.first_option[:-1] + choices].T
        links = []  # each after the links into its predecessor
        for after in self.order:
            for link in range(self.first_link[after], self.first_link[after + 1]):
                before = self.predecessor[link]
                offset = self.offsets[self.first_offset[link] + chosen[before]]
                gap = offset - self.to_finish[link] * durations[after]  # from start to start
                links.append((before, after, gap))

        # The critical path method: a pass forward for the earliest starts, and one back for the latest.
        start = np.zeros_like(durations)
        for before, after, gap in links:
            start[after] = np.maximum(start[after], start[before] + gap)
        makespan = (start + durations).max(axis=0)
        latest = makespan - durations
        for before, after, gap in reversed(links):
            latest[before] = np.minimum(latest[before], latest[after] - gap)
        return start.T, durations.T, (latest - start).T


@bare_kernel
def _add_up(arrays: Plain, choices: Array, start: Array, duration: Array, totals: Array) -> None:
    """Fill in a row of `totals`, which begins at 0, for each row of `choices`.

    `start` and `duration` are room for a block of plans, with a row for each activity. Plans go
    innermost, and indices are unsigned, which spares a test for negative ones: both for speed.
    """
    network = Network(*arrays)
    for first in range(0, len(choices), _BLOCK):
        count = min(_BLOCK, len(choices) - first)
        for index in range(len(network.order)):
            activity = np.uint64(network.order[index])
            first_option = network.first_option[activity]
            for plan in range(count):
                option = np.uint64(first_option + choices[np.uint64(first + plan), activity])
                duration[activity, plan] = network.durations[option]
                start[activity, plan] = 0
            for amount in range(network.amounts.shape[1]):
                for plan in range(count):
                    row = np.uint64(first + plan)
                    option = np.uint64(first_option + choices[row, activity])
                    totals[row, np.uint64(1 + amount)] += network.amounts[option, amount]

            end_of_links = network.first_link[network.order[index] + 1]
            for link in range(network.first_link[activity], end_of_links):
                before = np.uint64(network.predecessor[link])
                first_offset = network.first_offset[link]
                to_finish = network.to_finish[link]
                for plan in range(count):
                    choice = choices[np.uint64(first + plan), before]
                    offset = network.offsets[np.uint64(first_offset + choice)]
                    allowed = start[before, plan] + offset - to_finish * duration[activity, plan]
                    start[activity, plan] = max(start[activity, plan], allowed)

            for plan in range(count):
                row = np.uint64(first + plan)
                finish = start[activity, plan] + duration[activity, plan]
                totals[row, 0] = max(totals[row, 0], finish)
