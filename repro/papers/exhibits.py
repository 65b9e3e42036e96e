"""A paper's tables and figures as they are shown: whole, captioned, and with ours by the print."""

import math
import re
from decimal import ROUND_HALF_UP, Decimal, localcontext
from html import escape
from typing import Any, NamedTuple

import pandas as pd

from repro.core import InputError
from repro.papers.printed import Digits, as_decimal, cells, half_unit
from repro.report.tables import whole_table

CONTENTS = "tables_and_figures.csv"
_ITEM = re.compile(r"((?:Table|Figure) [A-Z]?-?\d[\w-]*(?:\.\d+)*)[.:] ")
_P_VALUE = re.compile(r"(^|[\s:])p($|[\s_-])")
_OURS = "color:#0072B2"
_DIFFERS = "color:#222;background:#FBE3A1"


class Exhibit(NamedTuple):
    """A row of `CONTENTS`. `item` is the paper's number for it, if it has one."""

    item: str
    caption: str
    file: str

    @classmethod
    def captioned(cls, caption: str, file: str) -> "Exhibit":
        numbered = _ITEM.match(caption)
        if numbered:
            return cls(numbered[1], caption[numbered.end() :], file)
        return cls("", caption, file)

    @property
    def anchor(self) -> str:
        return "exhibit-" + re.sub(r"\W", "-", self.file)

    @property
    def title(self) -> str:
        return f"{self.item}. {self.caption}" if self.item else self.caption

    @property
    def first_sentence(self) -> str:
        return re.split(r"(?<=[a-z0-9)][.?]) (?=[A-Z])", self.caption)[0]

    def html(self, key: str = "") -> str:
        number = f"<b>{escape(self.item)}.</b> " if self.item else ""
        return (
            f'<p id="{self.anchor}" class="caption tex2jax_ignore mathjax_ignore">'
            f"{number}{escape(self.caption)} <small>{key}</small></p>"
        )


def rounded(column: pd.Series, decimals: int) -> pd.Series:
    """P-values keep two significant digits."""
    if column.dtype != float:
        return column
    heading = column.name[-1] if isinstance(column.name, tuple) else column.name
    if _P_VALUE.search(str(heading)):
        return column.map(lambda p: float(f"{p:.2g}"))
    return column.round(decimals) + 0.0  # no minus sign on zero


class SideBySide:
    """A printed table as text, with ours in its layout and its digits."""

    def __init__(
        self, item: str, printed: pd.DataFrame, ours: pd.DataFrame | None, digits: Digits
    ) -> None:
        self._layout = printed
        spelt = [digits.spellings(cell, at) or [f"{cell:.12g}"] for cell, at in cells(printed)]
        self._printed = [spellings[0] for spellings in spelt]
        own = _in_layout(item, ours, printed)
        self._values = [cell for cell, _ in cells(own)]
        self._ours = list(map(_in_digits, self._values, self._printed))

    def table(self) -> pd.DataFrame:
        """Each printed column, and ours after it where we have one."""
        printed = self._frame(self._printed)
        ours = self._frame(self._ours)
        columns = {}
        for label in printed.columns:
            name = " ".join(map(str, label)).strip() if isinstance(label, tuple) else label
            columns[f"{name} (printed)"] = printed[label]
            if ours[label].any():
                columns[f"{name} (ours)"] = ours[label]
        return pd.DataFrame(columns)

    def html(self, exhibit: Exhibit, mark: bool) -> str:
        shown = []
        for printed, ours, value in zip(self._printed, self._ours, self._values, strict=True):
            look = _DIFFERS if mark and _differs(value, printed) else _OURS
            below = f'<br><i class="ours" style="{look}">{escape(ours)}</i>' if ours else ""
            shown.append(escape(printed) + below)
        key = "All values are as printed."
        if any(self._ours):
            key = f'In each cell the printed value, and <i style="{_OURS}">below it ours</i>'
            marked = any(_DIFFERS in cell for cell in shown)
            key += f', <i style="{_DIFFERS}">marked</i> where it differs.' if marked else "."
        return exhibit.html(key) + whole_table(self._frame(shown), cells_are_html=True)

    def _frame(self, texts: list[str]) -> pd.DataFrame:
        width = len(self._layout.columns)
        rows = [texts[start : start + width] for start in range(0, len(texts), width)]
        return pd.DataFrame(rows, self._layout.index, self._layout.columns, object)


def _in_layout(item: str, ours: pd.DataFrame | None, printed: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(printed, pd.DataFrame) or printed.empty or not printed.columns.is_unique:
        raise InputError(f"{item}: the printed table must be a DataFrame, with distinct columns")
    if ours is None:
        return pd.DataFrame(None, printed.index, printed.columns)
    for own, theirs in zip(ours.axes, printed.axes, strict=True):
        if strangers := [label for label in own if label not in theirs]:
            raise InputError(f"{item}: the printed table has no row or column {strangers[0]!r}")
        if not own.is_unique and not own.equals(theirs):
            raise InputError(f"{item}: labels that repeat must stand in the printed order")
    return ours.astype(object).reindex(index=printed.index, columns=printed.columns)


def _in_digits(value: Any, printed: str) -> str:
    """Our value as the paper would have printed it."""
    if isinstance(value, str | bool) or pd.isna(value):
        return "" if pd.isna(value) else str(value)
    number = as_decimal(printed)
    if number is None:
        return f"{value:.6g}"
    if "e" in printed.lower():
        letter = "E" if "E" in printed else "e"
        return f"{value:.{len(number.as_tuple().digits) - 1}{letter}}"
    decimals = -int(number.as_tuple().exponent)
    commas = "," if "," in printed else ""
    with localcontext(rounding=ROUND_HALF_UP):  # as papers round; a float would round to even
        value = Decimal(str(value)) if math.isfinite(value) else value
        return f"{value:z{commas}.{decimals}f}{'%' if printed.endswith('%') else ''}"


def _differs(value: Any, printed: str) -> bool:
    number = as_decimal(printed)
    if isinstance(value, str | bool) or number is None:
        return bool(printed) and str(value).split() != printed.split()
    return abs(value - float(number)) > half_unit(printed) * (1 + 1e-6)
