"""The order in which elimination fixes the events, on which its work depends most."""

import numpy as np

from repro.core.draws import uniform
from repro.core.jit import Array, kernel
from repro.exact.network.windows import Arcs, Tables


@kernel
def improve_order(arcs: Arcs, tables: Tables, best: Array, tries: int, seed: int) -> None:
    """Replace the last deadline's order by any greedy one that keeps fewer combinations open.

    The first try only measures that order; every other one of the rest keeps a part of it.
    """
    events = len(tables.low)
    weight = np.sqrt(tables.high - tables.low + 1.0)  # few of a window's times survive the bound
    stream, least_work = np.full(1, abs(seed), np.uint64), np.inf
    order, links, noise = np.empty(events, np.int64), np.empty(events, np.int64), np.empty(events)
    for attempt in range(tries):
        kept = events if attempt == 0 else int(uniform(stream) * events) * (attempt % 2)
        done, open_, work = np.zeros(events, np.bool_), 1.0, 0.0
        links[:] = 0
        for arc in np.flatnonzero(tables.active):
            links[arcs.tails[arc]] += 1
            links[arcs.heads[arc]] += 1
        for event in range(events):
            noise[event] = 1 + 2 * uniform(stream)
        for place in range(events):
            chosen, least_score, chosen_growth = -1, np.inf, 1.0
            for event in range(best[place], best[place] + 1) if place < kept else range(events):
                if done[event]:
                    continue
                growth, ties = 1.0, 0
                for index in range(arcs.first_end[event], arcs.first_end[event + 1]):
                    other = arcs.others[arcs.ends[index]]
                    if tables.active[arcs.ends[index] >> 1] and done[other]:
                        ties += 1
                        growth /= weight[other] if links[other] == 1 else 1.0
                growth *= weight[event] if links[event] else 1.0
                score = growth * noise[event] / (1 + 4 * ties) if place else uniform(stream)
                if score < least_score:
                    chosen, least_score, chosen_growth = event, score, growth
            order[place], done[chosen] = chosen, True
            for end in arcs.ends[arcs.first_end[chosen] : arcs.first_end[chosen + 1]]:
                if tables.active[end >> 1]:
                    links[arcs.others[end]] -= 1
            open_ *= chosen_growth
            work += open_
            if work >= least_work:
                break
        if work < least_work:
            least_work = work
            for place in range(events):
                best[place] = order[place]
