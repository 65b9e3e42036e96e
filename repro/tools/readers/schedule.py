"""A schedule from an option table, or from a planning tool's export."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from repro.core import InputError
from repro.core.checks import check_choice
from repro.models.schedule import Activity, Option, Schedule
from repro.tools.readers import limits
from repro.tools.readers import schedule_remarks as remarks
from repro.tools.readers.crashing import Crashing, every_step
from repro.tools.readers.durations import Calendar, language_of
from repro.tools.readers.left_out import warn_of_unmodelled, warn_of_unused_links
from repro.tools.readers.links import Links, Rows, check_cycles, group_rows, read_arrows, read_links
from repro.tools.readers.numbers import is_blank
from repro.tools.readers.options import Options, PackedOptions
from repro.tools.readers.outline import only_tasks
from repro.tools.readers.rows import listed
from repro.tools.readers.schedule_roles import ScheduleRoles, assign_roles, headed_key
from repro.tools.readers.settings import read_settings
from repro.tools.readers.table import Column, Row, Table
from repro.tools.readers.words import speaks_of


def build(table: Table, given: Mapping[str, Any], title: str) -> Schedule:
    if key := headed_key(table)[0]:
        _mend_missing_tabs(table, key)
    table.drop_margins(key)
    settings = read_settings(table, "schedule", given)
    if None in settings.values() or not table.rows:
        table.check()
    indirect_cost = settings.pop("indirect_cost", 0)
    crashing = settings.pop("crashing", None)
    maximise = settings.pop("maximise", ())
    check_choice("crashing", crashing or "ends", ("ends", "daily"))
    calendar = Calendar(**settings, language=language_of(table))

    before = len(table.faults)
    roles = assign_roles(table, calendar, maximise)
    options = _layout(roles)(table, calendar, roles)
    if roles.arrows:
        groups, links = read_arrows(table, roles.arrows, roles.key, options.durations)
    else:
        groups = group_rows(table, roles.key)
    table.check_size(len(groups), limits.MOST_ACTIVITIES, "activities")
    if not table.column("option"):
        _check_names(table, groups, roles)
    if roles.crashing and len(table.faults) == before:
        _check_single_rows(table, groups)
    if len(table.faults) > before:
        table.check()
    if not roles.arrows:
        links = read_links(table, groups, calendar, options.time_unit, roles.name)

    tasks, bridged = only_tasks(table, groups, links, roles.key, roles.name)
    _fill_blanks(table, {a: groups[a][0] for a in tasks if len(groups[a]) == 1}, tasks, options)
    activities = []
    for task, own in tasks.items():
        modes = _options(table, options, task, groups[task])
        activities.append(Activity(task, modes, tuple(own), groups[task][0].text(roles.name)))
    options.finish()
    check_cycles(table, tasks, groups)
    table.check()
    warn_of_unused_links(table, links, roles.key)
    remarks.on_table(table, calendar, options, indirect_cost)
    signs = [-1 if goal in roles.maximised else 1 for goal in options.amounts]
    remarks.on_activities(table, activities, signs)
    is_daily = crashing == "daily" if crashing else options.is_daily
    if is_daily:
        activities = _day_by_day(table, activities, groups, options)
    elif not crashing:
        remarks.on_two_ends(table, activities, options.step)
    schedule = Schedule(
        activities,
        options.amounts,
        indirect_cost=indirect_cost,
        maximise=roles.maximised,
        units=options.units,
        name=title,
    )
    schedule.assumed_units = () if options.names_unit else ("duration",)
    if is_daily:
        remarks.on_rounding(table, schedule)
    if bridged:
        remarks.on_bridging(table, schedule, bridged)
    warn_of_unmodelled(table, schedule)
    return schedule


def _layout(roles: ScheduleRoles) -> type[Options]:
    if roles.crashing:
        return Crashing
    return PackedOptions if roles.packed else Options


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


def _check_names(table: Table, groups: Rows, roles: ScheduleRoles) -> None:
    """A row with a name of its own is no further option of the activity above."""
    for activity, (first, *others) in groups.items():
        for row in others:
            if row.text(roles.name) in ("", first.text(roles.name)):
                continue
            if row.text(roles.key):
                table.fault(f"the ID {activity} was used in row {first.number}", row, roles.name)
            else:
                table.fault(f"its ID is missing from {roles.key.label}", row, roles.name)


def _check_single_rows(table: Table, groups: Rows) -> None:
    """A crashing table has one row for each activity."""
    repeated = [activity for activity, rows in groups.items() if len(rows) > 1]
    if repeated:
        table.fault(
            f"activity {repeated[0]} has a second row, and several options, each with its own "
            "crashing, are not read; list every way to do it in a row with only its duration and cost",
            groups[repeated[0]][1],
        )


def _fill_blanks(table: Table, rows: dict[str, Row], links: Links, options: Options) -> None:
    """In an activity's only row, a blank duration may be a milestone's, and a blank amount is 0."""
    followed = {link.predecessor for own in links.values() for link in own}
    milestones = []
    zeros: dict[Column, list[str]] = {}
    for activity, row in rows.items():
        if all(is_blank(row[column]) for column in options.durations):
            name = row.text(table.column("name")) or activity
            is_meant = row.text(options.durations[0]) or speaks_of(name, "last_event")
            if activity in followed or (links[activity] and is_meant):
                milestones.append(activity)
                options.set_no_time(row)
        for column in options.blank_amounts(row):
            zeros.setdefault(column, []).append(activity)
            row[column] = 0.0
    if milestones:
        table.warn(f"without a duration, and so taken as milestones: {listed(milestones)}.")
    for column, activities in zeros.items():
        table.warn(f"blanks in {column.label} were taken as 0, for {listed(activities)}.")


def _options(table: Table, layout: Options, activity: str, rows: list[Row]) -> tuple[Option, ...]:
    options: dict[str, Option] = {}
    before = len(table.faults)
    for row in rows:
        for option in layout.read(row, len(options)):
            if option.name in options:
                table.fault(f"activity {activity} has option {option.name} already", row)
            options[option.name] = option
        table.check_size(len(options), limits.MOST_OPTIONS, f"options for activity {activity}")
    if not options and len(table.faults) == before:
        table.fault(f"activity {activity} has no option", rows[0])
    return tuple(options.values())


def _day_by_day(
    table: Table, activities: list[Activity], groups: Rows, options: Options
) -> list[Activity]:
    crashed = []
    count = 0
    for activity in activities:
        try:
            steps = tuple(every_step(activity.options, options.step, options.unit))
        except InputError as error:
            table.add_faults(error.problems, groups[activity.id][0])
            continue
        crashed.append(replace(activity, options=steps))
        count += len(steps)
        table.check_size(count, limits.MOST_STEPS_IN_ALL, "steps of crashing")
    table.check()
    unit = options.unit
    table.notes.append(f"Each activity can be crashed {unit} by {unit} (see --crashing).")
    return crashed
