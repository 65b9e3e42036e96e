"""Where a schedule keeps its options: a row each, a group of columns each, or packed in a cell."""

import re
from collections import Counter

from repro.core.errors import InputError
from repro.models.schedule import Option
from repro.readers import numbers
from repro.readers.durations import Calendar, unit_named
from repro.readers.schedule_words import SCHEDULE
from repro.readers.sheets import Cell
from repro.readers.table import Column, Row, Table

_GROUP = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_USUAL = ("duration", "cost", "co2")


def time_unit(column: Column) -> str:
    """The unit of a bare number: by the heading, and for Primavera's field names, hours."""
    found = [unit_named(part) for part in (*column.heading.unit.split(), column.heading.stem)]
    unit = next((unit for unit in found if unit and unit != "elapsed"), None)
    return unit or ("hour" if column.heading.stem.endswith("hr cnt") else "day")


class OptionColumns:
    """Finds the columns, then reads each row's options. `amounts` names the additive objectives."""

    def __init__(self, table: Table, calendar: Calendar, has_choices: bool) -> None:
        self._table, self._calendar = table, calendar
        self._packed = self._packed_columns()
        self._groups: dict[str, dict[str, Column]] = {}
        self._name: Column | None = None
        self.time_unit = "day"
        self.units: dict[str, str] = {}
        if self._packed:
            self.amounts = self._plan_packed()
            return
        self._groups = self._wide_groups() or self._single_group(has_choices)
        first = next(iter(self._groups.values()))
        self.amounts = sorted(
            first.keys() - {"duration"}, key=lambda g: (g != "cost", first[g].index)
        )
        for name, group in self._groups.items():
            for goal in first.keys() ^ group.keys():
                table.fault(f"the columns of option {name} and of the first differ in {goal}")
            for goal, column in group.items():
                column.taken_as = goal
        if "duration" not in first:
            table.missing("duration")
            return
        self.time_unit = time_unit(first["duration"])
        self.units = {goal: table.unit(first[goal]) for goal in self.amounts}

    @property
    def names_options(self) -> bool:
        return self._name is not None

    def read(self, row: Row, taken: int) -> list[Option]:
        """The options in one row of an activity that has `taken` already."""
        if self._packed:
            cells = [self._table.parse(row, column, self._unpack) or [] for column in self._packed]
            found = [values for cell in cells for values in cell]
            return [
                Option(str(taken + n), days, tuple(rest))
                for n, (days, *rest) in enumerate(found, 1)
            ]
        options: list[Option] = []
        for name, group in self._groups.items():
            if len(self._groups) > 1 and all(numbers.is_blank(row[c]) for c in group.values()):
                continue
            days = self._days(row, group["duration"])
            free = 0.0 if days == 0 else ...  # a milestone's cost may be left blank
            amounts = tuple(
                self._table.number(row, group[goal], free) or 0.0 for goal in self.amounts
            )
            if len(self._groups) > 1 and options and not days and not any(amounts):
                self._table.notes.append("Options of no time and no cost were taken as padding.")
                continue
            options.append(Option(name or row.text(self._name) or str(taken + 1), days, amounts))
        return options

    def _days(self, row: Row, column: Column) -> float:
        table, unit = self._table, time_unit(column)
        days = table.parse(
            row, column, lambda cell: self._calendar.days(cell, table.decimal(column), unit)
        )
        if days is not None and days < 0:
            table.fault(f"negative duration {row.text(column)}", row, column)
        return days or 0.0

    def _is_numeric(self, column: Column) -> bool:
        filled = [cell for cell in self._table.cells(column)[:500] if not numbers.is_blank(cell)]
        return 2 * sum(map(numbers.looks_like_number, filled)) > len(filled)

    def _goal(self, column: Column) -> str:
        """The objective that a column could hold, if any."""
        role = column.heading.role
        if role in _USUAL or (column.forced and role not in SCHEDULE.roles):
            return role
        return column.heading.stem if not role and self._is_numeric(column) else ""

    def _wide_groups(self) -> dict[str, dict[str, Column]]:
        table = self._table
        durations = table.with_role("duration")
        if any(column.forced for column in durations):
            durations = [column for column in durations if column.forced]
        numbered = [column.heading.option for column in durations]
        plain = Counter(column.heading.stem for column in durations if not column.heading.option)
        repeats = max(plain.values(), default=0) > 1
        # Beside a plain Duration, MS Project's Duration1, Cost1, ... are spare fields.
        if not repeats and (not any(numbered) or (plain and "1" in numbered)):
            return {}
        groups: dict[str, dict[str, Column]] = {}
        seen: Counter[str] = Counter()
        goals = [(column, self._goal(column)) for column in table.columns]
        counts = Counter(goal for _, goal in goals)
        for column, goal in goals:
            if goal and (counts[goal] > 1 or counts["duration"] == 1 or goal in _USUAL):
                seen[goal] += 1
                name = column.heading.option or str(seen[goal])
                if goal in groups.setdefault(name, {}):
                    table.fault(f"option {name} has a second {goal} column", None, column)
                groups[name][goal] = column
        if "normal" in groups:
            table.notes.append("Normal and crash were taken as two options, with nothing between.")
        return groups

    def _single_group(self, has_choices: bool) -> dict[str, dict[str, Column]]:
        table = self._table
        self._name = table.take("option")
        group = {goal: column for goal in _USUAL if (column := table.take(goal))}
        for column in table.columns:
            goal, wanted = self._goal(column), column.forced or has_choices or self._name
            if goal and goal not in _USUAL and wanted:
                name = column.heading.role or re.sub(r"\s*[(\[].*", "", column.title).lower()
                group[name or goal] = column
        for goal, column in list(group.items()):
            unused = all(numbers.is_blank(cell) for cell in table.cells(column))
            if goal != "duration" and (
                unused or (goal in _USUAL and column.heading.option and not has_choices)
            ):
                group.pop(goal).taken_as = ""
        return {"": group}

    def _packed_columns(self) -> list[Column]:
        def is_packed(column: Column) -> bool:
            filled = [c for c in self._table.cells(column)[:50] if not numbers.is_blank(c)]
            pairs = sum(
                bool(re.match(r"\W*[(\[{][^,;]*\d[^,;]*[,;]", str(cell))) for cell in filled
            )
            return 2 * pairs > len(filled)

        free = ("", "option", "options", *_USUAL)
        return [c for c in self._table.columns if c.heading.role in free and is_packed(c)]

    def _plan_packed(self) -> list[str]:
        """The order within a group: as the heading names it, or else duration, cost, CO2."""
        column = self._packed[0]
        sample = next(
            _GROUP.search(str(c)) for c in self._table.cells(column) if _GROUP.search(str(c))
        )
        parts = _parts(sample[1] if sample else "")
        roles = [SCHEDULE.read(word).role for word in re.findall(r"\w+", column.title)]
        named = list(dict.fromkeys(role for role in roles if role in _USUAL))
        self._order = (
            named
            if len(named) == len(parts) and "duration" in named
            else list(_USUAL[: len(parts)])
        )
        if numbers.currency(parts[0]) and self._order[0] == "duration":
            self._order[:2] = self._order[1::-1]
        for packed in self._packed:
            packed.taken_as = f"options as ({', '.join(self._order)})"
        if multiple := re.search(
            r"in \D{0,4}(1[,. ]?000(?:[,. ]?000)?|thousands?|millions?)", column.title
        ):
            self.units = {"cost": f"in {multiple[1]}"}
            self._table.notes.append(f"Costs stay as written, in {multiple[1]}.")
        texts = [
            p
            for c in self._packed
            for cell in self._table.cells(c)
            for g in _GROUP.findall(str(cell))
            for p in _parts(g)
        ]
        marks = numbers.decimal_marks(texts)
        self._decimal = self._table.layout.decimal or (marks.pop() if len(marks) == 1 else None)
        if self._decimal is None and any("$" in text or "£" in text for text in texts):
            self._decimal = "."
        return [goal for goal in _USUAL[1:] if goal in self._order]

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
