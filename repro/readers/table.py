"""A sheet's header and rows, with the place of every fault and a note of every decision."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from repro.core.errors import InputError
from repro.core.problem import cell_text
from repro.readers import numbers
from repro.readers.headings import Heading, Vocabulary, normalise
from repro.readers.sheets import Cell, Sheet, Source, load
from repro.readers.text import HEADER_SEARCH

Result = TypeVar("Result")
_MOST_FAULTS = 100
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "итого"}
_YES = "yes y true 1 x ja j oui si sim wahr vrai verdadero да"
_NO = "no n false 0 nein non nao nee nej falsch faux falso нет"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


@dataclass(frozen=True)
class Layout:
    """What the user says of a file. `columns` maps a role to a heading; `ignore` lists headings."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()


@dataclass(eq=False)
class Column:
    index: int
    title: str
    heading: Heading
    taken_as: str = ""
    forced: bool = False


@dataclass
class Row:
    number: int
    cells: list[Cell]

    def __getitem__(self, column: Column | None) -> Cell:
        return self.cells[column.index] if column and column.index < len(self.cells) else ""

    def text(self, column: Column | None) -> str:
        """A name, in which accents and spaces have one spelling."""
        text = cell_text(self[column])
        if text.isascii():
            return text
        return (
            unicodedata.normalize("NFC", text)
            .replace("\xa0", " ")
            .strip(" \u200b\u200e\u200f\u2060")
        )


def open_table(source: Source, vocabulary: Vocabulary, layout: Layout) -> "Table":
    """The sheet whose header fits best, or the one that the user named."""
    if layout.decimal not in (None, ".", ","):
        raise InputError(f"decimal must be . or , not {layout.decimal!r}")
    named = {normalise(title) for title in layout.columns.values()}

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
    header = scores[id(sheet)].index(max(scores[id(sheet)]))
    table = Table(sheet, header, vocabulary, layout, notes)
    table.other_sheets = [other for other in sheets if other is not sheet]
    return table


