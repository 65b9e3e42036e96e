"""What a reader of a schedule's result should know of how its file was understood."""

import re
from contextlib import suppress
from dataclasses import replace
from operator import le, mul

import numpy as np

from repro.core import InputError
from repro.core.scaling import is_whole
from repro.models.schedule import Activity, Schedule
from repro.tools.readers.crashing import Crashing
from repro.tools.readers.durations import Calendar
from repro.tools.readers.headings import is_rate
from repro.tools.readers.left_out import first_duration
from repro.tools.readers.links import Links
from repro.tools.readers.numbers import is_amount, looks_like_number
from repro.tools.readers.options import Options
from repro.tools.readers.table import Table
from repro.tools.readers.words import speaks_of

_MOST_DOMINATED = 10


def on_table(table: Table, calendar: Calendar, options: Options, indirect_cost: float) -> None:
    columns = [column for column, role in table.roles.items() if role.endswith("duration")]
    durations = {cell for column in columns for cell in table.cells(column)}
    unit = options.time_unit
    has_units = any(not looks_like_number(c) and re.search(r"\d", str(c)) for c in durations)
    if unit != "day" or has_units:
        table.notes.append(
            f"Times are in working days of {calendar.hours_per_day:g} hours, {calendar.days_per_week:g} "
            f"to a week and {calendar.days_per_month:g} to a month."
        )
    days = calendar.days(1, unit=unit)
    if isinstance(options, Crashing) and unit in ("week", "month") and days != 1:
        table.warn(
            f"the table is in {unit}s, but results, --deadline and --indirect-cost are in working "
            f"days, {days:g} to a {unit}. --days-per-{unit} 1 keeps them in {unit}s."
        )
    packed = table.column("three estimates")
    if packed:
        table.warn(
            f"each cell of {packed.label} was taken as three estimates of a duration. If it is a "
            f'duration, a cost and CO2, give --column "options={packed.title}".'
        )
    if packed or table.column("likely"):
        table.notes.append(
            "Each duration is (optimistic + 4 × most likely + pessimistic) / 6. The longest path of "
            "these means can be shorter than the project's mean duration."
        )
    for row in (*table.above, *table.margins):
        is_given = re.search(r"(?i)(?:indirect|overhead).*[1-9]", " ".join(row.filled))
        if is_given and not indirect_cost:
            doubt = f"row {row.number} gives an indirect cost, which was not used"
            table.warn(f"{doubt} (see --indirect-cost).")
    for column in table.columns:
        stem = column.heading.stem
        is_free = column not in table.roles and not column.named
        if is_free and speaks_of(stem, "quality") and any(map(is_amount, table.cells(column))):
            table.warn(
                f'{stem} was not used. Give --maximise "{stem}" to raise its sum, or leave its column '
                "out with --ignore."
            )
    _on_money(table, options, indirect_cost)


def _on_money(table: Table, options: Options, indirect_cost: float) -> None:
    """Of columns that look like a cost, and are not the objective `cost`."""
    for column in table.columns:
        role = table.roles.get(column)
        if is_rate(column.title):
            if role in options.amounts:
                table.warn(
                    f"{column.label} was summed as it stands, not multiplied by the durations."
                )
            continue
        is_money = speaks_of(column.title, "cost") and any(map(is_amount, table.cells(column)))
        is_spare = role in options.amounts or not (role or column.heading.role)
        if is_money and is_spare and "cost" not in options.amounts:
            remark = (
                f"{column.label} does not count as the cost. If it should, "
                f'give --column "cost={column.title}".'
            )
            table.notes.append(remark)
            if indirect_cost:
                table.fault(f"an indirect cost needs a cost column to be added to. {remark}")
    table.check()


def on_activities(table: Table, activities: list[Activity], signs: list[int]) -> None:
    """`signs` has 1 for each amount that is minimised, and -1 for the others."""
    if len(activities) > 1 and not any(activity.links for activity in activities):
        table.warn("no activity has a predecessor, so they all start at once.")
    doubts = [doubt for activity in activities if (doubt := _dominated(activity, signs))]
    for doubt in doubts[:_MOST_DOMINATED]:
        table.warn(doubt)
    if len(doubts) > _MOST_DOMINATED:
        table.warn(f"{len(doubts) - _MOST_DOMINATED:,} more activities have dominated options.")


def _dominated(activity: Activity, signs: list[int]) -> str:
    points = {o.name: (o.duration, *map(mul, signs, o.amounts)) for o in activity.options}
    for name, point in points.items():
        beaten = [n for n, other in points.items() if other != point and all(map(le, point, other))]
        if beaten and len(point) > 1:
            return (
                f"in activity {activity.id}, option {name} ({point[0]:g} days) dominates "
                f"option {', '.join(beaten)}. It may be a typo; it was kept as written."
            )
    return ""


def on_two_ends(table: Table, activities: list[Activity], step: float) -> None:
    pairs = [activity.options for activity in activities if len(activity.options) == 2]
    names = {option.name.lower().removesuffix("ed") for pair in pairs for option in pair}
    has_between = any(abs(a.duration - b.duration) > step for a, b in pairs)
    if names == {"normal", "crash"} and has_between:
        table.warn(
            "normal and crash were taken as two options, with nothing between. Textbooks usually "
            "mean every day between: for that, give --crashing daily."
        )


def on_rounding(table: Table, schedule: Schedule) -> None:
    amounts = np.array([o.amounts for activity in schedule.activities for o in activity.options])
    for goal, column in zip(schedule.objectives[1:], amounts.T, strict=True):
        if not is_whole(column * goal.scale).all():
            table.warn(
                f"the steps in {goal.name} have no common fraction that adds exactly, so each "
                f"activity's {goal.name} was rounded to six decimals. A proof holds for these."
            )


def on_bridging(table: Table, schedule: Schedule, bridged: Links) -> None:
    """Practitioners report that MS Project, since 2013, links across an inactive task."""
    with suppress(InputError):  # bridging may close a cycle, which no tool would have done
        linked = [replace(a, links=tuple(bridged[a.id])) for a in schedule.activities]
        cut = first_duration(schedule)
        kept = first_duration(Schedule(linked, schedule.amounts))
        if cut != kept or any(len(activity.options) > 1 for activity in linked):
            table.warn(
                "the links of inactive tasks were dropped. MS Project may bridge them, which with "
                f"each task's first option gives {kept:g} days in place of {cut:g}."
            )
