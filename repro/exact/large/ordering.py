"""The order in which events are eliminated, on which the work depends most. No proof rests on it.

An event is *open* once it is placed, until all its neighbours are. The number of states is about the
product of the open events' numbers of times, and a randomised greedy search keeps its sum small.
"""

from typing import NamedTuple

import numpy as np

from repro.core import Array, bare_kernel
from repro.core.draws import uniform
from repro.exact.large.messages import Incidence, Tables


class _Trial(NamedTuple):
    """One greedy order in the making. All but the `order` are by event."""

    order: Array
    is_placed: Array
    arcs_left: Array
    """To events that are not yet placed."""
    noise: Array


def improve_order(graph: Incidence, tables: Tables, order: Array, tries: int, seed: int) -> None:
    """Replace `order`, the last deadline's, by one that keeps fewer states, if any try finds one."""
    count = len(order)
    likely_times = np.sqrt(tables.high - tables.low + 1.0)  # few of the times survive the bound
    stream = np.array([abs(seed)], np.uint64)
    trial = _Trial(
        order=np.empty(count, np.int64),
        is_placed=np.empty(count, bool),
        arcs_left=np.empty(count, np.int64),
        noise=np.empty(count),
    )
    _try_orders(graph, tables.active, likely_times, stream, tries, trial, order)


@bare_kernel
def _try_orders(
    graph: Incidence,
    active: Array,
    likely_times: Array,
    stream: Array,
    tries: int,
    trial: _Trial,
    best: Array,
) -> None:
    """The first try only measures `best`; every other one of the rest keeps a first part of it."""
    first_end = graph.first_end
    arcs_left = trial.arcs_left
    count = len(best)
    least_work = np.inf
    for attempt in range(tries):
        kept = count
        if attempt > 0:
            kept = int(uniform(stream) * count)
            if attempt % 2 == 0:
                kept = 0
        for event in range(count):
            trial.is_placed[event] = False
            trial.noise[event] = 1 + 2 * uniform(stream)
            arcs_left[event] = 0
            for index in range(first_end[event], first_end[event + 1]):
                arcs_left[event] += active[graph.ends[index].arc]

        states = 1.0
        work = 0.0
        for place in range(count):
            candidates = range(best[place], best[place] + 1) if place < kept else range(0, count)
            chosen = -1
            chosen_growth = 1.0
            least_score = np.inf
            for event in candidates:
                if trial.is_placed[event]:
                    continue
                # Placing it closes the neighbours that wait for it alone, and may open itself.
                growth = 1.0
                placed_neighbours = 0
                for index in range(first_end[event], first_end[event + 1]):
                    end = graph.ends[index]
                    if active[end.arc] and trial.is_placed[end.neighbour]:
                        placed_neighbours += 1
                        if arcs_left[end.neighbour] == 1:
                            growth /= likely_times[end.neighbour]
                if arcs_left[event] > 0:
                    growth *= likely_times[event]
                if place == 0:
                    score = uniform(stream)
                else:
                    score = growth * trial.noise[event] / (1 + 4 * placed_neighbours)
                if score < least_score:
                    chosen = event
                    chosen_growth = growth
                    least_score = score

            trial.order[place] = chosen
            trial.is_placed[chosen] = True
            for index in range(first_end[chosen], first_end[chosen + 1]):
                end = graph.ends[index]
                arcs_left[end.neighbour] -= active[end.arc]
            states *= chosen_growth
            work += states
            if work >= least_work:
                break

        if work < least_work:
            least_work = work
            for place in range(count):
                best[place] = trial.order[place]
