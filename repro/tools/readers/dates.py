"""Columns of dates, as planning tools and people write them."""

import re
from contextlib import suppress
from datetime import date, timedelta

from repro.tools.readers.table import Cell, Column, Table
from repro.tools.readers.words import WORDS, meanings, normalise, speaks_of

ORDERS = ("ymd", "dmy", "mdy")
_MONTHS = meanings(WORDS["months"])
_CLOCK = re.compile(r"T?\d\d?:\d\d.*")
# 1.2.10 is an outline number, so between points a date has its whole year or its leading zeros.
_DIGITS = re.compile(r"\b\d\d?[/-]\d\d?[/-]\d\d\b|\b\d\d\.\d\d\.\d\d\b|(?<!\d)(?:19|20)\d\d(?!\d)")
_SERIAL_START = date(1899, 12, 30)


def date_columns(table: Table) -> list[Column]:
    """Those without a role. Under a heading of dates, a spreadsheet's day numbers count."""

    def is_date(cell: Cell) -> bool:
        return any(parse_date(cell, order) for order in ORDERS)

    def holds_dates(column: Column) -> bool:
        is_headed = column.heading.role == "ignored" or speaks_of(column.title, "timetable")
        is_free = is_headed or not (column.heading.role or table.mostly(column, _is_serial))
        return is_free and table.mostly(column, is_date)

    return [c for c in table.columns if c not in table.roles and not c.named and holds_dates(c)]


def parse_date(cell: Cell, order: str) -> date | None:
    """`order` is that of the year, the month and the day, where all three are numbers."""
    if _is_serial(cell):
        return _SERIAL_START + timedelta(int(float(cell)))
    text = _CLOCK.sub("", str(cell)[:60])
    parts = re.findall(r"\d+", text)
    if len(parts) == 2:
        words = re.findall(r"[^\W\d]{3,}", normalise(text))
        # The last, as "mar" before it may be a Tuesday.
        months = [_MONTHS[w[:n]] for w in words for n in (3, 4) if w[:n] in _MONTHS][-1:]
        parts = [parts[0], *months, parts[1]]
        order = "ymd" if len(parts[0]) == 4 else "dmy"
    elif not _DIGITS.search(text):
        return None
    with suppress(ValueError, OverflowError):
        part = dict(zip(order, parts, strict=True))
        if len(part["y"]) in (2, 4):
            return date(int(f"20{part['y']}"[-4:]), int(part["m"]), int(part["d"]))
    return None


def _is_serial(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[345]\d{4}(?:\.\d+)?", str(cell)))
