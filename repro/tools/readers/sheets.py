"""A file or a DataFrame as sheets of cells, within the size limits."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from repro.core import InputError, text
from repro.tools.readers import limits, workbooks
from repro.tools.readers.numbers import Percent
from repro.tools.readers.words import WORDS

Cell = str | float
Source: TypeAlias = str | Path | pd.DataFrame
Score = Callable[[list[Any]], int]
_FIRST_ROWS = 60_000
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Layout:
    """What the user says of a file. `columns` maps a role to its headings."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    code_page: str | None = None
    """The encoding of a file that turns out not to be Unicode."""


@dataclass
class Sheet:
    """`rows` are those that hold anything, each with its number as the user sees it.

    Those of a long sheet wait in `unread`, so that one past a limit is refused early.
    """

    place: str
    title: str
    rows: list[tuple[int, list[Cell]]]
    unread: Iterator[tuple[int, list[Cell]]]
    separator: str = ""
    merged: Sequence[tuple[workbooks.Place, workbooks.Place]] = ()


def load(source: Source, layout: Layout, score: Score, notes: list[str]) -> list[Sheet]:
    """`score` says how much a row looks like the header, which decides a text file's separator."""
    if isinstance(source, pd.DataFrame):
        return [_frame(source)]
    path = Path(source)
    try:
        with path.open("rb") as file:
            data = file.read(limits.MOST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > (most := limits.MOST_FILE_BYTES):
        raise InputError(f"{path}: the file is over the limit of {most // 10**6} MB")
    _refuse_other_formats(data, path)
    if data.startswith((b"PK\x03\x04", _COMPOUND_FILE)):
        return [
            _sheet(f"{path}, sheet {title!r}", title, enumerate(grid.cells, 1), merged=grid.merged)
            for title, grid in workbooks.grids(data, str(path), notes).items()
        ]
    decoded = text.decode(data, str(path), notes, layout.encoding, layout.code_page)
    limits.check_cells(sum(map(decoded.count, ",;\t|\n")), str(path))
    rows, separator = text.split(decoded, str(path), score)
    return [_sheet(str(path), "", rows, separator)]


def _refuse_other_formats(data: bytes, path: Path) -> None:
    start = data[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    for pattern, kind, advice in WORDS["other_formats"]:
        if re.match(pattern.encode(), start, re.DOTALL):
            raise InputError(f"{path}: this is {kind}, which cannot be read; {advice}")
    if data.startswith(_COMPOUND_FILE):
        if b"MSProject" in data or path.suffix.lower() in (".mpp", ".mpt"):
            advice = "in MS Project, save the tasks as an Excel workbook or CSV"
            raise InputError(f"{path}: this is an MPP file, which cannot be read; {advice}")
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(f"{path}: the workbook has a password; save a copy without one")


def _sheet(
    place: str, title: str, rows: Any, separator: str = "", merged: Sequence[Any] = ()
) -> Sheet:
    cleaned = ((number, [_cell(value) for value in row]) for number, row in rows)
    filled = ((n, row) for n, row in cleaned if any(str(cell).strip() for cell in row))
    return Sheet(place, title, list(islice(filled, _FIRST_ROWS)), filled, separator, merged)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        # The apostrophe with which our own CSV files keep a name from being a formula.
        is_guarded = value[:1] == "'" and value[1:].lstrip("' \t")[:1] in tuple("=+-@")
        return value[1:] if is_guarded else value
    if isinstance(value, Percent):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, list | tuple):
        return ";".join(map(str, value))
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _frame(frame: pd.DataFrame) -> Sheet:
    limits.check_cells(frame.size, "the table")
    if frame.index.names[0] is not None and frame.index.names[0] not in frame.columns:
        frame = frame.reset_index()
    headers = [frame.columns.get_level_values(n).tolist() for n in range(frame.columns.nlevels)]
    headers = [["" if str(h).startswith("Unnamed: ") else h for h in row] for row in headers]
    return _sheet("the table", "", enumerate([*headers, *frame.to_numpy(object).tolist()], start=1))
