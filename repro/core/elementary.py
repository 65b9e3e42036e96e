"""exp, log and sin that give the same bits on every processor.

The C library picks its code by processor, and one last bit can send a search another way. These
use only + - * /, which IEEE 754 fixes. They agree with NumPy to about 1e-15, and they vectorise.
"""

import math

import numpy as np

from repro.core.jit import kernel

# Constants in two parts, the first short enough that a whole multiple of it is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_PI_HIGH, _PI_LOW = 3.1415926534682512, 1.2154201013012384e-10
_LOG2_E = 1.4426950408889634
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD

# Taylor coefficients, highest power first.
_EXP = np.array([1 / math.factorial(n) for n in range(12, -1, -1)])
_SIN = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(10, -1, -1)])
_ARTANH = np.array([1 / (2 * n + 1) for n in range(9, -1, -1)])


@kernel
def exp(x: float) -> float:
    """e**x, with x held within ±700 to keep clear of overflow."""
    x = min(max(x, -700.0), 700.0)
    # e^x = 2^doublings e^rest, with |rest| at most ln(2) / 2.
    doublings = np.floor(x * _LOG2_E + 0.5)
    rest = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    series = 0.0
    for index in range(13):
        series = series * rest + _EXP[index]
    # The bits of 2^doublings: a float's exponent stands above its 52 binary places, plus 1023.
    bits = (np.int64(np.int32(doublings)) + 1023) << 52
    return series * np.int64(bits).view(np.float64)


@kernel
def log(x: float) -> float:
    """The natural logarithm of a positive, normal x."""
    # x = 2^doublings factor, with the factor between sqrt(1/2) and sqrt(2).
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _BITS_OF_ROOT_HALF) >> 52
    factor = np.int64(bits - (doublings << 52)).view(np.float64)
    ratio = (factor - 1) / (factor + 1)  # log(factor) = 2 artanh(ratio)
    series = 0.0
    for index in range(10):
        series = series * (ratio * ratio) + _ARTANH[index]
    return doublings * _LN2_HIGH + (2 * ratio * series + doublings * _LN2_LOW)


@kernel
def power(base: float, exponent: float) -> float:
    """base**exponent for base >= 0; 0 when the base is."""
    return exp(exponent * log(base)) if base > 0 else 0.0


@kernel
def sin(x: float) -> float:
    """The sine, for |x| up to a million."""
    # sin(x) = ±sin(rest), with |rest| at most pi / 2.
    half_turns = np.floor(x / math.pi + 0.5)
    rest = x - half_turns * _PI_HIGH - half_turns * _PI_LOW
    series = 0.0
    for index in range(11):
        series = series * (rest * rest) + _SIN[index]
    sign = 1 - 2 * (np.int64(half_turns) & 1)
    return sign * rest * series


@kernel
def cos(x: float) -> float:
    return sin(x + math.pi / 2)
