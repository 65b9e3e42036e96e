"""The multi-objective ant lion optimiser (Mirjalili, Jangir and Saremi 2017).

In iteration l of L, each ant is the mean of two random walks, each around an archived plan a. In
each coordinate, a fresh walk W of L steps of ±1 is stretched over the trap, and read at step l:

    x = low + (high - low) (W_l - min W) / (max W - min W)
    low = a + lower / I,  high = a + upper / I

The trap shrinks by I = 1 + 10^w l / L, where w rises in stages. Where an ant was plays no part.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from repro.core import Array, inner_kernel, kernel
from repro.core.checks import check_number, choice_field
from repro.core.draws import bits, uniform
from repro.solvers.archive import Archive
from repro.solvers.base import Population, Search
from repro.solvers.swarm import ArchiveSwarm, Box, ImpliedWord, Published

_STRIDE = 12  # steps of a walk taken in one look-up; the table then fits the first-level cache
_STRIDES_IN_A_WORD = 64 // _STRIDE
_END, _LOWEST, _HIGHEST = range(3)  # the rows of that table


@dataclass(frozen=True, kw_only=True)
class MOALO(Published, ArchiveSwarm):
    """The multi-objective ant lion optimiser (Mirjalili, Jangir and Saremi 2017).

    Each ant is the mean of two random walks, around two archived plans, in a shrinking trap.
    Traps come from the bounds themselves, not their width, so shifting the box changes the search.

    The defaults are not the settings of Pham et al. (2023). Those are in
    `repro.experiment(name).solvers`, for the names "highway" and "cec2020".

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
        as_code = self.rules == "code"
        signed = self.trap == "signed"
        table = stride_table()
        ants = box.evaluate(box.scatter(self.population))
        archive = Archive(ants, self.archive, search.stream, pruning=self.pruning, by_age=as_code)
        yield archive.members
        for generation in range(2, self.generations + 1):
            # Each ant has two rows of `centres`.
            if as_code:
                centres = np.empty((2 * self.population, len(box.lower)))
                centres[0::2] = archive.leaders(1)
                centres[1::2] = archive.members.genes[0]  # the oldest
                step = generation - 2  # the first move reads the walk's start
            else:
                centres = archive.leaders(2 * self.population)
                step = generation
            heights = walk_heights(centres.size, step, self.generations, table, search.stream)
            shrink = self._shrink(generation)
            places = _place(centres, heights, box.lower, box.upper, shrink, signed, search.stream)
            archive.offer(box.evaluate(places))
            yield archive.members

    def _shrink(self, generation: int) -> float:
        """The ratio I, which is 1 until the first threshold."""
        progress = self._iteration(generation) / self.generations
        passed = 0
        for share in self.thresholds:
            passed += progress > share
        return 1 + 10 ** (passed + 1) * progress if passed else 1.0


@cache
def stride_table() -> Array:
    """The end, the lowest and the highest point of each walk of up to `_STRIDE` steps.

    A walk's column is a 1, followed by a bit for each step: 0b1011 is down, up, up.
    """
    table = np.zeros((3, 2 << _STRIDE), np.int8)
    for length in range(1, _STRIDE + 1):
        walks = np.arange(1 << length, 2 << length)
        before = walks >> 1  # each walk without its last step
        last_step = 2 * (walks & 1) - 1
        end = table[_END, before] + last_step
        table[_END, walks] = end
        table[_LOWEST, walks] = np.minimum(table[_LOWEST, before], end)
        table[_HIGHEST, walks] = np.maximum(table[_HIGHEST, before], end)
    return table


@kernel
def walk_heights(count: int, step: int, length: int, table: Array, stream: Array) -> Array:
    """(W_step - min W) / (max W - min W), for each of `count` fresh walks W of `length` steps.

    `table` is the `stride_table`.
    """
    heights = np.empty(count)
    for walk in range(count):
        place, low, high = _walk(step, table, stream)
        _, later_low, later_high = _walk(length - step, table, stream)
        low = min(low, place + later_low)
        high = max(high, place + later_high)
        heights[walk] = (place - low) / (high - low)
    return heights


@inner_kernel
def _walk(steps: int, table: Array, stream: Array) -> tuple[int, int, int]:
    """The end, the lowest and the highest point of a walk from 0. Each step is a random bit.

    The walks are half of a run's time, so whole words of bits have a loop of their own, which unrolls.
    """
    place = low = high = 0
    while steps >= _STRIDES_IN_A_WORD * _STRIDE:
        word = bits(stream)
        for _ in range(_STRIDES_IN_A_WORD):
            place, low, high = _stride(place, low, high, word, _STRIDE, table)
            word >>= np.uint64(_STRIDE)
        steps -= _STRIDES_IN_A_WORD * _STRIDE
    word = bits(stream)
    while steps > 0:
        place, low, high = _stride(place, low, high, word, min(steps, _STRIDE), table)
        word >>= np.uint64(_STRIDE)
        steps -= _STRIDE
    return place, low, high


@inner_kernel
def _stride(
    place: int, low: int, high: int, word: np.uint64, steps: int, table: Array
) -> tuple[int, int, int]:
    """A walk's place, lowest and highest point after the `steps` in the last bits of `word`."""
    leading_one = np.uint64(1 << steps)
    column = leading_one | (word & (leading_one - np.uint64(1)))
    low = min(low, place + table[_LOWEST, column])
    high = max(high, place + table[_HIGHEST, column])
    return place + table[_END, column], low, high


@kernel
def _place(
    centres: Array,
    heights: Array,
    lower: Array,
    upper: Array,
    shrink: float,
    signed: bool,
    stream: Array,
) -> Array:
    """The ants, clipped. Each has two rows of `centres`, and each entry of those a walk's height."""
    size = centres.shape[1]
    ants = np.zeros((len(centres) // 2, size))
    for row in range(len(centres)):
        low_sign = -1 if signed and uniform(stream) < 0.5 else 1
        high_sign = -1 if signed and uniform(stream) < 0.5 else 1
        for v in range(size):
            low = low_sign * lower[v] / shrink  # the trap's ends, from its centre
            high = high_sign * upper[v] / shrink
            place = centres[row, v] + low + (high - low) * heights[row * size + v]
            ants[row // 2, v] += place / 2
    for ant in range(len(ants)):
        for v in range(size):
            ants[ant, v] = min(max(ants[ant, v], lower[v]), upper[v])
    return ants
