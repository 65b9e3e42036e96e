"""The status of one audited row: of a plan, or of values that are only as precise as printed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from repro.core import Array, Deadline, Front
from repro.core.digits import last_digit
from repro.core.dominance import dominating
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
        if all(map(is_empty, self.cells.iloc[row])):
            return "", []
        faults = []
        for column, name in enumerate(self.cells):
            given = self.cells.iat[row, column]
            number = self.numbers[row, column]
            agrees = abs(number - true[column]) <= self.slack[row, column]  # never for NaN
            if not (is_empty(given) or agrees):
                shown = given if isinstance(given, str) else f"{number:,.12g}"
                faults.append(f"{name} is {true[column]:,.12g}, not {shown}")
        verdict = "wrong" if faults else "right"
        return verdict, faults

    def lacking(self, row: int) -> list[str]:
        """The objectives for which a row has no number."""
        return self.cells.columns[np.isnan(self.numbers[row])].tolist()


def _last_digits(table: pd.DataFrame, name: str, cells: pd.Series, numbers: Array) -> Array:
    """What the last digit of each value in one objective's column is worth.

    `read_plans` leaves in `attrs` what a number forgets of how it was printed.
    """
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
    """What an audit says of one row, such as "dominated", and why."""

    name: str
    detail: str = ""
    rival: Array | None = None
    """The genes of a plan that dominates the row."""
    point: Array | None = None
    """The values with which the row is scored, if it is."""


def judge_plan(known: Front, values: Array, deadline: Deadline) -> Status:
    """The status of a feasible plan with these values."""
    problem = known.problem
    ahead = dominating(known.values, values)
    if ahead.any():
        return Status("dominated", rival=known.genes[_gains_most(known, ahead)], point=values)
    if known.exact:
        return _undominated(known, values, proven=True)
    best = best_within(problem, 0, values, deadline)
    if best.genes is not None and (problem.values_of(best.genes) < values).any():
        return Status("dominated", rival=best.genes, point=values)
    return _undominated(known, values, proven=best.efficient)


def judge_values(known: Front, reported: Array, slack: Array, deadline: Deadline) -> Status:
    """The row stands for a plan with any values within `slack` of it, and has the benefit of
    that doubt: it is dominated or impossible only if every such plan would be."""
    low, high = reported - slack, reported + slack
    if not known.exact:
        return _judge_without_proof(known, reported, low, high, deadline)
    reaching = np.all(known.values <= high, axis=1)
    if not reaching.any():
        among = scope(known.problem, proven=True)
        return _impossible(known, high, f"no plan{among} reaches these values")
    matching = known.values[reaching & (known.values >= low).all(axis=1)]
    if len(matching):
        distance = (np.abs(matching - reported) / slack).sum(axis=1)
        return _undominated(known, matching[distance.argmin()], proven=True)
    ahead_as_printed = dominating(known.values, reported)
    row = _gains_most(known, ahead_as_printed if ahead_as_printed.any() else reaching)
    # Rounding must not score a dominated row ahead of the front in any objective.
    point = np.maximum(reported, known.values[row])
    return Status("dominated", rival=known.genes[row], point=point)


def _judge_without_proof(
    known: Front, reported: Array, low: Array, high: Array, deadline: Deadline
) -> Status:
    """Where the front may lack points: first by what it has, then by the model's exact method."""
    problem = known.problem
    if known.genes.dtype.kind == "i" and not (known.values % 1).any():
        low = np.minimum(np.ceil(low), high)  # values are whole, so 70 days is not 69.5
    ahead = dominating(known.values, low)
    if ahead.any():
        return Status("dominated", rival=known.genes[_gains_most(known, ahead)], point=reported)
    if known.gap is not None:
        # For any true plan, the front has one that is at most the gap worse.
        worst = np.maximum(low + known.gap * np.abs(low), high + known.gap * np.abs(high))
        if not (known.values <= worst).all(axis=1).any():
            among = scope(problem, proven=True)
            return _impossible(known, high, f"these values are past the front's proven gap{among}")

    best = best_within(problem, 0, high, deadline)
    if best.genes is None and best.proven:
        return Status("impossible", "no plan reaches these values")
    if best.genes is not None:
        found = problem.values_of(best.genes)
        if best.efficient and (found >= low).all():
            return Status("efficient", point=found)
        rival = best_within(problem, 0, low, deadline).genes
        if rival is not None and (problem.values_of(rival) < low).any():
            return Status("dominated", rival=rival, point=reported)

    if best.genes is None and not (known.values <= high).all(axis=1).any():
        detail = f"no plan found{scope(problem, proven=False)} reaches these values; one may exist"
        return Status("unbeaten", detail, point=reported)
    if dominating(known.values, reported).any():
        detail = "a plan beats these values as printed, but not all that round to them"
        return Status("unbeaten", detail, point=reported)
    return _undominated(known, reported, proven=False)


def _impossible(known: Front, high: Array, reason: str) -> Status:
    """The detail names the point of the front that falls least short."""
    scale = Scale.of(known.values)
    shortfall = (scale(known.values) - scale(high)).clip(min=0).sum(axis=1)
    point = known.problem.to_objectives(known.values[[shortfall.argmin()]]).iloc[0]
    shown = ", ".join(f"{name} {value:,.12g}" for name, value in point.items())
    return Status("impossible", f"{reason}; the nearest has {shown}")


def _undominated(known: Front, point: Array, proven: bool) -> Status:
    """The detail says among which plans that holds, if not among all."""
    name = "efficient" if proven else "unbeaten"
    among = scope(known.problem, proven)
    detail = name + among if among else ""
    return Status(name, detail, point=point)


def _gains_most(known: Front, among: Array) -> int:
    """Of the front's rows in a mask, that with the least sum of objectives, each scaled to its range."""
    rows = np.flatnonzero(among)
    scale = Scale.of(known.values)
    return int(rows[scale(known.values[rows]).sum(axis=1).argmin()])
