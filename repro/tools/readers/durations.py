"""Durations and lags, with their units in several languages, as working days."""

import re
from dataclasses import dataclass

from repro.core import InputError
from repro.core.checks import check_number
from repro.tools.readers.numbers import parse_number, tidy
from repro.tools.readers.table import Column, Row, Table
from repro.tools.readers.words import WORDS, meanings, normalise

_UNITS = meanings(WORDS["time_units"])
_BY_LANGUAGE = WORDS["time_letters"]
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.?(?:,? (?:and )?)?")
_AMOUNT = re.compile(r"(.*\d[.,]?) ?([^\W\d_][^\d?]{0,12}?)?\.? ?\??")


def unit_named(text: str) -> str | None:
    return _UNITS.get(normalise(text))


def language_of(table: Table) -> str:
    stems = {column.heading.stem for column in table.columns}
    found = (language for stem, language in meanings(WORDS["languages"]).items() if stem in stems)
    return next(found, "")


def _heading_unit(column: Column) -> str:
    found = [unit_named(word) for word in re.split(r"[\s/]", column.heading.unit) if word != "man"]
    for word in normalise(column.title).split():
        found.append(WORDS["time_words"].get(word.removesuffix("s")))
        found.append(unit_named(word) if len(word) > 3 else None)
    unit = next((unit for unit in found if unit and unit != "elapsed"), "")
    return unit or ("hour" if column.heading.stem.endswith("hr cnt") else "")


def time_unit(column: Column) -> str:
    """The unit of a bare number: by the heading, and for Primavera's field names, hours."""
    unit = _heading_unit(column) or unit_named(column.heading.stem)
    return unit if unit and unit != "elapsed" else "day"


def cell_unit(cell: str | float) -> str | None:
    """As in "3 weeks" or "$30/day"."""
    return unit_named(re.sub(r".*(?:[\d/]|per |\ba )", "", str(cell)))


def column_unit(table: Table, column: Column) -> str:
    """The unit that the heading names, or else all the cells; days if they differ; or nothing."""
    units = {cell_unit(cell) for cell in set(table.cells(column)) if re.search("[1-9]", str(cell))}
    if named := _heading_unit(column):
        return named
    if len(units) > 1 or "elapsed" in units:
        return "day"
    return next(iter(units), None) or ""


def warn_of_bare_unit(table: Table, column: Column) -> None:
    """Of a short heading that was taken for a unit, as "min" and "O" are, but may be a name."""
    stem = column.heading.stem
    is_plain = stem in WORDS["bare_units"] or stem.removesuffix("s") in WORDS["time_words"]
    unit = time_unit(column)
    if unit != "day" and len(stem) <= 3 and not (is_plain or column_unit(table, column)):
        table.warn(
            f"the heading {column.label} was taken as a unit, so its numbers are {unit}s. If they "
            "are days, rename the column to Duration."
        )


@dataclass(frozen=True)
class Calendar:
    hours_per_day: float = 8
    days_per_week: float = 5
    days_per_month: float = 20
    language: str = ""

    def __post_init__(self) -> None:
        check_number("hours_per_day", self.hours_per_day, 0.1, 24)
        check_number("days_per_week", self.days_per_week, 0.1, 7)
        check_number("days_per_month", self.days_per_month, 0.1, 31)

    def days(self, cell: str | float, decimal: str | None = None, unit: str = "day") -> float:
        """`unit` is that of a bare number. Several units add up, as in "2d 5h" or "PT20H30M"."""
        text = tidy(cell)[:80] if isinstance(cell, str) and not cell.isdigit() else ""
        if re.fullmatch(r"P(?:\d+D)?T[\d.HMS]+|P\d+[DW]", text):
            text = re.sub(r"[PT]|(?<![\d.])0S", "", text).replace("M", "min")
        if len(parts := _PART.findall(text)) > 1 and not _PART.sub("", text).strip("?"):
            # After other units, "m" can only be minutes.
            parts[1:] = [(size, "min" if word == "m" else word) for size, word in parts[1:]]
            units = [self._unit(word, text) for _, word in parts]
            if len(set(units)) == len(units):
                return sum(self.days(size + word, decimal) for size, word in parts)
        written = _AMOUNT.fullmatch(text)
        if written and re.search(r"\d ?[^\W\d_eE]", written[1]):
            raise InputError(f"{text!r} is not a duration such as 3, 2 weeks or 2d 5h")
        if written:
            if written[2]:
                unit = self._unit(written[2], tidy(str(cell)))
            cell = written[1]
        amount = parse_number(cell, decimal)
        if unit in ("minute", "hour"):
            return amount / self.hours_per_day / (60 if unit == "minute" else 1)
        return amount * {"day": 1, "week": self.days_per_week, "month": self.days_per_month}[unit]

    def _unit(self, word: str, whole: str) -> str:
        unit = unit_named(word) or _BY_LANGUAGE.get(word.lower(), {}).get(self.language)
        if unit == "elapsed":
            raise InputError(f"{whole!r} is calendar time; give it in working days")
        if unit is None and word.lower() in _BY_LANGUAGE:
            raise InputError(f"the unit in {whole!r} differs between languages; spell it out")
        if unit is None:
            raise InputError(f"{whole!r} is not a duration: the unit {word!r} is unknown")
        return unit


def read_days(table: Table, row: Row, column: Column, calendar: Calendar, unit: str) -> float:
    """0 after a fault."""
    days = table.parse(row, column, lambda cell: calendar.days(cell, table.decimal(column), unit))
    if days is not None and days < 0:
        table.fault(f"negative duration {row.text(column)}", row, column)
    return days or 0.0
