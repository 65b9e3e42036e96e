"""A sheet's columns and rows: which rows are the header, which the table, and which its margins."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from repro.core.problem import cell_text
from repro.tools.readers import numbers
from repro.tools.readers.headings import ARROWS, ESTIMATES, Heading, Vocabulary
from repro.tools.readers.sheets import Cell, Sheet
from repro.tools.readers.words import WORDS, normalise, speaks_of

TEXT_ROLES = ("predecessors", "successors", "activity", "project", "name", "option", "wbs")
_TOTALS = set(map(normalise, WORDS["totals"]))
_UNSEEN = " \u200b\u200e\u200f\u2060"
_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class Column:
    """It is `named` if the user gave its role, which then stands in its heading."""

    index: int
    title: str
    heading: Heading
    named: bool = False

    @property
    def label(self) -> str:
        return repr(self.title) if self.title else f"column {self.index + 1}"


@dataclass
class Row:
    number: int
    cells: list[Cell]

    def __getitem__(self, column: Column | None) -> Cell:
        return self.cells[column.index] if column and column.index < len(self.cells) else ""

    def __setitem__(self, column: Column, cell: Cell) -> None:
        self.cells += [""] * (column.index + 1 - len(self.cells))
        self.cells[column.index] = cell

    @property
    def filled(self) -> list[str]:
        return [text for text in map(cell_text, self.cells) if text]

    def text(self, column: Column | None) -> str:
        """A name, in which accents and spaces have one spelling."""
        text = cell_text(self[column])
        if not text.isascii():
            text = unicodedata.normalize("NFC", text).replace("\xa0", " ").strip(_UNSEEN)
        return text


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (" ..." if len(names) > _MOST_LISTED else "")


def fill_merged(sheet: Sheet, rows: Sequence[Row]) -> None:
    """A merged cell holds for all its rows. Only a number holds across: a text may be a title."""
    numbered = {row.number - 1: row.cells for row in rows} if sheet.merged else {}
    for (top, left), (bottom, right) in sheet.merged:
        if left < len(numbered.get(top, ())):
            value = numbered[top][left]
            last = left if isinstance(value, str) else right
            for n in range(top, min(bottom + 1, rows[-1].number)):
                cells = numbered.get(n, [])
                cells[left : last + 1] = [value] * len(cells[left : last + 1])


def is_margin(row: Row, key: Column | None, at_end: bool) -> bool:
    """A comment or a row of dashes; or at the end, a footnote, a total or the indirect cost."""
    first, *others = row.filled
    if all(map(numbers.is_blank, row.cells)):
        return True
    if first.startswith(("# ", "//")) or (first[0] == "#" and not others):
        return True
    return at_end and (
        (not others and (len(first.split()) > 2 or ":" in first))
        or (normalise(first) in _TOTALS and row.text(key) in ("", first))
        or (normalise(first).startswith("total ") and key is not None and not row.text(key))
        or (len(others) == 1 and "indirect cost" in normalise(first))
    )


def second_table(rows: Sequence[Row], columns: Sequence[Column], key: Column | None) -> int:
    """Where another table starts, after a blank row: words stand where numbers should."""
    wordy = ("", "ignored", *TEXT_ROLES)
    may_be = [c for c in columns if (c.heading.role or c.heading.term) not in wordy]
    measured = [c for c in may_be if any(numbers.is_amount(row[c]) for row in rows[:3])]
    ids: set[str] = set()
    start = None
    for n in range(1, len(rows)):
        ids.add(rows[n - 1].text(key))
        if rows[n].number > rows[n - 1].number + 1 and start is None:
            start = n
        if start is None or len(filled := rows[n].filled) == 1:  # it may have a title
            continue
        is_words = not any(map(numbers.is_amount, filled)) and ids.isdisjoint(filled)
        is_sound = not any(isinstance(cell, numbers.Broken) for cell in rows[n].cells)
        if measured and is_words and is_sound:
            is_narrow = not any(row.text(column) for row in rows[n:] for column in measured)
            if is_narrow or not all(numbers.is_blank(rows[n][column]) for column in measured):
                return start
        start = None
    return len(rows)


def best_row(sheet: Sheet, scores: list[int]) -> int:
    """Where hardly a heading is known, the first of the fullest rows that hold no amounts."""
    if max(scores) > 1:
        return scores.index(max(scores))
    rows = [Row(*row).filled for row in sheet.rows[: len(scores)]]
    least = 2 / 3 * max(map(len, rows))
    merits = [(len(r) >= least and not any(map(numbers.is_amount, r)), len(r)) for r in rows]
    return merits.index(max(merits))


def read_titles(sheet: Sheet, best: int, vocabulary: Vocabulary) -> tuple[list[str], int, int]:
    """Each column's title, from one row or two; and the first and last of those rows."""
    above, own, below = (_titles(sheet, best + step, vocabulary) for step in (-1, 0, 1))
    if below != own and _is_heading_row(below, vocabulary):
        return list(_merged(own, below, vocabulary)), best, best + 1
    has_key = any(vocabulary.read(title).role == vocabulary.required[0] for title in own)
    says_crash = "crash" in map(normalise, own + above)
    if _is_heading_row(above, vocabulary) and (says_crash or not has_key):
        return list(_merged(above, own, vocabulary)), best - 1, best
    return own, best, best


