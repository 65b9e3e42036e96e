"""Warnings of what a file holds and the result leaves out: unused columns, resources and dates."""

import re
from datetime import date

import numpy as np

from repro.core import Problem
from repro.tools.readers import numbers
from repro.tools.readers.dates import ORDERS, date_columns, parse_date
from repro.tools.readers.durations import column_unit, warn_of_bare_unit
from repro.tools.readers.headings import GOALS
from repro.tools.readers.links import Citations, Links
from repro.tools.readers.network import is_spare
from repro.tools.readers.table import Column, Table
from repro.tools.readers.words import WORDS, speaks_of

_TOPICS = {"resources": "resources", "calendars": "calendars", "constraints": "date constraints"}
_MOST_NAMED = 4
# An amount other than 0, perhaps after a currency's code; a link type; or a no.
_MATTERS = re.compile(r"\W*(?:[A-Z][A-Za-z]{0,2}\W*)?[0.,]*[1-9]|(?i:SS|FF|SF|no|false)$")


def warn_of_unmodelled(table: Table, problem: Problem) -> None:
    dates = [c for c in date_columns(table) if not speaks_of(c.title, *_TOPICS)]
    places = {what: _places(table, topic) for topic, what in _TOPICS.items()}
    places["dates"] = [column.label for column in dates]
    listed = [f"{what} ({', '.join(own[:_MOST_NAMED])})" for what, own in places.items() if own]
    if listed:
        table.warn(
            f"not modelled, and left out: {'; '.join(listed)}. The true duration may be longer."
            + (_span(table, dates, problem) if dates else "")
        )
    if {"probability", "impact"} <= set(problem.objective_names):
        table.warn("probability and impact were summed; for a table of risks, use the model risk.")
    for column, role in table.roles.items():
        is_sum = role not in ("", "labour", "activity", "name", "option") and not column.named
        if is_sum and _is_about(column, "resources") and not column_unit(table, column):
            table.warn(
                f"{column.label} was summed over the activities, as an objective. Head counts are "
                "no limit on what runs at once: resources are not modelled, and the true duration "
                f'may be longer. --ignore "{column.title}" leaves it out.'
            )


def _is_about(column: Column, topic: str) -> bool:
    is_other = column.heading.role or speaks_of(column.title, "cost", "duration")
    return speaks_of(column.title, topic) and not is_other


def _places(table: Table, topic: str) -> list[str]:
    """The unused columns and sheets that speak of a topic."""
    places = []
    for column in table.columns:
        if column not in table.roles and _is_about(column, topic):
            cells = set(table.filled(column))
            if not all(speaks_of(str(cell), "no_constraint") for cell in cells):
                table.warned.add(column)
                places.append(column.label)
    sheets = [s for s in table.other_sheets if len(s.rows) > 1 and speaks_of(s.title, topic)]
    return [*places, *(f"sheet {sheet.title!r}" for sheet in sheets)]


def _span(table: Table, columns: list[Column], problem: Problem) -> str:
    """From the first start to the last finish, which are taken to be the first two columns."""
    planned = [c for c in columns if not speaks_of(c.title, "other_dates")] or columns
    cells = {cell for column in planned[:2] for cell in table.filled(column)}
    readings = [[d for cell in cells if (d := parse_date(cell, order))] for order in ORDERS]
    most = max(map(len, readings))
    days = first_duration(problem)

    def misfit(dates: list[date]) -> tuple[bool, float]:
        """Whether 1/5/26 is in January or in May shows in the span that each reading gives."""
        spare = (max(dates) - min(dates)).days + 1 - days
        return spare < 0, abs(spare)

    dates = min((found for found in readings if len(found) == most), key=misfit)
    first, last = min(dates), max(dates)
    if first == last:  # one date is no span
        return ""
    working = np.busday_count(first, np.datetime64(last) + 1)
    more = f", more than the {days:,.6g} that the links and first durations give"
    return (
        f" The file's own dates, {first} to {last}, span {working:,} working days (Monday to "
        f"Friday; {(last - first).days + 1:,} calendar days){more if working > days else ''}."
    )


def first_duration(problem: Problem) -> float:
    """The project's days with each activity's first option."""
    return problem.objectives_of(np.zeros(problem.encoding.size))["duration"][0]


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
    if not (unused := _unused(table)):
        return
    ids = Citations(table, key)
    row_of = {activity: rows[0].number for activity, rows in ids.groups.items()}.get
    joined = {frozenset((row_of(a), row_of(link.predecessor))) for a in links for link in links[a]}
    for column in unused:
        heading = column.heading
        is_zeros = {row.text(column) for row in table.rows} <= {"", "0"}
        if heading.role not in ("", "predecessors", "successors") or heading.term or is_zeros:
            continue
        is_named = bool(re.search("pred|prec|succ|depend", heading.stem) or heading.role)
        cited = ids.of(column, whole=True)
        is_new = any(a != b and frozenset((a, b)) not in joined for a, b in cited.pairs)
        # A column full of small numbers is a count, though each may be an ID too.
        is_full = not any(numbers.is_blank(rows[0][column]) for rows in ids.groups.values())
        is_count = cited.is_numbers and is_full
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
        cells = filter(numbers.looks_like_number, table.cells(column))
        bare = [cell for cell in cells if not isinstance(cell, numbers.Percent)]
        if 0 < max((numbers.parse_number(c, table.decimal(column)) for c in bare), default=0) < 1:
            table.warn(
                f"every number in {column.title!r} is below 1, and was taken as below 1%. If 0.5 "
                "means a half, take the % out of the heading."
            )


def warn_of_columns(table: Table) -> None:
    for column, role in table.roles.items():
        if role in ("probability", "impact", "rate"):
            _warn_of_shares(table, column)
        elif role == "duration":
            warn_of_bare_unit(table, column)
    taken = [table.cells(column) for column, role in table.roles.items() if role]
    for column in _unused(table):
        cells = table.cells(column)
        heading = column.heading
        is_telling = heading.term or heading.role in GOALS or speaks_of(column.title, "telling")
        if any(isinstance(cell, numbers.Broken) for cell in cells) and not heading.role:
            _warn_of(table, column, "has errors, or formulas without values")
        elif is_telling and cells not in taken and any(_MATTERS.match(str(c)) for c in cells):
            _warn_of(table, column, "may bear on the result")
