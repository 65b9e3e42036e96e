"""The role of each column of a schedule: by the user's options, its heading and its content."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from repro.tools.readers import numbers
from repro.tools.readers.dates import date_columns
from repro.tools.readers.durations import Calendar, column_unit
from repro.tools.readers.headings import (
    ESTIMATES,
    GOALS,
    PRICES,
    SCHEDULE,
    TERMS,
    is_rate,
    kinds_in,
)
from repro.tools.readers.links import arrow_columns, group_rows, link_sheet
from repro.tools.readers.network import assign_network, has_links, id_columns, possible_links
from repro.tools.readers.outline import assign_outline
from repro.tools.readers.packed import holds_estimates, is_packed, packed_order
from repro.tools.readers.roles import Assignment
from repro.tools.readers.table import Column, Table
from repro.tools.readers.words import WORDS, normalise, speaks_of

_ROLES = (*SCHEDULE.roles, *TERMS, *ESTIMATES, "from", "to")
"""What `--column` can name, beside an objective."""

Groups = dict[str, dict[str, Column]]
"""For each option of a row, by its name, the column of each objective."""


@dataclass(frozen=True)
class ScheduleRoles:
    """What `Table.roles` does not tell: which columns belong together."""

    key: Column
    name: Column | None
    arrows: list[Column]
    maximised: list[str]
    options: Groups
    estimates: list[Column]
    """Three columns, or one with all three. The middle one stands as the duration in `options`."""
    packed: list[Column]
    crashing: dict[str, Column]


def headed_key(table: Table) -> tuple[Column | None, Column | None]:
    """The IDs and the names, by their headings. "Task" is a name when there is an ID beside it."""
    claims = table.ranked("activity")
    worded = [c for c in claims if c.heading.stem in WORDS["id_or_name"] and not c.named]
    ids = [column for column in claims if column not in worded]
    names = table.ranked("name")
    if any(column.heading.stem != "unique id" for column in ids):
        return table.best(ids), table.best(names or worded[:1])
    if key := table.best(claims or table.ranked("wbs")):
        return key, table.best(names)
    return table.best(names), None


def assign_roles(table: Table, calendar: Calendar, maximise: Sequence[str]) -> ScheduleRoles:
    roles = _ScheduleAssignment(table, calendar)
    is_known = any(column.heading.role for column in table.columns)
    if not is_known and any(numbers.is_amount(column.title) for column in table.columns):
        roles.refuse("it has no headings; benchmark formats such as Patterson's cannot be read")
    key, name, arrows = roles.activities()
    groups = group_rows(table, key) if key else {}
    has_choices = 0 < len(groups) < len(table.rows)
    maximised = roles.maximised(maximise)
    estimates = roles.estimates(has_choices)
    packed = roles.packed()
    crashing = {} if packed else _crashing_columns(roles, estimates)
    if crashing:
        options = roles.ends(crashing, estimates)
    else:
        options = {} if packed else roles.options(estimates, has_choices)

    lacking = {} if key else {"activity": id_columns(roles, None)}
    if len(groups) != 1 and not (arrows or link_sheet(table) or has_links(roles)):
        lacking["predecessors"] = possible_links(roles, key)
    if not packed and not any("duration" in group for group in options.values()):
        lacking["duration"] = roles.possible_durations()
    if "duration" in lacking and not lacking["duration"] and date_columns(table):
        roles.refuse("it has dates but no durations, which are not derived from dates; add them")
    roles.require(lacking)
    assert key
    _refuse_rates(roles, crashing)
    assign_outline(roles, has_choices)
    roles.close()
    return ScheduleRoles(key, name, arrows, maximised, options, estimates, packed, crashing)


class _ScheduleAssignment(Assignment):
    def __init__(self, table: Table, calendar: Calendar) -> None:
        super().__init__(table)
        self._calendar = calendar
        self._goals: dict[Column, str] = {}
        """Objectives that the columns' headings do not name."""

    def activities(self) -> tuple[Column | None, Column | None, list[Column]]:
        """The IDs and the names; and the events, if each activity is an arrow between two."""
        table = self.table
        headed, name = headed_key(table)
        key = headed
        arrows = []
        if not link_sheet(table):
            if not has_links(self):
                arrows = arrow_columns(table, headed)
            if not arrows:
                key = assign_network(self, headed, name, self._calendar, may_guess=True)
        if key is not headed and name in (None, key):
            name = headed
        for column, role in ((key, "activity"), (name, "name")):
            if column:
                self.give(column, role)
        for column, role in zip(arrows, ("from", "to"), strict=False):
            self.give(column, role if len(arrows) == 2 else "arrow")
        return key or next(iter(arrows), None), name, arrows

    def maximised(self, names: Sequence[str]) -> list[str]:
        """The objectives to raise. Their columns become objectives, whatever their headings say."""
        table = self.table
        goals = []
        for name in names:
            stem = SCHEDULE.read(name).stem
            found = [c for c in table.columns if c.named and normalise(c.heading.role) == stem]
            stems = {"q", "quality"} if stem in ("q", "quality") else {stem}
            found = found or [c for c in table.columns if stems & {c.heading.stem, c.heading.role}]
            if not found:
                self.refuse(f"no column {name!r} to maximise; the header has {table.titles()}")
            role = found[0].heading.role
            if role in ("duration", "cost") or found[0] in self.taken:
                self.refuse(f"{name!r} cannot be maximised")
            goals.append(_plain(name) if role in ("", "ignored") else role)
            self._goals |= dict.fromkeys(found, goals[-1])
        for role in map(str.lower, table.layout.columns):
            columns = table.ranked(role)
            cells = [str(cell).strip() for column in columns for cell in table.cells(column)]
            is_negated = any(numbers.looks_like_number(c) and c.startswith("-") for c in cells)
            if speaks_of(role, "quality") and role not in goals and not is_negated:
                goals.append(role)
                table.warn(
                    f"{role} was maximised, as by --maximise {role}. To minimise it, call it "
                    f'something else, as in --column "loss={columns[0].title}".'
                )
        return goals

    def estimates(self, has_choices: bool) -> list[Column]:
        """The columns of a three-point estimate, unless the table gives the durations too."""
        found: dict[str, Column] = {}
        for column in sorted(self.free(), key=lambda c: (not c.named, c.heading.stem == "to")):
            stem = "" if column.named or "cost" in column.heading.stem else column.heading.stem
            for role in ESTIMATES:
                if column.heading.role == role or speaks_of(stem, role):
                    found.setdefault(role, column)
        durations = [c for c in self.claims("duration") if c not in found.values()]
        is_given = any(map(self.table.filled, durations))
        if found.keys() == {"optimistic", "pessimistic"} and not (has_choices or is_given):
            found |= self._mode()
        if len(set(found.values())) < 3:
            cells = [c for c in self.free() if holds_estimates(self.table, c, self._calendar)]
            if len(cells) != 1 or set(self.claims("duration")) - {*cells}:
                return []
            self.give(cells[0], "three estimates")
            return cells
        if is_given:
            for column in found.values():
                self.give(column, "")
            return []
        for role, column in found.items():
            self.give(column, role)
        for column in durations:
            self.give(column, "")
        return [found[role] for role in ESTIMATES]

    def _mode(self) -> dict[str, Column]:
        """The most likely estimate in "min, mode, max". Elsewhere a mode is an option."""
        for column in self.free():
            stem = column.heading.stem
            is_mode = speaks_of(stem, "mode") and "cost" not in stem and not column.named
            if is_mode and self.table.mostly(column, numbers.is_amount):
                return {"likely": column}
        return {}

    def packed(self) -> list[Column]:
        may_be = ("", "option", "options", *GOALS)
        columns = [c for c in self.free() if c.heading.role in may_be and is_packed(self.table, c)]
        for column in columns:
            self.give(column, f"options as ({', '.join(packed_order(self.table, columns[0]))})")
        return columns

    def ends(self, crashing: dict[str, Column], estimates: list[Column]) -> Groups:
        """Of a crashing table. A further objective has a column for each end, or one for both."""
        for term, column in crashing.items():
            if column not in estimates:
                self.give(column, term)
        normal: dict[str, Column] = {}
        crash: dict[str, Column] = {}
        for column in self.free():
            goal = self._goal(column)
            if goal not in ("", "duration", "cost") and not column.heading.option.isdigit():
                (crash if "crash" in column.heading.option else normal)[goal] = column
        normal = {g: c for g, c in normal.items() if g in crash or g in GOALS or self._is_asked(c)}
        crash = {goal: crash.get(goal, column) for goal, column in normal.items()}
        for goal, column in (*normal.items(), *crash.items()):
            self.give(column, goal)
        normal["duration"] = crashing["normal_duration"]
        return {"normal": normal, "crash": crash}

    def options(self, estimates: list[Column], has_choices: bool) -> Groups:
        """Of a wide table, or else the one group of a long table."""
        goals = ["duration"] if has_choices else ["duration", "cost"]
        for goal in goals:
            # A heading such as "Estimated activity time" serves where there is no better.
            plain = [c for c in self.unknown() if c.heading.term in (goal, f"normal_{goal}")]
            if len(plain) == 1 and not self.claims(goal):
                self._goals[plain[0]] = goal
        groups = {} if estimates else self._wide()
        groups = groups or {"": self._long(estimates, has_choices)}
        first = next(iter(groups.values()))
        for name, group in groups.items():
            for goal in first.keys() ^ group.keys():
                self.table.fault(f"the columns of option {name} and of the first differ in {goal}")
            for goal, column in group.items():
                if column not in estimates:
                    self.give(column, goal)
        return groups

    def possible_durations(self) -> list[Column]:
        """The unknown columns of amounts that are no money, dates or row numbers."""
        table = self.table
        dates = date_columns(table)
        fits = [c for c in self.unknown() if table.mostly(c, numbers.is_amount) and c not in dates]
        fits = [c for c in fits if not (self._is_money(c) or table.is_counter(c))]
        return [c for c in fits if not speaks_of(c.title, "timetable", "progress", "hierarchy")]

    def _is_asked(self, column: Column) -> bool:
        return column.named or column in self._goals

    def _is_money(self, column: Column) -> bool:
        has_sign = self.table.mostly(column, lambda cell: bool(numbers.currency(str(cell))))
        is_named = speaks_of(column.title, "cost") or numbers.currency(column.heading.unit)
        return bool(has_sign or is_named) and self.table.mostly(column, numbers.looks_like_number)

    def _goal(self, column: Column) -> str:
        """The objective that a free column could hold, if any."""
        role = self._goals.get(column, column.heading.role)
        if role in GOALS or (self._is_asked(column) and role not in _ROLES):
            return role
        if role or speaks_of(column.heading.stem, "timetable", "quality"):
            return ""
        return column.heading.stem if self.table.mostly(column, numbers.looks_like_number) else ""

    def _wide(self) -> Groups:
        durations = self.claims("duration")
        named = [column for column in durations if column.named]
        numbered = [column.heading.option for column in named or durations]
        plain = Counter(c.heading.stem for c in named or durations if not c.heading.option)
        repeats = max(plain.values(), default=0) > 1 or len(named) > 1
        # Beside a plain Duration, MS Project's Duration1, Cost1, ... are spare fields.
        if not repeats and (not any(numbered) or (plain and "1" in numbered)):
            return {}
        columns = sorted(self.free(), key=lambda c: c.heading.rank if c.named else 0)
        goals = {column: goal for column in columns if (goal := self._goal(column))}
        counts = Counter(goals.values())
        seen: Counter[str] = Counter()
        groups: Groups = {}
        for column, goal in goals.items():
            if counts[goal] > 1 or counts["duration"] == 1 or goal in GOALS:
                seen[goal] += 1
                name = column.heading.option or str(seen[goal])
                if goal in groups.setdefault(name, {}):
                    self.table.fault(f"option {name} has a second {goal} column", None, column)
                groups[name][goal] = column
        return groups

    def _long(self, estimates: list[Column], has_choices: bool) -> dict[str, Column]:
        table = self.table
        is_listed = self.take("option") or has_choices
        group = {goal: column for column, goal in self._goals.items()}
        group |= {goal: column for goal in GOALS if (column := table.best(self.claims(goal)))}
        for goal, column in list(group.items()):
            is_spare = goal in GOALS[1:] and column.heading.option and not has_choices
            if not table.filled(column) or (is_spare and column not in self._goals):
                del group[goal]
        if has_choices and "option" not in self.taken.values():
            self._number_options()
        if estimates:
            group["duration"] = _most_likely(estimates)
        elif "duration" not in group:
            group = self._guess_duration() | group
        if "duration" not in group:
            return group
        for column in self.free():
            goal = self._goal(column)
            is_wanted = (is_listed or column.named) and column not in group.values()
            if goal and goal not in GOALS and is_wanted and table.filled(column):
                name = column.heading.role or _plain(column.title) or goal
                group[name] = table.best(self.claims(name)) or column
        return group

    def _number_options(self) -> None:
        """A column that counts each activity's rows names the options, and is no objective."""
        keys = [column for column, role in self.taken.items() if role == "activity"]
        groups = group_rows(self.table, keys[0]).values() if keys else ()
        if len(groups) < 2:
            return
        for column, first in product(self.unknown(), (0, 1)):
            counts = (r.text(column) == str(n) for own in groups for n, r in enumerate(own, first))
            if all(counts) and not speaks_of(column.title, "duration", "cost", "resources"):
                self.give(column, "option", by_content=True)
                return

    def _guess_duration(self) -> dict[str, Column]:
        """The one column that has a unit or a word of time, or else numbers; and one of money."""
        others = ("not_duration", "resources", "quality")
        fits = [c for c in self.possible_durations() if not speaks_of(c.title, *others)]
        timed = [c for c in fits if column_unit(self.table, c) or speaks_of(c.title, "duration")]
        fits = timed if timed or date_columns(self.table) else fits
        if len(fits) != 1:
            return {}
        prices = [c for c in self.unknown() if self._is_money(c) and not is_rate(c.title)]
        found = {"duration": fits[0]}
        if len(prices) == 1 and not self.claims("cost") and "cost" not in self._goals.values():
            found["cost"] = prices[0]
        for goal, column in found.items():
            self.give(column, goal, by_content=True)
        return found


