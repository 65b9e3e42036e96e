"""Columns and rows, and which rows below a header are not the table's."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from repro.core.problem import cell_text
from repro.tools.readers import numbers
from repro.tools.readers.headings import Heading
from repro.tools.readers.sheets import Cell, Sheet
from repro.tools.readers.words import WORDS, normalise

TEXT_ROLES = ("predecessors", "successors", "activity", "project", "name", "option", "wbs")
_TOTALS = set(map(normalise, WORDS["totals"]))
_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class Column:
    """It is `named` if the user gave its role, which then stands in its heading."""

    index: int
    title: str
    heading: Heading
    named: bool = False

    @property
    def label(self) -> str:
        return repr(self.title) if self.title else f"column {self.index + 1}"


@dataclass
class Row:
    number: int
    cells: list[Cell]

    def __getitem__(self, column: Column | None) -> Cell:
        return self.cells[column.index] if column and column.index < len(self.cells) else ""

    def __setitem__(self, column: Column, cell: Cell) -> None:
        self.cells += [""] * (column.index + 1 - len(self.cells))
        self.cells[column.index] = cell

    @property
    def filled(self) -> list[str]:
        return [text for text in map(cell_text, self.cells) if text]

    def text(self, column: Column | None) -> str:
        """A name, in which accents and spaces have one spelling."""
        text = cell_text(self[column])
        if text.isascii():
            return text
        return (
            unicodedata.normalize("NFC", text)
            .replace("\xa0", " ")
            .strip(" \u200b\u200e\u200f\u2060")
        )


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (" ..." if len(names) > _MOST_LISTED else "")


def fill_merged(sheet: Sheet, rows: Sequence[Row]) -> None:
    """A merged cell holds for all its rows. Only a number holds across: a text may be a title."""
    numbered = {row.number - 1: row.cells for row in rows} if sheet.merged else {}
    for (top, left), (bottom, right) in sheet.merged:
        if left < len(numbered.get(top, ())):
            value = numbered[top][left]
            last = left if isinstance(value, str) else right
            for n in range(top, min(bottom + 1, rows[-1].number)):
                cells = numbered.get(n, [])
                cells[left : last + 1] = [value] * len(cells[left : last + 1])


def is_margin(row: Row, key: Column | None, at_end: bool) -> bool:
    """A comment or a row of dashes; or at the end, a footnote, a total or the indirect cost."""
    first, *others = row.filled
    if all(map(numbers.is_blank, row.cells)):
        return True
    if first.startswith(("# ", "//")) or (first[0] == "#" and not others):
        return True
    return at_end and (
        (not others and (len(first.split()) > 2 or ":" in first))
        or (normalise(first) in _TOTALS and row.text(key) in ("", first))
        or (normalise(first).startswith("total ") and key is not None and not row.text(key))
        or (len(others) == 1 and "indirect cost" in normalise(first))
    )


def second_table(rows: Sequence[Row], columns: Sequence[Column], key: Column | None) -> int:
    """Where another table starts, after a blank row: words stand where numbers should."""
    measured = [
        column
        for column in columns
        if (column.heading.role or column.heading.term) not in ("", "ignored", *TEXT_ROLES)
        and any(numbers.is_amount(row[column]) for row in rows[:3])
    ]
    ids: set[str] = set()
    start = None
    for n in range(1, len(rows)):
        ids.add(rows[n - 1].text(key))
        if rows[n].number > rows[n - 1].number + 1 and start is None:
            start = n
        if start is None or len(filled := rows[n].filled) == 1:  # it may have a title
            continue
        is_words = not any(map(numbers.is_amount, filled)) and ids.isdisjoint(filled)
        is_sound = not any(isinstance(cell, numbers.Broken) for cell in rows[n].cells)
        if measured and is_words and is_sound:
            is_narrow = not any(row.text(column) for row in rows[n:] for column in measured)
            if is_narrow or not all(numbers.is_blank(rows[n][column]) for column in measured):
                return start
        start = None
    return len(rows)
