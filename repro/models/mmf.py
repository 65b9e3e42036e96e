"""Fifteen two-objective functions of the CEC 2020 multimodal suite (Liang et al. 2019).

Where the suite's report and its reference data disagree, these follow the data. A name that ends
in _l has its base function's objectives; only its reference front differs, by a local front.
"""

import math

import numpy as np

from repro.core import Array, Objective, Problem, kernel
from repro.core.checks import check_choice
from repro.core.elementary import cos, exp, sin
from repro.core.encodings import Real

_BOUNDS: dict[str, tuple[list[float], list[float]]] = {
    "MMF1": ([1, -1], [3, 1]),
    "MMF1_e": ([1, -20], [3, 20]),
    "MMF2": ([0, 0], [1, 2]),
    "MMF4": ([-1, 0], [1, 2]),
    "MMF5": ([1, -1], [3, 3]),
    "MMF7": ([1, -1], [3, 1]),
    "MMF8": ([-math.pi, 0], [math.pi, 9]),
    "MMF10": ([0.1, 0.1], [1.1, 1.1]),
    "MMF11": ([0.1, 0.1], [1.1, 1.1]),
    "MMF12": ([0, 0], [1, 1]),
    "MMF13": ([0.1, 0.1, 0.1], [1.1, 1.1, 1.1]),
}
_MMF1, _MMF1_E, _MMF2, _MMF4, _MMF5, _MMF7, _MMF8, _MMF10, _MMF11, _MMF12, _MMF13 = range(11)
# The variables after x1 on the global and on the local Pareto set.
_SETS = {
    "MMF10": ([0.2], [0.6]),
    "MMF11": ([0.25], [0.75]),
    "MMF12": ([0.25], [0.75]),
    "MMF13": ([0.25, 0.25], [0.75, 0.25]),
}
NAMES = (
    "MMF1",
    "MMF1_e",
    "MMF2",
    "MMF4",
    "MMF5",
    "MMF7",
    "MMF8",
    "MMF10",
    "MMF10_l",
    "MMF11",
    "MMF11_l",
    "MMF12",
    "MMF12_l",
    "MMF13",
    "MMF13_l",
)
_LOG10_2 = 0.3010299956639812  # the report prints "log"; its data need base 10


class MMF(Problem):
    """A two-objective function of the CEC 2020 multimodal suite (Liang et al. 2019).

    Parameters
    ----------
    name
        MMF1, MMF1_e, MMF2, MMF4, MMF5, MMF7, MMF8, or MMF10 to MMF13. The last four may end in _l,
        which adds a local front to the reference front.

    Raises
    ------
    InputError
        For any other name.

    Examples
    --------
    >>> repro.MMF("MMF13_l").reference_front().shape
    (1250, 2)
    """

    objectives = (Objective("f1"), Objective("f2"))
    cheap = True

    def __init__(self, name: str) -> None:
        check_choice("the function", name, NAMES)
        self.name = name
        self._base = name.removesuffix("_l")
        self._code = list(_BOUNDS).index(self._base)
        self.encoding = Real(*_BOUNDS[self._base])

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        return _evaluate(genes, self._code), np.zeros(len(genes))

    def reference_front(self) -> Array:
        """The suite's reference points, repeats included, since they weigh in IGD.

        Returns
        -------
        ndarray
            A row of f1 and f2 for each point.
        """
        if self._base in _SETS:
            genes = []
            for samples, rest in zip(self._sampled_x1(), _SETS[self._base], strict=False):
                genes += [[x1, *rest] for x1 in samples]
            values, _ = self.evaluate(np.array(genes))
            return values

        if self.name in ("MMF1", "MMF2"):
            f1 = np.linspace(0, 1, 200).repeat(2)
        elif self.name == "MMF1_e":
            f1 = np.abs(np.linspace(-1, 1, 400))
        elif self.name == "MMF4":
            f1 = np.abs(np.linspace(-1, 1, 200)).repeat(2)
        else:
            f1 = np.linspace(0, 1, 400)

        if self.name == "MMF4":
            f2 = 1 - f1 * f1
        elif self.name == "MMF8":
            f2 = np.sqrt(1 - f1 * f1)
        else:
            f2 = 1 - np.sqrt(f1)
        return np.column_stack([f1, f2])

    def _sampled_x1(self) -> list[Array]:
        """x1 on the global front and, for an _l function, on the local one."""
        local = self.name != self._base
        if self._base == "MMF12":  # its front is in four pieces, on a grid of 800 points
            pieces = np.r_[0:67, 202:257, 410:455, 613:654] / 799
            local_pieces = np.r_[0:67, 204:257, 412:455, 615:654] / 799
            return [pieces, local_pieces] if local else [pieces[:200]]
        if self._base == "MMF13":
            samples = np.linspace(0.1, 1.1, 25).repeat(25) if local else np.linspace(0.1, 1.1, 625)
        else:
            samples = np.linspace(0.1, 1.1, 200)
        return [samples, samples] if local else [samples]


