"""The cells of a table of plans, in which one text such as "[2 1 3]" may hold a whole plan."""

import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from repro.core.errors import InputError
from repro.core.problem import cell_text


def is_empty(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def unpack(cell: Any, columns: list[str]) -> dict[str, str]:
    splits = _splits(cell)
    for entries in splits:
        if len(entries) == len(columns):
            return dict(zip(columns, entries, strict=True))
    raise InputError(f"the plan has {max(map(len, splits[:2]))} entries; it needs {len(columns)}")


def holds_plans(cells: Iterable[Any], size: int) -> bool:
    """Whether a column called "Solution" holds plans of about this size, or only numbers them."""
    lengths = [max(map(len, _splits(cell))) for cell in cells if not is_empty(cell)]
    return 2 * sum(length >= min(size, 4) for length in lengths) > len(lengths)


def last_digit(text: str, value: float) -> float | None:
    """What the last digit of a printed number is worth: 0.01 in "12.50", and 1,000 in "3.6E+4"."""
    digits = re.sub(r"\D", "", re.sub(r"(?<=\d)[eE][+-]?\d+", "", text))
    if not value or not digits.strip("0"):
        return None
    return 10.0 ** round(math.log10(abs(value) / int(digits)))


def _splits(cell: Any) -> list[list[str]]:
    text = cell_text(cell).strip("[](){} ")
    splits = [re.split(r"\s*[,;|]\s*", text), text.split(), re.split(r"\s*-+>?\s*", text)]
    return [*splits, list(text)] if text.isdigit() else splits
