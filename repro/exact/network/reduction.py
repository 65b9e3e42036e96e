"""Series-parallel reduction of a graph of events, and the pieces that hang between two events."""

from graphlib import TopologicalSorter

import numpy as np

from repro.exact.network.arcs import Arc, combine
from repro.exact.network.budget import Budget
from repro.exact.network.events import Piece


class Graph:
    """A piece under reduction. Every step keeps its efficient (duration, amounts) points."""

    def __init__(self, piece: Piece, budget: Budget) -> None:
        self._budget, self._sink = budget, int(piece.heads.max())
        self._after: dict[int, dict[int, Arc]] = {event: {} for event in range(self._sink + 1)}
        self._before: dict[int, dict[int, Arc]] = {event: {} for event in self._after}
        self._changed: dict[int, None] = {}  # a set that keeps its order
        for tail, head, arc in piece.listed():
            self.add(tail, head, arc)

    def only_arc(self) -> Arc | None:
        return self._after[0][self._sink] if len(self._after) == 2 else None

    def add(self, tail: int, head: int, arc: Arc) -> None:
        if head in self._after[tail]:
            arc = combine(self._after[tail][head], arc, False, self._budget)
        self._after[tail][head] = self._before[head][tail] = arc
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
        """Remove the fewest events that touch the rest at only two, and return them as a piece."""
        order = TopologicalSorter(self._before).static_order()
        place = {event: position for position, event in enumerate(order)}
        best = set(self._after) - {0, self._sink}, 0, self._sink
        tried: set[int] = set()
        for event in list(best[0]):
            self._budget.check()
            best = self._enclose(event, place, len(best[0]), tried) or best
            tried.add(event)
        inside, entry, exit_ = best
        events = [entry, *sorted(inside, key=place.__getitem__), exit_]
        number = {event: n for n, event in enumerate(events)}
        found = [
            (number[tail], number[head], arc)
            for tail in number
            for head, arc in self._after[tail].items()
            if tail in inside or head in inside
        ]
        for event in inside:
            self._remove(event)
        tails, heads, arcs = zip(*found, strict=True)
        return entry, exit_, Piece(np.array(tails), np.array(heads), list(arcs))

    def is_empty(self) -> bool:
        return len(self._after) == 2 and not self._after[0]

    def time_in_series(self, entry: int) -> int | None:
        """The least time of the arcs that are left, if all are in series with the piece cut there."""
        if any(len(arcs) > (event != entry) for event, arcs in self._after.items()):
            return None
        return sum(arc.shortest for arcs in self._after.values() for arc in arcs.values())

    def _enclose(
        self, event: int, place: dict[int, int], fewer_than: int, tried: set[int]
    ) -> tuple[set[int], int, int] | None:
        """Of a set's neighbours, all but the earliest and the latest must belong to the piece."""
        inside: set[int] = set()
        border, joining = {event}, {event}
        while joining:
            inside |= joining
            if len(inside) >= fewer_than or joining & tried:  # it holds that event's piece
                return None
            for member in joining:
                border.update(self._before[member], self._after[member])
            border -= inside
            entry, exit_ = min(border, key=place.__getitem__), max(border, key=place.__getitem__)
            joining = border - {entry, exit_}
        return inside, entry, exit_

    def _simplify(self, event: int) -> None:
        before, after = self._before[event], self._after[event]
        (tail, first), (head, second) = next(iter(before.items())), next(iter(after.items()))
        if len(before) == 1 and first.is_lag:
            self._merge(event, tail, first.shortest)
        elif len(after) == 1 and second.is_lag:
            self._merge(event, head, -second.shortest)
        elif len(before) == len(after) == 1:
            self._remove(event)
            self.add(tail, head, combine(first, second, True, self._budget))

    def _merge_twins(self, neighbours: dict[int, dict[int, Arc]]) -> None:
        """Events that the same lags tie to the same neighbours can be one event."""
        seen: dict[frozenset[tuple[int, int]], int] = {}
        for event in list(neighbours):
            lags = self._lags(neighbours[event])
            if lags is None or event in (0, self._sink):
                continue
            twin = seen.setdefault(lags, event)
            if twin != event and self._lags(neighbours[twin]) == lags:
                self._merge(event, twin, 0)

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
