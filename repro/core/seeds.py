"""One generator for each run, from the seed and the run's identity."""

import hashlib

import numpy as np

from repro.core.checks import check_count

Seed = int | tuple[int | str, ...]
"""A whole number, or one followed by whatever tells this run from others: `(1, "MMF4", 7)`."""


def extend(seed: Seed, *identity: int | str) -> tuple[int | str, ...]:
    """The seed of one use within another, such as one run of a study."""
    parts = seed if isinstance(seed, tuple) else (seed,)
    return (*parts, *identity)


def generator(seed: Seed, *identity: int | str) -> np.random.Generator:
    """The same random numbers for the same arguments, in any process and any order of work.

    Parameters
    ----------
    seed
        A whole number from 0, or a tuple that starts with one.
    *identity
        Numbers and words that tell this use from others, such as a solver's name and a run's number.

    Returns
    -------
    numpy.random.Generator
        A new one, seeded with a hash of all the arguments.

    Raises
    ------
    InputError
        If the seed is negative or no whole number.
    """
    parts = extend(seed, *identity)
    check_count("seed", parts[0], least=0)
    digest = hashlib.sha256("\0".join(map(str, parts)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
