"""How precisely a number was printed."""

import math
import re

import numpy as np

_MOST_DECIMALS = 9  # of a float; further ones are taken for binary noise


def last_digit(printed: str | float, value: float | None = None) -> float:
    """What the last digit of a printed number is worth: 0.01 in "12.50", and 1,000 in "3.6E+4".

    `value` is the number that the text stands for. Give it unless `float` can read the text, as for
    "1.204,50" or "$3.6M". A float has forgotten its trailing zeros, so it counts as printed in the
    fewest decimals: 12.5 gives 0.1, and 1200.0 gives 1.
    """
    if not isinstance(printed, str):
        shortest = np.format_float_positional(round(float(printed), _MOST_DECIMALS), trim="-")
        return 10.0 ** -len(shortest.partition(".")[2])
    if value is None:
        value = float(printed)
    mantissa = re.sub(r"(?<=\d)[eE][+-]?\d+", "", printed)
    digits = re.sub(r"\D", "", mantissa).lstrip("0")
    if value and digits:
        # The value is the digits, read as a whole number, times the worth of the last.
        return 10.0 ** round(math.log10(abs(value) / int(digits)))
    zeros_after_the_point = "".join(re.findall(r"[.,](0+)", mantissa))
    return 10.0 ** -len(zeros_after_the_point)
