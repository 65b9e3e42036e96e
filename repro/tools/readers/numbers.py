"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from repro.core import InputError
from repro.tools.readers.words import WORDS

_CURRENCY = re.compile("|".join(WORDS["currencies"]), re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("\u200b\u200e\u200f\u2060", ""))
BLANKS = frozenset(("", "-", "--", "---", "n/a", "na", "none", "nan", "null", "nil", "/", "#n/a"))


class Percent(float):
    """A workbook's number that is shown as a percentage: 0.6 where the user sees 60%."""


class Broken(str):
    """What is wrong with a workbook's cell. It is a fault only where the cell is needed."""


def tidy(text: str) -> str:
    """Plain spaces, dashes and digits, with none of the first at either end."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_DASHES)
    return " ".join(text.split())


def is_blank(cell: str | float) -> bool:
    return isinstance(cell, str) and not cell.isdigit() and tidy(cell).lower() in BLANKS


def currency(text: str) -> str:
    found = _CURRENCY.search(text)
    return found[0] if found else ""


@lru_cache(maxsize=4096)
def _digits(text: str) -> str:
    """Without currency signs, and without spaces and apostrophes between thousands."""
    text = _CURRENCY.sub("", tidy(text).removeprefix("'"), count=1).strip()
    if accounting := re.fullmatch(r"\((.+)\)|(.*\d)-", text):
        text = "-" + (accounting[1] or accounting[2]).strip()
    text = re.sub(r"^([+-]) ", r"\1", text)
    if re.fullmatch(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?", text):
        return re.sub(r"[ '’]", "", text)
    return text


def _value(digits: str, decimal: str) -> float | None:
    thousands = "," if decimal == "." else "."
    if thousands in digits:
        mark = re.escape(thousands)
        point = re.escape(decimal)
        groups = rf"(?:[1-9]\d{{0,2}}|[1-9]\d?(?:{mark}\d\d)+)(?:{mark}\d{{3}})+"
        if not re.fullmatch(rf"[+-]?{groups}(?:{point}\d*)?", digits):
            return None
    plain = digits.replace(thousands, "").replace(decimal, ".")
    return float(plain) if _PLAIN.fullmatch(plain) else None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of the texts can only be read with."""
    marks: set[str] = set()
    for text in set(texts):
        if "," in text or "." in text:
            number = re.fullmatch(r"(.*\d)\D{0,12}", _digits(text[:100]))
            fitting = [mark for mark in ".," if number and _value(number[1], mark) is not None]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks


def is_ambiguous(text: str) -> bool:
    return bool(_EITHER_WAY.fullmatch(_digits(text)))


def looks_like_number(cell: str | float) -> bool:
    return not isinstance(cell, str) or any(_value(_digits(cell), m) is not None for m in ".,")


def is_amount(cell: str | float) -> bool:
    """A number, perhaps with a unit, or the first of several; but not the "1st" of a heading."""
    return looks_like_number(cell) or bool(re.match(r"[\W_]*\d(?!st|nd|rd|th)", str(cell)))


def parse_number(cell: str | float, decimal: str | None = None) -> float:
    """A finite number. Without a `decimal` mark, a text such as 1,234 is refused as ambiguous."""
    value: float | None
    if isinstance(cell, Broken):
        raise InputError(str(cell))
    if not isinstance(cell, str):
        value = cell
    elif cell.isascii() and cell.isdigit():
        value = float(cell)
    else:
        digits = _digits(cell)
        if decimal is None and _EITHER_WAY.fullmatch(digits):
            raise InputError(
                f"{cell.strip()!r} may have a decimal mark or a thousands mark; say which is the "
                "decimal mark, with --decimal . or --decimal ,"
            )
        readings = [_value(digits, mark) for mark in decimal or ".,"]
        value = next((reading for reading in readings if reading is not None), None)
        if value is None and looks_like_number(cell):
            raise InputError(f"{cell.strip()!r} does not fit the decimal mark {decimal!r}")
    if value is None or not math.isfinite(value):
        shown = cell.strip()[:60] if isinstance(cell, str) else cell
        raise InputError("a number is missing" if shown == "" else f"{shown!r} is not a number")
    return value
