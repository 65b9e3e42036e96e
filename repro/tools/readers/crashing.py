"""Crashing tables: each row's two ends as options, and the options between two ends."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from repro.core import InputError
from repro.core.digits import last_digit
from repro.models.schedule import Option
from repro.tools.readers import limits, numbers
from repro.tools.readers.durations import Calendar, cell_unit, column_unit
from repro.tools.readers.headings import PRICES, kinds_in
from repro.tools.readers.options import Options
from repro.tools.readers.schedule_roles import ScheduleRoles
from repro.tools.readers.table import Column, Row, Table

_CANNOT = re.compile(
    r"(?i)[-_.*x∞]+|n\.a\.?|no|inf\w*|impossible|fixed|#div/0!|(?:can ?not|can't|not|no|non)\W\D*"
)
_PER_UNIT = re.compile(r"(?i)\s*(?:/|per |a )\s*[^\W\d]+\.?$")
_NO_CURRENCY = re.compile(r"(?i)\s*(?:/|per ).*|^(?:slope|normal|day|cn|nc|[a-d])$")
_MULTIPLE = re.compile(r"(?i)000|thousand|million|lakh|crore|\bk\b")


class Crashing(Options):
    """Reads each row's normal and crash duration and cost."""

    def __init__(self, table: Table, calendar: Calendar, roles: ScheduleRoles) -> None:
        super().__init__(table, calendar, roles)
        self.columns = columns = roles.crashing
        self._limit = columns.get("crash_duration") or columns["reduction"]
        prices = [columns[term] for term in PRICES if term in columns]
        self.price = min(prices, key=lambda column: not column.named, default=None)
        self._priced_as = table.roles[self.price] if self.price else ""
        self.is_daily = "cost_per_day" in columns
        crash = "crashed" if self._limit.heading.option == "crashed" else "crash"
        self.names = {"normal": "normal", "crash": crash}
        if "crash_duration" in columns and self._limit.index < columns["normal_duration"].index:
            self.names = dict(reversed(self.names.items()))
        self._cheaper: list[bool] = []
        self._choose_units()
        if priced := columns.get("normal_cost") or self.price:
            self.amounts.insert(0, "cost")
            self.units["cost"] = _NO_CURRENCY.sub("", table.unit(priced))
        self._check_headings()

    def _choose_units(self) -> None:
        """A step is in the unit of the slope, or else of the durations."""
        table = self._table
        slope = self.columns.get("cost_per_day")
        times = (*self.durations, self._limit)
        named = next(filter(None, (column_unit(table, column) for column in times)), "")
        self.time_unit = named or "day"
        self.unit = (slope and column_unit(table, slope)) or self.time_unit
        self.names_unit = bool(named or (slope and column_unit(table, slope)))
        self.step = self._calendar.days(1, unit=self.unit) if named else 1
        columns = (*times, *self.columns.values())
        self._units = {column: column_unit(table, column) or self.time_unit for column in columns}
        if slope and not named and self.unit != "day":
            self.units["duration"] = f"{self.unit}s"
            table.warn(
                f"the durations name no unit, so they were taken as {self.unit}s, like "
                f"{slope.label}. Read every 'day' as a {self.unit}."
            )

    def _check_headings(self) -> None:
        table = self._table
        columns = self.columns
        price = self.price
        title = self._limit.title
        if "crash_duration" not in columns and not self._limit.named:
            has_zero = any(row.text(self._limit) == "0" for row in table.rows)
            if "crash" in kinds_in(title) and "cut" not in kinds_in(title) and not has_zero:
                table.warn(
                    f"{title!r} was taken as the time that can be saved. If it is the shortest "
                    f'duration, give --column "crash_duration={title}".'
                )
        if price is None:
            table.warn(
                "no column gives the cost of crashing, so it was taken as free (see --column)."
            )
            return
        if self._priced_as == "crash_cost" and "normal_cost" not in columns:
            table.fault(f"there is no normal cost beside it; {self._other_prices()}", None, price)
        elif "normal_cost" not in columns:
            table.notes.append("There is no normal cost, so the cost is that of crashing alone.")
        is_vague = self._priced_as == "extra_cost" and not self.is_daily
        if is_vague and not price.named:
            table.warn(
                f"{price.title!r} was taken as the extra cost of crashing in full. If it is for each "
                f'day saved, give --column "cost_per_day={price.title}".'
            )
        if self._priced_as != "crash_cost" and (normal := columns.get("normal_cost")):
            multiples = {bool(_MULTIPLE.search(c.title + c.heading.unit)) for c in (normal, price)}
            if len(multiples) > 1:
                table.warn(f"{normal.title!r} and {price.title!r} were added as if in one unit.")

    def _other_prices(self) -> str:
        title = self.price.title if self.price else ""
        return (
            f'if it is the cost of each day saved, give --column "cost_per_day={title}"; if it is '
            f'the extra cost of crashing in full, --column "extra_cost={title}"'
        )

    def read(self, row: Row, taken: int) -> list[Option]:
        ends = self._ends(row)
        options = []
        for end in self.names:
            if end not in ends:
                continue
            days, cost = ends[end]
            amounts = tuple(
                cost if goal == "cost" else self._amount(row, self._groups[end][goal], days)
                for goal in self.amounts
            )
            options.append(Option(self.names[end], days, amounts))
        return options

    def blank_amounts(self, row: Row) -> list[Column]:
        cost = self.columns.get("normal_cost")
        duration = self.columns["normal_duration"]
        is_single = self._is_void(row, self._limit) and self._days(row, duration)
        return [cost] if cost and is_single and numbers.is_blank(row[cost]) else []

    def _ends(self, row: Row) -> dict[str, tuple[float, float]]:
        """The days and cost of "normal", and of "crash" if the activity can be crashed."""
        table = self._table
        columns = self.columns
        before = len(self._table.faults)
        days = self._days(row, columns["normal_duration"])
        has_own_cost = days and "normal_cost" in columns
        cost = table.number(row, columns.get("normal_cost"), ... if has_own_cost else 0.0) or 0.0
        ends = {"normal": (days, cost)}
        if self._is_void(row, self._limit):
            if self._money(row, self.price, 0) not in (0, None, cost):
                table.fault("crashing has a cost here, but no time", row, self._limit)
            return ends
        limit = self._days(row, self._limit)
        shortest = limit if "crash_duration" in columns else round(days - limit, 14)
        saved = days - shortest
        if len(table.faults) > before or (not saved and self._is_void(row, self.price)):
            return ends
        is_zero = "crash_duration" in columns and days and not shortest
        if is_zero and self._zero_means_fixed(row, cost):
            return ends
        if shortest < 0 or (saved < 0 and self.is_daily):
            cause = f"{row.text(self._limit)} is more than the normal duration"
            table.fault(cause, row, self._limit)
        elif saved < 0:
            table.warn(f"row {row.number}: the crash duration is longer than the normal one.")
        crash_cost = cost + self._extra(row, self.price, cost, saved)
        if self._priced_as == "crash_cost":
            crash_cost = self._money(row, self.price, ...) or 0.0
        if saved > 0:
            self._cheaper.append(crash_cost < cost)
            self._cross_check(row, cost, crash_cost - cost, saved)
        elif not saved and (not crash_cost or (self.price and self._priced_as != "crash_cost")):
            return ends
        return ends | {"crash": (shortest, crash_cost)}

    def _zero_means_fixed(self, row: Row, cost: float) -> bool:
        """A crash duration of 0 that costs nothing more says that there is none. Either way, warn."""
        is_fixed = self._money(row, self.price, 0) in (0, cost)
        meaning = "'cannot be crashed'" if is_fixed else "no time at all"
        self._table.warn(
            f"row {row.number}: the 0 in {self._limit.title!r} was taken as {meaning}. If the "
            f'column is the time saved, give --column "reduction={self._limit.title}".'
        )
        return is_fixed

    def _extra(self, row: Row, price: Column | None, cost: float, saved: float) -> float:
        """What crashing in full adds, by one of the columns that may say so."""
        if price is None:
            return 0
        amount = self._money(row, price, ...) or 0.0
        if self._table.roles[price] == "cost_per_day":
            return amount * round(saved / self.step, 12)
        return amount - cost if self._table.roles[price] == "crash_cost" else amount

    def _cross_check(self, row: Row, cost: float, extra: float, saved: float) -> None:
        """Columns that repeat what others say must agree with them, but for rounding."""
        for term in ("reduction", *PRICES):
            column = self.columns.get(term)
            if column is None or column in (self._limit, self.price) or self._is_void(row, column):
                continue
            if term == "reduction":
                agrees = math.isclose(self._days(row, column), saved, abs_tol=0.01)
            else:
                amount = self._money(row, column, 0) or 0.0
                slack = last_digit(round(amount, 6)) * max(1, saved / self.step)
                agrees = abs(self._extra(row, column, cost, saved) - extra) < slack
            if not agrees:
                self._table.warn(
                    f"row {row.number}: {column.title!r} disagrees with the other columns, which "
                    "were used (see --ignore)."
                )

    def finish(self) -> None:
        """Crashing that saves money is a sign of a column that means something else."""
        price = self.price
        advice = self._other_prices()
        if price and len(self._cheaper) > 1 and all(self._cheaper):
            self._table.fault(f"it is below the normal cost; {advice}", None, price)
        elif price and any(self._cheaper):
            doubt = f"{price.label} makes crashing cheaper than the normal way for some activity"
            self._table.warn(f"{doubt}; {advice}.")

    def _is_void(self, row: Row, column: Column | None) -> bool:
        if isinstance(row[column], numbers.Broken):
            return column is self.columns.get("cost_per_day") and "#DIV/0" in str(row[column])
        text = numbers.tidy(row.text(column))
        return numbers.is_blank(text) or bool(_CANNOT.fullmatch(text))

    def _money(self, row: Row, column: Column | None, default: Any) -> float | None:
        """A void cell is `default`, unless that is `...`."""
        if default is not ... and self._is_void(row, column):
            return default
        decimal = self._table.decimal(column)

        def parse(cell: str | float) -> float:
            if isinstance(cell, str) and column is self.columns.get("cost_per_day"):
                if cell_unit(cell) not in (None, self.unit):
                    raise InputError(f"{cell!r} is not for a {self.unit}, as the column is")
                cell = _PER_UNIT.sub("", cell) if cell_unit(cell) else cell
            return numbers.parse_number(cell, decimal)

        return self._table.parse(row, column, parse)


