"""Arrow diagrams: tables that give each activity's first and last event."""

import re
from collections import defaultdict

from repro.models.schedule import Link
from repro.tools.readers.headings import ARROWS
from repro.tools.readers.links import Links, Rows
from repro.tools.readers.numbers import is_blank, tidy
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.table import Table

_JOIN = r"\s*(?:-+>?|→|,|to)\s*"
_ARROW = re.compile(rf"(?:.*\()?(?:(\d+){_JOIN}(\d+)|([A-Za-z]){_JOIN}([A-Za-z]))\)?(?: \(\D*\))?")


def arrow_columns(table: Table, label: Column | None) -> list[Column]:
    """The two columns of events, or the one that has both; none in another kind of table."""
    columns: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda column: not column.named):
        role = column.heading.role if column.named else ARROWS.read(column.title).role
        columns.setdefault(role, column)
    if "from" in columns and "to" in columns:
        ends = [columns["from"], columns["to"]]
        pairs = (" ".join(_events(row, ends)) for row in table.rows)
        if all(re.fullmatch(r"\w{1,12} \w{1,12}|", pair) for pair in pairs):  # no dates
            return ends
    unheaded = [column for column in table.columns[:1] if not label and not column.heading.role]
    for column in filter(None, (columns.get("arrow"), label, *table.ranked("activity"), *unheaded)):
        arrows = [_events(row, [column]) for row in table.rows if row.text(column)]
        if arrows and all(len(set(arrow)) == 2 for arrow in arrows):
            return [column]
    return []


def _events(row: Row, columns: list[Column]) -> tuple[str, ...]:
    """None for a row that continues the one above."""
    if len(columns) == 2:
        pair = tuple(row.text(column).removesuffix(".0") for column in columns)
        return pair if any(pair) else ()
    found = _ARROW.fullmatch(tidy(row.text(columns[0])))
    return tuple(filter(None, found.groups())) if found else ()


def read_arrows(
    table: Table, columns: list[Column], key: Column, durations: list[Column]
) -> tuple[Rows, Links]:
    """Each activity's rows and links. One without a label of its own is called by its events."""
    label = key if table.roles[key] in ("activity", "arrow") else None
    arrows_of = defaultdict(set)
    for row in table.rows:
        arrows_of[row.text(label)].add(_events(row, columns))
    groups: Rows = {}
    events = {}
    for row in table.rows:
        name = row.text(label)
        if arrow := _events(row, columns):
            for column in durations:
                # A dash, or the word dummy, tells a dummy from a forgotten cell.
                if is_blank(row[column]) and ("dummy" in name.lower() or row.text(column)):
                    row[column] = 0.0
            is_own = len(arrows_of[name] - {()}) == 1 and not is_blank(name)
            name = name if is_own else "-".join(arrow)
            events[name] = arrow
        name = name or next(reversed(groups), "")
        if name in events:
            groups.setdefault(name, []).append(row)
        else:
            table.fault(f"activity {name} has no events", row)
    arriving = defaultdict(list)
    for name, (_, head) in events.items():
        arriving[head].append(Link(name))
    table.notes.append("Each activity is an arrow, and follows those that end where it starts.")
    return groups, {name: list(arriving[tail]) for name, (tail, _) in events.items()}
