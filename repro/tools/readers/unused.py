"""Warnings of what a file holds, was not used, and could change the answer."""

import re

from repro.tools.readers import numbers
from repro.tools.readers.headings import GOALS
from repro.tools.readers.links import Citations, Links
from repro.tools.readers.network import is_spare
from repro.tools.readers.rows import Column
from repro.tools.readers.table import Table
from repro.tools.readers.words import WORDS, speaks_of

# An amount other than 0, perhaps after a currency's code; a link type; or a no.
_MATTERS = re.compile(r"\W*(?:[A-Z][A-Za-z]{0,2}\W*)?[0.,]*[1-9]|(?i:SS|FF|SF|no|false)$")


def _unused(table: Table) -> list[Column]:
    """Without those that the user ignored, and those of an export that nobody means as input."""
    is_export = any(column.heading.stem in WORDS["of_exports"] for column in table.columns)
    return [
        column
        for column in table.columns
        if not (column in table.roles or column.named or column in table.warned)
        and not (is_export and is_spare(column))
        and not (column.heading.role == "ignored" and not _is_dropped_price(column))
        and not speaks_of(column.heading.stem, "timetable", "progress")
    ]


def _is_dropped_price(column: Column) -> bool:
    return column.heading.term == "cost_per_day" or "indirect" in column.heading.stem


def warn_of_unused_links(table: Table, links: Links, key: Column) -> None:
    """Of each column that names other activities than those which the links join."""
    ids = Citations(table, key)
    row_of = {activity: rows[0].number for activity, rows in ids.groups.items()}
    joined = {
        frozenset((row_of.get(activity), row_of.get(link.predecessor)))
        for activity, own in links.items()
        for link in own
    }
    for column in _unused(table):
        heading = column.heading
        is_zeros = {row.text(column) for row in table.rows} <= {"", "0"}
        if heading.role not in ("", "predecessors", "successors") or heading.term or is_zeros:
            continue
        is_named = bool(re.search("pred|prec|succ|depend", heading.stem) or heading.role)
        cited = ids.of(column, whole=True)
        is_new = any(a != b and frozenset((a, b)) not in joined for a, b in cited.pairs)
        # A column full of small numbers is a count, though each may be an ID too.
        is_count = cited.is_numbers and not any(
            numbers.is_blank(r[0][column]) for r in ids.groups.values()
        )
        is_other = is_count or speaks_of(column.title, "cost", "duration", "resources")
        if is_new and (is_named or (not is_other and cited.share >= 0.8)):
            _warn_of(table, column, "holds activity IDs", heading.role or "predecessors")


def _warn_of(table: Table, column: Column, holds: str, role: str = "ROLE") -> None:
    table.warned.add(column)  # one warning is enough
    if column.title:
        advice = f'Give --column "{role}={column.title}" to use it, or --ignore "{column.title}"'
        table.warn(f"the column {column.title!r} {holds}, and was not used. {advice}.")
    else:
        table.warn(f"column {column.index + 1} has no heading, {holds}, and was not used.")


def _warn_of_shares(table: Table, column: Column) -> None:
    """A DataFrame or an .xls does not tell a cell that shows 60% from one that shows 0.6."""
    if "%" in column.title + column.heading.unit:
        bare = [
            cell
            for cell in table.cells(column)
            if numbers.looks_like_number(cell) and not isinstance(cell, numbers.Percent)
        ]
        if 0 < max((numbers.parse_number(c, table.decimal(column)) for c in bare), default=0) < 1:
            table.warn(
                f"every number in {column.title!r} is below 1, and was taken as below 1%. If 0.5 "
                "means a half, take the % out of the heading."
            )


def warn_of_columns(table: Table) -> None:
    for column, role in table.roles.items():
        if role in ("probability", "impact", "rate"):
            _warn_of_shares(table, column)
    taken = [table.cells(column) for column, role in table.roles.items() if role]
    for column in _unused(table):
        cells, heading = table.cells(column), column.heading
        is_telling = heading.term or heading.role in GOALS or speaks_of(column.title, "telling")
        if any(isinstance(cell, numbers.Broken) for cell in cells) and not heading.role:
            _warn_of(table, column, "has errors, or formulas without values")
        elif is_telling and cells not in taken and any(_MATTERS.match(str(c)) for c in cells):
            _warn_of(table, column, "may bear on the result")
