"""A portfolio from a table with a row for each project."""

from collections.abc import Mapping
from typing import Any

from repro.models.portfolio import Portfolio, Project
from repro.tools.readers.headings import Vocabulary
from repro.tools.readers.items import assign_listed, item_rows, plain_predecessors
from repro.tools.readers.settings import read_settings
from repro.tools.readers.table import Table
from repro.tools.readers.words import WORDS

VOCABULARY = Vocabulary(WORDS["headings"]["portfolio"], required=("project", "price", "co2"))
SETTINGS = {
    "years": "count",
    "annual_budget": "numbers",
    "total_budget": "number",
    "co2_target": "number",
    "annual_co2_target": "numbers",
    "reading": "word",
}
_NO_SUBSET = (
    "a portfolio orders all its projects to save CO2, and choosing a subset is not modelled"
)


def build(table: Table, given: Mapping[str, Any], title: str) -> Portfolio:
    column = assign_listed(table, "co2", _NO_SUBSET)
    rows = item_rows(table)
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
