"""A sheet's header and rows, with the place of every fault and a note of every decision."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

from repro.core import InputError
from repro.core.problem import cell_text
from repro.core.text import HEADER_SEARCH, WARNING
from repro.tools.readers import numbers, rows
from repro.tools.readers.headings import Vocabulary
from repro.tools.readers.rows import TEXT_ROLES, Column, Row
from repro.tools.readers.sheets import Cell, Layout, Sheet, Source, load
from repro.tools.readers.words import WORDS, normalise

Result = TypeVar("Result")
_MOST_FAULTS = 10
_SAMPLE = 500
FLAGS = {normalise(word): answer == "yes" for answer in ("yes", "no") for word in WORDS[answer]}


def open_table(
    source: Source, vocabulary: Vocabulary, layout: Layout, most: int | None = None
) -> "Table":
    """The sheet whose header fits best, or the one that the user named.

    A long sheet is refused as soon as it shows more than `most` IDs.
    """
    if layout.decimal not in (None, ".", ","):
        raise InputError(f"decimal must be . or , not {layout.decimal!r}")
    named = {normalise(title) for titles in layout.columns.values() for title in titles}

    def score(row: list[Any]) -> int:
        return vocabulary.score(row) + 3 * len(named.intersection(normalise(str(c)) for c in row))

    notes: list[str] = []
    sheets = load(source, layout, score, notes)
    choices = _choices(sheets, layout.sheet, source)
    scores = {id(s): [score(cells) for _, cells in s.rows[:HEADER_SEARCH]] for s in choices}
    sheet = max(choices, key=lambda s: max(scores[id(s)]))
    if len([s for s in sheets if s.rows]) > 1:
        notes.append(f"The table was read from sheet {sheet.title!r} (see --sheet).")
    header = rows.best_row(sheet, scores[id(sheet)])
    table = Table(sheet, header, vocabulary, layout, notes)
    while more := list(islice(sheet.unread, len(sheet.rows))):
        key = next(iter(table.ranked(vocabulary.roles[0])), None)
        if most and key and len(set(table.cells(key))) > most + HEADER_SEARCH:
            raise InputError(f"{sheet.place}: {key.label} has more IDs than the limit of {most:,}")
        sheet.rows += more
        table = Table(sheet, header, vocabulary, layout, notes)
    table.other_sheets = [other for other in sheets if other is not sheet]
    for other in table.other_sheets:
        other.rows += other.unread
    return table


def _choices(sheets: list[Sheet], title: str | None, source: Source) -> list[Sheet]:
    """The filled sheets, or the one with this title."""
    if found := [s for s in sheets if s.rows and (title or s.title).lower() == s.title.lower()]:
        return found
    titles = ", ".join(repr(sheet.title) for sheet in sheets if sheet.title)
    cause = f"no filled sheet is called {title!r} ({titles})" if title else "it is empty"
    raise InputError(f"{sheets[0].place if len(sheets) == 1 else source}: {cause}")


class Table:
    """Its columns never change. `roles` is empty until an `Assignment` has decided them all."""

    def __init__(
        self, sheet: Sheet, header: int, vocabulary: Vocabulary, layout: Layout, notes: list[str]
    ) -> None:
        self.sheet = sheet
        self.vocabulary = vocabulary
        self.layout = layout
        self.notes = notes
        self.roles: Mapping[Column, str] = {}
        self.warned: set[Column] = set()
        self.other_sheets: list[Sheet] = []
        self.margins: list[Row] = []
        self.faults: list[str] = []
        self._decimals: dict[Column, str | None] = {}
        titles, first, last = rows.read_titles(sheet, header, vocabulary)
        self.header_row = sheet.rows[last][0]
        self.above = [Row(*row) for row in sheet.rows[:first]]
        headings = vocabulary.read_row(titles)
        self.columns = [Column(n, title, headings[n]) for n, title in enumerate(titles)]
        repeated = [cells for _, cells in sheet.rows[first : last + 1]]
        self.rows = [Row(*row) for row in sheet.rows[last + 1 :] if row[1] not in repeated]
        rows.fill_merged(sheet, self.rows)
        if measured := rows.with_units(self.columns, self.rows, vocabulary):
            self.columns = measured
            self.notes.append(f"Row {self.rows.pop(0).number} was taken as the columns' units.")
        for role, named in [*layout.columns.items(), ("ignored", layout.ignore)]:
            self._name(role.lower(), named)
        self.check()

    def _name(self, role: str, titles: Sequence[str]) -> None:
        for rank, title in enumerate(titles):
            matches = [c for c in self.columns if normalise(c.title) == normalise(title)]
            if not matches:
                self.fault(f"no column is called {title!r}; the header has {self.titles()}")
            for column in matches:
                option = column.heading.option if len(titles) > 1 and role != "ignored" else ""
                heading = column.heading._replace(role=role, rank=rank, option=option)
                self.columns[column.index] = replace(column, heading=heading, named=True)

    def ranked(self, role: str) -> list[Column]:
        """The columns whose headings name a role, the best first."""
        return sorted((c for c in self.columns if c.heading.role == role), key=_claim)

    def best(self, claims: Sequence[Column]) -> Column | None:
        """The first of some ranked columns. It is a fault if the second has as good a claim."""
        if len(claims) > 1:
            best, other = claims[:2]
            if other.named and other.title != best.title:
                role = best.heading.role
                self.fault(f"{role} takes one column here, not {best.label} and {other.label}")
            elif other.heading == best.heading and self.cells(other) != self.cells(best):
                self.fault(f"two columns are called {best.label}; rename or remove one")
        return next(iter(claims), None)

    def column(self, role: str) -> Column | None:
        """The one that was given a role."""
        return next((column for column, own in self.roles.items() if own == role), None)

    def cells(self, column: Column) -> list[Cell]:
        return [r.cells[column.index] if column.index < len(r.cells) else "" for r in self.rows]

    def filled(self, column: Column) -> list[Cell]:
        return [cell for cell in self.cells(column) if not numbers.is_blank(cell)]

    def mostly(self, column: Column, holds: Callable[[Cell], bool]) -> bool:
        """Whether something holds for most of a column's first filled cells."""
        filled = (row[column] for row in self.rows if not numbers.is_blank(row[column]))
        sample = list(islice(filled, _SAMPLE))
        return 2 * sum(map(holds, sample)) > len(sample)

    def is_counter(self, column: Column) -> bool:
        """Whether it numbers the rows, of which there are too many for that to be chance."""
        is_in_step = all(row.text(column) == str(n) for n, row in enumerate(self.rows, 1))
        return is_in_step and len(self.rows) > 3

    def drop_margins(self, key: Column | None) -> None:
        """Remove comments, totals, footnotes and a second table; refuse rows that spill over."""
        end = rows.second_table(self.rows, self.columns, key)
        if below := self.rows[end:]:
            self.warn(
                f"rows {below[0].number} to {below[-1].number} were taken as a second table "
                f"({below[0].filled[0][:40]!r}), and skipped."
            )
        kept: list[Row] = []
        for row in reversed(self.rows[:end]):
            if rows.is_margin(row, key, at_end=not kept):
                self.margins.append(row)
            elif any(map(cell_text, row.cells[len(self.columns) :])) and self.sheet.separator:
                hint = f"put quotes around any cell that holds {self.sheet.separator!r}"
                self.fault(f"it has more cells than the header; {hint}", row)
            else:
                kept.append(row)
        self.rows = kept[::-1]
        if not kept and not self.faults:
            self.fault(f"there are no rows below the header in row {self.header_row}")

    def decimal(self, column: Column | None) -> str | None:
        """The decimal mark, as the user gave it, or as the column or else the file shows it."""
        if self.layout.decimal:
            return self.layout.decimal
        if column is None:
            numeric = [c for c, role in self.roles.items() if role not in ("", *TEXT_ROLES)]
            marks = numbers.decimal_marks(cell for c in numeric for cell in self._texts(c))
            return marks.pop() if len(marks) == 1 else None
        if column not in self._decimals:
            self._decimals[column] = self._infer_decimal(column)
        return self._decimals[column]

    def _texts(self, column: Column) -> list[str]:
        return [cell for cell in self.cells(column) if isinstance(cell, str)]

    def _infer_decimal(self, column: Column) -> str | None:
        texts = self._texts(column)
        marks = numbers.decimal_marks(texts)
        if marks:
            return marks.pop() if len(marks) == 1 else None
        doubtful = [text for text in texts if not text.isdigit() and numbers.is_ambiguous(text)]
        if not doubtful or self.decimal(None):
            return self.decimal(None)
        # Beside a plain 900, the last 0 of 4.200 can be neither padding nor a significant decimal.
        padded = [mark for text in doubtful for mark in re.findall(r"([.,])\d\d0", text)]
        is_small = (re.fullmatch(r"\D*[1-9]\d{0,2}\D*", row.text(column)) for row in self.rows)
        if padded and any(is_small):
            return "," if padded[0] == "." else "."
        # Commas between cells rule out the decimal comma, unless 15.500 looks like thousands.
        if self.sheet.separator != "," or any("." in t and t.strip()[-1] == "0" for t in doubtful):
            return None
        example = doubtful[0].strip()
        read_as = numbers.parse_number(example, ".")
        self.notes.append(f"In {column.label}, {example} was read as {read_as:g} (see --decimal).")
        return "."

    def parse(
        self, row: Row, column: Column | None, parser: Callable[[Cell], Result]
    ) -> Result | None:
        """A cell's meaning, or None after recording why it has none."""
        try:
            if isinstance(row[column], numbers.Broken):
                raise InputError(str(row[column]))
            return parser(row[column])
        except InputError as error:
            for problem in error.problems:
                self.fault(problem, row, column)
            return None

    def number(self, row: Row, column: Column | None, default: Any = ...) -> Any:
        """A number, or None after a fault. A blank cell is `default`, if there is one."""
        if default is not ... and numbers.is_blank(row[column]):
            return default
        return self.parse(row, column, lambda c: numbers.parse_number(c, self.decimal(column)))

    def fraction(self, row: Row, column: Column | None, default: Any = ...) -> Any:
        """A number that may be a percentage, by its own sign or by its heading's."""
        cell = row[column]
        if column is None or numbers.is_blank(cell) or isinstance(cell, numbers.Percent):
            return self.number(row, column, default)
        text = row.text(column)
        share = 100 if text.endswith("%") or "%" in column.title + column.heading.unit else 1
        bare = text.removesuffix("%") if isinstance(cell, str) else cell
        value = self.parse(row, column, lambda _: numbers.parse_number(bare, self.decimal(column)))
        return value and value / share

    def count(self, row: Row, column: Column | None, default: Any = ...) -> Any:
        value = self.number(row, column, default)
        return int(value) if isinstance(value, float) and value.is_integer() else value

    def flag(self, row: Row, column: Column | None, default: bool) -> bool:
        word = normalise(row.text(column))
        if word and word not in FLAGS:
            self.fault(f"{row.text(column)!r} is neither yes nor no", row, column)
        return FLAGS.get(word, default)

    def unit(self, column: Column | None) -> str:
        """From the heading, or from the currency sign in the cells."""
        if column is None:
            return ""
        signs = {numbers.currency(c) for c in set(self.cells(column)) if isinstance(c, str)} - {""}
        if len({sign.upper() for sign in signs}) > 1:
            self.fault(f"it mixes the currencies {', '.join(sorted(signs))}", None, column)
        return column.heading.unit or "".join(sorted(signs)[:1])

    def fault(self, cause: str, row: Row | None = None, column: Column | None = None) -> None:
        self.faults.append(f"{self._place(row, column)}: {cause}")

    def _place(self, row: Row | None, column: Column | None) -> str:
        place = self.sheet.place + (f", row {row.number}" if row else "")
        return f"{place}, column {column.label.removeprefix('column ')}" if column else place

    def warn(self, doubt: str) -> None:
        """A note that could change the answer."""
        self.notes.append(WARNING + doubt)

    def add_faults(self, causes: Iterable[str], row: Row | None = None) -> None:
        for cause in causes:
            self.fault(cause, row)

    def check(self) -> None:
        """Raise all the faults so far, at once."""
        if self.faults or self._broken_cells():
            raise self.refusal()

    def refusal(self) -> InputError:
        faults = list(dict.fromkeys(self._broken_cells() or self.faults))
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"... and {len(faults) - _MOST_FAULTS:,} more"]
        self.faults[:] = faults
        return InputError(*faults)

    def _broken_cells(self) -> list[str]:
        """They come before all other faults, most of which they cause."""
        if self.sheet.separator:  # a text file has no formulas
            return []
        # A slope is often #DIV/0! where nothing can be saved; it is a fault where it is read.
        needed = [c for c, role in self.roles.items() if role not in ("", "name", "cost_per_day")]
        return [
            f"{self._place(row, column)}: {row[column]}"
            for row in self.rows
            for column in self.columns
            if isinstance(row[column], numbers.Broken) and column in needed
        ]

    def check_size(self, count: int, most: int, what: str) -> None:
        if count > most:
            self.check()
            raise InputError(f"{self.sheet.place}: {count:,} {what}; the limit is {most:,}")

    def account(self) -> tuple[str, ...]:
        """Which columns were taken as what, which were ignored, and then the other notes."""
        roles: dict[str, list[str]] = {}
        for column in self.columns:
            if column.title or any(map(cell_text, self.cells(column))):
                roles.setdefault(self.roles.get(column, ""), []).append(column.label)
        ignored = roles.pop("", [])
        taken = (f"{role} = {', '.join(dict.fromkeys(own))}" for role, own in roles.items())
        lines = [f"Columns taken: {'; '.join(taken)}."]
        lines += [f"Columns ignored: {', '.join(ignored)}."] if ignored else []
        lines += [f"Row {r.number} ({r.filled[0][:40]!r}) was skipped." for r in self.margins]
        return (*lines, *dict.fromkeys(self.notes))

    def titles(self) -> str:
        return ", ".join(repr(c.title[:30]) for c in self.columns[:20] if c.title)


def _claim(column: Column) -> tuple[bool, bool, bool, int]:
    # Beside Primavera's "Predecessor Details", the plain column lacks the types and lags.
    heading = column.heading
    return not column.named, bool(heading.option), "details" not in heading.stem, heading.rank
