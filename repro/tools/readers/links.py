"""Each activity's links: from its predecessors, its successors, a sheet of links, or its arrow."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from repro.core import InputError
from repro.core.checks import faults_of
from repro.models.precedence import topological_order
from repro.models.schedule import Link
from repro.tools.readers.durations import Calendar, time_unit
from repro.tools.readers.headings import ARROWS, SCHEDULE, VOCABULARIES
from repro.tools.readers.numbers import Broken, is_blank, tidy
from repro.tools.readers.predecessors import LinkParser, link_kind
from repro.tools.readers.roles import Assignment
from repro.tools.readers.table import Column, Layout, Row, Table

Links = dict[str, list[Link]]
Rows = dict[str, list[Row]]
_LINK_SHEET = VOCABULARIES["link_sheet"]
_SAMPLE = 100
_USUAL = Calendar()
_JOIN = r"\s*(?:-+>?|→|,|to)\s*"
_ARROW = re.compile(rf"(?:.*\()?(?:(\d+){_JOIN}(\d+)|([A-Za-z]){_JOIN}([A-Za-z]))\)?(?: \(\D*\))?")


def group_rows(table: Table, key: Column) -> Rows:
    """The rows of each ID. A row without one continues the row above."""
    if table.rows and not table.rows[0].text(key) and key in table.roles:
        table.fault(f"the {table.vocabulary.roles[0]} is missing", table.rows[0], key)
    groups: Rows = {}
    current = ""
    for row in table.rows:
        if current := row.text(key) or current:
            groups.setdefault(current, []).append(row)
    return groups


def _ids_by_name(groups: Rows, name: Column | None) -> dict[str, str]:
    titles = {activity: rows[0].text(name) for activity, rows in groups.items()}
    counts = Counter(titles.values())
    return {title: activity for activity, title in titles.items() if title and counts[title] == 1}


class Cited(NamedTuple):
    """What a column would say if it held links."""

    share: float
    """Of its filled cells that can be read so."""
    pairs: list[tuple[int, int]]
    """The first row of each activity that cites another, and that of the other."""
    is_numbers: bool
    """Whether each cell is a single number."""


class Citations:
    """Tries columns as lists of the IDs in `key`."""

    def __init__(
        self, table: Table, key: Column, name: Column | None = None, calendar: Calendar = _USUAL
    ) -> None:
        self.key = key
        self.groups = group_rows(table, key)
        self._parser = LinkParser(self.groups, calendar, _ids_by_name(self.groups, name))

    def of(self, column: Column, whole: bool = False) -> Cited:
        """By a sample of the activities, unless `whole`."""
        firsts = [rows[0] for rows in self.groups.values()]
        rows = [r for r in firsts if not is_blank(r[column]) and not isinstance(r[column], Broken)]
        rows = rows if whole else rows[:: 1 + len(rows) // _SAMPLE]
        read = {}
        for cell in {row[column] for row in rows}:
            with suppress(InputError):
                read[cell] = self._parser.parse(cell)
        pairs = [
            (row.number, self.groups[link.predecessor][0].number)
            for row in rows
            for link in read.get(row[column], ())
        ]
        share = sum(row[column] in read for row in rows) / len(rows) if rows else 1
        return Cited(share, pairs, all(row.text(column).isdigit() for row in rows))


def read_links(
    table: Table, groups: Rows, calendar: Calendar, unit: str = "day", name: Column | None = None
) -> Links:
    """What a sheet of links lists, or else all the columns of predecessors or of successors."""
    links: Links = {activity: [] for activity in groups}
    if table.vocabulary is SCHEDULE and (sheet := link_sheet(table)):
        return _sheet_links(table, sheet, links, calendar)
    names = _ids_by_name(groups, name)
    for column, role in table.roles.items():
        if role not in ("predecessors", "successors"):
            continue
        parser = LinkParser(groups, calendar, names, unit, table.cells(column), table.decimal(None))
        for activity, rows in groups.items():
            for link in _listed(table, column, activity, rows, parser):
                if role == "predecessors":
                    links[activity].append(link)
                else:
                    links[link.predecessor].append(replace(link, predecessor=activity))
        for doubt in parser.doubts:
            table.warn(doubt)
    return {activity: list(dict.fromkeys(own)) for activity, own in links.items()}


def _listed(
    table: Table, column: Column, activity: str, rows: list[Row], parser: LinkParser
) -> list[Link]:
    """All of an activity's rows that list links must agree."""
    links: list[Link] = []
    first_of = {row[column]: row for row in reversed(rows) if row.text(column)}
    for row in reversed(first_of.values()):
        found = list(table.parse(row, column, parser.parse) or ())
        if found and links and set(found) != set(links):
            table.fault(f"{activity} has other links in an earlier row", row, column)
        links = links or found
    return links


def link_sheet(table: Table) -> Table | None:
    """Another sheet that has a row for each link, as Primavera writes."""
    for sheet in table.other_sheets:
        scores = [_LINK_SHEET.score(cells) for _, cells in sheet.rows[:10]]
        if max(scores, default=0) >= 6:
            return Table(sheet, scores.index(max(scores)), _LINK_SHEET, Layout(), table.notes)
    return None


def _sheet_links(table: Table, own: Table, links: Links, calendar: Calendar) -> Links:
    own.faults = table.faults
    roles = Assignment(own)
    before, after, kind, lag = map(roles.take, _LINK_SHEET.roles)
    roles.close()
    for row in own.rows:
        for end in (before, after):
            if row.text(end) not in links:
                own.fault(f"unknown activity {row.text(end)!r}", row, end)
        code = link_kind(row.text(kind) or "FS")
        days = None
        if code is None:
            own.fault(f"{row.text(kind)!r} is no link type", row, kind)
        if lag and not is_blank(row[lag]):
            in_days = partial(calendar.days, decimal=own.decimal(lag), unit=time_unit(lag))
            days = own.parse(row, lag, in_days)
        if code and row.text(before) in links and row.text(after) in links:
            links[row.text(after)].append(Link(row.text(before), code, days or 0))
    table.notes.append(f"Links were read from sheet {own.sheet.title!r}.")
    return links


def check_cycles(table: Table, links: Links, groups: Rows) -> None:
    index = {activity: n for n, activity in enumerate(links)}
    before = [[index[link.predecessor] for link in found] for found in links.values()]
    labels = [f"{activity} (row {groups[activity][0].number})" for activity in links]
    table.add_faults(faults_of(topological_order, before, labels))


def arrow_columns(table: Table, label: Column | None) -> list[Column]:
    """An arrow diagram's two columns of events, or the one with both; none in another kind of table."""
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
