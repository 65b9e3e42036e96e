"""Each activity's links: from its predecessors, from successors, or from a sheet of links."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from repro.core.checks import faults_of
from repro.models.precedence import topological_order
from repro.models.schedule import Link
from repro.readers.durations import Calendar
from repro.readers.numbers import is_blank
from repro.readers.predecessors import LinkParser, link_kind
from repro.readers.schedule_options import time_unit
from repro.readers.schedule_words import LINK_SHEET
from repro.readers.table import Column, Layout, Row, Table

Links = dict[str, list[Link]]


def group_rows(table: Table, key: Column) -> dict[str, list[Row]]:
    """The rows of each ID. A row without one continues the row above."""
    groups: dict[str, list[Row]] = {}
    current = ""
    for row in table.rows:
        current = row.text(key) or current
        if current:
            groups.setdefault(current, []).append(row)
        else:
            table.fault(f"the {key.taken_as} is missing", row, key)
    return groups


def column_links(
    table: Table,
    column: Column | None,
    groups: Mapping[str, Sequence[Row]],
    calendar: Calendar | None = None,
    unit: str = "day",
    name: Column | None = None,
) -> Links:
    """All of an activity's rows that list links must agree."""
    links: Links = {activity: [] for activity in groups}
    if column is None:
        return links
    titles = Counter(rows[0].text(name) for rows in groups.values())
    names = {
        rows[0].text(name): key for key, rows in groups.items() if titles[rows[0].text(name)] == 1
    }
    names.pop("", None)
    parser = LinkParser(groups, calendar, names, unit, table.cells(column), table.decimal(None))
    for activity, rows in groups.items():
        first_of = {row[column]: row for row in reversed(rows) if row.text(column)}
        for row in reversed(first_of.values()):
            found = list(table.parse(row, column, parser.parse) or ())
            if found and links[activity] and set(found) != set(links[activity]):
                table.fault(f"{activity} has other links in an earlier row", row, column)
            links[activity] = links[activity] or found
    return links


def plain_predecessors(
    table: Table, groups: Mapping[str, Sequence[Row]], required: bool
) -> dict[str, tuple[str, ...]]:
    """For the models whose links are all finish-to-start, without a lag."""
    column = table.take("predecessors", required)
    links = column_links(table, column, groups)
    for name, found in links.items():
        if any(link != Link(link.predecessor) for link in found):
            table.fault("this model takes no link types and no lags", groups[name][0], column)
    check_cycles(table, links, groups)
    return {name: tuple(link.predecessor for link in found) for name, found in links.items()}


def inverted(successors: Links) -> Links:
    links: Links = {activity: [] for activity in successors}
    for activity, found in successors.items():
        for link in found:
            links[link.predecessor].append(replace(link, predecessor=activity))
    return links


def sheet_links(table: Table, ids: Sequence[str], calendar: Calendar) -> Links | None:
    """From a sheet with a row for each link, as Primavera writes; None if there is no such sheet."""
    for sheet in table.other_sheets:
        scores = [LINK_SHEET.score(cells) for _, cells in sheet.rows[:10]]
        if max(scores, default=0) < 6:
            continue
        own = Table(sheet, scores.index(max(scores)), LINK_SHEET, Layout(), table.notes)
        own.faults = table.faults
        before, after, kind, lag = (own.take(role) for role in LINK_SHEET.roles)
        links: Links = {activity: [] for activity in ids}
        for row in own.rows:
            for end in (before, after):
                if row.text(end) not in links:
                    own.fault(f"unknown activity {row.text(end)!r}", row, end)
            code, days = link_kind(row.text(kind) or "FS"), None
            if code is None:
                own.fault(f"{row.text(kind)!r} is no link type", row, kind)
            if lag and not is_blank(row[lag]):
                days = own.parse(
                    row, lag, partial(calendar.days, decimal=own.decimal(lag), unit=time_unit(lag))
                )
            if code and row.text(before) in links and row.text(after) in links:
                links[row.text(after)].append(Link(row.text(before), code, days or 0))
        table.notes.append(f"Links were read from sheet {sheet.title!r}.")
        return links
    return None


def check_cycles(table: Table, links: Links, groups: Mapping[str, Sequence[Row]]) -> None:
    index = {activity: n for n, activity in enumerate(links)}
    before = [[index[link.predecessor] for link in found] for found in links.values()]
    labels = [f"{activity} (row {groups[activity][0].number})" for activity in links]
    table.add_faults(faults_of(topological_order, before, labels))
