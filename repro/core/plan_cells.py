"""The cells of a table of plans, in which one text such as "[2 1 3]" may hold a whole plan."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import pandas as pd

from repro.core.errors import InputError
from repro.core.problem import cell_text


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return pd.isna(cell) is True  # for a list in a cell, pandas answers with an array


def unpack(cell: Any, columns: list[str]) -> dict[str, str]:
    """A plan in one cell as an entry for each of the columns."""
    splits = _splits(cell)
    for entries in splits:
        if len(entries) == len(columns):
            return dict(zip(columns, entries, strict=True))
    by_marks, by_spaces = splits[:2]
    count = max(len(by_marks), len(by_spaces))
    raise InputError(f"the plan has {count} entries; it needs {len(columns)}")


def plan_columns(
    layouts: list[list[str]], present: Collection[str], lacking: Sequence[str], packed: Any
) -> list[str]:
    """Which columns of a table hold the plans: a whole layout, "plan", or none beside the values.

    `lacking` are the objectives without a column, and `packed` the cells of "plan", or None.
    """
    begun = []  # the columns of each layout of which the table has any
    for layout in layouts:
        if any(name in present for name in layout):
            begun += layout
    absent = [name for name in begun or layouts[0] if name not in present]
    if not absent:
        return begun
    if packed is not None and (lacking or _holds_plans(packed, len(layouts[0]))):
        return ["plan"]
    if lacking or begun:
        alone = "" if begun else f"; to audit values alone, add a column for {', '.join(lacking)}"
        listed = ", ".join(absent if len(absent) <= 10 else [*absent[:10], "..."])
        raise InputError(
            f"the plans have no column for {listed}, "
            f"and no column 'plan' with whole plans such as [2 1 3]{alone}"
        )
    return []


def _holds_plans(cells: Iterable[Any], size: int) -> bool:
    """Whether a column called "Solution" holds plans of about this size, or only numbers them."""
    lengths = [max(map(len, _splits(cell))) for cell in cells if not is_empty(cell)]
    like_plans = sum(length >= min(size, 4) for length in lengths)
    return like_plans > len(lengths) / 2


def _splits(cell: Any) -> list[list[str]]:
    """The ways to cut a cell into entries: at marks, at spaces, at arrows, and digit by digit."""
    text = cell_text(cell).strip("[](){} ")
    splits = [re.split(r"\s*[,;|]\s*", text), text.split(), re.split(r"\s*-+>?\s*", text)]
    return [*splits, list(text)] if text.isdigit() else splits
