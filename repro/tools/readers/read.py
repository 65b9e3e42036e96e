"""`repro.read`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from repro.core import InputError, Problem
from repro.core.checks import check_choice
from repro.tools.readers import items, limits, risk, schedule
from repro.tools.readers.headings import VOCABULARIES
from repro.tools.readers.left_out import warn_of_columns
from repro.tools.readers.settings import settings_of
from repro.tools.readers.table import WARNING, Layout, Source, open_table

READERS = {
    "schedule": schedule.build,
    "risk": risk.build,
    "portfolio": items.build_portfolio,
    "allocation": items.build_allocation,
}


def read(
    source: Source,
    model: str = "schedule",
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    ignore: Sequence[str] = (),
    **settings: Any,
) -> Problem:
    """A problem from a CSV file, a workbook or a DataFrame. docs/formats.md has the formats.

    Parameters
    ----------
    source : str, Path or DataFrame
    model : {"schedule", "risk", "portfolio", "allocation"}
    sheet : str, optional
        Of a workbook; by default the one whose header fits best.
    encoding : str, optional
        Of a text file, such as "gbk"; by default it is detected.
    decimal : {".", ","}, optional
        The decimal mark; by default the numbers show it.
    columns : mapping, optional
        From a role to its heading, or to several. Other roles go by heading, and then by content.
    ignore : sequence of str
        The headings of columns to leave out.
    **settings
        Such as `indirect_cost`, `crashing`, `maximise` or `annual_budget`; they override the file's.

    Returns
    -------
    Problem
        Its `notes` say how the file was understood, and its `warnings` what could change the answer.

    Raises
    ------
    InputError
        With the first ten faults, by row and column.

    Examples
    --------
    >>> import pandas as pd
    >>> tasks = {"Task": ["dig", "pour"], "After": ["", "dig"], "Duration": ["1 week", "2d 4h"]}
    >>> problem = repro.read(pd.DataFrame(tasks))
    >>> problem.notes[0]
    "Columns taken: activity = 'Task'; predecessors = 'After'; duration = 'Duration'."
    >>> problem.activities[1].options[0].duration
    2.5
    """
    check_choice("model", model, READERS)
    settings = {name: value for name, value in settings.items() if value is not None}
    if unknown := sorted(settings.keys() - settings_of(model).keys()):
        known = ", ".join(settings_of(model))
        raise InputError(f"the {model} model has no setting {', '.join(unknown)}; it has {known}")
    if "maximise" in settings:
        settings["maximise"] = _listed(settings["maximise"])
    roles = {role: _listed(titles) for role, titles in (columns or {}).items()}
    layout = Layout(sheet, encoding, decimal, roles, _listed(ignore))
    most = limits.MOST_ACTIVITIES if model in ("schedule", "risk") else limits.MOST_ITEMS
    table = open_table(source, VOCABULARIES[model], layout, most)
    title = model if isinstance(source, pd.DataFrame) else Path(source).stem
    try:
        problem = READERS[model](table, settings, title)
    except InputError as error:
        if table.faults or str(error).startswith(table.sheet.place):
            raise
        raise type(error)(*(f"{table.sheet.place}: {cause}" for cause in error.problems)) from None
    warn_of_columns(table)
    problem.notes = table.account()
    problem.warnings = tuple(note for note in problem.notes if note.startswith(WARNING))
    return problem


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))
