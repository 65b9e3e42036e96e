"""A file or a DataFrame as sheets of cells, within the size limits."""

import io
import math
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from repro.core.errors import InputError
from repro.readers import limits, text

Cell = str | float
Source: TypeAlias = str | Path | pd.DataFrame


@dataclass
class Sheet:
    """`rows` are those that hold anything, each with its number as the user sees it."""

    place: str
    title: str
    rows: list[tuple[int, list[Cell]]]
    separator: str = ""


def load(
    source: Source, score: Callable[[list[Any]], int], encoding: str | None, notes: list[str]
) -> list[Sheet]:
    """`score` says how much a row looks like the header, which decides a text file's separator."""
    if isinstance(source, pd.DataFrame):
        return [_frame(source)]
    path = Path(source)
    try:
        with path.open("rb") as file:
            data = file.read(limits.MOST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limits.MOST_FILE_BYTES:
        raise InputError(
            f"{path}: the file is over the limit of {limits.MOST_FILE_BYTES // 10**6} MB"
        )
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, str(path))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: an .xls, .mpp or password-protected file; save it as .xlsx or .csv"
        )
    decoded = text.decode(data, str(path), encoding, notes)
    _check_cells(sum(map(decoded.count, ",;\t|\n")), str(path))
    rows, separator = text.split(decoded, str(path), score)
    return [_sheet(str(path), "", rows, separator)]


def _sheet(place: str, title: str, rows: Any, separator: str = "") -> Sheet:
    cleaned = ((number, [_cell(value) for value in row]) for number, row in rows)
    filled = [
        (n, row) for n, row in cleaned if any(not isinstance(c, str) or c.strip() for c in row)
    ]
    return Sheet(place, title, filled, separator)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        # The apostrophe with which our own CSV files keep a name from being a formula.
        return (
            value[1:]
            if value[:1] == "'" and value[1:].lstrip("' \t")[:1] in tuple("=+-@")
            else value
        )
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, list | tuple):
        return ";".join(map(str, value))
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _frame(frame: pd.DataFrame) -> Sheet:
    _check_cells(frame.size, "the table")
    if frame.index.names[0] is not None and frame.index.names[0] not in frame.columns:
        frame = frame.reset_index()
    headers = [frame.columns.get_level_values(n).tolist() for n in range(frame.columns.nlevels)]
    headers = [["" if str(h).startswith("Unnamed: ") else h for h in row] for row in headers]
    return _sheet("the table", "", enumerate([*headers, *frame.to_numpy(object).tolist()], start=1))


def _workbook(data: bytes, name: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _check_unpacked(zipfile.ZipFile(io.BytesIO(data)), name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        grids = {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in shown}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name}: the workbook cannot be read: {error}") from None
    return [
        _sheet(f"{name}, sheet {t!r}", t, enumerate(grid, start=1)) for t, grid in grids.items()
    ]


def _check_unpacked(archive: zipfile.ZipFile, name: str) -> None:
    if sum(member.file_size for member in archive.infolist()) > limits.MOST_UNPACKED_BYTES:
        most = limits.MOST_UNPACKED_BYTES // 10**6
        raise InputError(f"{name}: unpacked, the workbook is over the limit of {most} MB")
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{name}: this archive is not an .xlsx workbook; save it as .xlsx or .csv")
    cells = 0
    for member in archive.namelist():
        if "worksheets/" in member and member.endswith(".xml"):
            # A sheet is laid out in full up to its last filled cell, however empty the rest.
            filled = re.findall(
                rb'c [^>]*?\br="([A-Z]{1,9})(\d{1,12})"[^>/]*>', archive.read(member)
            )
            letters = max({column for column, _ in filled}, key=lambda c: (len(c), c), default=b"")
            width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters)))
            cells += width * max((int(row) for _, row in filled), default=0)
    _check_cells(cells, name)


def _check_cells(count: int, name: str) -> None:
    if count > limits.MOST_CELLS:
        raise InputError(f"{name}: it spans {count:,} cells; the limit is {limits.MOST_CELLS:,}")
