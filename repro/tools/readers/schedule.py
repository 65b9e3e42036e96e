"""A schedule from an option table, or from a planning tool's export."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from repro.core.checks import check_choice
from repro.core.errors import InputError
from repro.models.schedule import Activity, Option, Schedule
from repro.tools.readers import limits, schedule_remarks
from repro.tools.readers.crashing import every_step
from repro.tools.readers.durations import Calendar
from repro.tools.readers.headings import normalise
from repro.tools.readers.layouts import add_expected_durations, read_arrows
from repro.tools.readers.links import (
    Links,
    check_cycles,
    column_links,
    group_rows,
    inverted,
    link_sheet,
    sheet_links,
    warn_of_unused_links,
)
from repro.tools.readers.numbers import looks_like_number
from repro.tools.readers.outline import only_tasks
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.schedule_options import OptionColumns
from repro.tools.readers.schedule_words import QUALITY, SCHEDULE, language_of
from repro.tools.readers.settings import read_settings
from repro.tools.readers.table import Table

VOCABULARY = SCHEDULE
SETTINGS = {
    "indirect_cost": "number",
    "crashing": "word",
    "maximise": "names",
    "hours_per_day": "number",
    "days_per_week": "number",
    "days_per_month": "number",
}


def build(table: Table, given: Mapping[str, Any], title: str) -> Schedule:
    key, name, arrow_links = _activities(table)
    groups = group_rows(table, key)
    table.check_size(len(groups), limits.MOST_ACTIVITIES, "activities")
    settings = read_settings(table, SETTINGS, given)
    if None in settings.values():
        table.check()
    indirect_cost, crashing = settings.pop("indirect_cost", 0), settings.pop("crashing", None)
    check_choice("crashing", crashing or "ends", ("ends", "daily"))
    before = len(table.faults)
    maximise = _maximised(table, settings.pop("maximise", ()))
    calendar = Calendar(**settings, language=language_of([c.heading.stem for c in table.columns]))
    add_expected_durations(table, calendar)
    columns = OptionColumns(table, calendar, has_choices=len(groups) < len(table.rows))
    if not columns.names_options:
        _check_names(table, groups, key, name)
    if len(table.faults) > before:
        table.check()

    links = arrow_links or _links(table, groups, calendar, columns.time_unit, name)
    tasks, bridged = only_tasks(table, groups, {a: links[a] for a in groups}, key, name)
    activities = [
        Activity(a, _options(table, columns, a, groups[a]), tuple(found), groups[a][0].text(name))
        for a, found in tasks.items()
    ]
    if columns.crashing:
        columns.crashing.finish()
    check_cycles(table, tasks, groups)
    table.check()
    warn_of_unused_links(table, links, groups)
    schedule_remarks.on_table(table, calendar, columns, indirect_cost)
    schedule_remarks.on_activities(table, activities, [a in maximise for a in columns.amounts])
    is_daily = crashing == "daily" or (
        not crashing and columns.crashing and columns.crashing.is_daily
    )
    if is_daily:
        activities = _day_by_day(table, activities, groups, columns)
    elif not crashing:
        schedule_remarks.on_two_ends(table, activities, columns)
    schedule = Schedule(
        activities,
        columns.amounts,
        indirect_cost=indirect_cost,
        maximise=maximise,
        units=columns.units,
        name=title,
    )
    if is_daily:
        schedule_remarks.on_rounding(table, schedule)
    if bridged:
        schedule_remarks.on_bridging(table, schedule, bridged)
    return schedule


def _activities(table: Table) -> tuple[Column, Column | None, Links | None]:
    """The IDs and the names; and the links, if each activity is an arrow between two events."""
    key, name = _key_columns(table)
    if key:
        _mend_missing_tabs(table, key)
    table.drop_margins(key)
    has_links = table.with_role("predecessors") or table.with_role("successors")
    if not has_links and not link_sheet(table) and (found := read_arrows(table, key)):
        return found[0], name, found[1]
    if key is None:
        table.faults.clear()  # under an unknown header, they say little
        for role in SCHEDULE.required:
            table.take(role, required=True)
        raise InputError(*table.faults)
    return key, name, None


def _check_names(
    table: Table, groups: dict[str, list[Row]], key: Column, name: Column | None
) -> None:
    """A row with a name of its own is no further option of the activity above."""
    for activity, (first, *others) in groups.items():
        for row in others:
            if row.text(name) in ("", first.text(name)):
                continue
            if row.text(key):
                table.fault(f"the ID {activity} was used in row {first.number}", row, name)
            else:
                table.fault(f"its ID is missing from {key.title!r}", row, name)


def _maximised(table: Table, names: Sequence[str]) -> list[str]:
    """The objectives to raise. Their columns become objectives, whatever they were."""
    goals = []
    for name in names:
        stem = SCHEDULE.read(name).stem
        found = [c for c in table.columns if c.forced and normalise(c.heading.role) == stem]
        found = found or [
            c
            for c in table.columns
            if stem in (c.heading.stem, c.heading.role)
            or {stem, c.heading.stem} == {"q", "quality"}
        ]
        if not found:
            table.fault(f"there is no column {name!r} to maximise; the header has {table.titles()}")
            continue
        role = found[0].heading.role
        if role in ("duration", "cost") or found[0].taken_as:
            table.fault(f"{name!r} cannot be maximised", None, found[0])
        goal = re.sub(r"\s*[(\[].*", "", name).strip().lower()
        goals.append(goal if role in ("", "ignored") else role)
        for column in found:
            column.heading, column.forced = column.heading._replace(role=goals[-1], rank=0), True
    for role in table.layout.columns:
        columns = table.with_role(role := role.lower())
        cells = [str(cell) for column in columns for cell in table.cells(column)]
        is_negated = any(looks_like_number(cell) and cell.strip().startswith("-") for cell in cells)
        if QUALITY.search(normalise(role)) and role not in goals and not is_negated:
            goals.append(role)
            table.warn(
                f"{role} was maximised, as by --maximise {role}. To minimise it, call it something "
                f'else, as in --column "loss={columns[0].title}".'
            )
    return goals


def _day_by_day(
    table: Table,
    activities: list[Activity],
    groups: dict[str, list[Row]],
    columns: OptionColumns,
) -> list[Activity]:
    step, unit = columns.step
    crashed, count = [], 0
    for activity in activities:
        try:
            crashed.append(
                replace(activity, options=tuple(every_step(activity.options, step, unit)))
            )
        except InputError as error:
            table.add_faults(error.problems, groups[activity.id][0])
        else:
            count += len(crashed[-1].options)
            table.check_size(count, limits.MOST_STEPS_IN_ALL, "steps of crashing")
    table.check()
    table.notes.append(f"Each activity can be crashed {unit} by {unit} (see --crashing).")
    return crashed


def _key_columns(table: Table) -> tuple[Column | None, Column | None]:
    """The IDs and the names. "Task" and "Activity" are names when there is an ID beside them."""
    claims = table.with_role("activity")
    worded = [
        c
        for c in claims
        if c.heading.stem in ("task", "activity", "vorgang", "tache") and not c.forced
    ]
    if worded and any(c not in worded and c.heading.stem != "unique id" for c in claims):
        for column in worded:
            column.heading = column.heading._replace(role="name", rank=99)
    key = table.take("activity") or table.take("wbs", label="activity")
    name = table.take("name", label="name" if key else "activity")
    return (key, name) if key else (name, None)


def _mend_missing_tabs(table: Table, key: Column) -> None:
    """In a tab-separated file edited by hand, spaces may stand where the tab after the ID belongs."""
    ids = [row.text(key) for row in table.rows]
    if table.sheet.separator != "\t" or 2 * sum(name.isdigit() for name in ids) < len(ids):
        return
    for row, text in zip(table.rows, ids, strict=True):
        number, _, rest = text.partition(" ")
        if number.isdigit() and rest:
            row.cells[key.index : key.index + 1] = [number, rest.strip()]
            table.notes.append(f"Row {row.number}: the spaces after {number} were taken as a tab.")


def _links(
    table: Table, groups: dict[str, list[Row]], calendar: Calendar, unit: str, name: Column | None
) -> Links:
    if (links := sheet_links(table, list(groups), calendar)) is not None:
        return links
    if table.with_role("successors") and not table.with_role("predecessors"):
        return inverted(column_links(table, "successors", groups, calendar, unit, name))
    if len(groups) > 1 and not table.with_role("predecessors"):
        table.missing("predecessors")
    return column_links(table, "predecessors", groups, calendar, unit, name)


def _options(
    table: Table, columns: OptionColumns, activity: str, rows: list[Row]
) -> tuple[Option, ...]:
    options: dict[str, Option] = {}
    before = len(table.faults)
    for row in rows:
        for option in columns.read(row, len(options)):
            if option.name in options:
                table.fault(f"activity {activity} has option {option.name} already", row)
            options[option.name] = option
        table.check_size(len(options), limits.MOST_OPTIONS, f"options for activity {activity}")
    if not options and len(table.faults) == before:
        table.fault(f"activity {activity} has no option", rows[0])
    return tuple(options.values())
