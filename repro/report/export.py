"""Tables as CSV, XLSX and LaTeX, in which a user's text stays text."""

import csv
import datetime
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import InputError
from repro.core.checks import check_choice
from repro.report.files import staged
from repro.report.tables import has_labels

MOST_COLUMNS = 16_384  # of a sheet
MOST_CHARACTERS = 32_767  # of a cell
_FULL = "a sheet holds 1,048,576 rows, 16,384 columns and 32,767 characters a cell; use .csv"
_ROWS_FOR_WIDTH = 200
_LIKE_A_FORMULA = re.compile(r"(?!-[\d.]*\Z)['\s]*[=+@-]")
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"}
    | {"`": r"\textasciigrave{}"}  # or it would open a quotation, and turn ! and ? upside down
    | {"[": "{[}", "*": "{*}", "\n": " "}  # after \\ these two would be read as its arguments
)


def export(table: pd.DataFrame, path: str | Path) -> None:
    """Write a table as .csv, .xlsx or .tex (for booktabs), by the path's ending.

    Parameters
    ----------
    table : DataFrame
        Its index is written too, if it has a name or holds labels. Text stays text.
    path : str or Path
        A file that is there is replaced only once the new one is complete.

    Raises
    ------
    InputError
        For another ending, a place that cannot be written, or a table too large for a workbook.

    Examples
    --------
    >>> import pandas as pd
    >>> repro.export(pd.DataFrame({"plan": ["=A1"], "cost": [12.5]}), "plans.csv")
    >>> pd.read_csv("plans.csv").to_numpy().tolist()
    [["'=A1", 12.5]]
    """
    path = Path(path)
    check_choice("the file's ending", path.suffix, (".csv", ".xlsx", ".tex"))
    with staged(path.parent) as scratch:
        if path.suffix == ".xlsx":
            write_workbook({"table": as_rows(table)}, scratch / path.name)
        else:
            (write_csv if path.suffix == ".csv" else _write_latex)(table, scratch / path.name)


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
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows(map(_csv_cell, row) for row in as_rows(table))


def _csv_cell(cell: Any) -> str:
    """An apostrophe keeps a spreadsheet from running text that starts like a formula."""
    if not isinstance(cell, str):
        return _text(cell, 15)
    return f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell


def _text(cell: Any, digits: int) -> str:
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else f"{cell:.{digits}g}"
    return "" if cell is None or cell is pd.NA else str(cell)


def write_workbook(sheets: Mapping[str, Iterable[Sequence[Any]]], path: Path) -> None:
    """Each sheet's first row is its header. The same tables give the same bytes."""
    from xlsxwriter import Workbook

    with Workbook(path, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, cells in enumerate(zip(*rows, strict=True)):
                for row, cell in enumerate(cells):
                    failed = 0
                    if _is_number(cell):
                        failed = sheet.write_number(row, column, cell, None if row else bold)
                    elif text := _text(cell, 12):
                        failed = sheet.write_string(row, column, text, as_text if row else bold)
                    if failed:
                        place = f"{path.name}, row {row + 1}, column {column + 1}"
                        raise InputError(f"{place}: {_FULL}")
                width = max(len(_text(cell, 12)) for cell in cells[:_ROWS_FOR_WIDTH])
                sheet.set_column(column, column, min(max(width, 6), 90) + 2)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, float | Real) and not isinstance(cell, bool) and math.isfinite(cell)


def _write_latex(table: pd.DataFrame, path: Path) -> None:
    header, *rows = as_rows(table)

    def line(cells: list[Any]) -> str:
        texts = (_text(c, 10 if isinstance(c, float) and abs(c) >= 1e4 else 5) for c in cells)
        return " & ".join(text.translate(_LATEX) for text in texts) + r" \\"

    columns = "".join("r" if isinstance(cell, Real) else "l" for cell in (rows or [header])[0])
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(header), r"\midrule"]
    lines += [*map(line, rows), r"\bottomrule", r"\end{tabular}", ""]
    path.write_text("\n".join(lines), encoding="utf-8")
