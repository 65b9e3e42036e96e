"""Tables as CSV, XLSX and LaTeX, in which a user's text stays text."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from repro.core import InputError
from repro.core.checks import check_choice, check_count
from repro.report.files import staged
from repro.report.latex.layout import Cell
from repro.report.latex.table import source
from repro.report.tables import has_labels

if TYPE_CHECKING:
    from repro.study.tables import ComparisonTable

MOST_COLUMNS = 16_384  # of a sheet
MOST_CHARACTERS = 32_767  # of a cell
_FULL = "a sheet holds 1,048,576 rows, 16,384 columns and 32,767 characters a cell; use .csv"
_ROWS_FOR_WIDTH = 200
_LIKE_A_FORMULA = re.compile(r"(?!-[\d.]*\Z)['\s]*[=+@-]")


class _Bold(str):
    """A cell in bold, where the file's form has that."""


class _Rounded(float):
    """A number whose last zeros are shown too, where the file's form is for reading."""


def export(
    table: "pd.DataFrame | ComparisonTable",
    path: str | Path,
    *,
    caption: str = "",
    label: str = "",
    digits: int | None = None,
) -> None:
    """Write a table as .csv, .xlsx or .tex, by the path's ending.

    The LaTeX compiles with pdflatex, and needs only the package booktabs. It fits an upright page:
    a wide table is wrapped, set in type down to 8 pt, or split into parts that repeat the rows'
    labels, and a long one goes on over several pages.

    Parameters
    ----------
    table : DataFrame or ComparisonTable
        Its index is written too, if it has a name or holds labels. Text stays text. A table from
        `Study.table` keeps its bold and its note in .tex and .xlsx; its .csv has only the cells.
    path : str or Path
        A file that is there is replaced only once the new one is complete.
    caption, label : str
        For .tex alone. With either, the file is a whole `table` float; without, it can go inside
        your own. The caption is plain text, and not LaTeX.
    digits : int, optional
        The number of decimals, for numbers that have some. By default .csv and .xlsx keep all, and
        .tex has five significant digits, or ten from 10,000 on.

    Raises
    ------
    InputError
        For another ending, a place that cannot be written, a label that LaTeX cannot take, or a
        table too large for a workbook.

    Examples
    --------
    >>> import pandas as pd
    >>> plans = pd.DataFrame({"plan": ["=A1"], "cost": [12.5]})
    >>> repro.export(plans, "plans.csv")
    >>> pd.read_csv("plans.csv").to_numpy().tolist()
    [["'=A1", 12.5]]
    >>> repro.export(plans, "plans.tex", caption="The plans.", label="tab:plans", digits=2)
    """
    path = Path(path)
    check_choice("the file's ending", path.suffix, (".csv", ".xlsx", ".tex"))
    if digits is not None:
        check_count("digits", digits, least=0)
    rows, note = _rows_and_note(table, digits)
    with staged(path.parent) as scratch:
        target = scratch / path.name
        if path.suffix == ".csv":
            _write_rows(rows, target)
        elif path.suffix == ".xlsx":
            write_workbook({"table": rows}, target, note)
        else:
            cells = [[_latex_cell(cell, digits) for cell in row] for row in rows]
            labels = table.index.nlevels if isinstance(table, pd.DataFrame) else 1
            latex = source(cells, labels=labels, note=note, caption=caption, label=label)
            target.write_text(latex, encoding="utf-8", newline="\n")


def _rows_and_note(table: Any, digits: int | None) -> tuple[list[list[Any]], str]:
    if not isinstance(table, pd.DataFrame):
        return _comparison_rows(table, digits), table.note
    header, *rows = as_rows(table)
    if digits is not None:
        labels = len(header) - len(table.columns)
        for row in rows:
            row[labels:] = [_rounded(cell, digits) for cell in row[labels:]]
    return [header, *rows], ""


def _comparison_rows(table: Any, digits: int | None) -> list[list[Any]]:
    from repro.study.tables import ComparisonTable  # loads SciPy, which `repro solve` can spare

    if not isinstance(table, ComparisonTable):
        kind = type(table).__name__
        raise InputError(f"export takes a DataFrame, or a table from Study.table, not a {kind}")
    header, *rows = as_rows(table.cells(digits))
    best = table.best.to_numpy()
    labels = len(header) - best.shape[1]
    for row, column in np.argwhere(best):
        rows[row][labels + column] = _Bold(rows[row][labels + column])
    return [header, *rows]


def _rounded(cell: Any, digits: int) -> Any:
    return (
        _Rounded(round(float(cell), digits) + 0) if isinstance(cell, float | np.floating) else cell
    )


def as_rows(table: pd.DataFrame) -> list[list[Any]]:
    """The header, then the rows. An index counts if it has a name or holds labels."""
    header = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else c for c in table.columns]
    rows = table.to_numpy(object).tolist()
    if has_labels(table):
        labels = table.index.to_frame().to_numpy(object).tolist()
        header = [*(name or "" for name in table.index.names), *header]
        rows = [label + row for label, row in zip(labels, rows, strict=True)]
    return [header, *rows]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    _write_rows(as_rows(table), path)


def _write_rows(rows: Iterable[Sequence[Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for row in rows:
            # The writer quotes a carriage return only if its own lines end in one.
            line = io.StringIO()
            csv.writer(line, lineterminator="\r\n").writerow(map(_csv_cell, row))
            file.write(line.getvalue().removesuffix("\r\n") + "\n")


def _csv_cell(cell: Any) -> str:
    """An apostrophe keeps a spreadsheet from running text that starts like a formula."""
    if not isinstance(cell, str):
        return _text(cell, 15)
    return f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell


def _text(cell: Any, digits: int) -> str:
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else f"{cell:.{digits}g}"
    return "" if cell is None or cell is pd.NA else str(cell)


def write_workbook(
    sheets: Mapping[str, Iterable[Sequence[Any]]], path: Path, note: str = ""
) -> None:
    """Each sheet's first row is its header, and `note` its last. The same tables give the same bytes."""
    from xlsxwriter import Workbook

    # XlsxWriter would hide a full disk behind an error of its own, and leave the file open.
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        as_text = book.add_format({"num_format": "@"})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, cells in enumerate(zip(*rows, strict=True)):
                for row, cell in enumerate(cells):
                    failed = 0
                    if _is_number(cell):
                        failed = sheet.write_number(row, column, cell, None if row else bold)
                    elif text := _text(cell, 12):
                        look = as_text if row and not isinstance(cell, _Bold) else bold
                        failed = sheet.write_string(row, column, text, look)
                    if failed:
                        place = f"{path.name}, row {row + 1}, column {column + 1}"
                        raise InputError(f"{place}: {_FULL}")
                width = max(len(_text(cell, 12)) for cell in cells[:_ROWS_FOR_WIDTH])
                sheet.set_column(column, column, min(max(width, 6), 90) + 2)
            if note:
                sheet.write_string(len(cells) + 1, 0, note, as_text)
    path.write_bytes(content.getvalue())


def _is_number(cell: Any) -> bool:
    return isinstance(cell, float | Real) and not isinstance(cell, bool) and math.isfinite(cell)


def _latex_cell(cell: Any, digits: int | None) -> Cell:
    if isinstance(cell, _Rounded) and math.isfinite(cell):
        return Cell(f"{cell:.{digits}f}")
    is_large = isinstance(cell, float) and abs(cell) >= 1e4
    return Cell(_text(cell, 10 if is_large else 5), bold=isinstance(cell, _Bold))