def _titles(sheet: Sheet, index: int, vocabulary: Vocabulary) -> list[str]:
    """Empty past either end of the sheet."""
    cells = sheet.rows[index][1] if 0 <= index < len(sheet.rows) else []
    cells = vocabulary.split_run_ons(cells) if sheet.separator == "\t" else cells
    return [" ".join(cell_text(cell).split()) for cell in cells]


def _is_heading_row(titles: list[str], vocabulary: Vocabulary) -> bool:
    """It holds only headings, or only option labels; data never does."""
    filled = [title for title in titles if title]
    known = [vocabulary.read(title) for title in filled]
    recognised = sum(bool(h.role or h.term or (h.option and not h.stem)) for h in known)
    is_below_span = bool(filled) and not titles[0] and _has_estimates(filled)
    is_known = is_below_span or recognised >= max(2, len(filled) * 0.5)
    return is_known and not any(map(numbers.looks_like_number, filled))


def _aligned(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> list[str]:
    """The lower titles, moved right if the cells that span both rows were left out of them."""
    groups = [n for n, title in enumerate(upper) if vocabulary.read(title).option]
    first_roles = vocabulary.required[0], vocabulary.read(upper[0]).role
    is_in_place = vocabulary.read(lower[0]).role in first_roles or ARROWS.read(lower[0]).role
    return [""] * groups[0] + lower if groups and lower[0] and not is_in_place else lower


def _merged(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> Iterator[str]:
    """An upper title spans the blank cells to its right."""
    spanning = ""
    has_estimates = _has_estimates(lower)
    for above, below in zip_longest(upper, _aligned(upper, lower, vocabulary), fillvalue=""):
        spanning = above or spanning
        joined = f"{spanning} {below}"
        top, bottom, both = map(vocabulary.read, (spanning, below, joined))
        # Crashing tables put "Crash" above "Time" and "Cost", or wrap one heading over both rows.
        is_over = above or top.term in ("normal_duration", "crash_duration")
        completes = is_over and below not in ("", above) and top.role in ("", "duration", "cost")
        adds_meaning = both.term and not (bottom.role and both.term == bottom.term)
        if has_estimates and _estimate(below):
            yield f"{below} ({top.unit})" if top.unit else below
        elif (bottom.option and not bottom.stem) or (completes and adds_meaning):
            yield joined
        elif bottom.role or below in ("i", "j") or (below and not (above and top.role)):
            yield below
        else:
            yield above


def _estimate(title: str) -> str:
    stem = normalise(re.sub(r"\(.*\)", "", title))
    return next((role for role in ESTIMATES if speaks_of(stem, role)), "")


def _has_estimates(titles: list[str]) -> bool:
    return set(map(_estimate, titles)) >= set(ESTIMATES)


def with_units(columns: list[Column], rows: list[Row], vocabulary: Vocabulary) -> list[Column]:
    """The columns with the first row's units, such as "days" and "EUR"; none if it has none."""
    if len(rows) < 2:
        return []
    first, second = rows[:2]
    numeric = [c for c in columns if numbers.looks_like_number(second[c])]
    units = [first.text(column).strip("()[] ") for column in numeric]
    has_digits = (re.search(r"(?<![^\W\d_])\d", unit.replace("000", "")) for unit in units)
    is_units = all(len(unit) < 12 for unit in units) and not any(has_digits)
    is_unnamed = numbers.is_blank(first.cells[0]) or columns[0] in numeric
    # Words below a heading that spans several columns tell those columns apart.
    is_units &= all(c.title or numbers.is_blank(u) for c, u in zip(numeric, units, strict=True))
    if not is_units or not is_unnamed or all(map(numbers.is_blank, units)):
        return []
    found = list(columns)
    for column, unit in zip(numeric, units, strict=True):
        if not numbers.is_blank(unit) and not column.heading.unit:
            term = vocabulary.read(f"{column.title} ({unit})").term
            heading = column.heading._replace(unit=unit, term=term)
            found[column.index] = replace(column, heading=heading)
    return found
