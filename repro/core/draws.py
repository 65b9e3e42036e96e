"""Random numbers inside kernels.

Handing a NumPy generator to a kernel costs more than a whole generation of a small swarm, so
kernels advance a one-word stream (SplitMix64; Steele, Lea and Flood 2014) seeded from it.
"""

import numpy as np

from repro.core.elementary import log
from repro.core.jit import Array, kernel


def new_stream(rng: np.random.Generator) -> Array:
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


@kernel
def bits(stream: Array) -> np.uint64:
    """64 fair bits."""
    word = stream[0] + np.uint64(0x9E3779B97F4A7C15)
    stream[0] = word
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def uniform(stream: Array) -> float:
    """Uniform on [0, 1), from the 53 bits that a float holds."""
    return float(np.int64(bits(stream) >> np.uint64(11))) * 2.0**-53


@kernel
def below(stream: Array, count: int) -> int:
    """Uniform on 0 .. count - 1."""
    return int(uniform(stream) * count)


@kernel
def normal(stream: Array) -> float:
    """Standard normal, by the polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * np.sqrt(-2 * log(square) / square)


@kernel
def roulette(stream: Array, cumulative: Array) -> int:
    """An index drawn by weight, given the weights' `cumulative` sums; uniform if all are 0."""
    if cumulative[-1] <= 0:
        return below(stream, len(cumulative))
    mark = uniform(stream) * cumulative[-1]
    # Bisection without a branch, which the processor would mispredict half of the time.
    first = 0
    length = len(cumulative)
    while length > 1:
        half = length >> 1
        first += half * (cumulative[first + half - 1] <= mark)
        length -= half
    return first
