"""Labelling: extend partial plans a step at a time, and keep only those that nothing dominates.

A label holds the clocks that finished steps impose on the others, and the amounts so far.
"""

from collections import Counter, defaultdict

import numpy as np

from repro.core import Array, nondominated
from repro.exact.network.budget import Budget, OutOfReach
from repro.exact.network.steps import BEGIN, END, Step, clock_bounds

_MOST_COLUMNS = 255  # moocore's limit


def label(steps: list[Step], budget: Budget, most_work: float) -> tuple[Array, Array]:
    """The efficient points, and for each the mode of every step.

    It gives up as soon as the steps left, at the present size, would pass `most_work` numbers.
    """
    order = _narrow_order(steps)
    steps = [steps[n] for n in order]
    earliest, tails = clock_bounds(steps, min), _tails(steps)
    clocks = {END: np.array([earliest[END]])}
    amounts = np.zeros((1, steps[0].amounts.shape[1]), np.int64)
    to_go: dict[int, tuple[int, int] | None] = dict(tails[0])
    trail, spent = [], 0.0

    for n, step in enumerate(steps):
        modes = len(step.amounts)
        width = len(clocks) + len(step.writes) + amounts.shape[1]
        cells = len(amounts) * modes * width
        budget.check(2 * cells)
        spent += cells * max(1, width - 3)  # filtering slows with each dimension past three
        if spent + len(amounts) * width * max(1, width - 3) * (len(steps) - n) > most_work:
            raise OutOfReach("too many partial plans would have to be kept for a proof")

        # Candidates run label by label, and within a label mode by mode.
        start = np.full((len(amounts), modes), -(2**62))
        for clock, offset in step.reads.items():
            start = np.maximum(start, (0 if clock == BEGIN else clocks[clock][:, None]) + offset)
        to_go.update(tails[n + 1])
        clocks = {c: t.repeat(modes) for c, t in clocks.items() if c == END or to_go[c] is not None}
        for clock, offset in step.writes.items():
            clocks[clock] = np.maximum((start + offset).ravel(), clocks.get(clock, earliest[clock]))
        amounts = (amounts[:, None] + step.amounts).reshape(start.size, -1)
        _level(clocks, to_go)

        telling = _telling_columns([*clocks.values(), *amounts.T])
        if telling.shape[1] > _MOST_COLUMNS:
            raise OutOfReach("too many activities run side by side for a proof")
        kept = budget.watched(telling.size, nondominated, telling)
        clocks, amounts = {clock: times[kept] for clock, times in clocks.items()}, amounts[kept]
        trail.append(kept.astype(np.int32))

    budget.check(len(amounts) * len(steps))
    picks, rows = np.empty((len(amounts), len(steps)), np.int64), np.arange(len(amounts))
    for n in reversed(range(len(steps))):
        rows, picks[:, order[n]] = np.divmod(trail[n][rows], len(steps[n].amounts))
    return np.column_stack([clocks[END], amounts]), picks


def _level(clocks: dict[int, Array], to_go: dict[int, tuple[int, int] | None]) -> None:
    """Erase differences that cannot reach the makespan, so that more labels dominate others."""
    pending = [(clock, tail) for clock in clocks if clock != END and (tail := to_go[clock])]
    for clock, (least, _) in pending:
        clocks[END] = np.maximum(clocks[END], clocks[clock] + least)
    for clock, (_, most) in pending:
        clocks[clock] = np.maximum(clocks[clock], clocks[END] - most)


def _telling_columns(columns: list[Array]) -> Array:
    """Without those that are constant, or another one plus a constant."""
    distinct = {(column - column[0]).tobytes(): column for column in columns}
    varying = [column for column in distinct.values() if column.min() < column.max()]
    return np.column_stack(varying or columns[:1])


def _tails(steps: list[Step]) -> list[dict[int, tuple[int, int] | None]]:
    """The least and most time from each clock to the end, through the steps yet to read it.

    Entry 0 has every clock at the outset; entry n + 1 the clocks that change with step n.
    """
    now: dict[int, tuple[int, int] | None] = {END: (0, 0)}
    changes = []
    for step in reversed(steps):
        changes.append({clock: now.get(clock) for clock in step.reads})
        onward = [np.add.outer(now[clock] or (), offset) for clock, offset in step.writes.items()]
        from_start = np.max(onward, axis=0)
        for clock, offset in step.reads.items():
            least, most = int((from_start[0] + offset).min()), int((from_start[1] + offset).max())
            known = now.get(clock) or (least, most)
            now[clock] = max(least, known[0]), max(most, known[1])
    return [now, *reversed(changes)]


def _narrow_order(steps: list[Step]) -> list[int]:
    """An order that keeps few clocks open: always the ready step that opens fewest, net."""
    unwritten = Counter(clock for step in steps for clock in step.writes)
    readers = defaultdict(list)
    for n, step in enumerate(steps):
        for clock in step.reads:
            readers[clock].append(n)
    unread = {clock: len(group) for clock, group in readers.items()}
    waiting = [len(step.reads.keys() - {BEGIN}) for step in steps]
    ready, opened, order = [n for n, count in enumerate(waiting) if not count], {END}, []

    def growth(n: int) -> int:
        closed = sum(unread[clock] == 1 for clock in steps[n].reads if clock != BEGIN)
        return len(steps[n].writes.keys() - opened) - closed

    while ready:
        chosen = min(ready[::-1][:50], key=growth)
        ready.remove(chosen)
        order.append(chosen)
        for clock in steps[chosen].reads:
            unread[clock] -= 1
        for clock in steps[chosen].writes:
            opened.add(clock)
            unwritten[clock] -= 1
            for n in readers[clock] if not unwritten[clock] else ():
                waiting[n] -= 1
                if not waiting[n]:
                    ready.append(n)
    return order
