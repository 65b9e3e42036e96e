"""A table's LaTeX, which may stand in the text, in a float of the reader's, or in one of its own."""

import math
import re
from collections.abc import Sequence

from repro.core import InputError
from repro.report.latex import text
from repro.report.latex.layout import LONGEST_WORD, Block, Cell, Column, Layout, fitted

_LABEL = re.compile(r"[A-Za-z0-9:._/+ -]*")
_NUMBER = re.compile(r"[−+<>]? ?[\d.,]+([eE][-+]?\d+)?%?|−?inf|n/a|[-–]|")
_MARKED = re.compile(r".*\d\)? [−+≈]")
_MOST_WAITING_FLOATS = 12  # LaTeX gives up when too many wait for a page


def source(
    rows: Sequence[Sequence[Cell]], *, labels: int, note: str, caption: str, label: str
) -> str:
    """The first row is the header, and the first `labels` columns say what each row is."""
    if not _LABEL.fullmatch(label):
        raise InputError(f"a LaTeX label has only letters, digits and : . _ / + -, not {label!r}")
    tidy = [[Cell(text.tidied(cell.text), cell.bold) for cell in row] or [Cell("")] for row in rows]
    columns = _columns(tidy)
    layout = fitted(columns, labels)
    pages = [_page(blocks, columns, layout) for blocks in layout.pages]
    if note:
        pages[-1] += _note(note)
    lines = _floats(pages, caption, label) if caption or label else _in_place(pages)
    if any(text.OTHER_SIGN in line for line in lines):
        lines = text.DEFINE_OTHER_SIGN + lines
    return "\n".join([r"% Needs \usepackage{booktabs}, and no other package.", *lines, ""])


def _columns(rows: list[list[Cell]]) -> list[Column]:
    """Numbers stand flush right, unless some have a mark after them that would push them left."""
    has_marks = any(_MARKED.fullmatch(cell.text) for row in rows[1:] for cell in row)
    columns = []
    for heading, *cells in zip(*rows, strict=True):
        holds_numbers = all(_NUMBER.fullmatch(cell.text) for cell in cells)
        columns.append(Column(heading, cells, is_flush_right=holds_numbers and not has_marks))
    return columns


def _floats(pages: list[list[str]], caption: str, label: str) -> list[str]:
    title = [rf"\caption{{{text.escaped(text.tidied(caption))}}}"]
    if label:
        title.append(rf"\label{{{label}}}")
    lines = []
    for number, page in enumerate(pages, start=1):
        lines += [
            r"\begin{table}[htbp]",
            r"\centering",
            *title,
            r"\smallskip",
            *page,
            r"\end{table}",
        ]
        title = [r"\tablename~\thetable, continued\par"]
        if number % _MOST_WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
    return lines


def _in_place(pages: list[list[str]]) -> list[str]:
    lines = list(pages[0])
    for page in pages[1:]:
        lines += [r"\par\bigskip", *page]
    if not any(line.startswith(r"\par") for line in lines):
        return lines
    # In the text a page may end between the parts. In a box, such as \resizebox makes, they
    # would stand side by side without a \vbox.
    return [r"\ifinner\vbox\fi\bgroup", *lines, r"\par\egroup"]


def _note(note: str) -> list[str]:
    words = text.escaped(text.tidied(note))
    return [r"\par\nobreak\smallskip", rf"{{\footnotesize\noindent {words}\par}}"]


def _page(blocks: list[Block], columns: list[Column], layout: Layout) -> list[str]:
    lines = _tabular(blocks[0], columns, layout.widths)
    if len(blocks) > 1:
        for block in blocks[1:]:
            lines += [r"\\ \noalign{\bigskip}", *_tabular(block, columns, layout.widths)]
        lines = [r"\begin{tabular}{@{}l@{}}", *lines, r"\end{tabular}"]
    if not layout.type.command:
        return lines
    return [rf"\noindent{{{layout.type.command}%", *lines[:-1], lines[-1] + "}"]


def _tabular(block: Block, columns: list[Column], widths: list[float]) -> list[str]:
    shown = [columns[number] for number in block.columns]
    rooms = [widths[number] for number in block.columns]

    def line(cells: list[Cell], baseline: str) -> str:
        places = zip(cells, shown, rooms, strict=True)
        parts = [_cell(cell, room, baseline, own.is_flush_right) for cell, own, room in places]
        return " & ".join(parts) + r" \\"

    alignment = "".join("r" if column.is_flush_right else "l" for column in shown)
    return [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line([column.heading for column in shown], "b"),
        r"\midrule",
        *(line([column.cells[row] for column in shown], "t") for row in block.rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]


def _cell(cell: Cell, room: float, baseline: str, is_flush_right: bool) -> str:
    """`baseline` is "t" or "b": the line of a wrapped cell that is level with its neighbours."""
    is_wrapped = cell.width() > room
    if is_wrapped:
        words = " ".join(_breakable(word, cell) for word in cell.text.split())
    else:
        words = text.escaped(cell.text)
    if cell.bold:
        words = rf"\textbf{{{words}}}"
    if not is_wrapped:
        return words
    side = r"\raggedleft" if is_flush_right else r"\raggedright"
    return rf"\parbox[{baseline}]{{{math.ceil(room * 100) / 100}em}}{{{side}\strut {words}\strut}}"


def _breakable(word: str, cell: Cell) -> str:
    if cell.width(word) <= LONGEST_WORD:
        return text.escaped(word)
    return r"\allowbreak ".join(map(text.escaped, word))
