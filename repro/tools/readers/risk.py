"""A risk problem from a table with a row for each state of each risk."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from repro.core.checks import check_number, faults_of
from repro.models.risk import Risk, RiskActivity, RiskSchedule, State
from repro.tools.readers import limits
from repro.tools.readers.durations import Calendar, time_unit
from repro.tools.readers.items import assign_listed, plain_predecessors
from repro.tools.readers.left_out import warn_of_unmodelled
from repro.tools.readers.links import group_rows
from repro.tools.readers.numbers import is_blank
from repro.tools.readers.settings import read_settings
from repro.tools.readers.table import Column, Row, Table

Reader = Callable[[Row, Column | None], Any]
_NO_REGISTER = "risks must belong to scheduled activities, and a register alone is not modelled"


def build(table: Table, given: Mapping[str, Any], title: str) -> RiskSchedule:
    column = assign_listed(table, "predecessors", _NO_REGISTER)
    key = column["activity"]
    duration = column["duration"]
    assert key and duration
    groups = group_rows(table, key)
    table.check_size(len(groups), limits.MOST_ACTIVITIES, "activities")
    before = plain_predecessors(table, groups)
    days = partial(Calendar().days, decimal=table.decimal(duration), unit=time_unit(duration))
    activities = []
    for name, rows in groups.items():
        length = _once(table, name, rows, duration, lambda row, c: table.parse(row, c, days))
        labour = _once(table, name, rows, column["labour"], table.number)
        risks = _risks(table, name, rows, column)
        activities.append(RiskActivity(name, length, labour, risks, before[name]))
    settings = read_settings(table, "risk", given)
    if settings.get("penalty") and "due_date" not in settings:
        table.fault("a penalty needs the setting due_date")
    units = {"cost": table.unit(column["price"])}
    table.check()
    problem = RiskSchedule(activities, **settings, units=units, name=title)
    warn_of_unmodelled(table, problem)
    return problem


def _once(table: Table, name: str, rows: list[Row], column: Column | None, read: Reader) -> float:
    """An activity's own number, which its later rows may repeat or leave blank."""
    value = read(rows[0], column)
    for row in rows[1:]:
        other = None if is_blank(row[column]) else read(row, column)
        if None not in (value, other) and other != value:
            table.fault(f"activity {name} has another value in row {rows[0].number}", row, column)
    _check(table, rows[0], column, f"activity {name}", value)
    return value


def _risks(
    table: Table, name: str, rows: list[Row], column: dict[str, Column | None]
) -> tuple[Risk, ...]:
    states: dict[str, list[State]] = {}
    first_rows: dict[str, Row] = {}
    risk = ""
    for row in rows:
        risk = risk if is_blank(row[column["risk"]]) else row.text(column["risk"])
        if risk and first_rows.setdefault(risk, row) is row:
            states[risk] = []
        if all(is_blank(row[column[role]]) for role in ("probability", "impact", "price")):
            continue
        if not risk:
            table.fault(f"a state of activity {name} names no risk", row, column["risk"])
            continue
        state = State(
            table.fraction(row, column["probability"]),
            table.fraction(row, column["impact"]),
            table.number(row, column["price"], ... if states[risk] else 0),
        )
        for role in ("probability", "impact", "price"):
            _check(table, row, column[role], f"activity {name}, risk {risk}", getattr(state, role))
        states[risk].append(state)
        number = row.text(column["state"])
        count = len(states[risk])
        if number.isdigit() and int(number) != count:
            table.fault(f"expected state {count} of risk {risk} here", row, column["state"])
        table.check_size(count, limits.MOST_OPTIONS, f"states for risk {risk}")
    for risk, row in first_rows.items():
        if not states[risk]:
            table.fault(f"activity {name}, risk {risk} has no states", row, column["risk"])
    return tuple(Risk(risk, tuple(found)) for risk, found in states.items())


def _check(table: Table, row: Row, column: Column | None, owner: str, value: float | None) -> None:
    if column and value is not None:
        most = 1 if table.roles[column] == "probability" else float("inf")
        for cause in faults_of(check_number, f"{owner}: the {table.roles[column]}", value, 0, most):
            table.fault(cause, row, column)