class Table:
    def __init__(
        self, sheet: Sheet, header: int, vocabulary: Vocabulary, layout: Layout, notes: list[str]
    ) -> None:
        self.sheet, self.layout, self.notes = sheet, layout, notes
        self.other_sheets: list[Sheet] = []
        self.faults: list[str] = []
        self._decimals: dict[int, str | None] = {}
        titles, first, last = _header(sheet, header, vocabulary)
        self.header_row = sheet.rows[last][0]
        self.above = [Row(*row) for row in sheet.rows[:first]]
        self.columns = [Column(n, title, vocabulary.read(title)) for n, title in enumerate(titles)]
        repeated = [cells for _, cells in sheet.rows[first : last + 1]]
        self.rows = [Row(*row) for row in sheet.rows[last + 1 :] if row[1] not in repeated]
        self._take_units_row()
        self._apply_overrides()

    def _take_units_row(self) -> None:
        """A row of units, such as "days" and "EUR", may stand under the header."""
        if len(self.rows) < 2:
            return
        first, second = self.rows[:2]
        numeric = [c for c in self.columns if numbers.looks_like_number(second[c])]
        units = [first.text(column).strip("()[] ") for column in numeric]
        is_units = all(len(unit) < 12 and not re.search(r"(?<![^\W\d_])\d", unit) for unit in units)
        is_unnamed = numbers.is_blank(first.cells[0]) or self.columns[0] in numeric
        if is_units and is_unnamed and not all(map(numbers.is_blank, units)):
            for column, unit in zip(numeric, units, strict=True):
                if not numbers.is_blank(unit) and not column.heading.unit:
                    column.heading = column.heading._replace(unit=unit)
            self.notes.append(f"Row {self.rows.pop(0).number} was taken as the columns' units.")

    def _apply_overrides(self) -> None:
        ignored = [("ignored", title) for title in self.layout.ignore]
        for role, title in [*self.layout.columns.items(), *ignored]:
            matches = [c for c in self.columns if normalise(c.title) == normalise(title)]
            if not matches:
                self.fault(f"no column is called {title!r}; the header has {self._titles()}")
            for column in matches:
                column.heading = column.heading._replace(role=role.lower(), option="")
                column.forced = True
        self.check()

    def with_role(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.heading.role == role]

    def take(self, role: str, required: bool = False, label: str = "") -> Column | None:
        """The column that has the best claim to a role."""
        claims = sorted(self.with_role(role), key=_claim)
        if not claims:
            if required:
                self.missing(role)
            return None
        best, *others = claims
        if (
            others
            and others[0].heading == best.heading
            and self.cells(others[0]) != self.cells(best)
        ):
            self.fault(f"two columns are called {best.title!r}; rename or remove one")
        best.taken_as = label or role
        return best

    def missing(self, role: str) -> None:
        self.fault(
            f"no column for {role}: row {self.header_row} has {self._titles()}; "
            f"name it with --column {role}=HEADING"
        )

    def cells(self, column: Column) -> list[Cell]:
        return [row[column] for row in self.rows]

    def drop_margins(self, key: Column | None) -> None:
        """Remove comments, totals and footnotes; refuse rows that spill past the header."""
        kept: list[Row] = []
        for row in reversed(self.rows):
            filled = [cell for cell in row.cells if cell_text(cell)]
            first = cell_text(filled[0])
            is_remark = first.startswith(("# ", "//")) or (first[0] == "#" and len(filled) == 1)
            is_footnote = not kept and len(filled) == 1 and (len(first.split()) > 2 or ":" in first)
            is_total = not kept and normalise(first) in _TOTALS and row.text(key) in ("", first)
            if is_remark or is_footnote or is_total:
                self.notes.append(f"Row {row.number} ({first[:40]!r}) was skipped.")
                continue
            if (
                any(cell_text(cell) for cell in row.cells[len(self.columns) :])
                and self.sheet.separator
            ):
                hint = f"put quotes around any cell that holds {self.sheet.separator!r}"
                self.fault(f"it has more cells than the header; {hint}", row)
            else:
                kept.append(row)
        self.rows = kept[::-1]
        if not kept and not self.faults:
            self.fault(f"there are no rows below the header in row {self.header_row}")

    def decimal(self, column: Column | None) -> str | None:
        """The decimal mark, as the user gave it, or as the column or else the file shows it."""
        key = -1 if column is None else column.index
        if key not in self._decimals:
            self._decimals[key] = self.layout.decimal or self._infer_decimal(column)
        return self._decimals[key]

    def _infer_decimal(self, column: Column | None) -> str | None:
        if column is None:
            lists = ("predecessors", "successors", "activity", "project", "name", "option", "wbs")
            numeric = [c for c in self.columns if c.taken_as and c.taken_as not in lists]
            texts = [cell for c in numeric for cell in self.cells(c) if isinstance(cell, str)]
            marks = numbers.decimal_marks(texts)
            return marks.pop() if len(marks) == 1 else None
        texts = [cell for cell in self.cells(column) if isinstance(cell, str)]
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
        if column is None or numbers.is_blank(row[column]):
            return self.number(row, column, default)
        text = row.text(column)
        share = 100 if text.endswith("%") or "%" in column.title + column.heading.unit else 1
        bare = text.removesuffix("%") if isinstance(row[column], str) else row[column]
        return self.parse(
            row, column, lambda _: numbers.parse_number(bare, self.decimal(column)) / share
        )

    def count(self, row: Row, column: Column | None, default: Any = ...) -> Any:
        value = self.number(row, column, default)
        return int(value) if isinstance(value, float) and value.is_integer() else value

    def flag(self, row: Row, column: Column | None, default: bool) -> bool:
        word = normalise(row.text(column))
        if word and word not in _FLAGS:
            self.fault(f"{row.text(column)!r} is neither yes nor no", row, column)
        return _FLAGS.get(word, default)

    def unit(self, column: Column | None) -> str:
        """From the heading, or from the currency sign in the cells."""
        if column is None:
            return ""
        signs = {numbers.currency(c) for c in set(self.cells(column)) if isinstance(c, str)} - {""}
        if len({sign.upper() for sign in signs}) > 1:
            self.fault(f"it mixes the currencies {', '.join(sorted(signs))}", None, column)
        return column.heading.unit or "".join(sorted(signs)[:1])

    def fault(self, cause: str, row: Row | None = None, column: Column | None = None) -> None:
        place = self.sheet.place + (f", row {row.number}" if row else "")
        if column:
            place += (
                f", column {column.title!r}" if column.title else f", column {column.index + 1}"
            )
        self.faults.append(f"{place}: {cause}")

    def add_faults(self, causes: Iterable[str], row: Row | None = None) -> None:
        for cause in causes:
            self.fault(cause, row)

    def check(self) -> None:
        """Raise all the faults so far, at once."""
        faults = list(dict.fromkeys(self.faults))
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"... and {len(faults) - _MOST_FAULTS:,} more"]
        if faults:
            raise InputError(*faults)

    def check_size(self, count: int, most: int, what: str) -> None:
        if count > most:
            raise InputError(f"{self.sheet.place}: {count:,} {what}; the limit is {most:,}")

    def account(self) -> tuple[str, ...]:
        """Which columns were taken as what, which were ignored, and then the other notes."""
        roles: dict[str, list[str]] = {}
        for column in self.columns:
            if column.title or any(map(cell_text, self.cells(column))):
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
        return (*lines, *dict.fromkeys(self.notes))

    def _titles(self) -> str:
        return ", ".join(repr(column.title[:30]) for column in self.columns[:20] if column.title)


def _claim(column: Column) -> tuple[bool, bool, bool, int]:
    # Beside Primavera's "Predecessor Details", the plain column lacks the types and lags.
    heading = column.heading
    return not column.forced, bool(heading.option), "details" not in heading.stem, heading.rank


def _header(sheet: Sheet, best: int, vocabulary: Vocabulary) -> tuple[list[str], int, int]:
    """Each column's title, from one row or two; and the first and last of those rows."""

    def titles(index: int) -> list[str]:
        cells = sheet.rows[index][1]
        cells = vocabulary.split_run_ons(cells) if sheet.separator == "\t" else cells
        return [" ".join(cell_text(cell).split()) for cell in cells]

    def is_heading_row(index: int) -> bool:
        """It holds only headings, or only option labels; data never does."""
        filled = [title for title in titles(index) if title] if 0 <= index < len(sheet.rows) else []
        known = [vocabulary.read(title) for title in filled]
        recognised = sum(bool(h.role or (h.option and not h.stem)) for h in known)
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
        if meaning.option and not meaning.stem:
            merged.append(f"{spanning} {below}")
        else:
            merged.append(
                below if meaning.role or (below and not vocabulary.read(above).role) else above
            )
    return merged, first, last
