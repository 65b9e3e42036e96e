"""Tables whose roles are a fixed list, of which the first names the rows."""

from repro.models.schedule import Link
from repro.tools.readers import limits
from repro.tools.readers.durations import Calendar
from repro.tools.readers.links import Rows, check_cycles, read_links
from repro.tools.readers.network import assign_network, has_links, id_columns, possible_links
from repro.tools.readers.numbers import is_amount
from repro.tools.readers.roles import Assignment
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.table import Table
from repro.tools.readers.unused import warn_of_unused_links
from repro.tools.readers.words import speaks_of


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
    roles.require(lacking)
    roles.close()
    return columns | {what: key}


def item_rows(table: Table) -> dict[str, Row]:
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
