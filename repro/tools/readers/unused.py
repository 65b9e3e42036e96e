"""Warnings of what a file holds, was not used, and could change the answer."""

import re

from repro.tools.readers import numbers
from repro.tools.readers.headings import normalise
from repro.tools.readers.rows import Column
from repro.tools.readers.schedule_words import DATES, USUAL_GOALS
from repro.tools.readers.table import Table

_TELLING = re.compile(
    r"crash|\b(?:costs?|prices?|durations?|dur|time|days|weeks|slope|reduction|lag|lead|relation\w*"
    r"|link type|dependency type|penalty|overhead)\b"
)
# An amount other than 0, perhaps after a currency's code; a link type; or a no.
_MATTERS = re.compile(r"\W*(?:[A-Z][A-Za-z]{0,2}\W*)?[0.,]*[1-9]|(?i:SS|FF|SF|no|false)$")
_PROGRESS = re.compile(r"\b(?:actual|baseline|bl|remain\w*|variance|slack|float|complete|earned)\b")
_SPARE = re.compile(r"(?:Duration|Cost|Number|Text|Predecessors|Successors)\d+")
_OF_EXPORTS = ("task name", "outline level", "unique id", "task mode", "resource names", "finish")


def is_spare(column: Column) -> bool:
    """Whether it is named as MS Project's spare fields are."""
    return bool(_SPARE.fullmatch(column.title)) and not column.forced


def unused_columns(table: Table) -> list[Column]:
    """Without those that the user ignored, and those of an export that nobody means as input."""
    is_export = any(column.heading.stem in _OF_EXPORTS for column in table.columns)
    return [
        column
        for column in table.columns
        if not (column.taken_as or column.forced or column.derived)
        and not (is_export and is_spare(column))
        and not (column.heading.role == "ignored" and not _is_dropped_price(column))
        and not (DATES.search(column.heading.stem) or _PROGRESS.search(column.heading.stem))
    ]


def _is_dropped_price(column: Column) -> bool:
    return column.heading.term == "cost_per_day" or "indirect" in column.heading.stem


def warn_of(table: Table, column: Column, holds: str, role: str = "ROLE") -> None:
    column.forced = True  # one warning is enough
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
    for column in table.columns:
        if column.taken_as in ("probability", "impact", "rate"):
            _warn_of_shares(table, column)
    taken = [table.cells(column) for column in table.columns if column.taken_as]
    for column in unused_columns(table):
        cells, heading = table.cells(column), column.heading
        is_telling = (
            heading.term or heading.role in USUAL_GOALS or _TELLING.search(normalise(column.title))
        )
        if any(isinstance(cell, numbers.Broken) for cell in cells) and not heading.role:
            warn_of(table, column, "has errors, or formulas without values")
        elif is_telling and cells not in taken and any(_MATTERS.match(str(c)) for c in cells):
            warn_of(table, column, "may bear on the result")