def _most_likely(estimates: list[Column]) -> Column:
    """The middle one of three columns, or the one that holds all three."""
    return estimates[1] if len(estimates) == 3 else estimates[0]


def _refuse_rates(roles: Assignment, crashing: dict[str, Column]) -> None:
    """Costs are summed over the activities, so a cost for each day of work is none."""
    costs = [c for c, role in roles.taken.items() if role in ("cost", "normal_cost", "crash_cost")]
    if crashing and "normal_cost" not in crashing:
        # Beside a normal cost per day, a crash cost per day need not be that of each day saved.
        costs += [
            c for c in roles.free() if {"normal", "cost"} <= kinds_in(c.title) and not c.named
        ]
    rates = [column for column in costs if is_rate(column.title)]
    if rates:
        roles.refuse(
            f"{rates[0].label} is a cost for each unit of time, and no activity's whole cost; "
            "multiply each such column by its durations, and head it as a cost"
        )


def _crashing_columns(roles: Assignment, estimates: list[Column]) -> dict[str, Column]:
    """Each term's column; none unless the table says how far an activity can be crashed."""
    claims = {"duration": [_most_likely(estimates)]} if estimates else {}
    for column in roles.free():
        role = column.heading.role
        term = column.heading.term
        if role in ("duration", "cost") and column.heading.option.startswith(("normal", "crash")):
            is_plain = term not in TERMS
            term = f"{column.heading.option.removesuffix('ed')}_{role}" if is_plain else term
        elif column.named or (role in ("duration", "cost") and term not in TERMS):
            term = "" if column.heading.option else role
        if any(re.search(r"\d", str(cell)) for cell in roles.table.cells(column)):
            claims.setdefault(term, []).append(column)
    if len(claims.get("cost", ())) == 2 and all(c.named for c in claims["cost"]):
        claims["cost"].sort(key=_merit)
        claims["crash_cost"] = [claims["cost"].pop()]
    for goal in ("duration", "cost"):
        claims.setdefault(f"normal_{goal}", []).extend(claims.get(goal, ()))
    found = {term: min(claims[term], key=_merit) for term in TERMS if claims.get(term)}
    reaches = [found[term] for term in ("crash_duration", "reduction") if term in found]
    says_crash = any(column.named or "crash" in kinds_in(column.title) for column in reaches)
    is_meant = found.keys() & PRICES or says_crash
    return found if "normal_duration" in found and reaches and is_meant else {}


def _merit(column: Column) -> tuple[bool, bool, bool, bool, int]:
    """What the user named, then what says "normal" or "crash", then what is spelt out."""
    heading = column.heading
    is_vague = heading.term not in TERMS
    return not column.named, not heading.option, is_vague, not kinds_in(column.title), heading.rank


def _plain(title: str) -> str:
    return re.sub(r"\s*[(\[].*", "", title).strip().lower()
