"""A sheet's header and rows, with the place of every fault and a note of every decision."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

from repro.core.errors import InputError
from repro.core.problem import cell_text
from repro.tools.readers import numbers
from repro.tools.readers.header import best_row, read_titles, take_units
from repro.tools.readers.headings import Heading, Vocabulary, normalise
from repro.tools.readers.rows import TEXT_ROLES, Column, Row, fill_merged, is_margin, second_table
from repro.tools.readers.sheets import Cell, Sheet, Source, load
from repro.tools.readers.text import HEADER_SEARCH

Result = TypeVar("Result")
WARNING = "Warning: "
_MOST_FAULTS = 10
_YES = "yes y true 1 x ja j oui si sim wahr vrai verdadero да"
_NO = "no n false 0 nein non nao nee nej falsch faux falso нет"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


@dataclass(frozen=True)
class Layout:
    """What the user says of a file. `columns` maps a role to its headings."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ignore: Sequence[str] = ()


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
    sheets = load(source, score, layout.encoding, notes)
    choices = [s for s in sheets if s.rows and (layout.sheet or s.title).lower() == s.title.lower()]
    if not choices:
        titles = ", ".join(repr(sheet.title) for sheet in sheets if sheet.title)
        cause = (
            f"no filled sheet is called {layout.sheet!r} ({titles})"
            if layout.sheet
            else "it is empty"
        )
        raise InputError(f"{sheets[0].place if len(sheets) == 1 else source}: {cause}")
    scores = {id(s): [score(cells) for _, cells in s.rows[:HEADER_SEARCH]] for s in choices}
    sheet = max(choices, key=lambda s: max(scores[id(s)]))
    if len([s for s in sheets if s.rows]) > 1:
        notes.append(f"The table was read from sheet {sheet.title!r} (see --sheet).")
    header = best_row(sheet, scores[id(sheet)])
    table = Table(sheet, header, vocabulary, layout, notes)
    while more := list(islice(sheet.unread, len(sheet.rows))):
        key = next(iter(table.ranked(vocabulary.roles[0])), None)
        if most and key and len(set(table.cells(key))) > most + HEADER_SEARCH:
            raise InputError(
                f"{sheet.place}: {key.title!r} has more IDs than the limit of {most:,}"
            )
        sheet.rows += more
        table = Table(sheet, header, vocabulary, layout, notes)
    table.other_sheets = [other for other in sheets if other is not sheet]
    for other in table.other_sheets:
        other.rows += other.unread
    return table


