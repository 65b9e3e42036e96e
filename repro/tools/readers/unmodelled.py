"""Warnings of what a schedule's file holds and no model has: resources, calendars and dates."""

from datetime import date

import numpy as np

from repro.core.problem import Problem
from repro.tools.readers.dates import ORDERS, date_columns, parse_date
from repro.tools.readers.durations import column_unit
from repro.tools.readers.rows import Column
from repro.tools.readers.table import Table
from repro.tools.readers.words import speaks_of

_TOPICS = {"resources": "resources", "calendars": "calendars", "constraints": "date constraints"}
_MOST_NAMED = 4


def warn_of_unmodelled(table: Table, problem: Problem) -> None:
    dates = [c for c in date_columns(table) if not speaks_of(c.title, *_TOPICS)]
    places = {what: _places(table, topic) for topic, what in _TOPICS.items()}
    places["dates"] = [column.label for column in dates]
    listed = [
        f"{what} ({', '.join(found[:_MOST_NAMED])})" for what, found in places.items() if found
    ]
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
    working = np.busday_count(first, np.datetime64(last) + 1)
    more = f", more than the {days:,.6g} that the links and first durations give"
    return (
        f" The file's own dates, {first} to {last}, span {working:,} working days (Monday to "
        f"Friday; {(last - first).days + 1:,} calendar days){more if working > days else ''}."
    )


def first_duration(problem: Problem) -> float:
    """The project's days with each activity's first option."""
    genes = np.zeros((1, problem.encoding.size), np.int64)
    return problem.to_objectives(problem.evaluate(genes)[0])["duration"][0]
