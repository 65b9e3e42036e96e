"""`repro.read`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from repro.core.checks import check_choice
from repro.core.errors import InputError
from repro.core.problem import Problem
from repro.readers import allocation, portfolio, risk, schedule
from repro.readers.sheets import Source
from repro.readers.table import Layout, open_table

READERS = {"schedule": schedule, "risk": risk, "portfolio": portfolio, "allocation": allocation}


def read(
    source: Source,
    model: str = "schedule",
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    **settings: Any,
) -> Problem:
    """A problem from a CSV, TSV or XLSX file, or a DataFrame. docs/formats.md has the formats.

    `columns` maps a role to a heading, and `ignore` lists headings. `settings`, such as
    `indirect_cost` or `annual_budget`, override the file's. The problem's `notes` say how the file
    was understood. An `InputError` lists every fault with its row and column.
    """
    check_choice("model", model, READERS)
    reader = READERS[model]
    settings = {name: value for name, value in settings.items() if value is not None}
    if unknown := sorted(settings.keys() - reader.SETTINGS.keys()):
        known = ", ".join(reader.SETTINGS)
        raise InputError(f"the {model} model has no setting {', '.join(unknown)}; it has {known}")
    ignore = [ignore] if isinstance(ignore, str) else ignore
    table = open_table(
        source, reader.VOCABULARY, Layout(sheet, encoding, decimal, columns or {}, ignore)
    )
    try:
        problem = reader.build(
            table, settings, model if isinstance(source, pd.DataFrame) else Path(source).stem
        )
    except InputError as error:
        if table.faults or str(error).startswith(table.sheet.place):
            raise
        raise type(error)(*(f"{table.sheet.place}: {cause}" for cause in error.problems)) from None
    problem.notes = table.account()
    return problem
