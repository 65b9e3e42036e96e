"""Series-parallel reduction of a graph of events, and the pieces that hang between two events.

A plan is efficient only if its part between two such events is: a shorter or cheaper part could take
that one's place. So each part becomes one arc, which keeps only its own efficient points.
"""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from repro.exact.network.arcs import Arc, combine
from repro.exact.network.budget import Budget
from repro.exact.network.events import Piece


class _Enclosure(NamedTuple):
    """Events that touch the rest of the graph only at an `entry` and an `exit`."""

    inside: set[int]
    entry: int
    exit: int


class Graph:
    """A piece under reduction. Every step keeps its efficient (duration, amounts) points."""

    def __init__(self, piece: Piece, budget: Budget) -> None:
        self._budget = budget
        self._sink = int(piece.heads.max())
        # By event, its arcs by their other event. The source is event 0.
        self._after: dict[int, dict[int, Arc]] = {event: {} for event in range(self._sink + 1)}
        self._before: dict[int, dict[int, Arc]] = {event: {} for event in self._after}
        self._changed: dict[int, None] = {}  # a set that keeps its order
        for tail, head, arc in piece.listed():
            self.add(tail, head, arc)

    def is_one_arc(self) -> bool:
        return len(self._after) == 2

    def only_arc(self) -> Arc:
        return self._after[0][self._sink]

    def add(self, tail: int, head: int, arc: Arc) -> None:
        """If an arc already joins these events, the two become one."""
        if head in self._after[tail]:
            arc = combine(self._after[tail][head], arc, in_series=False, budget=self._budget)
        self._after[tail][head] = arc
        self._before[head][tail] = arc
        self._changed.update({tail: None, head: None})

    def reduce(self) -> None:
        """Apply the simple rules until none is left to apply."""
        while self._changed:
            while self._changed:
                self._budget.check()
                event, _ = self._changed.popitem()
                if event in self._after and event not in (0, self._sink):
                    self._simplify(event)
            self._merge_twins(self._before)
            self._merge_twins(self._after)

    def cut_smallest_piece(self) -> tuple[int, int, Piece]:
        """Remove the fewest events that touch the rest at only two. Returns those two, and the piece."""
        order = TopologicalSorter(self._before).static_order()
        place = {event: position for position, event in enumerate(order)}
        inside, entry, exit_ = self._smallest_enclosure(place)
        events = [entry, *sorted(inside, key=place.__getitem__), exit_]
        number = {event: n for n, event in enumerate(events)}
        tails, heads, arcs = [], [], []
        for tail in events:
            for head, arc in self._after[tail].items():
                if tail in inside or head in inside:
                    tails.append(number[tail])
                    heads.append(number[head])
                    arcs.append(arc)
        for event in inside:
            self._remove(event)
        return entry, exit_, Piece(np.array(tails), np.array(heads), arcs)

    def is_empty(self) -> bool:
        return len(self._after) == 2 and not self._after[0]

    def time_in_series(self, entry: int) -> int | None:
        """The least time of the arcs that are left, if all are in series with the piece cut there."""
        time = 0
        for event, arcs in self._after.items():
            most_arcs = 0 if event == entry else 1  # the piece itself leaves its entry
            if len(arcs) > most_arcs:
                return None
            time += sum(arc.shortest for arc in arcs.values())
        return time

    def _smallest_enclosure(self, place: dict[int, int]) -> _Enclosure:
        inner_events = set(self._after) - {0, self._sink}
        smallest = _Enclosure(inner_events, 0, self._sink)
        tried: set[int] = set()
        for event in inner_events:
            self._budget.check()
            smaller = self._enclose(event, place, len(smallest.inside), tried)
            if smaller is not None:
                smallest = smaller
            tried.add(event)
        return smallest

    def _enclose(
        self, event: int, place: dict[int, int], fewer_than: int, tried: set[int]
    ) -> _Enclosure | None:
        """Grow a set from one event: all its neighbours but the earliest and the latest must join.

        None if it grows too large, or takes in an event that was tried, and so holds that one's set.
        """
        inside: set[int] = set()
        border = {event}
        joining = {event}
        while joining:
            inside |= joining
            if len(inside) >= fewer_than or joining & tried:
                return None
            for member in joining:
                border.update(self._before[member], self._after[member])
            border -= inside
            entry = min(border, key=place.__getitem__)
            exit_ = max(border, key=place.__getitem__)
            joining = border - {entry, exit_}
        return _Enclosure(inside, entry, exit_)

    def _simplify(self, event: int) -> None:
        """Remove an event that one lag ties to another, or that lies between two arcs in series."""
        before, after = self._before[event], self._after[event]
        tail, first = next(iter(before.items()))
        head, second = next(iter(after.items()))
        if len(before) == 1 and first.is_lag:
            self._merge(event, tail, later_by=first.shortest)
        elif len(after) == 1 and second.is_lag:
            self._merge(event, head, later_by=-second.shortest)
        elif len(before) == len(after) == 1:
            self._remove(event)
            self.add(tail, head, combine(first, second, in_series=True, budget=self._budget))

    def _merge_twins(self, neighbours: dict[int, dict[int, Arc]]) -> None:
        """Events that the same lags tie to the same neighbours can be one event."""
        seen: dict[frozenset[tuple[int, int]], int] = {}
        for event in list(neighbours):
            lags = self._lags(neighbours[event])
            if lags is None or event in (0, self._sink):
                continue
            twin = seen.setdefault(lags, event)
            if twin != event and self._lags(neighbours[twin]) == lags:
                self._merge(event, twin, later_by=0)

    @staticmethod
    def _lags(arcs: dict[int, Arc]) -> frozenset[tuple[int, int]] | None:
        if all(arc.is_lag for arc in arcs.values()):
            return frozenset((event, arc.shortest) for event, arc in arcs.items())
        return None

    def _merge(self, event: int, into: int, later_by: int) -> None:
        """Hand an event's arcs to another, which it follows by exactly `later_by`."""
        before, after = self._remove(event)
        for tail, arc in before.items():
            if tail != into:
                arc.points[:, 0] -= later_by
                self.add(tail, into, arc)
        for head, arc in after.items():
            if head != into:
                arc.points[:, 0] += later_by
                self.add(into, head, arc)

    def _remove(self, event: int) -> tuple[dict[int, Arc], dict[int, Arc]]:
        before, after = self._before.pop(event), self._after.pop(event)
        for tail in before:
            del self._after[tail][event]
        for head in after:
            del self._before[head][event]
        return before, after
