"""A schedule from an option table, or from a planning tool's export."""

from collections.abc import Iterator, Mapping
from typing import Any

from repro.core.errors import InputError
from repro.models.schedule import Activity, Option, Schedule
from repro.readers import limits, outline
from repro.readers.durations import Calendar
from repro.readers.links import Links, check_cycles, column_links, group_rows, inverted, sheet_links
from repro.readers.numbers import looks_like_number
from repro.readers.schedule_options import OptionColumns
from repro.readers.schedule_words import SCHEDULE, language_of
from repro.readers.settings import read_settings
from repro.readers.table import Column, Row, Table

VOCABULARY = SCHEDULE
SETTINGS = dict.fromkeys(
    ("indirect_cost", "hours_per_day", "days_per_week", "days_per_month"), "number"
)
_MOST_WARNINGS = 10


def build(table: Table, given: Mapping[str, Any], title: str) -> Schedule:
    key, name = _key_columns(table)
    _mend_missing_tabs(table, key)
    table.drop_margins(key)
    groups = group_rows(table, key)
    table.check_size(len(groups), limits.MOST_ACTIVITIES, "activities")
    settings = read_settings(table, SETTINGS, given)
    indirect_cost = settings.pop("indirect_cost", 0)
    if None in (indirect_cost, *settings.values()):
        table.check()
    calendar = Calendar(**settings, language=language_of([c.heading.stem for c in table.columns]))
    has_choices, before = len(groups) < len(table.rows), len(table.faults)
    columns = OptionColumns(table, calendar, has_choices)
    if len(table.faults) > before:
        table.check()

    links = _links(table, groups, calendar, columns.time_unit, name)
    if not has_choices:
        links = _only_tasks(table, groups, links, key, name)
    activities = []
    for activity, found in links.items():
        options = _options(table, columns, activity, groups[activity], name)
        activities.append(Activity(activity, options, tuple(found), groups[activity][0].text(name)))
    check_cycles(table, links, groups)
    table.check()
    table.notes += _remarks(table, activities, calendar, columns.time_unit)
    return Schedule(
        activities, columns.amounts, indirect_cost=indirect_cost, units=columns.units, name=title
    )


def _key_columns(table: Table) -> tuple[Column, Column | None]:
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
    if (key := key or name) is None:
        table.missing("activity")
        for role in ("duration", "predecessors"):
            table.take(role, required=True)
        raise InputError(*table.faults)
    return key, None if name is key else name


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
    if column := table.take("predecessors"):
        return column_links(table, column, groups, calendar, unit, name)
    if column := table.take("successors"):
        return inverted(column_links(table, column, groups, calendar, unit, name))
    if len(groups) > 1:
        table.missing("predecessors")
    return column_links(table, None, groups)


def _only_tasks(
    table: Table, groups: dict[str, list[Row]], links: Links, key: Column, name: Column | None
) -> Links:
    """Without summaries, whose links pass to their tasks, and without inactive or empty rows."""
    rows = {activity: found[0] for activity, found in groups.items()}
    active, marked = table.take("active"), table.take("summary")
    empty = [a for a, row in rows.items() if name and len([c for c in row.cells if c != ""]) == 1]
    inactive = {a for a, row in rows.items() if not table.flag(row, active, True)}.union(empty)
    shown = [activity for activity in rows if activity not in empty]
    depths = outline.levels(table, [rows[activity] for activity in shown], key, name)
    inside = outline.summaries(shown, depths) if depths else {}
    inside = {a: [] for a, row in rows.items() if table.flag(row, marked, False)} | inside
    inactive.update(task for summary in inactive & inside.keys() for task in inside[summary])
    inside = {summary: [t for t in tasks if t not in inactive] for summary, tasks in inside.items()}
    links = {
        a: [link for link in found if link.predecessor not in inactive]
        for a, found in links.items()
    }

    kept: Links = {
        activity: [] for activity in rows if activity not in inside and activity not in inactive
    }
    handover, count = outline.Handover(inside, links), 0
    for activity in (activity for activity in rows if activity not in inactive):
        for link in links[activity]:
            try:
                targets, sources = handover.targets(activity, link), handover.sources(link)
                if not targets:
                    raise InputError(
                        f"summary {activity} has links, but no outline shows its tasks"
                    )
            except InputError as error:
                table.fault(str(error), rows[activity])
                continue
            count += len(targets) * len(sources)
            table.check_size(count, limits.MOST_LINKS, "links")
            for target in targets:
                kept[target] += sources
    for label, left_out in (("Summary rows", inside), ("Inactive or empty rows", inactive)):
        if left_out:
            listed = [activity for activity in rows if activity in left_out]
            table.notes.append(
                f"{label} left out: {', '.join(listed[:20])}{' ...' * (len(listed) > 20)}."
            )
    return kept


def _options(
    table: Table, columns: OptionColumns, activity: str, rows: list[Row], name: Column | None
) -> tuple[Option, ...]:
    options: dict[str, Option] = {}
    before = len(table.faults)
    for row in rows:
        if row.text(name) not in ("", rows[0].text(name)) and not columns.names_options:
            table.fault(
                f"the ID {activity} is missing here, or was used in row {rows[0].number}", row, name
            )
        for option in columns.read(row, len(options)):
            if option.name in options:
                table.fault(f"activity {activity} has option {option.name} already", row)
            options[option.name] = option
        table.check_size(len(options), limits.MOST_OPTIONS, f"options for activity {activity}")
    if not options and len(table.faults) == before:
        table.fault(f"activity {activity} has no option", rows[0])
    return tuple(options.values())


def _remarks(
    table: Table, activities: list[Activity], calendar: Calendar, unit: str
) -> Iterator[str]:
    durations = [
        cell for c in table.columns if c.taken_as == "duration" for cell in set(table.cells(c))
    ]
    if unit != "day" or any(
        cell and not looks_like_number(cell) for cell in durations if len(str(cell)) > 1
    ):
        yield (
            f"Times are in working days of {calendar.hours_per_day:g} hours, {calendar.days_per_week:g} "
            f"to a week and {calendar.days_per_month:g} to a month."
        )
    if any(column.heading.stem in ("start", "finish") for column in table.columns):
        yield "Dates, calendars and progress are not used, so the exported dates may differ."
    if len(activities) > 1 and not any(activity.links for activity in activities):
        yield "Warning: no activity has a predecessor, so they all start at once."
    warnings = [warning for activity in activities if (warning := _dominated(activity))]
    yield from warnings[:_MOST_WARNINGS]
    if len(warnings) > _MOST_WARNINGS:
        yield f"Warning: {len(warnings) - _MOST_WARNINGS:,} more activities have dominated options."


def _dominated(activity: Activity) -> str:
    points = {option.name: (option.duration, *option.amounts) for option in activity.options}
    for name, point in points.items():
        beaten = [
            other
            for other, theirs in points.items()
            if theirs != point and all(a <= b for a, b in zip(point, theirs, strict=True))
        ]
        if beaten and len(point) > 1:
            return (
                f"Warning: in activity {activity.id}, option {name} ({point[0]:g} days) dominates "
                f"option {', '.join(beaten)}. It may be a typo; it was kept as written."
            )
    return ""
