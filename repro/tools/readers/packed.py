"""Options that are packed in a cell, as in "(14, $2,300), (12, $2,600)"."""

import re

from repro.core.errors import InputError
from repro.models.schedule import Option
from repro.tools.readers import numbers
from repro.tools.readers.durations import Calendar
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.schedule_words import SCHEDULE, USUAL_GOALS
from repro.tools.readers.sheets import Cell
from repro.tools.readers.table import Table

_GROUP = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


class PackedColumns:
    def __init__(self, table: Table, calendar: Calendar) -> None:
        self._table, self._calendar = table, calendar
        self.units: dict[str, str] = {}
        self.columns = self._find()
        self.amounts = self._plan() if self.columns else []

    def read(self, row: Row, taken: int) -> list[Option]:
        cells = [self._table.parse(row, column, self._unpack) or [] for column in self.columns]
        found = [values for cell in cells for values in cell]
        return [
            Option(str(taken + n), days, tuple(rest)) for n, (days, *rest) in enumerate(found, 1)
        ]

    def _find(self) -> list[Column]:
        def is_packed(column: Column) -> bool:
            filled = [c for c in self._table.cells(column)[:50] if not numbers.is_blank(c)]
            pairs = sum(
                bool(re.match(r"\W*[(\[{][^,;]*\d[^,;]*[,;]", str(cell))) for cell in filled
            )
            return 2 * pairs > len(filled)

        free = ("", "option", "options", *USUAL_GOALS)
        return [
            c
            for c in self._table.columns
            if c.heading.role in free and not c.taken_as and is_packed(c)
        ]

    def _plan(self) -> list[str]:
        """The order within a group: as the heading names it, or else duration, cost, CO2."""
        column = self.columns[0]
        sample = next(
            _GROUP.search(str(c)) for c in self._table.cells(column) if _GROUP.search(str(c))
        )
        parts = _parts(sample[1] if sample else "")
        roles = [SCHEDULE.read(word).role for word in re.findall(r"\w+", column.title)]
        named = list(dict.fromkeys(role for role in roles if role in USUAL_GOALS))
        self._order = (
            named
            if len(named) == len(parts) and "duration" in named
            else list(USUAL_GOALS[: len(parts)])
        )
        if numbers.currency(parts[0]) and self._order[0] == "duration":
            self._order[:2] = self._order[1::-1]
        for packed in self.columns:
            packed.taken_as = f"options as ({', '.join(self._order)})"
        if multiple := re.search(
            r"in \D{0,4}(1[,. ]?000(?:[,. ]?000)?|thousands?|millions?)", column.title
        ):
            self.units = {"cost": f"in {multiple[1]}"}
            self._table.notes.append(f"Costs stay as written, in {multiple[1]}.")
        texts = [
            p
            for c in self.columns
            for cell in self._table.cells(c)
            for g in _GROUP.findall(str(cell))
            for p in _parts(g)
        ]
        marks = numbers.decimal_marks(texts)
        self._decimal = self._table.layout.decimal or (marks.pop() if len(marks) == 1 else None)
        if self._decimal is None and any("$" in text or "£" in text for text in texts):
            self._decimal = "."
        return [goal for goal in USUAL_GOALS[1:] if goal in self._order]

    def _unpack(self, cell: Cell) -> list[list[float]]:
        text = "" if numbers.is_blank(cell) else str(cell)
        if _GROUP.sub("", text).strip(" ,;\n[]"):
            raise InputError(
                f"{text[:60]!r} is not a list of groups such as (14, 2300), (12, 2600)"
            )
        options = []
        for group in _GROUP.findall(text):
            if len(parts := _parts(group)) != len(self._order):
                raise InputError(f"({group}) should hold {', '.join(self._order)}")
            values = dict(zip(self._order, parts, strict=True))
            if (days := self._calendar.days(values["duration"], self._decimal)) < 0:
                raise InputError(f"negative duration {values['duration']}")
            options.append(
                [days, *(numbers.parse_number(values[g], self._decimal) for g in self.amounts)]
            )
        return options


def _parts(group: str) -> list[str]:
    separator = ";" if ";" in group else ", " if ", " in group else ","
    return [part.strip() for part in group.split(separator)]
