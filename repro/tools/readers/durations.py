"""Durations and lags, with their units in several languages, as working days."""

import re
from dataclasses import dataclass

from repro.core.checks import check_number
from repro.core.errors import InputError
from repro.tools.readers.headings import normalise
from repro.tools.readers.numbers import parse_number, tidy
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.table import Table

_SPELLINGS = {
    "minute": "min mins minute minutes minuten minutos minuti",
    "hour": "h hr hrs hour hours st std stunde stunden heure heures hora horas o ora ore u uur uren "
    "tim timme timmar ч час часа часов 小时 工时",
    "day": "d dy dys day days wd tag tage j jr jrs jour jours dia dias g giorno giorni hari dg dgn dag "
    "dagen dgr dagar д дн день дня дней 天 工作日 个工作日",
    "week": "w wk wks week weeks wo woche wochen sm sem sems semaine semaines semana semanas sett "
    "settimana settimane wkn weken minggu v vecka veckor нед неделя недели недель 周",
    "month": "mo mos mon mons month months monat monate ms mois mes meses mese mesi ma maand maanden "
    "man manad manader мес месяц месяца месяцев 月",
    "elapsed": "ed edy edys eday edays eh ehr ehrs ew ewk ewks eweek eweeks emo emon emons em emin "
    "emins ft ftag ftage je joursec edia edias dd diasd tg vd vdagen edagar",
}
_UNITS = {normalise(word): unit for unit, words in _SPELLINGS.items() for word in words.split()}
_UNIT_WORDS = {unit: unit for unit in ("hour", "day", "week", "month")} | {
    "hr": "hour",
    "hourly": "hour",
    "daily": "day",
    "wk": "week",
    "weekly": "week",
    "monthly": "month",
}
# Single letters whose meaning depends on the language of the file.
_BY_LANGUAGE = {
    "t": {"de": "day", "sv": "hour", "fi": "hour"},
    "s": dict.fromkeys(("fr", "es", "pt", "it"), "week"),
    "m": dict.fromkeys(("de", "fr", "es", "pt", "nl", "sv"), "minute"),
}
_AMOUNT = re.compile(r"(.*\d[.,]?) ?([^\W\d_][^\d?]{0,12}?)?\.? ?\??")


def unit_named(text: str) -> str | None:
    return _UNITS.get(normalise(text))


def _heading_unit(column: Column) -> str:
    found = [unit_named(word) for word in re.split(r"[\s/]", column.heading.unit)]
    # Outside brackets, only an English word is a unit: "min" may be a minimum, and "D" a symbol.
    found += [_UNIT_WORDS.get(word.removesuffix("s")) for word in normalise(column.title).split()]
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
    shared = "day" if len(units) > 1 or "elapsed" in units else next(iter(units), None)
    return _heading_unit(column) or shared or ""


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
        """`unit` is that of a bare number."""
        written = (
            isinstance(cell, str) and not cell.isdigit() and _AMOUNT.fullmatch(tidy(cell)[:80])
        )
        if written:
            cell, unit = written[1], self._unit(written[2], tidy(str(cell))) if written[2] else unit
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
