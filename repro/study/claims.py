"""The objective values that a table claims, each as precise as it was printed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repro.core.jit import Array
from repro.core.plan_cells import is_empty, last_digit


@dataclass(frozen=True, eq=False)
class Claims:
    """A row for each plan and a column for each objective, in the user's units and signs."""

    cells: pd.DataFrame
    numbers: Array
    """NaN where a cell is blank, or is no number."""
    slack: Array
    """How far the true value may be from each number."""

    @classmethod
    def of(
        cls, table: pd.DataFrame, names: list[str], tolerance: Mapping[str, float], relative: float
    ) -> "Claims":
        cells = table.reindex(columns=names)
        numbers = np.column_stack(
            [pd.to_numeric(cells[name], errors="coerce").astype(float) for name in names]
        )
        numbers[np.isinf(numbers)] = np.nan
        slack = np.empty_like(numbers)
        for column, name in enumerate(names):
            if name in tolerance:
                slack[:, column] = tolerance[name]
            else:
                slack[:, column] = _last_digits(table, name, cells[name], numbers[:, column]) / 2
        return cls(cells, numbers, np.maximum(slack + 1e-9, relative * np.abs(numbers)))

    def check(self, row: int, true: Array) -> tuple[str, list[str]]:
        """Whether a plan's claims are "right" or "wrong" ("" without any), and the wrong ones."""
        verdict, faults = "", []
        for column, name in enumerate(self.cells):
            given, claim = self.cells.iat[row, column], self.numbers[row, column]
            if is_empty(given):
                continue
            if not abs(claim - true[column]) <= self.slack[row, column]:
                shown = given if isinstance(given, str) else f"{claim:,.12g}"
                faults.append(f"{name} is {true[column]:,.12g}, not {shown}")
            verdict = "wrong" if faults else "right"
        return verdict, faults

    def lacking(self, row: int) -> list[str]:
        return self.cells.columns[np.isnan(self.numbers[row])].tolist()


def _last_digits(table: pd.DataFrame, name: str, cells: pd.Series, numbers: Array) -> Array:
    """`read_plans` leaves in `attrs` what a number forgets of how it was printed."""
    multiple = table.attrs.get("printed in", {}).get(name, 1)
    recorded = table.attrs.get("last digit", {}).get(name, {})
    worth = []
    for cell, number in zip(cells, np.nan_to_num(numbers).tolist(), strict=True):
        printed = last_digit(cell, number) if isinstance(cell, str) else recorded.get(number)
        shortest = np.format_float_positional(round(number / multiple, 9), trim="-")
        worth.append(printed or multiple / 10 ** len(shortest.partition(".")[2]))
    return np.array(worth)
