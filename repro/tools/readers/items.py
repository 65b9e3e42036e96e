"""Tables with a fixed list of roles, of which the first names the rows: portfolios and allocations."""

from collections.abc import Mapping
from typing import Any

from repro.models.allocation import Allocation, Facility
from repro.models.portfolio import Portfolio, Project
from repro.models.schedule import Link
from repro.tools.readers import limits
from repro.tools.readers.durations import Calendar
from repro.tools.readers.headings import VOCABULARIES
from repro.tools.readers.left_out import warn_of_unused_links
from repro.tools.readers.links import Rows, check_cycles, read_links
from repro.tools.readers.network import assign_network, has_links, id_columns, possible_links
from repro.tools.readers.numbers import is_amount
from repro.tools.readers.roles import Assignment
from repro.tools.readers.settings import read_settings
from repro.tools.readers.table import Column, Row, Table
from repro.tools.readers.words import speaks_of

_NO_SUBSET = (
    "a portfolio orders all its projects to save CO2, and choosing a subset is not modelled"
)


def assign_listed(table: Table, essence: str = "", reason: str = "") -> dict[str, Column | None]:
    """Each role's column. Without the role `essence`, the file is of another kind, for `reason`."""
    vocabulary = table.vocabulary
    what, *others = vocabulary.roles
    roles = Assignment(table)
    for role in table.layout.columns.keys() - vocabulary.roles:
        roles.refuse(f"{role!r} is none of the roles {', '.join(vocabulary.roles)}")
    key = table.best(table.ranked(what))
    table.drop_margins(key)
    columns = {role: roles.take(role) for role in others if role != "predecessors"}
    if "predecessors" in others:
        key = assign_network(roles, key, None, Calendar(), "predecessors" in vocabulary.required)
    if key:
        roles.give(key, what)

    present = {*roles.taken.values(), "predecessors" if has_links(roles) else ""}
    unknown = roles.unknown()
    amounts = [column for column in unknown if table.mostly(column, is_amount)]
    offers = {
        what: id_columns(roles, None),
        "predecessors": possible_links(roles, key) if "predecessors" not in present else [],
        "risk": [column for column in unknown if column not in amounts],
        "co2": [] if any(speaks_of(c.title, "worth") for c in unknown) and essence else amounts,
    }
    lacking = {r: offers.get(r, amounts) for r in vocabulary.required if r not in present}
    if essence in lacking and not lacking[essence]:
        roles.require({essence: []}, reason)
    if what in lacking and (model := _model_of(table)):
        roles.require({what: []}, f"these are the headings of the model {model}")
    roles.require(lacking)
    roles.close()
    return columns | {what: key}


def _model_of(table: Table) -> str:
    """The model for which a header has all that is needed, if any."""
    for model in ("portfolio", "allocation", "risk"):
        vocabulary = VOCABULARIES[model]
        found = {vocabulary.read(column.title).role for column in table.columns}
        if vocabulary is not table.vocabulary and found.issuperset(vocabulary.required):
            return model
    return ""


def _item_rows(table: Table) -> dict[str, Row]:
    """Each item's one row."""
    what = table.vocabulary.roles[0]
    key = table.column(what)
    table.check_size(len(table.rows), limits.MOST_ITEMS, "rows")
    rows: dict[str, Row] = {}
    for row in table.rows:
        name = row.text(key)
        if not name:
            table.fault(f"the {what} is missing", row, key)
        elif rows.setdefault(name, row) is not row:
            table.fault(f"{what} {name} is in row {rows[name].number} already", row, key)
    return rows


def plain_predecessors(table: Table, groups: Rows) -> dict[str, tuple[str, ...]]:
    """For the models whose links are all finish-to-start, without a lag."""
    links = read_links(table, groups, Calendar())
    for name, found in links.items():
        if any(link != Link(link.predecessor) for link in found):
            column = table.column("predecessors")
            table.fault("this model takes no link types and no lags", groups[name][0], column)
    check_cycles(table, links, groups)
    if key := table.column(table.vocabulary.roles[0]):
        warn_of_unused_links(table, links, key)
    return {name: tuple(link.predecessor for link in found) for name, found in links.items()}


def build_portfolio(table: Table, given: Mapping[str, Any], title: str) -> Portfolio:
    column = assign_listed(table, "co2", _NO_SUBSET)
    rows = _item_rows(table)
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
    settings = read_settings(table, "portfolio", given)
    units = {"cost": table.unit(column["price"]), "co2": table.unit(column["co2"])}
    table.check()
    return Portfolio(projects, **settings, units=units, name=title)


def build_allocation(table: Table, given: Mapping[str, Any], title: str) -> Allocation:
    column = assign_listed(table)
    rows = _item_rows(table)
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
    settings = read_settings(table, "allocation", given)
    money, co2 = (table.unit(column[role]).partition("/")[0] for role in ("outflow", "co2"))
    units = {"cost": money, "return": money, "co2": co2}
    table.check()
    return Allocation(facilities, **settings, units=units, name=title)
