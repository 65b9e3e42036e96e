"""One form for an activity and for an arc, so that labelling and CP-SAT serve both."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from repro.core import Array
from repro.exact.network.events import Piece
from repro.models.network import Network

BEGIN, END = 0, -1
"""The clock that is always 0, and the one that ends as the makespan."""


class Step(NamedTuple):
    """One choice among modes. Each array has an entry for each mode.

    The step starts at the latest of `clock + reads[clock]`, then moves each clock that it writes
    up to `start + writes[clock]`. In a list of steps, a clock is read only after its last write.
    """

    reads: dict[int, Array]
    writes: dict[int, Array]
    amounts: Array


def piece_steps(piece: Piece) -> list[Step]:
    """A step for each arc; the events are the clocks."""
    steps = []
    last = piece.heads.max()
    for tail, head, arc in piece.listed():
        reads = {tail: np.zeros(len(arc.points), np.int64)}
        clock = END if head == last else head
        writes = {clock: arc.points[:, 0]}
        steps.append(Step(reads, writes, arc.points[:, 1:]))
    return steps


def network_steps(network: Network) -> list[Step]:
    """A step for each activity, in `network.order`; a clock bounds its start or its finish."""
    steps = []
    for first, last in pairwise(network.first_option):
        durations = network.durations[first:last]
        reads = {BEGIN: np.zeros_like(durations)}
        writes = {END: durations}
        steps.append(Step(reads, writes, network.amounts[first:last]))
    for activity, step in enumerate(steps):
        durations = step.writes[END]
        for link in range(network.first_link[activity], network.first_link[activity + 1]):
            if network.to_finish[link]:
                clock = 2 * activity + 2
                step.reads[clock] = -durations
            else:
                clock = 2 * activity + 1
                step.reads[clock] = np.zeros_like(durations)
            offsets = network.offsets[network.first_offset[link] : network.first_offset[link + 1]]
            writes = steps[network.predecessor[link]].writes
            writes[clock] = np.maximum(offsets, writes.get(clock, offsets))
    return [steps[activity] for activity in network.order]


def clock_bounds(steps: list[Step], extreme: Callable[[list[int]], int]) -> dict[int, int]:
    """With `min`, a lower bound on every clock's final time in any plan; with `max`, an upper."""
    clocks = {BEGIN: 0}
    for step in steps:
        start = np.max([clocks[clock] + offset for clock, offset in step.reads.items()], axis=0)
        for clock, offset in step.writes.items():
            time = extreme((start + offset).tolist())
            clocks[clock] = max(time, clocks.get(clock, time))
    return clocks


def totals(steps: list[Step], modes: list[int]) -> list[int]:
    """The makespan, and the sum of the first amount."""
    clocks = {BEGIN: 0}
    amount = 0
    for step, mode in zip(steps, modes, strict=True):
        start = max([clocks[clock] + offset.item(mode) for clock, offset in step.reads.items()])
        for clock, offset in step.writes.items():
            time = start + offset.item(mode)
            clocks[clock] = max(time, clocks.get(clock, time))
        amount += step.amounts.item(mode, 0)
    return [clocks[END], amount]
