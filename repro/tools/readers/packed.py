"""Several numbers in one cell: options, as in "(14, $2,300), (12, $2,600)", or three estimates."""

import re

from repro.core import InputError
from repro.core.checks import faults_of
from repro.tools.readers import numbers
from repro.tools.readers.durations import Calendar, cell_unit
from repro.tools.readers.headings import GOALS, SCHEDULE
from repro.tools.readers.table import Cell, Column, Table
from repro.tools.readers.words import speaks_of

_GROUP = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def groups_in(cell: Cell) -> list[list[str]]:
    """What stands between each pair of brackets."""
    found = []
    for group in _GROUP.findall(str(cell)):
        separator = next((mark for mark in (";", ", ") if mark in group), ",")
        found.append([part.strip() for part in group.split(separator)])
    return found


def is_packed(table: Table, column: Column) -> bool:
    return table.mostly(column, lambda c: bool(re.match(r"\W*[(\[{][^,;]*\d[^,;]*[,;]", str(c))))


def packed_order(table: Table, column: Column) -> list[str]:
    """The order within a group: as the heading names it, or else duration, cost, CO2."""
    parts = next((group for cell in table.cells(column) for group in groups_in(cell)), [""])
    order = _goals_named(column)
    if len(order) != len(parts) or "duration" not in order:
        order = list(GOALS[: len(parts)])
    if numbers.currency(parts[0]) and order[0] == "duration":
        order[:2] = reversed(order[:2])
    return order


def _goals_named(column: Column) -> list[str]:
    roles = [SCHEDULE.read(word).role for word in re.findall(r"\w+", column.title)]
    return list(dict.fromkeys(role for role in roles if role in GOALS))


def unpack_options(cell: Cell, order: list[str]) -> list[dict[str, Cell]]:
    """Each option's text for each objective. A bare 0 is a milestone."""
    if cell in (0, "0"):
        return [dict.fromkeys(order, 0.0)]
    if not numbers.is_blank(cell) and _GROUP.sub("", str(cell)).strip(" ,;\n[]"):
        raise InputError(
            f"{str(cell)[:60]!r} is not a list of groups such as (14, 2300), (12, 2600)"
        )
    for parts in groups_in(cell):
        if len(parts) != len(order):
            raise InputError(f"({', '.join(parts)}) should hold {', '.join(order)}")
    return [dict(zip(order, parts, strict=True)) for parts in groups_in(cell)]


def holds_estimates(table: Table, column: Column, calendar: Calendar) -> bool:
    """Whether the heading names no other objective, and the cells are rising triples.

    Under an unknown heading they need brackets, or a date would pass for one.
    """
    is_other = set(_goals_named(column)) - {"duration"} or speaks_of(column.title, "cost")
    if column.heading.role not in ("", "duration") or is_other:
        return False
    is_timed = column.heading.role or speaks_of(column.title, "duration", "likely")
    cells = [cell for cell in table.filled(column)[:500] if _triple(cell)]
    triples = [estimates_in(c, calendar) for c in cells if not faults_of(estimates_in, c, calendar)]
    rising = sum(found == sorted(found) for found in triples)
    if is_timed:
        return 2 * rising > len(triples)
    return is_packed(table, column) and 0 < rising == len(triples)


def estimates_in(
    cell: Cell, calendar: Calendar, unit: str = "day", decimal: str | None = None
) -> list[float]:
    """The three durations in "(2, 4, 6)" or "2-4-6 weeks". A single one stands for all three."""
    if not (parts := _triple(cell)):
        return [calendar.days(cell, decimal, unit)] * 3
    return [calendar.days(part, decimal, cell_unit(cell) or unit) for part in parts]


def _triple(cell: Cell) -> list[str]:
    text = numbers.tidy(str(cell))
    if numbers.currency(text):
        return []
    if (group := _GROUP.match(text)) and (group[0] == text or cell_unit(text[group.end() :])):
        text = group[1]
    for separator in (";", "/", r"\|", ", ", "-", ",", r"(?<=\d) (?=\d)"):
        parts = [part.strip() for part in re.split(separator, text)]
        if len(parts) == 3 and all(re.match(r"\.?\d", part) for part in parts):
            return parts
    return []
