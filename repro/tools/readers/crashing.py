"""Crashing tables: each row's two ends as options, and the options between two ends."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from types import EllipsisType

from repro.core.errors import InputError
from repro.models.schedule import Option
from repro.tools.readers import limits, numbers
from repro.tools.readers.crashing_words import TERMS, kinds_in
from repro.tools.readers.durations import Calendar, cell_unit, column_unit, read_days
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.table import Table

_CANNOT = re.compile(
    r"(?i)[-_.*x∞]+|n\.a\.?|no|inf\w*|impossible|fixed|#div/0!|(?:can ?not|can't|not|no|non)\W\D*"
)
_PER_UNIT = re.compile(r"(?i)\s*(?:/|per |a )\s*[^\W\d]+\.?$")
_MULTIPLE = re.compile(r"(?i)000|thousand|million|lakh|crore|\bk\b")
_PRICES = ("crash_cost", "extra_cost", "cost_per_day")


def crashing_columns(table: Table) -> dict[str, Column]:
    """Each term's column; none unless the table says how far an activity can be crashed."""
    claims: dict[str, list[Column]] = {}
    for column in table.columns:
        role, term = column.heading.role, column.heading.term
        if role in ("duration", "cost") and column.heading.option.startswith(("normal", "crash")):
            is_plain = term not in TERMS
            term = f"{column.heading.option.removesuffix('ed')}_{role}" if is_plain else term
        elif column.forced or (role in ("duration", "cost") and term not in TERMS):
            term = "" if column.heading.option else role
        if not column.taken_as and any(_is_amount(row[column]) for row in table.rows):
            claims.setdefault(term, []).append(column)
    if len(claims.get("cost", ())) == 2 and all(c.forced for c in claims["cost"]):
        claims["cost"].sort(key=_claim)
        claims["crash_cost"] = [claims["cost"].pop()]
    for goal in ("duration", "cost"):
        claims.setdefault(f"normal_{goal}", []).extend(claims.get(goal, ()))
    found = {term: min(claims[term], key=_claim) for term in TERMS if claims.get(term)}
    reaches = [found[term] for term in ("crash_duration", "reduction") if term in found]
    is_meant = found.keys() & _PRICES or any(
        c.forced or "crash" in kinds_in(c.title) for c in reaches
    )
    return found if "normal_duration" in found and reaches and is_meant else {}


def _is_amount(cell: str | float) -> bool:
    return bool(re.search(r"\d", str(cell)))


def _claim(column: Column) -> tuple[bool, bool, bool, bool, int]:
    """What the user named, then what says "normal" or "crash", then what is spelt out."""
    heading = column.heading
    is_vague = heading.term not in TERMS
    return not column.forced, not heading.option, is_vague, not kinds_in(column.title), heading.rank


