"""Fitting a table to an upright page: wrap its text, take smaller type, and last of all split it.

The page is that of LaTeX's `article`, whose text is as narrow as a journal's gets. Lengths are
in em, of the table's own type.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from repro.report.latex.text import width

LONGEST_WORD = 16  # a longer one may break anywhere
_NEVER_WRAPPED = 11  # so that a mean stays beside its deviation and its mark
_BOLD = 1.16
_RULES = 3  # the height, in lines, of a block's rules and of the space below it


class Type(NamedTuple):
    """A size of type, and what a page holds of it, less some lines for a caption."""

    command: str
    page_width: float
    page_lines: int
    padding: float
    """On both sides of a column together."""


# The document's own type may be of 10 to 12 pt, and its table indented.
# Small type has wider letters for its size.
_OWN = Type("", 31, 35, 1.2)
_SMALL = Type(r"\fontsize{9}{11}\selectfont\setlength{\tabcolsep}{4pt}", 345 / 9.25, 45, 8 / 9.25)
_SMALLEST = Type(r"\fontsize{8}{9.5}\selectfont\setlength{\tabcolsep}{3pt}", 345 / 8.5, 52, 6 / 8.5)


class Cell(NamedTuple):
    text: str
    bold: bool = False

    def width(self, part: str | None = None) -> float:
        """Of its text, or of a part of that."""
        return width(self.text if part is None else part) * (_BOLD if self.bold else 1)

    def longest_word(self) -> float:
        return min(max(map(self.width, self.text.split()), default=0), LONGEST_WORD)

    def lines(self, room: float) -> int:
        """How many it takes, wrapped to that width."""
        if self.width() <= room:
            return 1
        lines = 1
        used = 0.0
        for word in map(self.width, self.text.split()):
            if used and used + word > room:
                lines += 1
                used = 0
            lines += math.ceil(word / room) - 1
            used += word + self.width(" ")
        return lines


@dataclass(frozen=True)
class Column:
    heading: Cell
    cells: Sequence[Cell]
    is_flush_right: bool

    @cached_property
    def _widest_cell(self) -> float:
        return max((cell.width() for cell in self.cells), default=0)

    @cached_property
    def _longest_word(self) -> float:
        return max(cell.longest_word() for cell in [self.heading, *self.cells])

    def width(self, heading_lines: int, most: float) -> float:
        """With its heading on about so many lines, and its cells wrapped at `most`."""
        heading = self.heading.width() / heading_lines
        return max(self._longest_word, min(max(heading, self._widest_cell), most))


class Block(NamedTuple):
    """The part of a table that is one `tabular`."""

    columns: list[int]
    rows: range


class Layout(NamedTuple):
    type: Type
    widths: list[float]
    pages: list[list[Block]]


def fitted(columns: Sequence[Column], labels: int) -> Layout:
    """The largest type that splits the table least. Each block repeats the first `labels` columns."""
    layouts = [_layout(columns, labels, size) for size in (_OWN, _SMALL, _SMALLEST)]
    return min(layouts, key=lambda layout: (sum(map(len, layout.pages)), len(layout.pages)))


def _layout(columns: Sequence[Column], labels: int, size: Type) -> Layout:
    """With the fewest panels, the least wrapping that allows those, and panels of even width."""
    wrappings = [(1, math.inf), (2, math.inf), (3, math.inf)]
    wrappings += [(3, most) for most in range(int(size.page_width), _NEVER_WRAPPED - 1, -1)]
    choices = [[column.width(*wrapping) for column in columns] for wrapping in wrappings]

    def panels(widths: list[float], room: float) -> list[list[int]]:
        return _panels(columns, [width + size.padding for width in widths], labels, room)

    def count(widths: list[float], room: float = size.page_width) -> float:
        """Infinite unless each column has room beside the labels."""
        spans = [width + size.padding for width in widths]
        if sum(spans[:labels]) + max(spans[labels:], default=0) > room:
            return math.inf
        return len(panels(widths, room))

    while labels and count(choices[-1]) == math.inf:
        labels -= 1
    widths = min(choices, key=count)
    room = size.page_width
    while count(widths, room - 1) == count(widths):
        room -= 1
    return Layout(size, widths, _pages(columns, widths, panels(widths, room), size))


def _panels(
    columns: Sequence[Column], spans: list[float], labels: int, room: float
) -> list[list[int]]:
    """The columns in sets that are at most `room` wide, each of which starts with the labels."""
    repeated = list(range(labels))

    def fit(numbers: list[int]) -> bool:
        return sum(spans[number] for number in numbers) <= room

    panels = [repeated]
    for kindred in _kindred(columns, start=labels):
        groups = [kindred]
        if not fit(repeated + kindred):
            groups = [[number] for number in kindred]
        for group in groups:
            if not fit(panels[-1] + group):
                panels.append(repeated)
            panels[-1] = panels[-1] + group
    return panels


def _kindred(columns: Sequence[Column], start: int) -> list[list[int]]:
    """Neighbours that belong together, as "cost (printed)" and "cost (ours)" do."""
    stems = [column.heading.text.rsplit(" (", 1)[0] for column in columns]
    groups: list[list[int]] = []
    for number in range(start, len(columns)):
        if groups and stems[number] == stems[number - 1]:
            groups[-1].append(number)
        else:
            groups.append([number])
    return groups


def _pages(
    columns: Sequence[Column], widths: list[float], panels: list[list[int]], size: Type
) -> list[list[Block]]:
    pages: list[list[Block]] = [[]]
    used = 0
    for panel in panels:
        head = _RULES + max(columns[number].heading.lines(widths[number]) for number in panel)
        heights = [
            max(columns[number].cells[row].lines(widths[number]) for number in panel)
            for row in range(len(columns[0].cells))
        ]
        for rows in _runs_of_rows(heights, size.page_lines - head):
            height = head + sum(heights[row] for row in rows)
            if pages[-1] and used + height > size.page_lines:
                pages.append([])
                used = 0
            pages[-1].append(Block(panel, rows))
            used += height
    return pages


def _runs_of_rows(heights: list[int], room: int) -> Iterator[range]:
    """Of about equal height, so that no row is left alone on a last page."""
    even = sum(heights) / max(1, math.ceil(sum(heights) / max(room, 1)))
    first = used = 0
    for row, height in enumerate(heights):
        if used and (used >= even or used + height > room):
            yield range(first, row)
            first = row
            used = 0
        used += height
    yield range(first, len(heights))
