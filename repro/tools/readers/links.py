"""Each activity's links: from its predecessors, from successors, or from a sheet of links."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import takewhile

from repro.core.checks import faults_of
from repro.core.errors import InputError
from repro.models.precedence import topological_order
from repro.models.schedule import Link
from repro.tools.readers.durations import Calendar, time_unit
from repro.tools.readers.numbers import is_blank, looks_like_number
from repro.tools.readers.predecessors import LinkParser, link_kind
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.schedule_words import LINK_SHEET
from repro.tools.readers.table import Layout, Table
from repro.tools.readers.unused import is_spare, unused_columns, warn_of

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
    role: str,
    groups: Mapping[str, Sequence[Row]],
    calendar: Calendar | None = None,
    unit: str = "day",
    name: Column | None = None,
) -> Links:
    """What all the columns of predecessors, or of successors, list."""
    titles = Counter(rows[0].text(name) for rows in groups.values())
    names = {
        rows[0].text(name): key for key, rows in groups.items() if titles[rows[0].text(name)] == 1
    }
    names.pop("", None)
    links: Links = {activity: [] for activity in groups}
    for column, is_certain in _link_columns(table, role):
        parser = LinkParser(groups, calendar, names, unit, table.cells(column), table.decimal(None))
        if not is_certain and not _holds_links(table, column, parser):
            continue
        column.taken_as = role
        for activity, rows in groups.items():
            found = _listed(table, column, activity, rows, parser)
            links[activity] = list(dict.fromkeys([*links[activity], *found]))
        for doubt in parser.doubts:
            table.warn(doubt)
    return links


def _link_columns(table: Table, role: str) -> list[tuple[Column, bool]]:
    """Each column that may list links, and whether its heading leaves no doubt."""
    claims = table.ranked(role)
    if not claims or claims[0].forced:
        return [(column, True) for column in claims if column.forced]
    best = claims[0]
    if "details" in best.heading.stem:  # Primavera's plain column repeats it, without the types
        return [(best, True)]
    if not best.heading.option:
        claims = [column for column in claims if not is_spare(column)]
    beside = takewhile(lambda column: not column.title, table.columns[best.index + 1 :])
    return [(c, c.heading.stem == best.heading.stem) for c in (*claims, *beside)]


def _holds_links(table: Table, column: Column, parser: LinkParser) -> bool:
    cells = set(table.cells(column))
    return not any(faults_of(parser.parse, cell) for cell in cells) and any(
        map(parser.parse, cells)
    )


def _listed(
    table: Table, column: Column, activity: str, rows: Sequence[Row], parser: LinkParser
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


def warn_of_unused_links(table: Table, links: Links, groups: Mapping[str, Sequence[Row]]) -> None:
    """Of each column that names other activities than those which the links join."""
    joined = {frozenset((a, link.predecessor)) for a, found in links.items() for link in found}
    parser = LinkParser(groups)
    for column in unused_columns(table):
        if column.heading.role not in ("", "predecessors", "successors") or column.heading.term:
            continue
        cells = {a: rows[0][column] for a, rows in groups.items() if not is_blank(rows[0][column])}
        found = {}
        for cell in set(cells.values()):
            with suppress(InputError):
                found[cell] = parser.parse(cell)
        named = [
            [frozenset((activity, link.predecessor)) for link in found[cell]]
            for activity, cell in cells.items()
            if cell in found
        ]
        # A column full of small numbers is a count, though each may be an ID too.
        is_count = len(cells) == len(groups) and all(len(pairs) == 1 for pairs in named)
        is_new = any(len(pair) == 2 and pair not in joined for pairs in named for pair in pairs)
        is_count &= all(map(looks_like_number, cells.values()))
        is_named = re.search("pred|prec|succ|depend", column.heading.stem) or column.heading.role
        if is_new and (is_named or (not is_count and 5 * len(named) >= 4 * len(cells))):
            warn_of(table, column, "holds activity IDs", column.heading.role or "predecessors")


def plain_predecessors(
    table: Table, groups: Mapping[str, Sequence[Row]]
) -> dict[str, tuple[str, ...]]:
    """For the models whose links are all finish-to-start, without a lag."""
    links = column_links(table, "predecessors", groups)
    for name, found in links.items():
        if any(link != Link(link.predecessor) for link in found):
            column = table.ranked("predecessors")[0]
            table.fault("this model takes no link types and no lags", groups[name][0], column)
    check_cycles(table, links, groups)
    warn_of_unused_links(table, links, groups)
    return {name: tuple(link.predecessor for link in found) for name, found in links.items()}


def inverted(successors: Links) -> Links:
    links: Links = {activity: [] for activity in successors}
    for activity, found in successors.items():
        for link in found:
            links[link.predecessor].append(replace(link, predecessor=activity))
    return links


def link_sheet(table: Table) -> Table | None:
    """Another sheet that has a row for each link, as Primavera writes."""
    for sheet in table.other_sheets:
        scores = [LINK_SHEET.score(cells) for _, cells in sheet.rows[:10]]
        if max(scores, default=0) >= 6:
            return Table(sheet, scores.index(max(scores)), LINK_SHEET, Layout(), table.notes)
    return None


def sheet_links(table: Table, ids: Sequence[str], calendar: Calendar) -> Links | None:
    if (own := link_sheet(table)) is None:
        return None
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
    table.notes.append(f"Links were read from sheet {own.sheet.title!r}.")
    return links


def check_cycles(table: Table, links: Links, groups: Mapping[str, Sequence[Row]]) -> None:
    index = {activity: n for n, activity in enumerate(links)}
    before = [[index[link.predecessor] for link in found] for found in links.values()]
    labels = [f"{activity} (row {groups[activity][0].number})" for activity in links]
    table.add_faults(faults_of(topological_order, before, labels))