class Crashing:
    """Reads each row's normal and crash duration and cost. `unit` is that of a step between."""

    def __init__(self, table: Table, calendar: Calendar, columns: dict[str, Column]) -> None:
        self._table, self._calendar, self.columns = table, calendar, columns
        for term, column in columns.items():
            column.taken_as = term
        self._limit = columns.get("crash_duration") or columns["reduction"]
        prices = [columns[term] for term in _PRICES if term in columns]
        self.price = min(prices, key=lambda column: not column.forced, default=None)
        self.has_cost = bool(self.price or "normal_cost" in columns)
        self.is_daily = "cost_per_day" in columns
        crash = "crashed" if self._limit.heading.option == "crashed" else "crash"
        self.names = {"normal": "normal", "crash": crash}
        if "crash_duration" in columns and self._limit.index < columns["normal_duration"].index:
            self.names = dict(reversed(self.names.items()))
        self._cheaper: list[bool] = []
        units = (column_unit(table, c) for c in (columns["normal_duration"], self._limit))
        self.time_unit = next(filter(None, units), "")
        self.unit = column_unit(table, columns["cost_per_day"]) if self.is_daily else ""
        self.label = "days"
        self._units = {
            c: column_unit(table, c) or self.time_unit or "day" for c in columns.values()
        }
        if not self.time_unit and self.unit not in ("", "day"):
            self.label = f"{self.unit}s"
            table.warn(
                f"the durations name no unit, so they were taken as {self.label}, like "
                f"{columns['cost_per_day'].title!r}. Read every 'day' as a {self.unit}."
            )
        self.unit = self.unit or self.time_unit or "day"
        self.step = calendar.days(1, unit=self.unit) if self.time_unit else 1
        self._check_headings()

    def _check_headings(self) -> None:
        table, columns, price = self._table, self.columns, self.price
        title = self._limit.title
        if "crash_duration" not in columns and not self._limit.forced:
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
        if price.taken_as == "crash_cost" and "normal_cost" not in columns:
            table.fault(f"there is no normal cost beside it; {self._other_prices()}", None, price)
        elif "normal_cost" not in columns:
            table.notes.append("There is no normal cost, so the cost is that of crashing alone.")
        is_vague = price.taken_as == "extra_cost" and not self.is_daily
        if is_vague and not price.forced:
            table.warn(
                f"{price.title!r} was taken as the extra cost of crashing in full. If it is for each "
                f'day saved, give --column "cost_per_day={price.title}".'
            )
        if price.taken_as != "crash_cost" and (normal := columns.get("normal_cost")):
            multiples = {bool(_MULTIPLE.search(c.title + c.heading.unit)) for c in (normal, price)}
            if len(multiples) > 1:
                table.warn(f"{normal.title!r} and {price.title!r} were added as if in one unit.")

    def _other_prices(self) -> str:
        title = self.price.title if self.price else ""
        return (
            f'if it is the cost of each day saved, give --column "cost_per_day={title}"; if it is '
            f'the extra cost of crashing in full, --column "extra_cost={title}"'
        )

    def ends(self, row: Row) -> dict[str, tuple[float, float]]:
        """The days and cost of "normal", and of "crash" if the activity can be crashed."""
        table, columns, before = self._table, self.columns, len(self._table.faults)
        days = self._days(row, columns["normal_duration"])
        has_own_cost = days and "normal_cost" in columns
        cost = table.number(row, columns.get("normal_cost"), ... if has_own_cost else 0.0) or 0.0
        ends = {"normal": (days, cost)}
        if self._is_void(row, self._limit):
            if self._amount(row, self.price, 0) not in (0, None, cost):
                table.fault("crashing has a cost here, but no time", row, self._limit)
            return ends
        limit = self._days(row, self._limit)
        shortest = limit if "crash_duration" in columns else round(days - limit, 14)
        saved = days - shortest
        if len(table.faults) > before or (not saved and self._is_void(row, self.price)):
            return ends
        if "crash_duration" in columns and days and not shortest:
            doubt = f"row {row.number}: the 0 in {self._limit.title!r} was taken as"
            hint = (
                f'If the column is the time saved, give --column "reduction={self._limit.title}".'
            )
            if self._amount(row, self.price, 0) in (0, cost):
                table.warn(f"{doubt} 'cannot be crashed'. {hint}")
                return ends
            table.warn(f"{doubt} no time at all. {hint}")
        if shortest < 0 or (saved < 0 and self.is_daily):
            table.fault(
                f"{row.text(self._limit)} is more than the normal duration", row, self._limit
            )
        elif saved < 0:
            table.warn(f"row {row.number}: the crash duration is longer than the normal one.")
        crash_cost = cost + self._extra(row, self.price, cost, saved)
        if self.price and self.price.taken_as == "crash_cost":
            crash_cost = self._amount(row, self.price, ...) or 0.0
        if saved > 0:
            self._cheaper.append(crash_cost < cost)
            self._cross_check(row, cost, crash_cost - cost, saved)
        elif not saved and (not crash_cost or (self.price and self.price.taken_as != "crash_cost")):
            return ends
        return ends | {"crash": (shortest, crash_cost)}

    def _extra(self, row: Row, price: Column | None, cost: float, saved: float) -> float:
        """What crashing in full adds, by one of the columns that may say so."""
        if price is None:
            return 0
        amount = self._amount(row, price, ...) or 0.0
        if price.taken_as == "cost_per_day":
            return amount * round(saved / self.step, 12)
        return amount - cost if price.taken_as == "crash_cost" else amount

    def _cross_check(self, row: Row, cost: float, extra: float, saved: float) -> None:
        """Columns that repeat what others say must agree with them, but for rounding."""
        for term in ("reduction", *_PRICES):
            column = self.columns.get(term)
            if column is None or column in (self._limit, self.price) or self._is_void(row, column):
                continue
            if term == "reduction":
                agrees = math.isclose(self._days(row, column), saved, abs_tol=0.01)
            else:
                amount = self._amount(row, column, 0) or 0.0
                digit = 10.0 ** -len(f"{amount:f}".rstrip("0").partition(".")[2])
                slack = digit * max(1, saved / self.step)
                agrees = abs(self._extra(row, column, cost, saved) - extra) < slack
            if not agrees:
                self._table.warn(
                    f"row {row.number}: {column.title!r} disagrees with the other columns, which "
                    "were used (see --ignore)."
                )

    def finish(self) -> None:
        """Crashing that saves money is a sign of a column that means something else."""
        if self.price and len(self._cheaper) > 1 and all(self._cheaper):
            self._table.fault(
                f"it is below the normal cost; {self._other_prices()}", None, self.price
            )
        elif self.price and any(self._cheaper):
            self._table.warn(
                f"{self.price.title!r} makes crashing cheaper than the normal way for some "
                f"activity; {self._other_prices()}."
            )

    def _days(self, row: Row, column: Column) -> float:
        return read_days(self._table, row, column, self._calendar, self._units[column])

    def _is_void(self, row: Row, column: Column | None) -> bool:
        if isinstance(row[column], numbers.Broken):
            return (
                column is not None
                and column.taken_as == "cost_per_day"
                and "#DIV/0" in str(row[column])
            )
        return numbers.is_blank(row[column]) or bool(
            _CANNOT.fullmatch(numbers.tidy(row.text(column)))
        )

    def _amount(
        self, row: Row, column: Column | None, default: float | EllipsisType
    ) -> float | None:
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
        if not 0 < steps <= limits.MOST_STEPS:
            raise InputError(
                f"{steps:,g} {unit}s can be saved; the limit is {limits.MOST_STEPS:,}"
                if steps
                else f"options {slow.name} and {fast.name} take as long, so --crashing daily cannot apply"
            )
        yield option_of(slow.duration, slow.amounts)
        for n in range(1, math.ceil(steps)):
            pairs = zip(slow.amounts, fast.amounts, strict=True)
            amounts = tuple((a * (steps - n) + b * n) / steps for a, b in pairs)
            yield option_of(slow.duration - n * step, amounts)
    yield option_of(ordered[-1].duration, ordered[-1].amounts)
