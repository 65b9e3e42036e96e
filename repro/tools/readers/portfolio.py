"""A portfolio from a table with a row for each project."""

from collections.abc import Mapping
from typing import Any

from repro.models.portfolio import Portfolio, Project
from repro.tools.readers.headings import Vocabulary
from repro.tools.readers.items import item_rows
from repro.tools.readers.links import plain_predecessors
from repro.tools.readers.schedule_words import CO2, PREDECESSORS
from repro.tools.readers.settings import read_settings
from repro.tools.readers.table import Table

VOCABULARY = Vocabulary(
    {
        "project": "Project No|Project ID|ID|No|Project name|Name",
        "units": "Unit numbers|Number of units|Quantity|Qty|Count",
        "price": "Unit price|Unit cost|Cost per unit|Cost",
        "co2": f"CO2 emission reduction|CO2 reduction|CO2 saved|CO2 saving|{CO2}",
        "separable": "Divisible|Mp",
        "saving": "Cost saving|Savings|Fp",
        "longest": "Longest period|Max years|Maximum construction period|Np",
        "predecessors": PREDECESSORS,
    },
    required=("project", "price", "co2"),
)
SETTINGS = {
    "years": "count",
    "annual_budget": "numbers",
    "total_budget": "number",
    "co2_target": "number",
    "annual_co2_target": "numbers",
    "reading": "word",
}


def build(table: Table, given: Mapping[str, Any], title: str) -> Portfolio:
    column, rows = item_rows(table, VOCABULARY)
    before = plain_predecessors(table, {name: [row] for name, row in rows.items()})
    projects = []
    for name, row in rows.items():
        clean = len(table.faults)
        project = Project(
            name,
            units=table.count(row, column["units"], 1),
            price=table.number(row, column["price"]),
            co2=table.number(row, column["co2"]),
            separable=table.flag(row, column["separable"], True),
            saving=table.number(row, column["saving"], 0),
            longest=table.count(row, column["longest"], None),
            predecessors=before[name],
        )
        table.add_faults(project.faults() if len(table.faults) == clean else (), row)
        projects.append(project)
    settings = read_settings(table, SETTINGS, given, required=("years", "annual_budget"))
    units = {"cost": table.unit(column["price"]), "co2": table.unit(column["co2"])}
    table.check()
    return Portfolio(projects, **settings, units=units, name=title)
