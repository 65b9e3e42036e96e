"""The objective values that a table reports, each as precise as it was printed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repro.core.jit import Array
from repro.core.plan_cells import is_empty, last_digit


@dataclass(frozen=True, eq=False)
class ReportedValues:
    """A row for each plan and a column for each objective, in the user's units and signs."""

    cells: pd.DataFrame
    numbers: Array
    """NaN where a cell is blank, or is no number."""
    slack: Array
    """How far the true value may be from each number."""

    @classmethod
    def of(
        cls, table: pd.DataFrame, names: list[str], tolerance: Mapping[str, float], relative: float
    ) -> "ReportedValues":
        cells = table.reindex(columns=names)
        numbers = np.column_stack(
            [pd.to_numeric(cells[name], errors="coerce").astype(float) for name in names]
        )
        numbers[np.isinf(numbers)] = np.nan
        slack = np.empty_like(numbers)
        for column, name in enumerate(names):
            digits = _last_digits(table, name, cells[name], numbers[:, column])
            slack[:, column] = tolerance.get(name, digits / 2)
        # What is added allows only for the rounding of floating-point arithmetic.
        slack += 1e-9 + 2 * np.spacing(np.abs(numbers))
        return cls(cells, numbers, np.maximum(slack, relative * np.abs(numbers)))

    def check(self, row: int, true: Array) -> tuple[str, list[str]]:
        """Whether a plan's values are "right" or "wrong" ("" without any), and the wrong ones."""
        faults = []
        for column, name in enumerate(self.cells):
            given, number = self.cells.iat[row, column], self.numbers[row, column]
            if not is_empty(given) and not abs(number - true[column]) <= self.slack[row, column]:
                shown = given if isinstance(given, str) else f"{number:,.12g}"
                faults.append(f"{name} is {true[column]:,.12g}, not {shown}")
        is_blank = all(map(is_empty, self.cells.iloc[row]))
        return "wrong" if faults else "" if is_blank else "right", faults

    def lacking(self, row: int) -> list[str]:
        return self.cells.columns[np.isnan(self.numbers[row])].tolist()


def _last_digits(table: pd.DataFrame, name: str, cells: pd.Series, numbers: Array) -> Array:
    """`read_plans` leaves in `attrs` what a number forgets of how it was printed."""
    multiple = table.attrs.get("printed in", {}).get(name, 1)
    recorded = table.attrs.get("last digit", {}).get(name, {})
    # A table that has lost its row numbers can only go by the coarsest print of each value.
    by_value = dict(sorted(recorded.values()))
    worth = []
    for row, cell, number in zip(table.index, cells, np.nan_to_num(numbers).tolist(), strict=True):
        value, digit = recorded.get(row, (None, None))
        printed = digit if value == number and table.index.name == "row" else by_value.get(number)
        printed = last_digit(cell, number) if isinstance(cell, str) else printed
        shortest = np.format_float_positional(round(number / multiple, 9), trim="-")
        worth.append(printed or multiple / 10 ** len(shortest.partition(".")[2]))
    return np.array(worth)
