"""Objective values without plans, from arrays, tables and files of plain columns."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, InputError, Objective, Problem


class ObjectivesOnly(Problem):
    """Stands for a problem that was solved elsewhere."""

    name = "runs made elsewhere"

    def __init__(self, objectives: Iterable[Objective]) -> None:
        self.objectives = tuple(objectives)

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        raise InputError(f"{self.name} have no plans to evaluate")

    def plans(self, genes: Array) -> pd.DataFrame:
        return pd.DataFrame(index=range(len(genes)))


def as_tables(given: Any, place: str) -> list[pd.DataFrame]:
    """An array or a table as one table, and a file as one for each set of points in it."""
    if isinstance(given, str | Path):
        return _read(Path(given))
    if isinstance(given, pd.DataFrame):
        return [given]
    cells = np.asarray(given, object)
    if cells.ndim != 2 and cells.shape != (0,):
        raise InputError(f"{place}: expected a row for each point, not shape {cells.shape}")
    return [pd.DataFrame(cells)]


def headings(table: pd.DataFrame) -> list[str]:
    """Nothing for columns that are only numbered."""
    return [] if table.columns.inferred_type == "integer" else list(map(str, table.columns))


def objective_names(tables: Sequence[pd.DataFrame]) -> list[str]:
    """The first headings among the tables, or else f1, f2, ..."""
    width = next((table.shape[1] for table in tables if table.size), 0)
    return next(filter(None, map(headings, tables)), [f"f{n + 1}" for n in range(width)])


def numbers(table: pd.DataFrame, names: list[str], place: str) -> Array:
    """A column for each name: by heading if the table has any, and otherwise in order."""
    if not len(table):
        return np.empty((0, len(names)))
    if set(names) <= set(headings(table)):
        table = table.rename(columns=str)[names]
    if table.shape[1] != len(names) or headings(table) not in ([], names):
        found = headings(table) or table.shape[1]
        raise InputError(f"{place}: expected the {len(names)} columns {names}, not {found}")
    values = table.map(_number).to_numpy(float)
    for row, column in np.argwhere(~np.isfinite(values)):
        raise InputError(
            f"{place}, {table.index.name or 'row'} {table.index[row]}: {names[column]} is "
            f"{str(table.iat[row, column])!r}, not a finite number with a decimal point"
        )
    return values


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def _read(path: Path) -> list[pd.DataFrame]:
    """Tables of text, indexed by line. Empty lines and comments part the sets, as in moocore."""
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot read it as UTF-8 text: {error}") from None
    rows: dict[int, list[str]] = {}
    separator = ""
    for number, line in enumerate(re.split(r"\r*\n|\r", text), start=1):
        if line.strip(",;\t ") and not line.lstrip().startswith(("#", "%")):
            line = line.lstrip(" ").rstrip(",;\t ")  # jMetal ends each line with its separator
            separator = separator or next((mark for mark in "\t;," if mark in line), " ")
            (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
            rows[number] = [cell.strip() for cell in cells]
    if not rows:
        return [pd.DataFrame()]
    first = min(rows)
    for number, cells in rows.items():
        if len(cells) != len(rows[first]):
            raise InputError(f"{path}: lines {first} and {number} differ in their number of cells")
    header = rows.pop(first) if all(re.match(r"[^\W\d]|$", c) for c in rows[first]) else None
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), header)
    if not len(table) or "run" in map(str.lower, header or ()):
        return [table]
    sets = [part for _, part in table.groupby(table.index - np.arange(len(table)))]
    if len(sets) == len(table) > 1 and table.shape[1] > 1:
        raise InputError(f"{path}: empty lines part the runs, so each point here would be a run")
    return sets
