"""Objective values without plans, from arrays, tables and files."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, InputError, Objective, Problem
from repro.core.plan_cells import is_empty
from repro.study.doubts import Doubts
from repro.study.point_files import read_points


class ObjectivesOnly(Problem):
    """Stands for a problem that was solved elsewhere."""

    name = "runs made elsewhere"

    def __init__(self, objectives: Iterable[Objective]) -> None:
        self.objectives = tuple(objectives)

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        raise InputError(f"{self.name} have no plans to evaluate")

    def plans(self, genes: Array) -> pd.DataFrame:
        return pd.DataFrame(index=range(len(genes)))


def as_table(given: Any, place: str, doubts: Doubts | None = None) -> pd.DataFrame:
    """From an array, a table or a file. Without `doubts` to add to, a file's are warned of."""
    if isinstance(given, str | Path):
        own = Doubts()
        table = read_points(Path(given), doubts or own).table
        own.warn()
        return numbered(table)
    if isinstance(given, pd.DataFrame):
        return numbered(given)
    cells = np.asarray(given, object)
    if cells.ndim != 2 and cells.shape != (0,):
        found = f"shape {cells.shape}" if cells.ndim else f"a {type(given).__name__}"
        raise InputError(
            f"{place}: expected a row for each point, not {found}. Give a run as [[f1, f2], ...], "
            "such as pymoo's result.F, and an algorithm a list of runs"
        )
    return pd.DataFrame(cells)


def numbered(table: pd.DataFrame) -> pd.DataFrame:
    """With pandas' default headings as the numbers that they were before they were saved."""
    digits = [title for title in table.columns if isinstance(title, str) and title.isdecimal()]
    if digits != [str(n) for n in range(len(digits))]:
        return table
    return table.rename(columns={title: int(title) for title in digits})


def is_margin(table: pd.DataFrame, column: int) -> bool:
    """Whether a column has no heading, and is empty or holds the row numbers that pandas saves."""
    title = table.columns[column]
    cells = table.iloc[:, column]
    if not isinstance(title, str):
        return len(cells) > 0 and all(cell == "" for cell in cells)
    if not re.fullmatch(r"(Unnamed: \d+)?", title):
        return False
    return all(map(is_empty, cells)) or (column == 0 and not (as_numbers(cells) % 1).any())


def _without_margins(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[:, [n for n in range(table.shape[1]) if not is_margin(table, n)]]


def headings(table: pd.DataFrame) -> list[str]:
    """Nothing for columns that are only numbered."""
    columns = _without_margins(table).columns
    return [] if columns.inferred_type == "integer" else [str(title).strip() for title in columns]


def objective_names(tables: Sequence[pd.DataFrame]) -> list[str]:
    """The first headings among the tables, or else f1, f2, ..."""
    width = next((_without_margins(table).shape[1] for table in tables if table.size), 0)
    return next(filter(None, map(headings, tables)), [f"f{n + 1}" for n in range(width)])


def numbers(table: pd.DataFrame, names: list[str], place: str) -> Array:
    """A column for each name: by heading if the table has any, and otherwise in order."""
    if not len(table):
        return np.empty((0, len(names)))
    table = _without_margins(table)
    titles = headings(table)
    if all(titles.count(name) == 1 for name in names):
        table = table.iloc[:, [titles.index(name) for name in names]]
    elif titles or table.shape[1] != len(names):
        raise InputError(
            f"{place}: expected the {len(names)} columns {names}, not {titles or table.shape[1]}; "
            "give every run and the reference the same objectives, under the same headings or none"
        )
    values = as_numbers(table)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{row_place(place, table, row)}: {names[column]} is {str(table.iat[row, column])!r}; "
            "give a finite number without units or thousands marks, with one decimal mark "
            "throughout, or remove the row"
        )
    return values


def as_numbers(cells: pd.DataFrame | pd.Series) -> Array:
    """NaN for a cell that is none."""
    return cells.astype(object).map(_number).to_numpy(float)


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def row_place(place: str, table: pd.DataFrame, row: int) -> str:
    return f"{place}, {table.index.name or 'row'} {table.index[row]}"
