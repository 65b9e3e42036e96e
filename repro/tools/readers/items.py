"""Tables with one row for each named item."""

from repro.tools.readers import limits
from repro.tools.readers.headings import Vocabulary
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.table import Table


def take_all(table: Table, vocabulary: Vocabulary) -> dict[str, Column | None]:
    """Each role's column, for a table whose first role is its key. Links may have several."""
    for role in table.layout.columns.keys() - vocabulary.roles:
        table.fault(f"{role!r} is none of the roles {', '.join(vocabulary.roles)}")
    columns = {
        role: table.take(role, role in vocabulary.required)
        for role in vocabulary.roles
        if role != "predecessors"
    }
    if "predecessors" in vocabulary.required and not table.with_role("predecessors"):
        table.missing("predecessors")
    if table.faults:
        table.check()
    table.drop_margins(columns[vocabulary.roles[0]])
    return columns


def item_rows(
    table: Table, vocabulary: Vocabulary
) -> tuple[dict[str, Column | None], dict[str, Row]]:
    columns, what = take_all(table, vocabulary), vocabulary.roles[0]
    table.check_size(len(table.rows), limits.MOST_ITEMS, "rows")
    rows: dict[str, Row] = {}
    for row in table.rows:
        name = row.text(columns[what])
        if not name:
            table.fault(f"the {what} is missing", row, columns[what])
        elif rows.setdefault(name, row) is not row:
            table.fault(f"{what} {name} is in row {rows[name].number} already", row, columns[what])
    return columns, rows