@kernel
def _evaluate(genes: Array, code: int) -> Array:
    """f1 and f2 for each row of `genes`; `code` is the function's place in `_BOUNDS`."""
    values = np.empty((len(genes), 2))
    for row in range(len(genes)):
        x1, x2 = genes[row, 0], genes[row, 1]
        if code == _MMF2:
            y = x2 - (x2 > 1) - np.sqrt(x1)
            ripple = 4 * y * y - 2 * cos(20 * math.pi * y / np.sqrt(2)) + 2
            f1 = x1
            f2 = 1 - np.sqrt(x1) + 2 * ripple
        elif code == _MMF4:
            f1 = abs(x1)
            f2 = 1 - x1 * x1 + 2 * (x2 - (x2 > 1) - sin(math.pi * f1)) ** 2
        elif code == _MMF8:
            f1 = sin(abs(x1))
            f2 = np.sqrt(max(0.0, 1 - f1 * f1)) + 2 * (x2 - 4 * (x2 > 4) - f1 - abs(x1)) ** 2
        elif code == _MMF10:
            wells = exp(-(((x2 - 0.2) / 0.004) ** 2)) + 0.8 * exp(-(((x2 - 0.6) / 0.4) ** 2))
            f1 = x1
            f2 = (2 - wells) / x1
        elif code == _MMF11:
            f1 = x1
            f2 = _valleys(x2) / x1
        elif code == _MMF12:
            g = _valleys(x2)
            f1 = x1
            f2 = g - x1 * x1 / g - x1 * sin(8 * math.pi * x1)
        elif code == _MMF13:
            f1 = x1
            f2 = _valleys(x2 + np.sqrt(genes[row, 2])) / x1
        else:
            f1 = abs(x1 - 2)
            f2 = 1 - np.sqrt(f1) + _wave_penalty(x1, x2, code)
        values[row, 0], values[row, 1] = f1, f2
    return values


@kernel
def _wave_penalty(x1: float, x2: float, code: int) -> float:
    """For MMF1, MMF1_e, MMF5 and MMF7, whose Pareto sets are waves."""
    u = abs(x1 - 2)
    wave = sin(6 * math.pi * u + math.pi)
    if code == _MMF7:
        return (x2 - (0.3 * u * u * cos(24 * math.pi * u + 4 * math.pi) + 0.6 * u) * wave) ** 2
    if code == _MMF1_E and x1 >= 2:
        wave *= exp(x1)
    if code == _MMF5 and x2 > 1:
        wave += 2
    return 2 * (x2 - wave) ** 2


@kernel
def _valleys(t: float) -> float:
    """For MMF11 to MMF13: valleys near t = 0.25, 0.75, ..., each shallower than the last."""
    return 2 - exp(-2 * _LOG10_2 * ((t - 0.1) / 0.8) ** 2) * sin(2 * math.pi * t) ** 6
