"""The multi-objective ant lion optimiser (Mirjalili, Jangir and Saremi 2017)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import check_number, choice_field
from repro.core.draws import bits, uniform
from repro.solvers.archive import Archive
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Bounds, Box, ImpliedWord, Published

_STRIDE = 12  # steps of a walk taken in one look-up; the table then fits the first-level cache


@dataclass(frozen=True, kw_only=True)
class MOALO(Published, ArchiveSwarm):
    """The multi-objective ant lion optimiser (Mirjalili, Jangir and Saremi 2017).

    Each ant is the mean of two random walks, around two archived plans, in a shrinking trap.
    Traps come from the bounds themselves, not their width, so shifting the box changes the search.

    Parameters
    ----------
    population, generations, label
        The number of ants (at least 2), of generations, and a name for tables; see `Solver`.
    decoding : {"floor", "nearest"}
        A whole number from a to b is the floor of a position in [a, b + 1], or the nearest to one
        in [a, b]. A choice's options count from 0. Real variables are neither shifted nor scaled.
    archive, pruning
        The most plans kept, one for each point, and who leaves when there are more: crowded ones by
        chance ("niche", as in the program), or that of least crowding distance ("crowding").
    rules : {"paper", "code"}
        In the paper both plans are drawn for each ant. "code" follows the authors' program: one is
        drawn for the whole generation, and the other is the archive's oldest member. It makes
        generation g in iteration g - 1, and sets `trap` unless that is given.
    thresholds
        Shares of the run. Past the first, traps shrink by I = 1 + 10^w l / L in iteration l of L,
        with w = 2; past each further one, w rises by 1.
    trap : {"paper", "signed"}
        By default a trap spans centre + lower / I to centre + upper / I, so that on positive bounds
        ants only ever move up. "signed", as in the program, gives both terms random signs.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.
    """

    thresholds: tuple[float, ...] = (0.1, 0.5, 0.75, 0.9, 0.95)
    trap: str = choice_field(ImpliedWord("paper"), "signed")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._imply("trap", paper="paper", code="signed")
        for share in np.atleast_1d(self.thresholds).tolist():
            check_number(f"{self.name}: each of thresholds", share)

    def steps(self, search: Search) -> Iterator[Population]:
        box = Box(search, self.decoding)
        first, as_code = box.evaluate(box.scatter(self.population)), self.rules == "code"
        archive = Archive(first, self.archive, search.stream, 0, self.pruning, by_age=as_code)
        both = np.tile([0, 1], self.population)
        table = stride_table()
        signed = self.trap == "signed"
        yield archive.members
        for generation in range(2, self.generations + 1):
            progress = self._iteration(generation) / self.generations
            passed = sum(progress > share for share in self.thresholds)
            shrink = 1 + 10 ** (passed + 1) * progress if passed else 1.0
            if as_code:
                pair = np.concatenate((archive.leaders(1), archive.members.genes[:1]))
                centres = pair.take(both, 0)
                step = generation - 2  # the first move reads the walk's start
            else:
                centres = archive.leaders(2 * self.population)
                step = generation
            walks = walk_heights(centres.size, step, self.generations, table, search.stream)
            ants = _place(centres, walks, box.bounds, shrink, signed, search.stream)
            archive.offer(box.evaluate(ants))
            yield archive.members


@cache
def stride_table() -> Array:
    """Column `(1 << n) | steps` holds the end, lowest and highest point of that walk of n steps."""
    table = np.zeros((3, 2 << _STRIDE), np.int8)
    for length in range(1, _STRIDE + 1):
        walks = np.arange(1 << length, 2 << length)
        end = table[0, walks >> 1] + 2 * (walks & 1) - 1
        table[0, walks] = end
        table[1, walks] = np.minimum(table[1, walks >> 1], end)
        table[2, walks] = np.maximum(table[2, walks >> 1], end)
    return table


@kernel
def walk_heights(count: int, step: int, length: int, table: Array, stream: Array) -> Array:
    """Where each of `count` fresh ±1 walks is at `step`: 0 at its lowest point, 1 at its highest.

    A walk has `length` steps, each a random bit. `table` is the `stride_table`.
    """
    heights, whole = np.empty(count), np.uint64(1 << _STRIDE)
    for ant in range(count):
        place = low = high = read = 0
        for leg in range(2):
            read = place  # the second pass leaves the place after `step` steps here
            left = length - step if leg else step
            while left >= 5 * _STRIDE:
                word = bits(stream)
                for _ in range(5):
                    walk = whole + (word & (whole - np.uint64(1)))
                    low, high = min(low, place + table[1, walk]), max(high, place + table[2, walk])
                    place += table[0, walk]
                    word >>= np.uint64(_STRIDE)
                left -= 5 * _STRIDE
            word = bits(stream)
            while left > 0:
                mark = np.uint64(1 << min(left, _STRIDE))
                walk = mark | (word & (mark - np.uint64(1)))
                low, high = min(low, place + table[1, walk]), max(high, place + table[2, walk])
                place += table[0, walk]
                word >>= np.uint64(_STRIDE)
                left -= _STRIDE
        heights[ant] = (read - low) / (high - low)
    return heights


@kernel
def _place(
    centres: Array, walks: Array, bounds: Bounds, shrink: float, signed: bool, stream: Array
) -> Array:
    """The ants, clipped. Each has two rows of `centres`; `walks` has a height for each entry."""
    lower, upper = bounds
    size = centres.shape[1]
    ants = np.zeros((len(centres) // 2, size))
    for row in range(len(centres)):
        low_sign = -1 if signed and uniform(stream) < 0.5 else 1
        high_sign = -1 if signed and uniform(stream) < 0.5 else 1
        for v in range(size):
            low, high = low_sign * lower[v] / shrink, high_sign * upper[v] / shrink
            ants[row // 2, v] += (centres[row, v] + low + (high - low) * walks[row * size + v]) / 2
    for ant in range(len(ants)):
        for v in range(size):
            ants[ant, v] = min(max(ants[ant, v], lower[v]), upper[v])
    return ants
