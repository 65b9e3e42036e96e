"""A table's header: its row or rows, and a row of units below."""

import re
from collections.abc import Sequence

from repro.core.problem import cell_text
from repro.readers import numbers
from repro.readers.headings import Vocabulary
from repro.readers.rows import Column, Row
from repro.readers.sheets import Sheet


def best_row(sheet: Sheet, scores: list[int]) -> int:
    """Where no heading is known, the first row that is about as full as any."""
    if not any(scores):
        widths = [len(Row(*row).filled) for row in sheet.rows[: len(scores)]]
        scores = [3 * width >= 2 * max(widths) for width in widths]
    return scores.index(max(scores))


def read_titles(sheet: Sheet, best: int, vocabulary: Vocabulary) -> tuple[list[str], int, int]:
    """Each column's title, from one row or two; and the first and last of those rows."""

    def titles(index: int) -> list[str]:
        cells = sheet.rows[index][1]
        cells = vocabulary.split_run_ons(cells) if sheet.separator == "\t" else cells
        return [" ".join(cell_text(cell).split()) for cell in cells]

    def is_heading_row(index: int) -> bool:
        """It holds only headings, or only option labels; data never does."""
        filled = [title for title in titles(index) if title] if 0 <= index < len(sheet.rows) else []
        known = [vocabulary.read(title) for title in filled]
        recognised = sum(bool(h.role or h.term or (h.option and not h.stem)) for h in known)
        return recognised >= max(2, len(filled) * 0.5) and not any(
            map(numbers.looks_like_number, filled)
        )

    if titles(min(best + 1, len(sheet.rows) - 1)) != titles(best) and is_heading_row(best + 1):
        first, last = best, best + 1
    elif is_heading_row(best - 1) and not any(
        vocabulary.read(t).role == vocabulary.required[0] for t in titles(best)
    ):
        first, last = best - 1, best
    else:
        return titles(best), best, best
    upper, lower = titles(first), titles(last)
    groups = [n for n, title in enumerate(upper) if vocabulary.read(title).option]
    if groups and lower[0] and vocabulary.read(lower[0]).role != vocabulary.read(upper[0]).role:
        lower = [""] * groups[0] + lower  # cells that span both rows were left out of the second
    merged, spanning = [], ""
    for n in range(max(len(upper), len(lower))):
        above, below = (row[n] if n < len(row) else "" for row in (upper, lower))
        spanning, meaning = above or spanning, vocabulary.read(below)
        joined = f"{spanning} {below}"
        # Crashing tables put "Crash" above "Time" and "Cost", or wrap one heading over both rows.
        is_label = vocabulary.read(spanning).term in ("normal_duration", "crash_duration")
        completes = below and (above or is_label) and vocabulary.read(joined).term
        if (meaning.option and not meaning.stem) or (
            completes
            and vocabulary.read(above).role in ("", "duration", "cost")
            and above != below
            and not (meaning.role and vocabulary.read(joined).term == meaning.term)
        ):
            merged.append(joined)
        else:
            merged.append(
                below if meaning.role or (below and not vocabulary.read(above).role) else above
            )
    return merged, first, last


def take_units(columns: Sequence[Column], first: Row, second: Row, vocabulary: Vocabulary) -> bool:
    """Whether the first row holds units, such as "days" and "EUR"; the columns then get them."""
    numeric = [c for c in columns if numbers.looks_like_number(second[c])]
    units = [first.text(column).strip("()[] ") for column in numeric]
    is_units = all(
        len(unit) < 12 and not re.search(r"(?<![^\W\d_])\d", unit.replace("000", ""))
        for unit in units
    )
    is_unnamed = numbers.is_blank(first.cells[0]) or columns[0] in numeric
    if not is_units or not is_unnamed or all(map(numbers.is_blank, units)):
        return False
    for column, unit in zip(numeric, units, strict=True):
        if not numbers.is_blank(unit) and not column.heading.unit:
            term = vocabulary.read(f"{column.title} ({unit})").term
            column.heading = column.heading._replace(unit=unit, term=term)
    return True