class Table:
    def __init__(
        self, sheet: Sheet, header: int, vocabulary: Vocabulary, layout: Layout, notes: list[str]
    ) -> None:
        self.sheet, self.layout, self.notes = sheet, layout, notes
        self.other_sheets: list[Sheet] = []
        self.margins: list[Row] = []
        self.faults: list[str] = []
        self._decimals: dict[int, str | None] = {}
        titles, first, last = read_titles(sheet, header, vocabulary)
        self.header_row = sheet.rows[last][0]
        self.above = [Row(*row) for row in sheet.rows[:first]]
        self.columns = [Column(n, title, vocabulary.read(title)) for n, title in enumerate(titles)]
        repeated = [cells for _, cells in sheet.rows[first : last + 1]]
        self.rows = [Row(*row) for row in sheet.rows[last + 1 :] if row[1] not in repeated]
        fill_merged(sheet, self.rows)
        if len(self.rows) > 1 and take_units(self.columns, self.rows[0], self.rows[1], vocabulary):
            self.notes.append(f"Row {self.rows.pop(0).number} was taken as the columns' units.")
        self._apply_overrides()

    def _apply_overrides(self) -> None:
        for role, titles in [*self.layout.columns.items(), ("ignored", self.layout.ignore)]:
            for rank, title in enumerate(titles):
                matches = [c for c in self.columns if normalise(c.title) == normalise(title)]
                if not matches:
                    self.fault(f"no column is called {title!r}; the header has {self.titles()}")
                for column in matches:
                    column.heading = column.heading._replace(role=role.lower(), rank=rank)
                    if len(titles) == 1 or role == "ignored":
                        column.heading = column.heading._replace(option="")
                    column.forced = True
        self.check()

    def with_role(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.heading.role == role]

    def ranked(self, role: str) -> list[Column]:
        return sorted(self.with_role(role), key=_claim)

    def take(self, role: str, required: bool = False, label: str = "") -> Column | None:
        """The column that has the best claim to a role."""
        claims = self.ranked(role)
        if not claims:
            if required:
                self.missing(role)
            return None
        best, *others = claims
        if others and others[0].forced and others[0].title != best.title:
            self.fault(f"{role} takes one column here, not {best.title!r} and {others[0].title!r}")
        elif (
            others
            and others[0].heading == best.heading
            and self.cells(others[0]) != self.cells(best)
        ):
            self.fault(f"two columns are called {best.title!r}; rename or remove one")
        best.taken_as = label or role
        return best

    def missing(self, role: str) -> None:
        self.fault(
            f"no column for {role}: row {self.header_row} has {self.titles()}; "
            f"name it with --column {role}=HEADING"
        )

    def cells(self, column: Column) -> list[Cell]:
        return [row[column] for row in self.rows]

    def add_column(self, role: str, cells: Iterable[Cell], unit: str = "") -> Column:
        """A column that is worked out from others. The account leaves it out."""
        column = Column(len(self.columns), role, Heading(role, unit=unit), derived=True)
        self.columns.append(column)
        for row, cell in zip(self.rows, cells, strict=True):
            row[column] = cell
        return column

    def drop_margins(self, key: Column | None) -> None:
        """Remove comments, totals, footnotes and a second table; refuse rows that spill over."""
        end = second_table(self.rows, self.columns, key)
        if below := self.rows[end:]:
            self.warn(
                f"rows {below[0].number} to {below[-1].number} were taken as a second table "
                f"({below[0].filled[0][:40]!r}), and skipped."
            )
        kept: list[Row] = []
        for row in reversed(self.rows[:end]):
            if is_margin(row, key, at_end=not kept):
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
            numeric = [c for c in self.columns if c.taken_as and c.taken_as not in TEXT_ROLES]
            marks = numbers.decimal_marks(cell for c in numeric for cell in self._texts(c))
            return marks.pop() if len(marks) == 1 else None
        if column.index not in self._decimals:
            self._decimals[column.index] = self._infer_decimal(column)
        return self._decimals[column.index]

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
        if padded and any(
            re.fullmatch(r"\D*[1-9]\d{0,2}\D*", row.text(column)) for row in self.rows
        ):
            return "," if padded[0] == "." else "."
        # Commas between cells rule out the decimal comma, unless 15.500 looks like thousands.
        if self.sheet.separator != "," or any("." in t and t.strip()[-1] == "0" for t in doubtful):
            return None
        example = doubtful[0].strip()
        read_as = numbers.parse_number(example, ".")
        self.notes.append(
            f"In {column.title!r}, {example} was read as {read_as:g} (see --decimal)."
        )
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
        return self.parse(
            row, column, lambda cell: numbers.parse_number(cell, self.decimal(column))
        )

    def fraction(self, row: Row, column: Column | None, default: Any = ...) -> Any:
        """A number that may be a percentage, by its own sign or by its heading's."""
        cell = row[column]
        if column is None or numbers.is_blank(cell) or isinstance(cell, numbers.Percent):
            return self.number(row, column, default)
        text = row.text(column)
        share = 100 if text.endswith("%") or "%" in column.title + column.heading.unit else 1
        bare = text.removesuffix("%") if isinstance(cell, str) else cell
        return self.parse(
            row, column, lambda _: numbers.parse_number(bare, self.decimal(column)) / share
        )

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
        if column:
            place += (
                f", column {column.title!r}" if column.title else f", column {column.index + 1}"
            )
        return place

    def warn(self, doubt: str) -> None:
        """A note that could change the answer."""
        self.notes.append(WARNING + doubt)

    def add_faults(self, causes: Iterable[str], row: Row | None = None) -> None:
        for cause in causes:
            self.fault(cause, row)

    def check(self) -> None:
        """Raise all the faults so far, at once."""
        faults = list(dict.fromkeys(self._broken_cells() or self.faults))
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"... and {len(faults) - _MOST_FAULTS:,} more"]
        if faults:
            self.faults[:] = faults
            raise InputError(*faults)

    def _broken_cells(self) -> list[str]:
        """They come before all other faults, most of which they cause."""
        # A slope is often #DIV/0! where nothing can be saved; it is a fault where it is read.
        needed = [c for c in self.columns if c.taken_as not in ("", "name", "cost_per_day")]
        return [
            f"{self._place(row, column)}: {row[column]}"
            for row in (() if self.sheet.separator else self.rows)
            for column in needed
            if isinstance(row[column], numbers.Broken)
        ]

    def check_size(self, count: int, most: int, what: str) -> None:
        if count > most:
            self.check()
            raise InputError(f"{self.sheet.place}: {count:,} {what}; the limit is {most:,}")

    def account(self) -> tuple[str, ...]:
        """Which columns were taken as what, which were ignored, and then the other notes."""
        roles: dict[str, list[str]] = {}
        for column in self.columns:
            if not column.derived and (column.title or any(map(cell_text, self.cells(column)))):
                title = repr(column.title) if column.title else f"column {column.index + 1}"
                roles.setdefault(column.taken_as, []).append(title)
        ignored = roles.pop("", [])
        taken = "; ".join(
            f"{role} = {', '.join(dict.fromkeys(titles))}" for role, titles in roles.items()
        )
        lines = [
            f"Columns taken: {taken}.",
            *([f"Columns ignored: {', '.join(ignored)}."] if ignored else []),
        ]
        lines += [f"Row {r.number} ({r.filled[0][:40]!r}) was skipped." for r in self.margins]
        return (*lines, *dict.fromkeys(self.notes))

    def titles(self) -> str:
        return ", ".join(repr(c.title[:30]) for c in self.columns[:20] if c.title and not c.derived)


def _claim(column: Column) -> tuple[bool, bool, bool, int]:
    # Beside Primavera's "Predecessor Details", the plain column lacks the types and lags.
    heading = column.heading
    return not column.forced, bool(heading.option), "details" not in heading.stem, heading.rank
