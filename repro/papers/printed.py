"""Numbers as a paper printed them: their digits, and which of our numbers stands beside each."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from repro.core import InputError
from repro.core.digits import last_digit

Labels = frozenset[str]
_BLANKS = ("", "-", "–", "—")


def as_decimal(text: str) -> Decimal | None:
    """The number that a text such as "1,204.50" or "12%" spells, with its trailing zeros."""
    whole, point, rest = text.strip().replace("−", "-").removesuffix("%").partition(".")
    if all(len(group) == 3 for group in whole.split(",")[1:]):
        whole = whole.replace(",", "")
    try:
        number = Decimal(whole + point + rest)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def half_unit(text: str) -> float:
    """Half a unit of the last digit of a printed number."""
    number = as_decimal(text)
    return np.nan if number is None else last_digit(str(number)) / 2


def numbers(values: Any) -> Any:
    """A flat array of floats; text counts as the number that it spells."""
    cells = np.ravel(np.asarray(values, object))
    return np.array([_number(cell) for cell in cells], float)


def _number(cell: Any) -> float:
    if isinstance(cell, str) and (number := as_decimal(cell)) is not None:
        return float(number)
    if isinstance(cell, str) and cell.strip() in _BLANKS:
        return np.nan
    try:
        return np.nan if pd.isna(cell) else float(cell)
    except (TypeError, ValueError):
        raise InputError(f"expected a number, not {cell!r}") from None


def cells(values: Any) -> Iterator[tuple[Any, Labels]]:
    """Each cell, row by row, with the labels of its row and its column."""
    if isinstance(values, pd.Series):
        values = values.to_frame()
    if isinstance(values, pd.DataFrame):
        for row, line in zip(values.index, values.astype(object).to_numpy(), strict=True):
            for column, cell in zip(values.columns, line, strict=True):
                yield cell, _labels(row) | _labels(column)
    else:
        yield from ((cell, frozenset()) for cell in np.ravel(np.asarray(values, object)))


def _labels(label: Any) -> Labels:
    return frozenset(map(str, label if isinstance(label, tuple) else [label]))


class Digits:
    """The text of the cells of published tables, since a float forgets that 0.030 had three decimals."""

    def __init__(self) -> None:
        self._texts: dict[float, list[tuple[str, Labels]]] = defaultdict(list)

    def learn(self, table: pd.DataFrame, texts: pd.DataFrame) -> None:
        for (cell, labels), (text, _) in zip(cells(table), cells(texts), strict=True):
            if isinstance(cell, float) and isinstance(text, str) and as_decimal(text) is not None:
                self._texts[_rounded_off(cell)].append((text.strip(), labels))

    def spellings(self, cell: Any, labels: Labels) -> list[str]:
        """How a cell was printed. Several, if cells of its value differ and no label tells which."""
        if isinstance(cell, str | Integral):
            return [str(cell)]
        if pd.isna(cell):
            return [""]
        found = self._texts.get(_rounded_off(cell), [])
        most = max((len(labels & own) for _, own in found), default=0)
        return list(dict.fromkeys(text for text, own in found if len(labels & own) == most))

    def tolerances(self, values: Any, place: str) -> Any:
        """For each cell, the least and the greatest half unit that it may have been printed to."""
        limits = []
        for cell, labels in cells(values):
            texts = self.spellings(cell, labels)
            if not texts:
                texts = [f"{cell:.12g}"]
                warnings.warn(
                    f"{place}: {texts[0]} is in no published table, so any trailing zeros are "
                    f'unknown; give it as text, as in "{texts[0]}"',
                    stacklevel=3,
                )
            halves = [half_unit(text) for text in texts]
            limits.append((min(halves), max(halves)))
        return np.transpose(limits)


def _rounded_off(value: float) -> float:
    """Without the last bits, in which two parsers may differ."""
    return float(f"{value:.14g}")


def check_no_surplus(ours: Any, printed: Any, place: str) -> None:
    """A row or a column that only our side has is our slip, and must not count against the paper."""
    own_count = np.size(np.asarray(ours, object))
    their_count = np.size(np.asarray(printed, object))
    own_shape = sorted(np.squeeze(np.asarray(ours, object)).shape, reverse=True)
    their_shape = sorted(np.squeeze(np.asarray(printed, object)).shape, reverse=True)
    is_wider = any(own > theirs for own, theirs in zip(own_shape, their_shape, strict=False))
    if own_count <= their_count and not (is_wider and own_count < their_count):
        return
    surplus = ""
    if all(isinstance(side, pd.Series | pd.DataFrame) for side in (ours, printed)):
        known = {name for axis in printed.axes for name in _names(axis)}
        strangers = [name for axis in ours.axes for name in _names(axis) if name not in known]
        surplus = f" Only ours has {', '.join(strangers[:5])}." if strangers else ""
    raise InputError(
        f"{place}: ours has a row or a column that the paper's lacks ({own_count} numbers against "
        f"{their_count}).{surplus} Give only what is printed; if the count is the claim, match that"
    )


def aligned(ours: Any, printed: Any, place: str) -> Any:
    """`ours` in the order of the printed rows and columns, where both carry the same labels."""
    if not all(isinstance(side, pd.Series | pd.DataFrame) for side in (ours, printed)):
        return ours
    if ours.ndim == 2 and _same_labels(ours.columns, printed.index):
        is_square = _same_labels(ours.index, printed.index)
        ours = ours if is_square else ours.T
    elif ours.ndim < printed.ndim and len(printed) == 1:
        printed = printed.iloc[0]
    for axis, (own, theirs) in enumerate(zip(ours.axes, printed.axes, strict=False)):
        if _is_numbering(own) or _is_numbering(theirs):
            continue
        own_names = _names(own)
        their_names = _names(theirs)
        if _same_labels(own, theirs) and own.is_unique:
            ours = ours.take([own_names.index(name) for name in their_names], axis=axis)
        elif any(a != b and a in their_names for a, b in zip(own_names, their_names, strict=False)):
            warnings.warn(
                f"{place}: the two sides share some labels, in other places, and are compared "
                f"by position: {their_names} against our {own_names}",
                stacklevel=3,
            )
    return ours


def _names(labels: pd.Index) -> list[str]:
    return [" ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in labels]


def _same_labels(own: pd.Index, theirs: pd.Index) -> bool:
    if _is_numbering(own) or _is_numbering(theirs):
        return False
    return sorted(_names(own)) == sorted(_names(theirs))


def _is_numbering(labels: pd.Index) -> bool:
    """pandas' own 0, 1, 2, ..., which sorting shuffles and which names nothing."""
    return labels.name is None and set(labels) == set(range(len(labels)))
