"""Where a schedule keeps its options: a row each, a group of columns each, or packed in a cell."""

import re
from collections import Counter

from repro.models.schedule import Option
from repro.tools.readers import numbers
from repro.tools.readers.crashing import Crashing, crashing_columns
from repro.tools.readers.durations import Calendar, read_days, time_unit
from repro.tools.readers.packed import PackedColumns
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.schedule_words import DATES, QUALITY, ROLES, USUAL_GOALS
from repro.tools.readers.table import Table


class OptionColumns:
    """Finds the columns, then reads each row's options. `amounts` names the additive objectives."""

    def __init__(self, table: Table, calendar: Calendar, has_choices: bool) -> None:
        self._table, self._calendar = table, calendar
        self._packed = PackedColumns(table, calendar)
        self._groups: dict[str, dict[str, Column]] = {}
        self._name: Column | None = None
        self.crashing: Crashing | None = None
        self.time_unit = "day"
        self.units: dict[str, str] = {}
        if self._packed.columns:
            self.amounts, self.units = self._packed.amounts, self._packed.units
            return
        if found := crashing_columns(table):
            self._plan_crashing(Crashing(table, calendar, found))
            return
        self._adopt_plain_headings(has_choices)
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
        self._time_units = {
            g["duration"]: time_unit(g["duration"])
            for g in self._groups.values()
            if "duration" in g
        }
        self.time_unit = time_unit(first["duration"])
        self.units = {goal: table.unit(first[goal]) for goal in self.amounts}

    @property
    def names_options(self) -> bool:
        return self._name is not None

    @property
    def step(self) -> tuple[float, str]:
        """The days and the name of the table's own unit of time, by which it is crashed."""
        if self.crashing:
            return self.crashing.step, self.crashing.unit
        return self._calendar.days(1, unit=self.time_unit), self.time_unit

    def read(self, row: Row, taken: int) -> list[Option]:
        """The options in one row of an activity that has `taken` already."""
        if self._packed.columns:
            return self._packed.read(row, taken)
        if self.crashing:
            return self._ends(row, self.crashing)
        options: list[Option] = []
        for name, group in self._groups.items():
            if len(self._groups) > 1 and all(numbers.is_blank(row[c]) for c in group.values()):
                continue
            column = group["duration"]
            days = read_days(self._table, row, column, self._calendar, self._time_units[column])
            amounts = tuple(self._amount(row, group[goal], days) for goal in self.amounts)
            if len(self._groups) > 1 and options and not days and not any(amounts):
                self._table.notes.append("Options of no time and no cost were taken as padding.")
                continue
            options.append(Option(name or row.text(self._name) or str(taken + 1), days, amounts))
        return options

    def _amount(self, row: Row, column: Column, days: float) -> float:
        is_share = column.taken_as != "cost" and row.text(column).endswith("%")
        read = self._table.fraction if is_share else self._table.number
        return read(row, column, ... if days else 0.0) or 0.0  # a milestone's cost may be blank

    def _plan_crashing(self, crashing: Crashing) -> None:
        """Any further objective has a normal and a crash column, or one for both."""
        self.crashing, table = crashing, self._table
        self.time_unit = crashing.time_unit or "day"
        goals = [(c, self._goal(c)) for c in table.columns if not c.taken_as]
        self._groups = {"normal": {}, "crash": {}}
        for column, goal in goals:
            if goal not in ("", "duration", "cost") and not column.heading.option.isdigit():
                self._groups["crash" if "crash" in column.heading.option else "normal"][goal] = (
                    column
                )
        normal, crash = self._groups.values()
        others = [g for g, c in normal.items() if g in crash or g in USUAL_GOALS or c.forced]
        for goal in others:
            normal[goal].taken_as = crash.setdefault(goal, normal[goal]).taken_as = goal
        self.amounts = ["cost", *others] if crashing.has_cost else others
        self.units = {goal: table.unit(normal[goal]) for goal in others}
        self.units["duration"] = crashing.label
        if crashing.has_cost:
            unit = table.unit(crashing.columns.get("normal_cost") or crashing.price)
            self.units["cost"] = re.sub(
                r"(?i)\s*(?:/|per ).*|^(?:slope|normal|day|cn|nc|[a-d])$", "", unit
            )

    def _ends(self, row: Row, crashing: Crashing) -> list[Option]:
        ends = crashing.ends(row)
        return [
            Option(
                crashing.names[end],
                ends[end][0],
                tuple(
                    ends[end][1]
                    if goal == "cost"
                    else self._amount(row, self._groups[end][goal], ends[end][0])
                    for goal in self.amounts
                ),
            )
            for end in crashing.names
            if end in ends
        ]

    def _adopt_plain_headings(self, has_choices: bool) -> None:
        """A heading such as "Estimated activity time" serves where there is no better."""
        for goal in ("duration",) if has_choices else ("duration", "cost"):
            fitting = [c for c in self._table.columns if c.heading.term in (goal, f"normal_{goal}")]
            fitting = [c for c in fitting if not c.heading.role and not c.taken_as]
            if len(fitting) == 1 and not self._table.with_role(goal):
                fitting[0].heading = fitting[0].heading._replace(role=goal, option="")

    def _is_numeric(self, column: Column) -> bool:
        filled = [cell for cell in self._table.cells(column)[:500] if not numbers.is_blank(cell)]
        return 2 * sum(map(numbers.looks_like_number, filled)) > len(filled)

    def _goal(self, column: Column) -> str:
        """The objective that a column could hold, if any."""
        role = column.heading.role
        if role in USUAL_GOALS or (column.forced and role not in ROLES):
            return role
        stem = column.heading.stem
        if role or column.taken_as or DATES.search(stem) or QUALITY.search(stem):
            return ""
        return stem if self._is_numeric(column) else ""

    def _wide_groups(self) -> dict[str, dict[str, Column]]:
        table = self._table
        durations = table.with_role("duration")
        if any(column.forced for column in durations):
            durations = [column for column in durations if column.forced]
        numbered = [column.heading.option for column in durations]
        plain = Counter(column.heading.stem for column in durations if not column.heading.option)
        repeats = max(plain.values(), default=0) > 1 or sum(c.forced for c in durations) > 1
        # Beside a plain Duration, MS Project's Duration1, Cost1, ... are spare fields.
        if not repeats and (not any(numbered) or (plain and "1" in numbered)):
            return {}
        groups: dict[str, dict[str, Column]] = {}
        seen: Counter[str] = Counter()
        goals = [(column, self._goal(column)) for column in table.columns]
        goals.sort(key=lambda pair: pair[0].heading.rank if pair[0].forced else 0)
        counts = Counter(goal for _, goal in goals)
        for column, goal in goals:
            if goal and (counts[goal] > 1 or counts["duration"] == 1 or goal in USUAL_GOALS):
                seen[goal] += 1
                name = column.heading.option or str(seen[goal])
                if goal in groups.setdefault(name, {}):
                    table.fault(f"option {name} has a second {goal} column", None, column)
                groups[name][goal] = column
        return groups

    def _single_group(self, has_choices: bool) -> dict[str, dict[str, Column]]:
        table = self._table
        self._name = table.take("option")
        group = {goal: column for goal in USUAL_GOALS if (column := table.take(goal))}
        for column in table.columns:
            goal, wanted = self._goal(column), column.forced or has_choices or self._name
            if goal and goal not in USUAL_GOALS and wanted:
                name = column.heading.role or re.sub(r"\s*[(\[].*", "", column.title).lower()
                if column.forced and name in group and group[name].forced:
                    table.take(name)  # refuses the second
                group[name or goal] = column
        for goal, column in list(group.items()):
            unused = all(numbers.is_blank(cell) for cell in table.cells(column))
            if goal != "duration" and (
                unused or (goal in USUAL_GOALS and column.heading.option and not has_choices)
            ):
                group.pop(goal).taken_as = ""
        return {"": group}
