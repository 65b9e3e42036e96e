"""A model's settings: rows of a name and values, above the header or on a sheet called Settings."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from repro.core import InputError
from repro.core.problem import cell_text
from repro.tools.readers import numbers
from repro.tools.readers.headings import Vocabulary
from repro.tools.readers.table import Cell, Row, Table
from repro.tools.readers.words import WORDS, normalise

# Each setting's kind: "count", "number", "numbers" (one, or one a year), "word", "words", or
# "names" (a cell each).
_SETTINGS = {
    "schedule": {
        "indirect_cost": "number",
        "crashing": "word",
        "maximise": "names",
        "hours_per_day": "number",
        "days_per_week": "number",
        "days_per_month": "number",
    },
    "risk": {"overhead": "number", "penalty": "number", "due_date": "number"},
    "portfolio": {
        "years": "count",
        "annual_budget": "numbers",
        "total_budget": "number",
        "co2_target": "number",
        "annual_co2_target": "numbers",
        "reading": "word",
    },
    "allocation": {
        "years": "count",
        "annual_budget": "numbers",
        "area_limit": "count",
        "operating_years": "count",
        "inflow_factor": "number",
        "objectives": "words",
        "reading": "word",
    },
}
_REQUIRED = ("years", "annual_budget")


def settings_of(model: str) -> dict[str, str]:
    """Each one's kind."""
    return _SETTINGS[model]


def read_settings(table: Table, model: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The file's settings, overridden by those `given`."""
    kinds = settings_of(model)
    vocabulary = Vocabulary({name: WORDS["headings"]["settings"].get(name, []) for name in kinds})
    places = [(table.sheet.place, row, False) for row in (*table.above, *table.margins)]
    for sheet in table.other_sheets:
        if normalise(sheet.title) in ("settings", "parameters"):
            places += [(sheet.place, Row(*row), True) for row in sheet.rows]
    found: dict[str, Any] = {}
    for place, row, on_own_sheet in places:
        title, *values = [cell for cell in row.cells if cell_text(cell)]
        heading = vocabulary.read(title)
        name = heading.role
        unit = heading.unit
        try:
            if name and values and name not in given:
                found[name] = _value(kinds[name], values, table)
                if row in table.margins:
                    table.margins.remove(row)
                if name == "indirect_cost" and re.search("week|month|hour", unit.lower()):
                    table.warn(f"{title!r} was taken as the cost of one day (see --indirect-cost).")
                table.notes.append(f"Setting {name} = {found[name]}, from row {row.number}.")
            elif not name and values and numbers.looks_like_number(values[0]):
                close = get_close_matches(str(title).lower(), kinds, 1, 0.8)
                if on_own_sheet or close:
                    raise InputError(f"{title!r} is none of the settings {', '.join(kinds)}")
        except InputError as error:
            found[name] = None
            table.faults.append(f"{place}, row {row.number}: {error}")
    found |= given
    for name in kinds:
        if name not in found and name in _REQUIRED:
            flag = name.replace("_", "-")
            table.fault(f"the setting {name} is missing; add a row for it, or give --{flag}")
    return found


def _value(kind: str, cells: list[Cell], table: Table) -> Any:
    if broken := [cell for cell in cells if isinstance(cell, numbers.Broken)]:
        raise InputError(*broken)
    if kind == "names":
        return [cell_text(cell) for cell in cells]
    if kind in ("word", "words"):
        words = " ".join(map(cell_text, cells)).lower().replace(",", " ").replace(";", " ").split()
        return "".join(words[:1]) if kind == "word" else tuple(words)
    decimal = table.decimal(None) or ("." if table.sheet.separator == "," else None)
    values = [numbers.parse_number(cell, decimal) for cell in cells]
    whole = [int(value) if value.is_integer() else value for value in values]
    if len(whole) > 1 and kind != "numbers":
        raise InputError(f"give one number, not {len(whole)}")
    return whole if len(whole) > 1 else whole[0]
