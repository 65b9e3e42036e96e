"""How a plan is written as a row of genes."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from repro.core.checks import check_count
from repro.core.errors import InputError
from repro.core.jit import Array


class Encoding:
    """Rows of genes, each between its `lower` and `upper` bound, both included."""

    dtype: type = np.int64

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        try:
            low, high = np.broadcast_arrays(*np.atleast_1d(lower, upper))
            low, high = low.astype(float), high.astype(float)
        except ValueError:
            raise InputError("the bounds must be two lists of numbers, equally long") from None
        if low.ndim != 1 or not low.size:
            raise InputError("the bounds must be flat lists of at least one number")
        are_sound = np.isfinite(low) & np.isfinite(high) & (low <= high)
        if not are_sound.all():
            index = are_sound.argmin()
            raise InputError(
                f"variable {index + 1}: the bounds {low[index]:g} and {high[index]:g} must be "
                "finite, the lower one first"
            )
        self.lower: Array = low.astype(self.dtype)
        self.upper: Array = high.astype(self.dtype)
        are_rounded = (self.lower != low) | (self.upper != high)
        if are_rounded.any():
            raise InputError(
                f"variable {are_rounded.argmax() + 1}: the bounds must be whole numbers"
            )

    @property
    def size(self) -> int:
        """The number of genes."""
        return len(self.lower)

    @property
    def parts(self) -> tuple["Encoding", ...]:
        """The encodings that a mixed one joins; otherwise itself."""
        return (self,)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Plans drawn uniformly at random.

        Parameters
        ----------
        rng
            As from `generator`.
        count
            How many.

        Returns
        -------
        ndarray
            A row of genes for each.
        """
        return rng.integers(self.lower, self.upper, (count, self.size), endpoint=True)

    def holds(self, genes: Array) -> Array:
        """Which rows are plans of this encoding.

        Parameters
        ----------
        genes
            Rows of `size` numbers.

        Returns
        -------
        ndarray of bool
            For each row, whether its genes are within their bounds and of the encoding's kind.
        """
        inside = (self.lower <= genes) & (genes <= self.upper)
        if self.dtype is np.int64:
            inside &= genes == np.floor(genes)
        return np.asarray(inside.all(axis=1))

    def checked(self, given: ArrayLike, source: str) -> Array:
        """Someone's rows as genes that are safe for kernels, which check no bounds.

        Parameters
        ----------
        given
            One row, or several.
        source
            Where they came from, for the message.

        Returns
        -------
        ndarray
            A row for each plan, contiguous and of the encoding's `dtype`.

        Raises
        ------
        InputError
            If a row is no plan of this encoding.
        """
        try:
            genes = np.atleast_2d(np.asarray(given, dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"{source}: genes must be rows of {self.size} numbers") from None
        if genes.ndim != 2 or genes.shape[1] != self.size:
            raise InputError(
                f"{source}: expected rows of {self.size} genes, not shape {genes.shape}"
            )
        fits = self.holds(genes)
        if not fits.all():
            misfit = genes[fits.argmin()].tolist()
            kind = type(self).__name__.lower()
            raise InputError(f"{source}: {misfit} does not fit the {kind} encoding")
        return np.ascontiguousarray(genes, self.dtype)


class Real(Encoding):
    """Real numbers within bounds.

    Parameters
    ----------
    lower, upper
        A bound for each gene, or one for all.

    Raises
    ------
    InputError
        If a bound is not finite, or a lower one is above its upper one.
    """

    dtype = np.float64

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self.lower + rng.random((count, self.size)) * (self.upper - self.lower)


class Integer(Encoding):
    """Whole numbers within bounds, where near values mean similar plans.

    Parameters
    ----------
    lower, upper
        A bound for each gene, or one for all. Both are allowed values.

    Raises
    ------
    InputError
        If a bound is not finite or not whole, or a lower one is above its upper one.
    """


class Choice(Encoding):
    """For each gene, one of several options, which have no order.

    Parameters
    ----------
    counts
        How many options each gene has. They are numbered from 0.

    Raises
    ------
    InputError
        If a count is below 1, or not whole.
    """

    def __init__(self, counts: ArrayLike) -> None:
        for index, count in enumerate(np.atleast_1d(counts).tolist()):
            check_count(f"the number of options of variable {index + 1}", count)
        super().__init__(0, np.asarray(counts) - 1)


class Permutation(Encoding):
    """An order of some items.

    Parameters
    ----------
    size
        How many there are. They are numbered from 0.

    Raises
    ------
    InputError
        If the size is below 1, or not whole.
    """

    def __init__(self, size: int) -> None:
        check_count("the size of a permutation", size)
        super().__init__(0, np.full(size, size - 1))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return rng.permuted(np.tile(np.arange(self.size), (count, 1)), axis=1)

    def holds(self, genes: Array) -> Array:
        return (np.sort(genes, axis=1) == np.arange(self.size)).all(axis=1)


class Mixed(Encoding):
    """Several encodings side by side. The genes are floats if any part is real."""

    def __init__(self, parts: Sequence[Encoding]) -> None:
        self._parts = tuple(inner for part in parts for inner in part.parts)
        self.dtype = np.float64 if any(isinstance(p, Real) for p in self._parts) else np.int64
        lower = np.concatenate([part.lower for part in self._parts])
        upper = np.concatenate([part.upper for part in self._parts])
        super().__init__(lower, upper)

    @property
    def parts(self) -> tuple[Encoding, ...]:
        return self._parts

    def columns(self) -> Iterator[tuple[Encoding, slice]]:
        """Each part, and where its genes stand in a row."""
        start = 0
        for part in self._parts:
            yield part, slice(start, start + part.size)
            start += part.size

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return np.hstack([part.sample(rng, count) for part in self._parts])

    def holds(self, genes: Array) -> Array:
        return np.all([part.holds(genes[:, place]) for part, place in self.columns()], axis=0)


def joined(given: Encoding | Sequence[Encoding]) -> Encoding:
    """One encoding, from one or from a list of them."""
    parts = given if isinstance(given, Sequence) else [given]
    if not parts or not all(isinstance(part, Encoding) for part in parts):
        raise InputError(
            f"an encoding is a Real, Integer, Choice or Permutation, or a list of them, not {given!r}"
        )
    return parts[0] if len(parts) == 1 else Mixed(parts)
