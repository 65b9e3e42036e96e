"""A table's header: its row or rows, and a row of units below."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from repro.core.problem import cell_text
from repro.tools.readers import numbers
from repro.tools.readers.headings import ARROWS, ESTIMATES, Vocabulary
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.sheets import Sheet
from repro.tools.readers.words import normalise, speaks_of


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

    def titles(index: int) -> list[str]:
        cells = sheet.rows[index][1]
        cells = vocabulary.split_run_ons(cells) if sheet.separator == "\t" else cells
        return [" ".join(cell_text(cell).split()) for cell in cells]

    def is_heading_row(index: int) -> bool:
        """It holds only headings, or only option labels; data never does."""
        filled = [title for title in titles(index) if title] if 0 <= index < len(sheet.rows) else []
        known = [vocabulary.read(title) for title in filled]
        recognised = sum(bool(h.role or h.term or (h.option and not h.stem)) for h in known)
        is_below_span = bool(filled) and not titles(index)[0] and _has_estimates(filled)
        is_known = is_below_span or recognised >= max(2, len(filled) * 0.5)
        return is_known and not any(map(numbers.looks_like_number, filled))

    def is_key(title: str) -> bool:
        return vocabulary.read(title).role == vocabulary.required[0]

    if titles(min(best + 1, len(sheet.rows) - 1)) != titles(best) and is_heading_row(best + 1):
        first, last = best, best + 1
    elif is_heading_row(best - 1) and (
        not any(map(is_key, titles(best)))
        or any(normalise(title) == "crash" for title in titles(best) + titles(best - 1))
    ):
        first, last = best - 1, best
    else:
        return titles(best), best, best
    upper, lower = titles(first), titles(last)
    groups = [n for n, title in enumerate(upper) if vocabulary.read(title).option]
    starts_early = groups and lower[0] and not is_key(lower[0]) and not ARROWS.read(lower[0]).role
    if starts_early and vocabulary.read(lower[0]).role != vocabulary.read(upper[0]).role:
        lower = [""] * groups[0] + lower  # cells that span both rows were left out of the second
    return list(_merged(upper, lower, vocabulary)), first, last


def _merged(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> Iterator[str]:
    """An upper title spans the blank cells to its right."""
    spanning, has_estimates = "", _has_estimates(lower)
    for above, below in zip_longest(upper, lower, fillvalue=""):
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


def with_units(
    columns: Sequence[Column], rows: Sequence[Row], vocabulary: Vocabulary
) -> list[Column]:
    """The columns with the first row's units, such as "days" and "EUR"; none if it has none."""
    first, second = rows[:2]
    numeric = [c for c in columns if numbers.looks_like_number(second[c])]
    units = [first.text(column).strip("()[] ") for column in numeric]
    is_units = all(
        len(unit) < 12 and not re.search(r"(?<![^\W\d_])\d", unit.replace("000", ""))
        for unit in units
    )
    is_unnamed = numbers.is_blank(first.cells[0]) or columns[0] in numeric
    # Words below a heading that spans several columns tell those columns apart.
    is_units &= all(
        c.title or numbers.is_blank(unit) for c, unit in zip(numeric, units, strict=True)
    )
    if not is_units or not is_unnamed or all(map(numbers.is_blank, units)):
        return []
    found = list(columns)
    for column, unit in zip(numeric, units, strict=True):
        if not numbers.is_blank(unit) and not column.heading.unit:
            term = vocabulary.read(f"{column.title} ({unit})").term
            heading = column.heading._replace(unit=unit, term=term)
            found[column.index] = replace(column, heading=heading)
    return found
