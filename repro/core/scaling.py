"""Decimal numbers and fractions as whole multiples of one small unit."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from repro.core.errors import InputError
from repro.core.jit import Array

MOST_DECIMALS = 6
LARGEST_EXACT = 2**53
"""Values travel as float64, which holds every whole number up to this."""
_LARGEST_FRACTIONAL = 1e14  # past this, binary noise is as large as a fraction


def decimal_scale(numbers: ArrayLike) -> int:
    """The least power of ten that makes all the numbers whole; decimals past six are rounded."""
    given = np.asarray(numbers, dtype=float)
    for decimals in range(MOST_DECIMALS):
        if is_whole(given * 10**decimals).all():
            return 10**decimals
    return 10**MOST_DECIMALS


def fraction_scale(numbers: Array, largest: float, least: int = 1) -> int:
    """A multiple of `least` that also makes thirds and the like whole.

    `largest` bounds their total. If it leaves no room for a common denominator, decimals past six
    are rounded.
    """
    decimal = math.lcm(decimal_scale(numbers), least)
    if is_whole(numbers * decimal).all() and largest * decimal < _LARGEST_FRACTIONAL:
        return decimal
    scale = least
    while not is_whole(numbers * scale).all():
        fractions = numbers[~is_whole(numbers * scale)]
        wider = math.lcm(scale, _denominator(fractions[0]))
        if wider == scale or largest * wider >= _LARGEST_FRACTIONAL:
            return decimal
        scale = wider
    return scale


def _denominator(number: float) -> int:
    """Of the plainest fraction that the number stands for; 1 if there is none."""
    for bits in range(1, 18):
        fraction = Fraction(number).limit_denominator(2**bits)
        if math.isclose(fraction, number, rel_tol=1e-15, abs_tol=1e-13):
            return fraction.denominator
    return 1


def is_whole(numbers: Array) -> Array:
    # The slack forgives binary noise, as in a spreadsheet's 0.1 + 0.2.
    return np.abs(numbers - np.round(numbers)) <= 1e-15 * np.abs(numbers) + 1e-9


def scaled(numbers: ArrayLike, scale: int) -> Array:
    """The numbers as whole multiples of 1 / `scale`."""
    return np.round(np.asarray(numbers, dtype=float) * scale).astype(np.int64)


def check_exact(what: str, largest: float, scale: int) -> None:
    """Refuse a total that would be rounded, in steps of 1 / `scale`."""
    if not largest * scale < LARGEST_EXACT:
        raise InputError(
            f"the total {what} can reach {largest:.3g} in steps of {1 / scale:g}, which is past "
            "the 15 digits that add exactly; round the numbers or use a larger unit"
        )
