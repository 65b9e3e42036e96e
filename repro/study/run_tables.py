"""Somebody's runs, in whatever form, as a table for each run of each algorithm."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Front, InputError
from repro.core.plan_cells import is_empty
from repro.study.columns import RunTable, plain_words
from repro.study.doubts import Doubts
from repro.study.point_files import PointFile, read_points
from repro.study.points import as_table, headings, row_place

_ALGORITHM = ("algorithm",)
_RUN = ("run", "set", "seed")  # the first that a table has
_MAPPING = 'a mapping such as {"mine": [run, ...]}'


def run_tables(runs: Any, doubts: Doubts) -> dict[str, list[RunTable | Front]]:
    """Each algorithm's runs, by its name. A `Front` stays as it is."""
    found: dict[str, list[RunTable | Front]] = {}
    if isinstance(runs, Mapping):
        for name, given in runs.items():
            own = found.setdefault(str(name), [])
            for number, one in enumerate(_listed(given, str(name)), start=1):
                place = str(one) if isinstance(one, str | Path) else f"{name}, table {number}"
                own += [one] if isinstance(one, Front) else _runs_in(one, place, doubts)
            if not own:
                raise InputError(f"runs: {name} has none; give it a list of arrays or files")
    else:
        for name, rows in _algorithms_in(runs, doubts).items():
            found.setdefault(str(name), []).extend(_split(rows, _RUN).values())
    _doubt_names(found, doubts)
    return found


def _listed(given: Any, name: str) -> Iterable[Any]:
    if isinstance(given, str | Path | Front) or getattr(given, "ndim", None) == 2:
        return [given]
    if not isinstance(given, Iterable):
        raise InputError(f"runs: give {name} a list of arrays, tables or files, not {given!r}")
    return given.values() if isinstance(given, Mapping) else given


def _algorithms_in(runs: Any, doubts: Doubts) -> dict[Any, RunTable]:
    if not isinstance(runs, str | Path | pd.DataFrame):
        raise InputError(f"runs: give a table, its file, or {_MAPPING}")
    place = "runs" if isinstance(runs, pd.DataFrame) else str(runs)
    table = as_table(runs, place, doubts)
    whole = _with_keys(table, place)
    if len(whole.keys) < 2:
        raise InputError(
            f"{place}: expected the columns algorithm and run, not {list(table)}. Add or rename "
            f"them, or pass {_MAPPING}"
        )
    return _split(whole, _ALGORITHM) if len(table) else {}


def _runs_in(given: Any, place: str, doubts: Doubts) -> list[RunTable]:
    """The runs of one algorithm that an array, a table or a file holds."""
    file = read_points(Path(given), doubts) if isinstance(given, str | Path) else None
    table = as_table(file.table if file else given, place)
    whole = _with_keys(table, place)
    if len(_split(whole, _ALGORITHM)) > 1:
        raise InputError(f"{place} holds several algorithms; pass it alone, as `runs`")
    if file is None or table.empty or _position(table, _RUN) is not None:
        return list(_split(whole, _RUN).values())
    return _sets(whole._replace(comments=tuple(file.comments.values())), file, doubts)


def _sets(whole: RunTable, file: PointFile, doubts: Doubts) -> list[RunTable]:
    """Empty lines and comments part a file's runs, as in moocore."""
    place = whole.place
    table = whole.table
    sets = [rows for _, rows in table.groupby(table.index - np.arange(len(table)))]
    is_commented = any(table.index[0] < line < table.index[-1] for line in file.comments)
    if len(sets) == len(table) > 1 and table.shape[1] > 1 and not is_commented:
        raise InputError(
            f"{place}: empty lines part the runs, so each point here would be a run. Remove them, "
            "or, if that is meant, put a # in each"
        )
    if len(sets) > 1 and any(re.search(r"\bNFE\s*=", line) for line in whole.comments):
        doubts.add(
            place,
            "each set of points counts as a run, but these look like snapshots of one run (NFE=). "
            "If so, keep only the last.",
        )
    elif len(sets) > 1 and (headings(table) or (file.separator != " " and not is_commented)):
        # moocore's files have neither headings nor commas; in others an empty row may be a slip.
        doubts.add(
            place,
            "empty lines, comments or repeated headings part it into several runs. Remove them if "
            "it is one, or add a column `run`.",
        )
    return [whole._replace(table=rows) for rows in sets]


def _with_keys(table: pd.DataFrame, place: str) -> RunTable:
    levels = [name for name in table.index.names if plain_words(name) in (*_ALGORITHM, *_RUN)]
    if levels:  # they go last, so that the columns keep their positions
        keys = {name: table.index.get_level_values(name) for name in levels}
        table = table.assign(**keys).reset_index(drop=True)
    found = (_position(table, _ALGORITHM), _position(table, _RUN))
    return RunTable(place, table, tuple(column for column in found if column is not None))


def _position(table: pd.DataFrame, titles: tuple[str, ...]) -> int | None:
    own = [plain_words(title) for title in table.columns]
    return next((own.index(title) for title in titles if title in own), None)


def _split(run: RunTable, titles: tuple[str, ...]) -> dict[Any, RunTable]:
    """The rows for each entry of that column."""
    table = run.table
    if (column := _position(table, titles)) is None or table.empty:
        return {None: run}
    cells = table.iloc[:, column]
    if empty := np.flatnonzero(cells.map(is_empty)).tolist():
        row = empty[0]
        raise InputError(
            f"{row_place(run.place, table, row)}: the {plain_words(cells.name)} is missing; fill "
            "it in on every row, and remove rows that are no points"
        )
    groups = table.groupby(cells.to_numpy(), sort=False)
    return {key: run._replace(table=rows) for key, rows in groups}


def _doubt_names(names: Iterable[str], doubts: Doubts) -> None:
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(re.sub(r"[\s_-]", "", name.casefold()), []).append(name)
        if plain_words(name) in ("total", "totals", "grand total", "sum", "mean", "average"):
            doubts.add("runs", f"{name!r} counts as an algorithm. If it is none, remove its rows.")
    for alike in spellings.values():
        if len(alike) > 1:
            doubts.add(
                "runs",
                f"{' and '.join(map(repr, alike))} count as different algorithms. If they are "
                "one, spell them alike.",
            )
