"""Settings and plans that have a number for each year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from repro.core import Array, InputError
from repro.core.checks import check_count, check_number

MOST_YEARS = 200


def by_year(name: str, value: float | Sequence[float], years: int) -> Array:
    """A setting's number for each year, from one for all years or from one for each."""
    check_count("years", years)
    check_number("years", years, 1, MOST_YEARS)
    given = np.atleast_1d(np.asarray(value, dtype=object)).tolist()
    if len(given) not in (1, years):
        raise InputError(
            f"{name} has {len(given)} numbers; give one, or one for each of {years} years"
        )
    for number in given:
        check_number(name, number)
    return np.resize(np.array(given, float), years)


def yearly_table(numbers: Array, what: str, names: list[str]) -> pd.DataFrame:
    """A row for each of the `names`, under the heading `what`, and a column for each year."""
    grid = np.reshape(numbers, (len(names), -1))
    years = pd.RangeIndex(1, grid.shape[1] + 1, name="year")
    return pd.DataFrame(grid, pd.Index(names, name=what), years)