def every_step(options: Sequence[Option], step: float, unit: str) -> Iterator[Option]:
    """Slowest first, with an option for each whole step saved, and amounts on the straight line."""
    ends = {(o.duration, o.amounts): o for o in sorted(options, key=lambda o: o.name == "normal")}
    ordered = sorted(ends.values(), key=lambda option: (-option.duration, option.amounts))
    if len({option.duration for option in ordered}) == 1:
        yield from ordered
        return

    def option_of(days: float, amounts: tuple[float, ...]) -> Option:
        length = f"{round(days / step, 4):.10g}"
        return Option(f"{length} {unit}" if length == "1" else f"{length} {unit}s", days, amounts)

    for slow, fast in pairwise(ordered):
        steps = round((slow.duration - fast.duration) / step, 12)
        if not steps:
            both = f"options {slow.name} and {fast.name}"
            raise InputError(f"{both} take as long, so --crashing daily cannot apply")
        if steps > limits.MOST_STEPS:
            raise InputError(f"{steps:,g} {unit}s can be saved; the limit is {limits.MOST_STEPS:,}")
        yield option_of(slow.duration, slow.amounts)
        for n in range(1, math.ceil(steps)):
            pairs = zip(slow.amounts, fast.amounts, strict=True)
            amounts = tuple((a * (steps - n) + b * n) / steps for a, b in pairs)
            yield option_of(slow.duration - n * step, amounts)
    yield option_of(ordered[-1].duration, ordered[-1].amounts)
