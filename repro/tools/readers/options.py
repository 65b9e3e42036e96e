"""A row's options in a long or a wide table; and what the other layouts share with these."""

import re

from repro.core import InputError
from repro.models.schedule import Option
from repro.tools.readers.durations import Calendar, column_unit, read_days, time_unit
from repro.tools.readers.headings import GOALS
from repro.tools.readers.numbers import decimal_marks, is_blank, parse_number
from repro.tools.readers.packed import estimates_in, groups_in, packed_order, unpack_options
from repro.tools.readers.schedule_roles import ScheduleRoles
from repro.tools.readers.table import Cell, Column, Row, Table

_MULTIPLE = re.compile(r"in \D{0,4}(1[,. ]?000(?:[,. ]?000)?|thousands?|millions?)")


class Options:
    """`amounts` names the additive objectives. A step of crashing is one `unit`, or `step` days."""

    is_daily = False

    def __init__(self, table: Table, calendar: Calendar, roles: ScheduleRoles) -> None:
        self._table = table
        self._calendar = calendar
        self._groups = roles.options
        self._estimates = roles.estimates
        self._name = table.column("option")
        plain = [group["duration"] for group in roles.options.values() if "duration" in group]
        self.durations = roles.estimates or roles.packed or plain
        named = [column_unit(table, column) for column in self.durations]
        self.names_unit = any(named)
        if roles.estimates:
            self.unit = next(filter(None, named), "day")
            self._units = {c: column_unit(table, c) or self.unit for c in self.durations}
        else:
            self._units = {column: time_unit(column) for column in self.durations}
            self.unit = self._units[self.durations[0]]
        self.time_unit = self.unit
        self.step = calendar.days(1, unit=self.unit)
        first = next(iter(roles.options.values()), {})
        goals = first.keys() - {"duration"}
        self.amounts = sorted(goals, key=lambda goal: (goal != "cost", first[goal].index))
        self.units = {goal: table.unit(first[goal]) for goal in self.amounts}

    def read(self, row: Row, taken: int) -> list[Option]:
        """The options in one row of an activity that has `taken` already."""
        options: list[Option] = []
        for name, group in self._filled(row).items():
            days = self._days(row, group["duration"])
            amounts = tuple(self._amount(row, group[goal], days) for goal in self.amounts)
            if options and not days and not any(amounts):
                self._table.notes.append("Options of no time and no cost were taken as padding.")
            else:
                name = name or row.text(self._name) or str(taken + 1)
                options.append(Option(name, days, amounts))
        return options

    def blank_amounts(self, row: Row) -> list[Column]:
        """The columns of the amounts that a row leaves blank, if it has only one option."""
        groups = list(self._filled(row).values())
        if len(groups) != 1 or not self._days(row, groups[0]["duration"]):
            return []
        return [c for goal, c in groups[0].items() if goal != "duration" and is_blank(row[c])]

    def set_no_time(self, row: Row) -> None:
        for column in self._estimates or self.durations[:1]:
            row[column] = 0.0

    def finish(self) -> None:
        """After the last row."""

    def _filled(self, row: Row) -> dict[str, dict[str, Column]]:
        if len(self._groups) == 1:
            return self._groups
        groups = self._groups.items()
        return {name: g for name, g in groups if not all(is_blank(row[c]) for c in g.values())}

    def _days(self, row: Row, column: Column) -> float:
        """0 after a fault. Three estimates give PERT's mean."""
        table = self._table
        calendar = self._calendar
        if column not in self._estimates:
            return read_days(table, row, column, calendar, self._units[column])
        before = len(table.faults)
        if len(self._estimates) == 1:
            rules = calendar, self.unit, table.layout.decimal
            found = table.parse(row, column, lambda cell: estimates_in(cell, *rules))
        else:
            found = [read_days(table, row, c, calendar, self._units[c]) for c in self._estimates]
        least, likely, most = found or (0, 0, 0)
        if not 0 <= least <= likely <= most and len(table.faults) == before:
            table.fault(
                "the estimates should rise from optimistic to most likely to pessimistic", row
            )
        return (least + 4 * likely + most) / 6

    def _amount(self, row: Row, column: Column, days: float) -> float:
        table = self._table
        if days and is_blank(row[column]):
            table.fault("a number is missing; among several options, type 0 for none", row, column)
        is_share = table.roles[column] != "cost" and row.text(column).endswith("%")
        return (table.fraction if is_share else table.number)(row, column, 0.0) or 0.0


class PackedOptions(Options):
    def __init__(self, table: Table, calendar: Calendar, roles: ScheduleRoles) -> None:
        super().__init__(table, calendar, roles)
        first = roles.packed[0]
        self._order = packed_order(table, first)
        self.amounts = [goal for goal in GOALS[1:] if goal in self._order]
        if multiple := _MULTIPLE.search(first.title):
            self.units = {"cost": f"in {multiple[1]}"}
            table.notes.append(f"Costs stay as written, in {multiple[1]}.")
        cells = [groups_in(cell) for column in roles.packed for cell in table.cells(column)]
        texts = [part for groups in cells for group in groups for part in group]
        marks = decimal_marks(texts)
        self._decimal = table.layout.decimal or (marks.pop() if len(marks) == 1 else None)
        if self._decimal is None and any("$" in text or "£" in text for text in texts):
            self._decimal = "."
        if len(roles.packed) == max(map(len, cells)) == 1 and first.heading.role == "duration":
            table.warn(f"each cell of {first.label} was taken as ({', '.join(self._order)}).")

    def read(self, row: Row, taken: int) -> list[Option]:
        cells = [self._table.parse(row, column, self._unpack) or [] for column in self.durations]
        found = [values for cell in cells for values in cell]
        return [Option(str(taken + n), *values) for n, values in enumerate(found, 1)]

    def _unpack(self, cell: Cell) -> list[tuple[float, tuple[float, ...]]]:
        options = []
        for texts in unpack_options(cell, self._order):
            if (days := self._calendar.days(texts["duration"], self._decimal, self.unit)) < 0:
                raise InputError(f"negative duration {texts['duration']}")
            amounts = tuple(parse_number(texts[goal], self._decimal) for goal in self.amounts)
            options.append((days, amounts))
        return options
