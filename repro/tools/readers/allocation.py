"""An allocation from a table with a row for each facility."""

from collections.abc import Mapping
from typing import Any

from repro.models.allocation import Allocation, Facility
from repro.tools.readers.headings import Vocabulary
from repro.tools.readers.items import assign_listed, item_rows
from repro.tools.readers.settings import read_settings
from repro.tools.readers.table import Table
from repro.tools.readers.words import WORDS

VOCABULARY = Vocabulary(
    WORDS["headings"]["allocation"], required=("facility", "outflow", "inflow", "co2")
)
SETTINGS = {
    "years": "count",
    "annual_budget": "numbers",
    "area_limit": "count",
    "operating_years": "count",
    "inflow_factor": "number",
    "objectives": "words",
    "reading": "word",
}


def build(table: Table, given: Mapping[str, Any], title: str) -> Allocation:
    column = assign_listed(table)
    rows = item_rows(table)
    facilities = []
    for name, row in rows.items():
        clean = len(table.faults)
        facility = Facility(
            name,
            outflow=table.number(row, column["outflow"]),
            inflow=table.number(row, column["inflow"]),
            co2=table.number(row, column["co2"]),
            rate=table.fraction(row, column["rate"], 0),
            annual_limit=table.count(row, column["annual_limit"], None),
            least_area=table.count(row, column["least_area"], 0),
            most_area=table.count(row, column["most_area"], None),
            energy=table.number(row, column["energy"], 1),
        )
        table.add_faults(facility.faults() if len(table.faults) == clean else (), row)
        facilities.append(facility)
    settings = read_settings(table, SETTINGS, given, required=("years", "annual_budget"))
    money, co2 = (table.unit(column[role]).partition("/")[0] for role in ("outflow", "co2"))
    table.check()
    return Allocation(
        facilities, **settings, units={"cost": money, "return": money, "co2": co2}, name=title
    )
