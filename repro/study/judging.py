"""The status of one audited row: of a plan, or of values that are only as precise as printed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from repro.core import Array, Deadline, Front
from repro.core.digits import last_digit
from repro.core.plan_cells import is_empty
from repro.study.indicators import Scale
from repro.study.settling import best_within, scope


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
        numbers = cells.apply(pd.to_numeric, errors="coerce").astype(float).to_numpy(copy=True)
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
        if isinstance(cell, str):
            worth.append(last_digit(cell, number))
        elif value == number and table.index.name == "row":
            worth.append(digit)
        elif number in by_value:
            worth.append(by_value[number])
        else:
            worth.append(multiple * last_digit(number / multiple))
    return np.array(worth)


class Status(NamedTuple):
    name: str
    detail: str = ""
    rival: Array | None = None
    """The genes of a plan that dominates the row."""
    point: Array | None = None
    """The values with which the row is scored, if it is."""


def judge_plan(known: Front, values: Array, deadline: Deadline) -> Status:
    problem = known.problem
    if (ahead := _dominate(known.values, values)).any():
        return Status("dominated", rival=known.genes[_gains_most(known, ahead)], point=values)
    proven = known.exact
    if not proven:
        best = best_within(problem, 0, values, deadline)
        if best.genes is not None and (known.problem.values_of(best.genes) < values).any():
            return Status("dominated", rival=best.genes, point=values)
        proven = best.efficient
    return Status(*_worded("efficient" if proven else "unbeaten", known, proven), point=values)


def judge_values(known: Front, reported: Array, slack: Array, deadline: Deadline) -> Status:
    """The row stands for a plan with any values within `slack` of it, and has the benefit of
    that doubt: it is dominated or impossible only if every such plan would be."""
    low, high = reported - slack, reported + slack
    if not known.exact:
        return _judge_without_proof(known, reported, low, high, deadline)
    reach = np.all(known.values <= high, axis=1)
    if not reach.any():
        return _impossible(known, high, "no plan{} reaches these values")
    if (same := np.flatnonzero(reach & (known.values >= low).all(axis=1))).size:
        nearest = same[(np.abs(known.values[same] - reported) / slack).sum(axis=1).argmin()]
        return Status(*_worded("efficient", known, True), point=known.values[nearest])
    as_printed = _dominate(known.values, reported)
    row = _gains_most(known, as_printed if as_printed.any() else reach)
    # Rounding must not score a dominated row ahead of the front in any objective.
    return Status("dominated", "", known.genes[row], np.maximum(reported, known.values[row]))


def _judge_without_proof(
    known: Front, reported: Array, low: Array, high: Array, deadline: Deadline
) -> Status:
    if known.genes.dtype.kind == "i" and not (known.values % 1).any():
        low = np.minimum(np.ceil(low), high)  # values are whole, so 70 days is not 69.5
    if (ahead := _dominate(known.values, low)).any():
        return Status("dominated", "", known.genes[_gains_most(known, ahead)], reported)
    if known.gap is not None:
        worst = np.maximum(low + known.gap * np.abs(low), high + known.gap * np.abs(high))
        if not (known.values <= worst).all(axis=1).any():
            return _impossible(known, high, "these values are past the front's proven gap{}")

    best = best_within(known.problem, 0, high, deadline)
    if best.genes is None and best.proven:
        return Status("impossible", "no plan reaches these values")
    if best.genes is not None:
        found = known.problem.values_of(best.genes)
        if best.efficient and (found >= low).all():
            return Status("efficient", point=found)
        rival = best_within(known.problem, 0, low, deadline).genes
        if rival is not None and (known.problem.values_of(rival) < low).any():
            return Status("dominated", "", rival, reported)
    status, detail = _worded("unbeaten", known, False)
    if best.genes is None and not (known.values <= high).all(axis=1).any():
        detail = f"no plan found{scope(known.problem, False)} reaches these values; one may exist"
    elif _dominate(known.values, reported).any():
        detail = "a plan beats these values as printed, but not all that round to them"
    return Status(status, detail, point=reported)


def _impossible(known: Front, high: Array, reason: str) -> Status:
    scale = Scale.of(known.values)
    nearest = (scale(known.values) - scale(high)).clip(min=0).sum(axis=1).argmin()
    point = known.problem.to_objectives(known.values[[nearest]]).iloc[0]
    shown = ", ".join(f"{name} {value:,.12g}" for name, value in point.items())
    reason = reason.format(scope(known.problem, True))
    return Status("impossible", f"{reason}; the nearest has {shown}")


def _worded(status: str, known: Front, proven: bool) -> tuple[str, str]:
    """The status, and a detail that says among which plans it holds, if not among all."""
    among = scope(known.problem, proven)
    return status, status + among if among else ""


def _dominate(points: Array, values: Array) -> Array:
    return np.all(points <= values, axis=1) & np.any(points < values, axis=1)


def _gains_most(known: Front, among: Array) -> int:
    rows = np.flatnonzero(among)
    return int(rows[Scale.of(known.values)(known.values[rows]).sum(axis=1).argmin()])
