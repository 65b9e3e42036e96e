"""Decimal numbers as whole multiples of one small unit."""

import numpy as np
from numpy.typing import ArrayLike

from repro.core.errors import InputError
from repro.core.jit import Array

MOST_DECIMALS = 6
LARGEST_EXACT = 2**53
"""Values travel as float64, which holds every whole number up to this."""


def decimal_scale(numbers: ArrayLike) -> int:
    """The least power of ten that makes all the numbers whole; decimals past six are rounded."""
    given = np.asarray(numbers, dtype=float)
    for decimals in range(MOST_DECIMALS):
        stretched = given * 10**decimals
        # The slack forgives binary noise, as in a spreadsheet's 0.1 + 0.2.
        if (np.abs(stretched - np.round(stretched)) <= 1e-15 * np.abs(stretched) + 1e-9).all():
            return 10**decimals
    return 10**MOST_DECIMALS


def scaled(numbers: ArrayLike, scale: int) -> Array:
    return np.round(np.asarray(numbers, dtype=float) * scale).astype(np.int64)


def check_exact(what: str, largest: float, scale: int) -> None:
    if not largest * scale < LARGEST_EXACT:
        raise InputError(
            f"the total {what} can reach {largest:.3g} in steps of {1 / scale:g}, which is past "
            "the 15 digits that add exactly; round the numbers or use a larger unit"
        )
