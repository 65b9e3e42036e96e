"""A project network as arrays of whole numbers: what evaluation and the exact solvers see."""

import itertools
from typing import NamedTuple

import numpy as np

from repro.core import Array, bare_kernel

Links = tuple[Array, Array, Array]
"""A network's `order`, `first_link` and `predecessor`."""
Charges = tuple[int, int, int]
"""On the makespan: an overhead for each time unit, a penalty for each one late, and the due date."""
Plain = tuple[Array, ...]
"""A named tuple's arrays in a plain one, which a kernel takes in half the time."""
_BLOCK = 128  # plans
# An exact solve evaluates only a few times, which NumPy does sooner than a kernel even loads.
_CALLS_BEFORE_COMPILING = 8
_small_calls = itertools.count()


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
        """For each row of options (from 0): the makespan, then the sum of each amount."""
        is_small = len(self.predecessor) < 2_000 and choices.size < 1_000_000
        if is_small and next(_small_calls) < _CALLS_BEFORE_COMPILING:
            start, durations, _ = self.times(choices)
            amounts = self.amounts[self.first_option[:-1] + choices].sum(axis=1)
            return np.column_stack([(start + durations).max(axis=1), amounts]).astype(float)
        totals = np.empty((len(choices), 1 + self.amounts.shape[1]))
        spare = np.empty((2 * self.size + totals.shape[1] + 1, min(len(choices), _BLOCK)), np.int64)
        _add_up(self[:4], self[4:], choices, spare, totals)
        return totals

    def times(self, choices: Array) -> tuple[Array, Array, Array]:
        """For one row of options, or for each of many: the activities' starts, durations and slack."""
        chosen, durations = choices.T, self.durations[self.first_option[:-1] + choices].T
        links = [
            (link, self.predecessor[link], activity)
            for activity in self.order
            for link in range(self.first_link[activity], self.first_link[activity + 1])
        ]

        def gap(link: int, before: int, after: int) -> Array:
            offset = self.offsets[self.first_offset[link] + chosen[before]]
            return offset - self.to_finish[link] * durations[after]

        start = np.zeros_like(durations)
        for link, before, after in links:
            start[after] = np.maximum(start[after], start[before] + gap(link, before, after))
        latest = (start + durations).max(axis=0) - durations
        for link, before, after in reversed(links):
            latest[before] = np.minimum(latest[before], latest[after] - gap(link, before, after))
        return start.T, durations.T, (latest - start).T


@bare_kernel
def _add_up(modes: Plain, links: Plain, choices: Array, spare: Array, totals: Array) -> None:
    """Fill in a row of `totals` for each row of `choices`.

    Plans go innermost, a block at a time, so that the loops vectorise. `spare` has a column for
    each, and rows for the activities' starts, their durations, the totals, and one option.
    """
    order, first_option, durations, amounts = modes
    first_link, predecessor, to_finish, first_offset, offsets = links
    size = len(order)
    start, days, sums, picks = spare[:size], spare[size:], spare[2 * size : -1], spare[-1]
    for first in range(0, len(choices), _BLOCK):
        count = min(_BLOCK, len(choices) - first)
        for column in range(len(sums)):
            for plan in range(count):
                sums[column, plan] = 0
        for index in range(size):
            activity = np.uint64(order[index])
            for plan in range(count):
                picks[plan] = first_option[activity] + choices[np.uint64(first + plan), activity]
                days[activity, plan] = durations[np.uint64(picks[plan])]
                start[activity, plan] = 0
            for column in range(amounts.shape[1]):
                for plan in range(count):
                    sums[np.uint64(1 + column), plan] += amounts[np.uint64(picks[plan]), column]
            for link in range(first_link[activity], first_link[order[index] + 1]):
                before = np.uint64(predecessor[link])
                pull = -to_finish[link]  # a mask of all bits or none, as `span` is
                gaps, options = first_offset[link], first_option[before]
                # Look-ups by option do not vectorise, so a link with a constant lag works from
                # its predecessor's start or finish alone.
                from_start = from_finish = True
                for option in range(first_offset[link + 1] - gaps):
                    later = offsets[gaps + option] - offsets[gaps]
                    from_start &= later == 0
                    from_finish &= later == durations[options + option] - durations[options]
                if from_start or from_finish:
                    span = -1 * from_finish
                    lag = offsets[gaps] - (durations[options] & span)
                    for plan in range(count):
                        end = start[before, plan] + (days[before, plan] & span)
                        time = end + lag - (days[activity, plan] & pull)
                        start[activity, plan] = max(start[activity, plan], time)
                else:
                    for plan in range(count):
                        gap = offsets[gaps + choices[first + plan, before]]
                        time = start[before, plan] + gap - (days[activity, plan] & pull)
                        start[activity, plan] = max(start[activity, plan], time)
            for plan in range(count):
                sums[0, plan] = max(sums[0, plan], start[activity, plan] + days[activity, plan])
        for plan in range(count):
            for column in range(len(sums)):
                totals[first + plan, column] = sums[column, plan]
