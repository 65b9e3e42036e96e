"""What the swarms share: the box in which they move, their archive, and whose rules they follow."""

from dataclasses import dataclass

import numpy as np

from repro.core import Array
from repro.core.checks import choice_field, count_field
from repro.core.encodings import Permutation, Real
from repro.solvers.archive import Archive
from repro.solvers.base import Population, Search, Solver


class Box:
    """The space in which a swarm moves, and the way from a position to genes.

    A real gene is its own position: nothing is shifted or scaled. A choice's options count from 0.
    A whole-number gene from a to b is the floor of a position in [a, b + 1], so that all its values
    get equal shares; with `decoding="nearest"` it is the nearest to a position in [a, b].
    A permutation is the order of its positions in [0, 1]. With `even`, an odd number of coordinates
    is followed by one more in [0, 1], which decodes to nothing.
    """

    def __init__(self, search: Search, decoding: str, even: bool = False) -> None:
        self._search = search
        encoding = search.encoding
        self.lower, self.upper = encoding.lower.astype(float), encoding.upper.astype(float)
        self._shift = 0.5 if decoding == "nearest" else 0.0  # floor(x + 0.5) is the nearest to x
        if isinstance(encoding, Permutation):
            self.upper[:] = 1
        elif not isinstance(encoding, Real) and decoding == "floor":
            self.upper += 1
        if even and encoding.size % 2:
            self.lower, self.upper = np.append(self.lower, 0.0), np.append(self.upper, 1.0)

    def decode(self, positions: Array) -> Array:
        """A row of genes for each row of positions."""
        encoding = self._search.encoding
        if positions.shape[1] > encoding.size:  # the last coordinate is the dummy
            positions = positions[:, :-1].copy()
        if isinstance(encoding, Real):
            return positions
        if isinstance(encoding, Permutation):
            return np.argsort(positions, axis=1, kind="stable")
        whole = np.floor(positions + self._shift).astype(np.int64)
        return np.minimum(whole, encoding.upper)  # the bound b + 1 itself counts as b

    def evaluate(self, positions: Array) -> Population:
        """A population whose genes are the positions."""
        genes = self.decode(positions)
        plans = self._search.evaluate(genes)
        if genes is positions:
            return plans
        return Population(positions, plans.values, plans.violation)

    def scatter(self, count: int) -> Array:
        """Positions drawn uniformly."""
        draws = self._search.rng.random((count, len(self.lower)))
        return self.lower + draws * (self.upper - self.lower)

    def clip(self, positions: Array) -> Array:
        return np.minimum(np.maximum(positions, self.lower), self.upper)  # `np.clip` is slower


@dataclass(frozen=True, kw_only=True)
class Swarm(Solver):
    """A solver that moves positions; `decoding` is explained under `Box`."""

    decoding: str = choice_field("floor", "nearest")

    def to_genes(self, search: Search, held: Array) -> Array:
        return Box(search, self.decoding).decode(held)


@dataclass(frozen=True, kw_only=True)
class ArchiveSwarm(Swarm):
    """A swarm whose result is an archive of at most `archive` non-dominated plans.

    `pruning` is explained under `Archive`.
    """

    archive: int = count_field(100)
    pruning: str = choice_field("niche", "crowding")

    def new_archive(self, first: Population, search: Search, divisions: int = 0) -> Archive:
        """An archive with this solver's size and pruning.

        Parameters
        ----------
        first
            The plans that it starts with.
        search
            As for `steps`.
        divisions
            Of a grid, along each objective; with 0, crowding goes by niches.

        Returns
        -------
        Archive
            It holds the non-dominated plans of `first`.
        """
        return Archive(first, self.archive, search.stream, divisions, self.pruning)


class ImpliedWord(str):
    """A default. The type tells it from the same word given by the user, even after `replace`."""


class ImpliedNumber(float):
    """The same for a number."""


@dataclass(frozen=True, kw_only=True)
class Published(Solver):
    """A method whose inventors published a program, which `rules="code"` follows."""

    rules: str = choice_field("paper", "code")

    def _imply(self, setting: str, **by_rules: str | float) -> None:
        """Give a setting the value that the rules call for, unless the user gave it one."""
        given = getattr(self, setting)
        if isinstance(given, ImpliedWord | ImpliedNumber):
            object.__setattr__(self, setting, type(given)(by_rules[self.rules]))

    def _iteration(self, generation: int) -> int:
        """The l of the move that makes a generation. The programs evaluate first, and then move."""
        return generation - 1 if self.rules == "code" else generation
