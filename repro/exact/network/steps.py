"""One form for an activity and for an arc, so that labelling and CP-SAT serve both."""

from collections.abc import Callable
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
    steps = []
    last = piece.heads.max()
    for tail, head, arc in piece.listed():
        reads = {tail: np.zeros(len(arc.points), np.int64)}
        writes = {END if head == last else head: arc.points[:, 0]}
        steps.append(Step(reads, writes, arc.points[:, 1:]))
    return steps


def network_steps(network: Network) -> list[Step]:
    """A step for each activity, in `network.order`; a clock bounds its start or its finish."""
    steps = []
    for first, last in zip(network.first_option, network.first_option[1:], strict=False):
        durations = network.durations[first:last]
        steps.append(Step({BEGIN: 0 * durations}, {END: durations}, network.amounts[first:last]))
    for activity, step in enumerate(steps):
        for link in range(network.first_link[activity], network.first_link[activity + 1]):
            to_finish = int(network.to_finish[link])
            writes = steps[network.predecessor[link]].writes
            clock = 1 + 2 * activity + to_finish
            offsets = network.offsets[network.first_offset[link] : network.first_offset[link + 1]]
            writes[clock] = np.maximum(offsets, writes.get(clock, offsets))
            step.reads[clock] = -to_finish * step.writes[END]
    return [steps[activity] for activity in network.order]


def clock_bounds(steps: list[Step], extreme: Callable[[list[int]], int]) -> dict[int, int]:
    """With `min`, a lower bound on every clock's final time in any plan; with `max`, an upper."""
    clocks = {BEGIN: 0}
    for step in steps:
        start = np.max([clocks[c] + offset for c, offset in step.reads.items()], axis=0)
        for clock, offset in step.writes.items():
            time = extreme((start + offset).tolist())
            clocks[clock] = max(time, clocks.get(clock, time))
    return clocks


def totals(steps: list[Step], modes: list[int]) -> list[int]:
    """The makespan, and the sum of the first amount."""
    clocks, amount = {BEGIN: 0}, 0
    for step, mode in zip(steps, modes, strict=True):
        start = max([clocks[c] + offset.item(mode) for c, offset in step.reads.items()])
        for clock, offset in step.writes.items():
            time = start + offset.item(mode)
            clocks[clock] = max(time, clocks.get(clock, time))
        amount += step.amounts.item(mode, 0)
    return [clocks[END], amount]
