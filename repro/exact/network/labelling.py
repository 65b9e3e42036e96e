"""Labelling: extend partial plans a step at a time, and keep only those that nothing dominates.

A label holds the clocks that finished steps impose on the others, and the amounts so far.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from repro.core import Array, nondominated
from repro.exact.network.budget import Budget, OutOfReach
from repro.exact.network.steps import BEGIN, END, Step, clock_bounds

_MOST_COLUMNS = 255  # moocore's limit
_MOST_CANDIDATES = 50  # of the ready steps, for the next place in the order


class _TimeToGo(NamedTuple):
    """From a clock to the end of the project, through the steps that have yet to read it."""

    least: int
    most: int


_TimesToGo = dict[int, _TimeToGo | None]
"""By clock; None for one that no step will read again."""


def label(steps: list[Step], budget: Budget, most_work: float) -> tuple[Array, Array]:
    """The efficient points, and for each the mode of every step.

    It gives up as soon as the steps left, at the present size, would pass `most_work` numbers.
    """
    order = _narrow_order(steps)
    steps = [steps[n] for n in order]
    earliest = clock_bounds(steps, min)
    to_go, changes_to_go = _times_to_go(steps)

    # A label is a row of `amounts`, with the same row of each clock. The first is the empty plan.
    clocks = {END: np.array([earliest[END]])}
    amounts = np.zeros((1, steps[0].amounts.shape[1]), np.int64)
    survivors = []  # by step, which of its candidates were kept
    work = 0.0
    for n, step in enumerate(steps):
        labels = len(amounts)
        modes = len(step.amounts)
        width = len(clocks) + len(step.writes) + amounts.shape[1]
        budget.check(2 * labels * modes * width)
        work_of_mode = labels * width * max(1, width - 3)  # filtering slows past three dimensions
        work += work_of_mode * modes
        if work + work_of_mode * (len(steps) - n) > most_work:
            raise OutOfReach("too many partial plans would have to be kept for a proof")

        # Candidates run label by label, and within a label mode by mode.
        to_go.update(changes_to_go[n])
        clocks = _extended_clocks(clocks, step, to_go, earliest)
        amounts = (amounts[:, None] + step.amounts).reshape(labels * modes, -1)
        _level(clocks, to_go)

        compared = _distinct_columns([*clocks.values(), *amounts.T])
        if compared.shape[1] > _MOST_COLUMNS:
            raise OutOfReach("too many activities run side by side for a proof")
        kept = budget.watched(compared.size, nondominated, compared)
        clocks = {clock: times[kept] for clock, times in clocks.items()}
        amounts = amounts[kept]
        survivors.append(kept.astype(np.int32))

    # Trace each last label back: a candidate's number tells its parent and its mode.
    budget.check(len(amounts) * len(steps))
    picks = np.empty((len(amounts), len(steps)), np.int64)
    rows = np.arange(len(amounts))
    for n in reversed(range(len(steps))):
        rows, chosen_modes = np.divmod(survivors[n][rows], len(steps[n].amounts))
        picks[:, order[n]] = chosen_modes
    return np.column_stack([clocks[END], amounts]), picks


def _extended_clocks(
    clocks: dict[int, Array], step: Step, to_go: _TimesToGo, earliest: dict[int, int]
) -> dict[int, Array]:
    """The clocks that still matter after a step, for each label with each of the step's modes."""
    modes = len(step.amounts)
    start = np.full((len(clocks[END]), modes), -(2**62))
    for clock, offset in step.reads.items():
        time = 0 if clock == BEGIN else clocks[clock][:, None]
        start = np.maximum(start, time + offset)

    extended = {}
    for clock, times in clocks.items():
        if to_go[clock] is not None:
            extended[clock] = times.repeat(modes)
    for clock, offset in step.writes.items():
        so_far = extended.get(clock, earliest[clock])
        extended[clock] = np.maximum((start + offset).ravel(), so_far)
    return extended


def _level(clocks: dict[int, Array], to_go: _TimesToGo) -> None:
    """Erase differences that cannot reach the makespan, so that more labels dominate others."""
    pending = {}
    for clock in clocks:
        time_to_go = to_go[clock]
        if clock != END and time_to_go is not None:
            pending[clock] = time_to_go
    # The project cannot end before a clock's least time to go has passed.
    for clock, time_to_go in pending.items():
        clocks[END] = np.maximum(clocks[END], clocks[clock] + time_to_go.least)
    # A clock that cannot delay that end may as well be as late as that allows.
    for clock, time_to_go in pending.items():
        clocks[clock] = np.maximum(clocks[clock], clocks[END] - time_to_go.most)


def _distinct_columns(columns: list[Array]) -> Array:
    """Without those that cannot decide dominance: a constant, or another column plus a constant."""
    distinct = {(column - column[0]).tobytes(): column for column in columns}
    varying = [column for column in distinct.values() if column.min() < column.max()]
    return np.column_stack(varying or columns[:1])


def _times_to_go(steps: list[Step]) -> tuple[_TimesToGo, list[_TimesToGo]]:
    """Those of every clock at the outset; and by step, the new ones of the clocks that it reads."""
    to_go = {END: _TimeToGo(0, 0)}
    changes = []
    for step in reversed(steps):
        changes.append({clock: to_go.get(clock) for clock in step.reads})
        # From the step's start to the end, by mode.
        onward = [np.add.outer(to_go[clock], offset) for clock, offset in step.writes.items()]
        least_from_start, most_from_start = np.max(onward, axis=0)
        for clock, offset in step.reads.items():
            least = int((least_from_start + offset).min())
            most = int((most_from_start + offset).max())
            if clock in to_go:
                least = max(least, to_go[clock].least)
                most = max(most, to_go[clock].most)
            to_go[clock] = _TimeToGo(least, most)
    return dict(to_go), changes[::-1]


def _narrow_order(steps: list[Step]) -> list[int]:
    """An order that keeps few clocks open: always the ready step that opens fewest, net."""
    writes_left = Counter(clock for step in steps for clock in step.writes)
    readers = defaultdict(list)
    for n, step in enumerate(steps):
        for clock in step.reads:
            readers[clock].append(n)
    reads_left = {clock: len(group) for clock, group in readers.items()}
    clocks_awaited = [len(step.reads.keys() - {BEGIN}) for step in steps]
    ready = [n for n, count in enumerate(clocks_awaited) if count == 0]
    opened = {END}

    def growth(n: int) -> int:
        closed = sum(reads_left[clock] == 1 for clock in steps[n].reads if clock != BEGIN)
        return len(steps[n].writes.keys() - opened) - closed

    order = []
    while ready:
        newest_first = reversed(ready[-_MOST_CANDIDATES:])
        chosen = min(newest_first, key=growth)
        ready.remove(chosen)
        order.append(chosen)
        for clock in steps[chosen].reads:
            reads_left[clock] -= 1
        for clock in steps[chosen].writes:
            opened.add(clock)
            writes_left[clock] -= 1
            if writes_left[clock] > 0:
                continue
            for reader in readers[clock]:
                clocks_awaited[reader] -= 1
                if clocks_awaited[reader] == 0:
                    ready.append(reader)
    return order
