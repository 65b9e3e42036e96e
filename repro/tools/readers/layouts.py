"""Arrow diagrams and three-point estimates, as the columns that other tables have."""

import re
from collections import defaultdict

from repro.models.schedule import Link
from repro.tools.readers.durations import Calendar, column_unit, read_days
from repro.tools.readers.links import Links
from repro.tools.readers.numbers import is_blank, tidy
from repro.tools.readers.rows import Column
from repro.tools.readers.schedule_words import ARROWS, ESTIMATES
from repro.tools.readers.table import Table

Arrow = tuple[str, ...]
_JOIN = r"\s*(?:-+>?|→|,|to)\s*"
_ARROW = re.compile(rf"(?:.*\()?(?:(\d+){_JOIN}(\d+)|([A-Za-z]){_JOIN}([A-Za-z]))\)?(?: \(\D*\))?")


def read_arrows(table: Table, label: Column | None) -> tuple[Column, Links] | None:
    """The IDs and links of a table that gives each activity's first and last event, if it is one."""
    if (arrows := _arrows(table, label)) is None:
        return None
    labels = [row.text(label) for row in table.rows]
    named = defaultdict(set)
    for name, arrow in zip(labels, arrows, strict=True):
        named[name].add(arrow)
    ids, events = [], {}
    for row, name, arrow in zip(table.rows, labels, arrows, strict=True):
        is_own = len(named[name] - {()}) == 1 and not is_blank(name)
        ids.append(name if is_own or not arrow else "-".join(arrow))
        if arrow:
            events[ids[-1]] = arrow
        if arrow:
            for column in table.columns:
                is_time = (
                    column.heading.role == "duration" or column.heading.term == "normal_duration"
                )
                is_dummy = "dummy" in name.lower() or row.text(
                    column
                )  # a dash, not a forgotten cell
                if is_time and is_dummy and is_blank(row[column]):
                    row[column] = 0.0
    arriving = defaultdict(list)
    for name, (_, head) in events.items():
        arriving[head].append(Link(name))
    table.notes.append("Each activity is an arrow, and follows those that end where it starts.")
    links = {name: list(arriving[events[name][0]]) if name in events else [] for name in ids}
    for name in links.keys() - events.keys() - {""}:
        table.fault(f"activity {name} has no events", table.rows[ids.index(name)])
    key = table.add_column("activity", ids)
    key.taken_as = "activity"
    return key, links


def _arrows(table: Table, label: Column | None) -> list[Arrow] | None:
    """Each row's two events, from two columns or from one; none for a row that continues."""
    columns: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda column: not column.forced):
        role = column.heading.role if column.forced else ARROWS.read(column.title).role
        columns.setdefault(role, column)
    if "from" in columns and "to" in columns:
        ends = columns["from"], columns["to"]
        pairs = [tuple(row.text(end).removesuffix(".0") for end in ends) for row in table.rows]
        if all(re.fullmatch(r"\w{1,12} \w{1,12}| ", " ".join(pair)) for pair in pairs):  # no dates
            columns["from"].taken_as, columns["to"].taken_as = "from", "to"
            return [pair if any(pair) else () for pair in pairs]
    for column in filter(None, (columns.get("arrow"), label, *table.with_role("activity"))):
        texts = [tidy(row.text(column)) for row in table.rows]
        found = [_ARROW.fullmatch(text) for text in texts]
        arrows = [tuple(filter(None, match.groups())) if match else () for match in found]
        if any(arrows) and all(len(set(a)) == 2 for a, t in zip(arrows, texts, strict=True) if t):
            column.taken_as = "arrow"
            return arrows
    return None


def add_expected_durations(table: Table, calendar: Calendar) -> None:
    """PERT's mean of three estimates, unless the table gives the durations."""
    found: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda c: (not c.forced, c.heading.stem == "to")):
        for role, pattern in ESTIMATES.items():
            is_free = not (column.forced or column.taken_as or "cost" in column.heading.stem)
            if column.heading.role == role or (
                is_free and re.fullmatch(pattern, column.heading.stem)
            ):
                found.setdefault(role, column)
    if len(set(found.values())) < 3:
        return
    given = [c for c in table.with_role("duration") if not all(map(is_blank, table.cells(c)))]
    for role, column in found.items():
        column.heading = column.heading._replace(role="ignored", term="")
        column.taken_as = "" if given else role
    if given:
        return
    for column in table.with_role("duration"):
        column.heading = column.heading._replace(role="ignored", term="")
    unit = next(filter(None, (column_unit(table, column) for column in found.values())), "day")
    units = {role: column_unit(table, column) or unit for role, column in found.items()}
    means = []
    for row in table.rows:
        before = len(table.faults)
        a, m, b = (read_days(table, row, found[role], calendar, units[role]) for role in ESTIMATES)
        if not a <= m <= b and len(table.faults) == before:
            table.fault(
                "the estimates should rise from optimistic to most likely to pessimistic", row
            )
        means.append((a + 4 * m + b) / 6 / calendar.days(1, unit=unit))
    table.add_column("duration", means, unit)
    table.notes.append(
        "Each duration is (optimistic + 4 × most likely + pessimistic) / 6. The longest path of "
        "these means can be shorter than the project's mean duration."
    )
